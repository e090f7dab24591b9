"""A problem with two materials and a strip of no width, beside NGSolve."""

import itertools

import ngsolve
from harness import Harness, Table, duration, section
from netgen.geom2d import SplineGeometry
from peer_elements import Elements, Solver, best_outcome
from table_torsion import GOAL, loosest

# In units of the substrate's thickness.
HALF_WIDTH, HEIGHT, HALF_STRIP, PERMITTIVITY = 5, 5, 0.5, 9.8
FINEST = Elements(order=14, levels=18, per_radius=2, h=1)


def outline() -> SplineGeometry:
    """The substrate is the first material, and the air the second."""
    geometry, right = SplineGeometry(), HALF_WIDTH
    places = ((-right, 0), (right, 0), (right, 1), (right, HEIGHT), (-right, HEIGHT), (-right, 1))
    box = [geometry.AppendPoint(x, y) for x, y in places]
    for start, end, inside in zip(box, box[1:] + box[:1], (1, 1, 2, 2, 2, 1), strict=True):
        geometry.Append(["line", start, end], leftdomain=inside, bc="box")
    strip = [geometry.AppendPoint(x, 1, hpref=1) for x in (-HALF_STRIP, HALF_STRIP)]
    sides = itertools.pairwise([box[5], *strip, box[2]])
    for ends, name in zip(sides, ("face", "strip", "face"), strict=True):
        geometry.Append(["line", *ends], leftdomain=2, rightdomain=1, bc=name)
    return geometry


def energy(elements: Elements) -> float:
    """Twice the energy, which is the capacitance with the square of the gradient's error."""
    mesh = elements.mesh(outline())
    space = ngsolve.H1(mesh, order=elements.order, dirichlet="box|strip")
    trial, test = space.TnT()
    a = ngsolve.CoefficientFunction([PERMITTIVITY, 1])
    solver = Solver(space, a * ngsolve.grad(trial) * ngsolve.grad(test) * ngsolve.dx)
    # The condensed matrix gives the same energy from the elements' boundaries alone.
    u, matrix = ngsolve.GridFunction(space), solver.form.mat
    u.Set(1, definedon=mesh.Boundaries("strip"))
    u.vec.data -= solver.inverse * (matrix * u.vec).Evaluate()
    return float(ngsolve.InnerProduct(u.vec, (matrix * u.vec).Evaluate()))


@section("microstrip")
def microstrip_table(harness: Harness) -> Table:
    """A microstrip's capacitance

    A strip of no thickness lies on a substrate as thick as the strip is wide, with a permittivity
    of 9.8, in an earthed box 10 wide and 5 high. The box spares NGSolve an open boundary. Both go
    from the curves to the capacitance with a relative error of 1e-9: volpot by the strip's flux, at
    the loosest power of ten that gets there, and NGSolve by the energy, with its fastest
    hp-refinement. The reference is NGSolve's, at order 14 with 18 levels.
    """
    reference = energy(FINEST)

    def ours(tol: float, repeat: int) -> tuple[float, float]:
        sizes = {"half_width": HALF_WIDTH, "height": HEIGHT, "half_strip": HALF_STRIP}
        settings = {"permittivity": PERMITTIVITY, "tol": tol, "repeat": repeat, **sizes}
        result = harness.run("microstrip.lua", "capacitance", **settings)
        return result["seconds"], abs(result["capacitance"] / reference - 1)

    def theirs(elements: Elements) -> float:
        return abs(energy(elements) / reference - 1)

    meshes = itertools.product((16, 15, 14, 13, 12), (2,), (0, 2))
    peer = best_outcome(harness, "microstrip", theirs, meshes, GOAL)
    harness.check("NGSolve", peer.error, GOAL)
    tol, seconds, error = loosest(ours)
    harness.target("time over NGSolve's", seconds / peer.seconds, at_most=1)
    return [
        ["solver", "setting", "error", "time", "time over NGSolve's"],
        ["volpot", f"tol = {tol}", f"{error:.0e}", duration(seconds), peer.ratio(seconds, GOAL)],
        ["NGSolve", *peer.cells(), ""],
    ]
