"""Booleans of long outlines."""

from harness import Harness, Table, duration, section

CASES: dict[str, dict[str, float]] = {
    "smooth, overlapping": {},
    "jagged, overlapping": {"jag": 1e-3},
    "the same, so that every side is shared": {"shift": 0, "petals": 7},
}


@section("booleans")
def booleans_table(harness: Harness) -> Table:
    """Booleans

    The union of two polygons of 100,000 points each, beside the time to make domains of both. The
    areas of the union and the intersection are checked against those of the polygons.
    """
    rows = [["outlines", "making both", "their union", "ratio"]]
    for name, settings in CASES.items():
        result = harness.run("booleans", "combine", **settings)
        ratio = result["combining"] / result["making"]
        harness.check(f"the areas of outlines that are {name}", result["miss"], 1e-13)
        harness.target(f"a union of outlines that are {name}", ratio, at_most=3)
        times = [duration(result["making"]), duration(result["combining"])]
        rows.append([name, *times, f"{ratio:.1f}"])
    return rows
