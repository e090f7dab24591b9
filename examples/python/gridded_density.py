"""The potential of a density that is known only on a grid, through a SciPy spline."""

import numpy as np
import volpot as vp
from scipy.interpolate import RectBivariateSpline

# Stands in for your data: the Laplacian of a Gaussian, which is therefore its potential.
grid = np.linspace(-1, 1, 201)
r2 = grid[:, None] ** 2 + grid**2
data = 120 * (30 * r2 - 1) * np.exp(-30 * r2)

# A spline of high degree is smooth enough that refinement need not chase its knots.
density = RectBivariateSpline(grid, grid, data, kx=5, ky=5)
square = vp.domain([vp.polygon([(-1, -1), (1, -1), (1, 1), (-1, 1)])])
u = vp.potential(square, density.ev, tol=1e-8)

error = u.error(lambda x, y: np.exp(-30 * (x * x + y * y)))
print(f"off by {error:.1e} on {u.stats()['nodes']} nodes")
assert error < 1e-8
