"""A lens lit from many angles, on a Dask cluster. Each worker makes one plan, for all its angles.

Give `Client` the address of a scheduler to run on more machines than this one.
"""

import numpy as np
import volpot as vp
from distributed import Client
from numpy.typing import NDArray

K = 8
ANGLES = np.arange(12) * 2 * np.pi / 12


def lens(x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.float64]:
    """k^2 times the squared index of a Luneburg lens, squeezed into an ellipse."""
    return K**2 * (2 - x**2 - (y / 0.7) ** 2)


def far_fields(directions: NDArray[np.float64]) -> list[NDArray[np.complex128]]:
    """The plan keeps its preconditioner, so the first wave costs far more than the others."""
    plan = vp.plan(vp.domain([vp.ellipse(0, 0, 1, 0.7)]), wavenumber=K, tol=1e-7, threads=1)
    waves = [(np.cos(angle), np.sin(angle)) for angle in directions]
    return [plan.solve({"c": lens}, {"open": True}, incident=d).far_field(ANGLES) for d in waves]


if __name__ == "__main__":
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        shares = np.array_split(ANGLES, len(client.nthreads()))
        table = np.concatenate(client.gather(client.map(far_fields, shares)))
    print("forward amplitudes:", np.round(np.abs(table.diagonal()), 6))

    # Reciprocity: swapping the source and the observer changes nothing.
    swapped = np.roll(table.T, len(ANGLES) // 2, axis=(0, 1))
    assert np.abs(table - swapped).max() < 1e-5 < np.abs(table).min()
