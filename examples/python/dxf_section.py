"""The torsion constant of a shaft with a keyway, from a DXF drawing."""

from math import acos, sin, tan

import volpot as vp
from ezdxf.filemanagement import new

# Stands in for your CAD program. The shaft has radius 1, and the keyway is a circle of radius b
# about a point of its rim. A side's bulge is the tangent of a quarter of the angle that it turns.
b = 0.2
s = acos(b / 2)
x, y = b * b / 2, b * sin(s)
drawing = new()
sides = [(x, -y, tan(s)), (x, y, -tan(s / 2))]
drawing.modelspace().add_lwpolyline(sides, "xyb", close=True, dxfattribs={"layer": "steel"})
drawing.modelspace().add_text("not to scale", dxfattribs={"layer": "notes"})
drawing.saveas("shaft.dxf")

section = vp.read_dxf("shaft.dxf")
prandtl = vp.poisson(section, -2, {"steel": {"dirichlet": 0}})
torsion, stress = 2 * prandtl.integral(), prandtl.extremes(gradient=True)["max"]
print(f"J = {torsion:.10f}, and the peak stress is {stress:.8f}")
prandtl.plot("shaft.png", gradient=True, label="shear stress")

# Weber's solution is (b^2 - r^2) (1 - 2 cos(theta) / r) / 2.
exact = (sin(4 * s) + 8 * sin(2 * s) + 12 * s) / 12 - b**2 * (sin(2 * s) + 2 * s)
exact += 8 / 3 * b**3 * sin(s) - b**4 * s / 2
assert abs(torsion - exact) < 1e-9
assert abs(stress - (2 - b)) < 1e-6
