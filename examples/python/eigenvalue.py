"""The lowest Dirichlet eigenvalue of the L-shaped membrane, by SciPy's Lanczos iteration.

It is the reciprocal of the greatest eigenvalue of the map from f to the u with -Laplacian u = f.
"""

import numpy as np
import volpot as vp
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, eigsh

ell = vp.domain([vp.polygon([(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)])])
# The eigenfunction goes as r^(2/3) at the inner corner, so the mesh shrinks towards it.
plan = vp.plan(ell, tol=1e-12, order=12, size=lambda x, y: 2e-3 + np.hypot(x, y), quiet=True)

# The map is symmetric in the inner product that the weights define.
root = np.sqrt(plan.weights())


def inverse(v: NDArray[np.float64]) -> NDArray[np.float64]:
    return root * plan.poisson(-v / root, 0).values()


operator = LinearOperator((root.size, root.size), inverse, dtype=float)
eigenvalue = 1 / eigsh(operator, k=1, v0=root, ncv=12, tol=1e-9)[0][0]
print(f"{eigenvalue:.12f} on {root.size} nodes")
assert abs(eigenvalue - 9.6397238440219) < 1e-10
