"""A potential on a grid of points."""

import numpy as np
import volpot as vp

disk = vp.domain([vp.circle(0, 0, 1)])
u = vp.potential(disk, lambda x, y: np.sin(9 * x) * y, tol=1e-12)
x, y = np.meshgrid(np.linspace(-2, 2, 500), np.linspace(-2, 2, 500))
values = u(x, y)
print(u, f"is at most {values.max():.12f}", sep="\n")

# Far from the disk, u is the plain integral, which a product rule in polar coordinates gives.
r, weights = np.polynomial.legendre.leggauss(40)
r, angle = (r[:, None] + 1) / 2, np.arange(128) * 2 * np.pi / 128
s, t = r * np.cos(angle), r * np.sin(angle)
integrand = r * np.log(np.hypot(2 - s, 2 - t)) * np.sin(9 * s) * t
assert abs(values[-1, -1] - weights @ integrand.mean(axis=1) / 2) < 1e-14
