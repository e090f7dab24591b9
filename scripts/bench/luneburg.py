"""The Luneburg lens, c = k^2 (2 - r^2) in the unit disk, under the wave exp(i k x): its series, and
NGSolve's solution with a perfectly matched layer."""

import cmath
import math
from dataclasses import dataclass
from decimal import Decimal, localcontext

import ngsolve
import numpy as np
from netgen import occ
from numpy.typing import NDArray
from problems import Array

# The terms of Kummer's series cancel by about exp(k).
DIGITS = 150

ngsolve.SetNumThreads(1)
ngsolve.SetHeapSize(200_000_000)


def radial(k: float, m: int, r: float) -> tuple[Decimal, Decimal]:
    """The regular solution r^m exp(-z / 2) M((m + 1 - k) / 2, m + 1, z), with z = k r^2, and r
    times its derivative."""
    z, a = Decimal(k) * Decimal(r) ** 2, (m + 1 - Decimal(k)) / 2
    term, total, slope, n = Decimal(1), Decimal(1), Decimal(0), 0
    while n < 2 * k or abs(term) > abs(total) * Decimal("1e-20"):
        term *= (a + n) * z / ((m + 1 + n) * (n + 1))
        n += 1
        total += term
        slope += 2 * n * term
    factor = Decimal(r) ** m * (-z / 2).exp()
    return factor * total, factor * (slope + (m - z) * total)


def hankel(m: int, x: float) -> complex:
    """H_m(x) by its asymptotic series, for m up to 1 and x over 20."""
    term, total = 1 + 0j, 1 + 0j
    for n in range(1, 30):
        term *= 1j * (4 * m * m - (2 * n - 1) ** 2) / (8 * n * x)
        total += term
    return math.sqrt(2 / (math.pi * x)) * cmath.exp(1j * x) * (1 - 1j) / 2**0.5 / 1j**m * total


def series(k: float, xy: Array) -> NDArray[np.complex128]:
    """The total field at points in the lens."""
    radii, angles = np.hypot(xy[:, 0], xy[:, 1]), np.arctan2(xy[:, 1], xy[:, 0])
    field = np.zeros(len(xy), dtype=np.complex128)
    here, above = hankel(0, k), hankel(1, k)
    with localcontext() as context:
        context.prec = DIGITS
        for m in range(int(k + 12 * k ** (1 / 3))):
            value, slope = radial(k, m, 1)
            size = abs(value) + abs(slope)
            match = float(value / size) * (m * here - k * above) - float(slope / size) * here
            shape = np.array([float(radial(k, m, r)[0] / size) for r in radii])
            field += (
                (4 if m else 2) * 1j ** (m % 4 + 1) / math.pi / match * shape * np.cos(m * angles)
            )
            here, above = above, 2 * (m + 1) / k * above - here
    return field


@dataclass(frozen=True)
class Layered:
    order: int
    phase: float  # k h
    layer: float  # the layer's width, over h
    damping: float = 20  # a wave that crosses the layer once falls by exp(-damping)

    def __str__(self) -> str:
        return f"order {self.order}, k h = {self.phase}, a layer {self.layer} h wide"


def finite_elements(k: float, setting: Layered, xy: Array) -> NDArray[np.complex128]:
    """The total field at points, by static condensation and sparse Cholesky factors."""
    h = setting.phase / k
    width = setting.layer * h
    lens = occ.Circle((0, 0), 1).Face()
    layer = occ.Circle((0, 0), 1 + width).Face() - lens
    lens.faces.name, layer.faces.name = "lens", "layer"
    mesh = ngsolve.Mesh(occ.OCCGeometry(occ.Glue([lens, layer]), dim=2).GenerateMesh(maxh=h))
    mesh.Curve(setting.order)
    stretch = ngsolve.pml.Radial(rad=1, alpha=1j * setting.damping / (k * width), origin=(0, 0))
    mesh.SetPML(stretch, "layer")
    x, y = ngsolve.x, ngsolve.y
    contrast = mesh.MaterialCF({"lens": k * k * (1 - x * x - y * y)}, default=0)
    incident = ngsolve.exp(1j * k * x)
    space = ngsolve.H1(mesh, order=setting.order, complex=True)
    trial, test = space.TnT()
    form = ngsolve.BilinearForm(space, symmetric=True, condense=True)
    energy = ngsolve.grad(trial) * ngsolve.grad(test) - (k * k + contrast) * trial * test
    form += energy * ngsolve.dx
    form.Assemble()
    load = ngsolve.LinearForm(contrast * incident * test * ngsolve.dx("lens")).Assemble().vec
    scattered = ngsolve.GridFunction(space)
    load.data += form.harmonic_extension_trans * load
    scattered.vec.data = form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky") * load
    scattered.vec.data += form.harmonic_extension * scattered.vec
    scattered.vec.data += form.inner_solve * load
    return np.asarray((scattered + incident)(mesh(xy[:, 0], xy[:, 1]))[:, 0], dtype=np.complex128)
