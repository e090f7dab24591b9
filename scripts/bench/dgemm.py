"""Prints the operations a second of NumPy's OpenBLAS, which is newer than most systems'."""

import time

import numpy as np

SIZE = 1000

matrix = np.random.default_rng(1).uniform(-1, 1, (SIZE, SIZE))
other, product, best = matrix.copy(), matrix.copy(), np.inf
for _ in range(100):
    start = time.perf_counter()
    np.matmul(matrix, other, out=product)
    best = min(best, time.perf_counter() - start)
print(2 * SIZE**3 / best)
