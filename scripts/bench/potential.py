"""The FMM and both methods for the potential, beside fmm2d."""

from functools import cache

import numpy as np
from harness import Harness, Table, duration, factor, verdict
from peer_fmm2d import DirectSum, Fmm2d
from problems import WOBBLY, Array

CHARGES = 1_000_000
FMM_ERROR = 1e-14
# The case that both methods are timed on, unless a table says otherwise.
H, ORDER, TOL = 0.05, 20, 1e-12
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


@cache
def loosest_sum(harness: Harness, ours: bool) -> tuple[float, float, float]:
    """The loosest power of ten that reaches FMM_ERROR, with its time and its error.

    A twentieth of the points rules out most tolerances quickly.
    """
    run = own_sum if ours else peer_sum
    xy = np.random.default_rng(1).uniform(0, 1, (CHARGES, 2))
    few = xy[: CHARGES // 20]
    direct_few, direct = (DirectSum(p, random_charges(len(p)), p) for p in (few, xy))
    for tol in (10.0**-digits for digits in range(6, 17)):
        if direct_few.error(run(harness, tol, few, 1)[1]) > 3 * FMM_ERROR:
            continue
        seconds, u = run(harness, tol, xy, 1)
        if direct.error(u) <= FMM_ERROR:
            return tol, min(seconds, run(harness, tol, xy, 1)[0]), direct.error(u)
    raise SystemExit(f"no tolerance of {'volpot' if ours else 'fmm2d'} reaches {FMM_ERROR}")


def fmm_table(harness: Harness) -> Table:
    (tol, ours, error), (eps, theirs, their_error) = (
        loosest_sum(harness, own) for own in (True, False)
    )
    target = verdict("5 or more", theirs >= 5 * ours)
    return [
        ["FMM", "tolerance asked", "error", "time", "times faster", "target"],
        ["fmm2d", f"{eps:.0e}", f"{their_error:.0e}", duration(theirs), "", ""],
        ["volpot", f"{tol:.0e}", f"{error:.0e}", duration(ours), factor(theirs / ours), target],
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


def quadrature_table(harness: Harness) -> Table:
    rows = [["h", "tol", "nodes", "error", "volpot", "fmm2d's far field", "ratio", "target"]]
    for h in (0.1, H):
        for tol in PAPER_RULES:
            ours = potential(harness, "call", h, tol, "quadrature", 1, 1)
            theirs = paper_far_field(harness, h, tol)
            ratio = ours["seconds"] / theirs
            case = [f"{h}", f"{tol}", f"{ours['nodes']:,.0f}", f"{ours['error']:.0e}"]
            times = [duration(ours["seconds"]), duration(theirs), factor(ratio)]
            rows.append([*case, *times, verdict("1.5 or less", ratio <= 1.5)])
    return rows


def mesh_table(harness: Harness) -> Table:
    mesh = harness.measure("mesh", h=H)
    # The area of (1 + ripple sin 8t)(a cos t, sin t) is pi a (1 + ripple^2 / 2).
    harness.check(
        "the mesh's area", abs(mesh["area"] - np.pi * WOBBLY.a * (1 + WOBBLY.ripple**2 / 2)), 1e-12
    )
    share = 100 * mesh["seconds"] / paper_far_field(harness, H, 1e-10)
    return [
        ["triangles", "time", "share of fmm2d's far field", "target", "least angle", "target"],
        [
            f"{mesh['triangles']:,.0f}",
            duration(mesh["seconds"]),
            f"{share:.2f}%",
            verdict("under 5%", share < 5),
            f"{mesh['min_angle']:.1f}°",
            verdict("25° or more", mesh["min_angle"] >= 25),
        ],
    ]


def green_table(harness: Harness) -> Table:
    nodes = rule_points(harness, H).reshape(-1, 2)
    eps = max(TOL, loosest_sum(harness, False)[0])
    theirs = time_peer(harness, eps, nodes, None, 2)
    rows = [["work", "error", "time", "million nodes a second", "times faster", "target"]]
    rows.append(
        [f"fmm2d on the {len(nodes):,} nodes, eps = {eps:.0e}", "", duration(theirs), "", "", ""]
    )
    for work, job, target in (
        ("a ready plan, from values", "plan", 20),
        ("one call, from a function", "call", 8),
    ):
        ours = potential(harness, job, repeat=5)
        ratio, rate = theirs / ours["seconds"], ours["nodes"] / ours["seconds"] / 1e6
        figures = [f"{ours['error']:.0e}", duration(ours["seconds"]), factor(rate), factor(ratio)]
        rows.append([work, *figures, verdict(f"{target} or more", ratio >= target)])
    return rows


def scaling_table(harness: Harness) -> Table:
    fine = H / 10**0.5
    small = {job: potential(harness, job, repeat=5) for job in ("plan", "call")}
    large = {job: potential(harness, job, fine) for job in small}
    rows = [
        [
            "",
            f"{small['plan']['nodes']:,.0f} nodes",
            f"{large['plan']['nodes']:,.0f} nodes",
            "target",
        ]
    ]
    for work, job in (("a ready plan", "plan"), ("one call", "call")):
        growth = (
            large[job]["seconds"]
            / small[job]["seconds"]
            * small[job]["nodes"]
            / large[job]["nodes"]
        )
        rows.append(
            [
                f"{work}: relative time a node",
                "1",
                factor(growth),
                verdict("1.3 or less", growth <= 1.3),
            ]
        )
    for what, job, key, target in (
        ("one call: peak bytes a node", "call", "peak_bytes", 120),
        ("a plan: bytes kept a node", "plan", "plan_bytes", 300),
    ):
        sizes = [result[job][key] / result[job]["nodes"] for result in (small, large)]
        rows.append([what, *map(factor, sizes), verdict(f"{target} or less", max(sizes) <= target)])
    return rows


def threads_table(harness: Harness) -> Table:
    rows = [["work", "times faster on two threads", "same bits", "target"]]
    for work, job, h, tol, method, repeat in (
        ("green, a ready plan", "plan", H, TOL, "green", 15),
        ("quadrature, one call at h = 0.1, tol = 1e-10", "call", 0.1, 1e-10, "quadrature", 2),
    ):
        # In turns, so that a slow spell of the machine meets both.
        runs = [potential(harness, job, h, tol, method, n, repeat) for n in (1, 2) * 4]
        one, two = (min(runs[i::2], key=lambda run: run["seconds"]) for i in (0, 1))
        gain, same = one["seconds"] / two["seconds"], one["hash"] == two["hash"]
        rows.append(
            [
                work,
                factor(gain),
                "yes" if same else "**no**",
                verdict("1.7 or more", gain >= 1.7 and same),
            ]
        )
    return rows
