"""The FMM and both methods for the potential, beside fmm2d."""

from functools import cache

import numpy as np
from harness import Harness, Table, duration, factor, section
from peer_fmm2d import DirectSum, Fmm2d, time_helmholtz
from problems import WAVY, WOBBLY, Array

CHARGES = 1_000_000
FMM_ERROR = 1e-14
# The case that both methods are timed on, unless a table says otherwise.
H, ORDER, TOL = 0.05, 20, 1e-12
WAVY_TOL = 1e-11
# For each tolerance, the degree of Shen and Serkh's far rule and its nodes on a triangle.
PAPER_RULES = {1e-10: (40, 290), 1e-14: (50, 444)}


@cache
def density_scale() -> float:
    return WOBBLY.density_scale()


@cache
def potential(
    harness: Harness,
    job: str,
    h: float = H,
    tol: float = TOL,
    method: str = "green",
    threads: int = 1,
    repeat: int = 3,
) -> dict[str, float]:
    """Times the job "call" or "plan", and holds its error to the promise."""
    result = harness.measure(
        job, h=h, order=ORDER, tol=tol, method=method, threads=threads, repeat=repeat
    )
    result["error"] /= density_scale()
    harness.check(f"{method} at h = {h}, tol = {tol}", result["error"], tol + 2e-14)
    return result


@cache
def wavy(
    harness: Harness,
    job: str,
    screening: float = 0,
    wavenumber: float = 0,
    finer: float = 1,
    simd: str = "",
) -> dict[str, float]:
    """Times a job with the harder density, and holds its error to the promise. The mesh is `finer`
    times finer than H, and the wavenumber as many times larger."""
    k, diagonal = max(screening, wavenumber * finer), 3.6
    result = harness.measure(
        job,
        case="wavy",
        h=H / finer,
        order=ORDER,
        tol=WAVY_TOL,
        screening=screening,
        wavenumber=wavenumber * finer,
        simd=simd,
        repeat=1 if job == "call" else 5 if k == 0 else 3,
    )
    scale = WAVY.density_scale()
    if k > 0:
        scale = min(scale / np.log(diagonal), max(1, wavenumber * finer * diagonal) / k**2)
    result["error"] /= scale
    harness.check(f"the job {job} at k = {k:g}", result["error"], WAVY_TOL)
    return result


def random_charges(count: int) -> Array:
    return np.random.default_rng(2).uniform(-1, 1, count)


def own_sum(harness: Harness, tol: float, xy: Array, repeat: int) -> tuple[float, Array]:
    files = {
        "points": harness.save("points", xy),
        "charges": harness.save("charges", random_charges(len(xy))),
    }
    return harness.measure("fmm", n=len(xy), tol=tol, repeat=repeat, **files)[
        "seconds"
    ], harness.output()


def peer_sum(harness: Harness, eps: float, xy: Array, repeat: int) -> tuple[float, Array]:
    return Fmm2d(harness.fmm2d).run(eps, xy, random_charges(len(xy)), None, repeat)


def loosest_tolerance(harness: Harness, ours: bool) -> float:
    """The loosest power of ten that reaches FMM_ERROR."""

    def search() -> float:
        for tol in (10.0**-digits for digits in range(6, 17)):
            # A twentieth of the points rules out most tolerances quickly.
            if uniform_sum(harness, ours, tol, CHARGES // 20)[1] > 3 * FMM_ERROR:
                continue
            if uniform_sum(harness, ours, tol, CHARGES)[1] <= FMM_ERROR:
                return tol
        raise SystemExit(f"no tolerance of {'volpot' if ours else 'fmm2d'} reaches {FMM_ERROR}")

    return search() if ours else harness.setting("fmm2d", search)


@cache
def uniform_sum(harness: Harness, ours: bool, tol: float, count: int) -> tuple[float, float]:
    """The time and the error for charges at random points of a square."""
    xy = np.random.default_rng(1).uniform(0, 1, (count, 2))
    seconds, u = (own_sum if ours else peer_sum)(harness, tol, xy, 1)
    return seconds, DirectSum(xy, random_charges(count), xy).error(u)


@section("fmm")
def fmm_table(harness: Harness) -> Table:
    """The FMM alone

    A million charges, uniform in [-1, 1], at random points of a square, with the potential at each
    and the trees' making included. Each FMM is asked for the loosest power of ten that gives a
    relative error of 1e-14, in the 2-norm at 40 points against direct sums. Times are the least of
    two runs.
    """
    tol, eps = loosest_tolerance(harness, True), loosest_tolerance(harness, False)
    ours, error = uniform_sum(harness, True, tol, CHARGES)
    theirs, their_error = uniform_sum(harness, False, eps, CHARGES)
    harness.target("times faster than fmm2d", theirs / ours, at_least=5)
    return [
        ["FMM", "tolerance asked", "error", "time", "times faster"],
        ["fmm2d", f"{eps:.0e}", f"{their_error:.0e}", duration(theirs), ""],
        ["volpot", f"{tol:.0e}", f"{error:.0e}", duration(ours), factor(theirs / ours)],
    ]


def rule_points(harness: Harness, h: float, degree: int = 0) -> Array:
    """For each triangle, the nodes of a rule of that degree, or else the interpolation nodes."""
    triangles = int(harness.measure("points", h=h, degree=degree)["triangles"])
    return harness.output().reshape(triangles, -1, 2)


def time_peer(
    harness: Harness, eps: float, sources: Array, targets: Array | None, repeat: int
) -> float:
    charges = random_charges(len(sources))
    seconds, u = Fmm2d(harness.fmm2d).run(eps, sources, charges, targets, repeat)
    direct = DirectSum(sources, charges, sources if targets is None else targets)
    harness.check("fmm2d", direct.error(u), max(eps, 1e-13))
    return seconds


@cache
def paper_far_field(harness: Harness, h: float, tol: float) -> float:
    degree, count = PAPER_RULES[tol]
    sources = np.ascontiguousarray(rule_points(harness, h, degree)[:, :count]).reshape(-1, 2)
    return time_peer(harness, tol, sources, rule_points(harness, h).reshape(-1, 2), 1)


@section("quadrature")
def quadrature_table(harness: Harness) -> Table:
    """The paper's method

    volpot's time is one whole call but for meshing. fmm2d's is the paper's far field alone: 290
    sources a triangle at `eps` = 1e-10 and 444 at 1e-14, to all the nodes. Each runs once. The
    paper reports a ratio of 5.0 to 5.2.
    """
    rows = [["h", "tol", "nodes", "error", "volpot", "fmm2d's far field", "ratio"]]
    for h in (0.1, H):
        for tol in PAPER_RULES:
            ours = potential(harness, "call", h, tol, "quadrature", 1, 1)
            theirs = paper_far_field(harness, h, tol)
            ratio = ours["seconds"] / theirs
            case = [f"{h}", f"{tol}", f"{ours['nodes']:,.0f}", f"{ours['error']:.0e}"]
            times = [duration(ours["seconds"]), duration(theirs), factor(ratio)]
            rows.append([*case, *times])
            harness.target(f"time over fmm2d's at h = {h}, tol = {tol}", ratio, at_most=1.5)
    return rows


@section("mesh")
def mesh_table(harness: Harness) -> Table:
    """Meshing

    From the curve's function to the mesh, beside fmm2d's far field above at h = 0.05 and `tol` =
    1e-10.
    """
    mesh = harness.measure("mesh", h=H)
    # The area of (1 + ripple sin 8t)(a cos t, sin t) is pi a (1 + ripple^2 / 2).
    harness.check(
        "the mesh's area", abs(mesh["area"] - np.pi * WOBBLY.a * (1 + WOBBLY.ripple**2 / 2)), 1e-12
    )
    share = 100 * mesh["seconds"] / paper_far_field(harness, H, 1e-10)
    harness.target("percent of fmm2d's far field", share, at_most=5)
    harness.target("least angle", mesh["min_angle"], at_least=25)
    return [
        ["triangles", "time", "share of fmm2d's far field", "least angle"],
        [
            f"{mesh['triangles']:,.0f}",
            duration(mesh["seconds"]),
            f"{share:.2f}%",
            f"{mesh['min_angle']:.1f}°",
        ],
    ]


@section("green")
def green_table(harness: Harness) -> Table:
    """The default method

    The reference is one call of fmm2d with a charge at each node and the potential at each. That is
    less than a volume potential needs, since it has no near-field quadrature. Its `eps` is 1e-12,
    or looser if the [FMM table](#the-fmm-alone) found a looser one to give an error of 1e-14.

    A ready plan takes an array of nodal values, and its time includes copying the result out. One
    call starts from the mesh, and includes making the plan and calling the density. volpot's times
    are the least of five runs, and fmm2d's of two. Neither time includes the interpolants, which
    a field builds when it is first evaluated off the nodes.

    Two wide Gaussians, at `tol` = 1e-12, need only the low degrees of this mesh. The density
    sin(96x + 1) cos(72y), at `tol` = 1e-11, needs nearly all of them. Errors are over S.
    """
    nodes = rule_points(harness, H).reshape(-1, 2)
    eps = max(TOL, loosest_tolerance(harness, False))
    theirs = time_peer(harness, eps, nodes, None, 2)
    rows = [["work", "error", "time", "million nodes a second", "times faster"]]
    rows.append(
        [f"fmm2d on the {len(nodes):,} nodes, eps = {eps:.0e}", "", duration(theirs), "", ""]
    )
    for work, ours, target in (
        ("Gaussians: a ready plan, from values", potential(harness, "plan", repeat=5), 20),
        ("Gaussians: one call, from a function", potential(harness, "call", repeat=5), 8),
        ("waves: a ready plan", wavy(harness, "plan"), 40),
        ('waves: a ready plan, with `simd = "avx2"`', wavy(harness, "plan", simd="avx2"), 40),
    ):
        ratio, rate = theirs / ours["seconds"], ours["nodes"] / ours["seconds"] / 1e6
        figures = [f"{ours['error']:.0e}", duration(ours["seconds"]), factor(rate), factor(ratio)]
        rows.append([work, *figures])
        harness.target(f"{work}, times faster", ratio, at_least=target)
    return rows


@section("bessel")
def bessel_table(harness: Harness) -> Table:
    """The screened and Helmholtz kernels

    A ready plan on the same mesh, with sin(96x + 1) cos(72y) at `tol` = 1e-11. Errors are over S,
    against Green's identity at nodes that are 0.004 or more from the boundary. fmm2d makes one
    Helmholtz sum over those nodes, at `eps` = 1e-11.
    """
    laplace, waves = wavy(harness, "plan"), wavy(harness, "plan", wavenumber=100)
    nodes = rule_points(harness, H).reshape(-1, 2)
    seconds, error = time_helmholtz(harness.fmm2d, WAVY_TOL, 100, nodes)
    harness.check("fmm2d", error, 10 * WAVY_TOL)
    rows = [["kernel", "error", "time", "over Laplace's"]]
    for name, ours, target in (
        ("Laplace", laplace, 1),
        ("screening 3", wavy(harness, "plan", screening=3), 2.5),
        ("screening 100", wavy(harness, "plan", screening=100), 2.5),
        ("screening 1e4", wavy(harness, "plan", screening=1e4), 1),
        ("wavenumber 100", waves, 4),
        ("wavenumber 100, by fmm2d", {"seconds": seconds, "error": error}, np.inf),
    ):
        ratio = ours["seconds"] / laplace["seconds"]
        rows.append([name, f"{ours['error']:.0e}", duration(ours["seconds"]), factor(ratio)])
        harness.target(f"{name}, over Laplace's", ratio, at_most=target)
    harness.target("times faster than fmm2d", seconds / waves["seconds"], at_least=30)
    return rows


@section("wavelengths")
def wavelengths_table(harness: Harness) -> Table:
    """Ten times the nodes, at a fixed k h

    One call from a mesh, with that density. Peak memory is the growth of the process's resident
    set over meshing and the call.
    """
    rows = [["wavenumber", "nodes", "error", "time", "relative time a node", "peak bytes a node"]]
    small = wavy(harness, "call", wavenumber=100)
    for finer in (1, 10**0.5):
        ours = wavy(harness, "call", wavenumber=100, finer=finer) if finer > 1 else small
        growth = ours["seconds"] / small["seconds"] * small["nodes"] / ours["nodes"]
        size = ours["peak_bytes"] / ours["nodes"]
        case = [f"{100 * finer:.0f}", f"{ours['nodes']:,.0f}", f"{ours['error']:.0e}"]
        rows.append([*case, duration(ours["seconds"]), factor(growth), factor(size)])
        harness.target("relative time a node", growth, at_most=1.4)
        harness.target("peak bytes a node", size, at_most=150)
    return rows


@section("gradients")
def gradients_table(harness: Harness) -> Table:
    """Gradients at the nodes

    `volpot_plan_apply` on the same mesh and density, for values alone and with gradients.
    """
    rows = [["kernel", "error", "values", "with gradients", "ratio"]]
    for name, ours in (
        ("Laplace", wavy(harness, "apply")),
        ("wavenumber 100", wavy(harness, "apply", wavenumber=100)),
    ):
        times = ours["seconds"], ours["with_gradients"]
        ratio = times[1] / times[0]
        rows.append([name, f"{ours['error']:.0e}", *map(duration, times), factor(ratio)])
        harness.target(f"{name}, with gradients over without", ratio, at_most=2)
    return rows


@section("jagged")
def jagged_table(harness: Harness) -> Table:
    """A jagged outline

    The potential of exp(x) cos(2y) at every node, at `tol` = 1e-12, on a disc and inside an outline
    of 1,000 random points. One call meshes, and splits the elements at corners for its
    interpolants; a plan does neither. The error is the largest difference from a potential on
    another mesh, at 500 nodes, over the largest value.
    """
    rows = [["work", "nodes", "error", "time a node", "over the disc's"]]
    for job in ("call", "plan"):
        disc, jagged = (harness.run("jagged.lua", job, shape=s) for s in ("disc", "jagged"))
        ratio = jagged["seconds"] / jagged["nodes"] / (disc["seconds"] / disc["nodes"])
        harness.check("the jagged outline", jagged["error"], TOL)
        each = f"{factor(1e9 * jagged['seconds'] / jagged['nodes'])} ns"
        case = ["one call" if job == "call" else "a ready plan", f"{jagged['nodes']:,.0f}"]
        rows.append([*case, f"{jagged['error']:.0e}", each, factor(ratio)])
        harness.target(f"{case[0]}, a node over the disc's", ratio, at_most=3)
    return rows


@section("scaling")
def scaling_table(harness: Harness) -> Table:
    """Ten times the nodes

    Peak memory is the growth of the process's resident set over meshing and one call. A plan's
    memory is counted through its allocator, and leaves out the mesh.
    """
    fine = H / 10**0.5
    small = {job: potential(harness, job, repeat=5) for job in ("plan", "call")}
    large = {job: potential(harness, job, fine) for job in small}
    rows = [
        [
            "",
            f"{small['plan']['nodes']:,.0f} nodes",
            f"{large['plan']['nodes']:,.0f} nodes",
        ]
    ]
    for work, job in (("a ready plan", "plan"), ("one call", "call")):
        growth = (
            large[job]["seconds"]
            / small[job]["seconds"]
            * small[job]["nodes"]
            / large[job]["nodes"]
        )
        rows.append([f"{work}: relative time a node", "1", factor(growth)])
        harness.target(rows[-1][0], growth, at_most=1.3)
    for what, job, key, target in (
        ("one call: peak bytes a node", "call", "peak_bytes", 120),
        ("a plan: bytes kept a node", "plan", "plan_bytes", 300),
    ):
        sizes = [result[job][key] / result[job]["nodes"] for result in (small, large)]
        rows.append([what, *map(factor, sizes)])
        harness.target(what, max(sizes), at_most=target)
    return rows


@section("threads")
def threads_table(harness: Harness) -> Table:
    """Two threads

    One and two threads run in turns, and the least time of each counts. The bits are compared by a
    hash of the potential at every node.
    """
    rows = [["work", "times faster on two threads", "same bits"]]
    for work, job, h, tol, method, repeat in (
        ("green, a ready plan", "plan", H, TOL, "green", 15),
        ("quadrature, one call at h = 0.1, tol = 1e-10", "call", 0.1, 1e-10, "quadrature", 2),
    ):
        # In turns, so that a slow spell of the machine meets both.
        runs = [potential(harness, job, h, tol, method, n, repeat) for n in (1, 2) * 4]
        one, two = (min(runs[i::2], key=lambda run: run["seconds"]) for i in (0, 1))
        gain, same = one["seconds"] / two["seconds"], one["hash"] == two["hash"]
        rows.append([work, factor(gain), "yes" if same else "**no**"])
        harness.target(work, gain, at_least=1.7)
    return rows
