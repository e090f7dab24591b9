"""Volume potentials in the plane, and the equations that they solve.

>>> import volpot as vp
>>> disk = vp.domain([vp.circle(0, 0, 1)])
>>> u = vp.potential(disk, lambda x, y: 1 + x, tol=1e-12)
>>> round(u(0, 0), 10)
-0.25

Data flows one way: pieces -> domain -> mesh -> plan -> field. The mesh and the plan are optional.
Functions that you pass get and return whole arrays, and indices start at 0.
"""

from ._call import Options, RunOptions
from ._domain import Domain, domain, outside, read_outline, regions
from ._dxf import read_dxf
from ._errors import (
    ArgumentError,
    CancelledError,
    Error,
    FileError,
    FileWarning,
    FormatError,
    GeometryError,
    LimitError,
    NotConvergedError,
    NotConvergedWarning,
    Warning,
)
from ._field import Field
from ._mesh import Mesh, mesh, mesh_from, read_gmsh
from ._native import ffi as _ffi
from ._native import lib as _lib
from ._pieces import Piece, arc, circle, curve, ellipse, line, polygon, spline
from ._solve import Plan, plan, poisson, potential, solve

version: str = _ffi.string(_lib.volpot_version()).decode()
__version__ = version

__all__ = [
    "ArgumentError",
    "CancelledError",
    "Domain",
    "Error",
    "Field",
    "FileError",
    "FileWarning",
    "FormatError",
    "GeometryError",
    "LimitError",
    "Mesh",
    "NotConvergedError",
    "NotConvergedWarning",
    "Options",
    "Piece",
    "Plan",
    "RunOptions",
    "Warning",
    "arc",
    "circle",
    "curve",
    "domain",
    "ellipse",
    "line",
    "mesh",
    "mesh_from",
    "outside",
    "plan",
    "poisson",
    "polygon",
    "potential",
    "read_dxf",
    "read_gmsh",
    "read_outline",
    "regions",
    "solve",
    "spline",
    "version",
]
