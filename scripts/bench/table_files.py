"""Reading Gmsh files."""

from harness import Harness, Table, duration, section


@section("files")
def files_table(harness: Harness) -> Table:
    """Reading meshes

    Gmsh 4.1 files of the unit disk, as volpot writes them, read from the system's cache into a
    checked mesh. A curved mesh is written with high-order triangles throughout, so its file is far
    larger.
    """
    rows = [["triangles", "sides", "file", "time to read"]]
    path = harness.scratch / "mesh.msh"
    # These sizes give about 1e5 and 1e6 triangles on the unit disk.
    for h, straight in ((0.0084, 1), (0.00265, 1), (0.0084, 0)):
        read = harness.measure(
            "read", case="disk", h=h, straight=straight, max_nodes=1e9, file=path, repeat=2
        )
        harness.check("the area of the mesh read", abs(read["area"] - read["written_area"]), 1e-10)
        sides, size = "straight" if straight else "curved", f"{path.stat().st_size / 1e6:.0f} MB"
        rows.append([f"{read['triangles']:,.0f}", sides, size, duration(read["seconds"])])
    return rows
