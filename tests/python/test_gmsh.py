"""Meshes that Gmsh makes, read by volpot, and the reverse."""

import itertools
import math

import gmsh
import numpy as np
from check import close, lua, run
from numpy.polynomial import Chebyshev

gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)


def set_options(**options):
    for name, value in options.items():
        gmsh.option.setNumber("Mesh." + name, value)


def measure(dimension, entity=-1):
    """The length or the area of the elements, which must all have a positive Jacobian."""
    total = 0.0
    for kind in gmsh.model.mesh.getElementTypes(dimension, entity):
        points, weights = gmsh.model.mesh.getIntegrationPoints(kind, "CompositeGauss22")
        determinants = gmsh.model.mesh.getJacobians(kind, points, entity)[1]
        assert determinants.min() > 0
        total += math.fsum(determinants.reshape(-1, len(weights)) @ weights)
    return total


def draw_ring():
    gmsh.clear()
    shapes = gmsh.model.occ
    shapes.cut([(2, shapes.addDisk(0, 0, 0, 2, 1.5))], [(2, shapes.addDisk(0.3, 0, 0, 0.6, 0.6))])
    shapes.synchronize()


def enclosed_area():
    """The ring's area by Green's theorem, from the polynomials through its lines' nodes."""
    loops = []
    for _, curve in gmsh.model.getEntities(1):
        (kind,) = gmsh.model.mesh.getElementTypes(1, curve)
        places = gmsh.model.mesh.getElementProperties(kind)[4]
        nodes = gmsh.model.mesh.getNodesByElementType(kind, curve, False)[1]
        terms = []
        for line in nodes.reshape(-1, len(places), 3):
            x, y = (Chebyshev.fit(places, line[:, k], len(places) - 1) for k in range(2))
            terms.append((x * y.deriv()).integ(lbnd=-1)(1))
        loops.append(abs(math.fsum(terms)))
    return max(loops) - min(loops)


def test_every_element_type_in_every_format():
    formats = itertools.cycle([(2.2, 0), (2.2, 1), (4.0, 0), (4.1, 0), (4.1, 1)])
    areas = []
    for quadrangles, incomplete in itertools.product((0, 1), repeat=2):
        draw_ring()
        set_options(
            MeshSizeMax=0.6,
            RecombineAll=quadrangles,
            SecondOrderIncomplete=incomplete,
            SaveParametric=incomplete,
        )
        gmsh.model.mesh.generate(2)
        for order in range(1, 11):
            gmsh.model.mesh.setOrder(order)
            version, binary = next(formats)
            set_options(MshFileVersion=version, Binary=binary)
            gmsh.write(f"{len(areas)}.msh")
            areas.append(enclosed_area())
        next(formats)
    read = lua(f'for i = 0, {len(areas) - 1} do show(vp.read_gmsh(i .. ".msh"):area()) end')
    close(np.array(read), np.array(areas), 2e-13)


def test_gmsh_reads_our_curvature_and_names():
    (area,) = lua("""
    local plate = vp.polygon({ { -2, -2 }, { 2, -2 }, { 2, 2 }, { -2, 2 } },
      { name = "rim", names = { "hot side", "cold", "cold", "cold" } })
    local holes = { vp.circle(-1, 0, 0.5, { name = "pipe" }), vp.circle(1, 0, 0.25) }
    vp.mesh(vp.domain { plate, table.unpack(holes) }, { h = 0.5 }):write("plate.msh")
    show(vp.read_gmsh("plate.msh"):area())
    """)
    exact = 16 - math.pi * (0.5**2 + 0.25**2)
    close(area, exact, 2e-14)
    gmsh.clear()
    gmsh.open("plate.msh")
    # Gmsh's shape functions of high order lose some digits.
    close(measure(2), exact, 1e-7)
    lengths = {
        gmsh.model.getPhysicalName(1, group): sum(
            measure(1, curve) for curve in gmsh.model.getEntitiesForPhysicalGroup(1, group)
        )
        for _, group in gmsh.model.getPhysicalGroups(1)
    }
    wanted = {"rim": 16, "hot side": 4, "cold": 12, "pipe": math.pi, "": math.pi / 2}
    assert lengths.keys() == wanted.keys(), lengths
    for name, length in wanted.items():
        close(lengths[name], length, 1e-10)


run(globals())
