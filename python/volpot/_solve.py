"""What makes fields: `potential`, `poisson`, `solve`, and plans."""

import copy
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _mesh
from ._call import Call, FarOptions, Handle, Options, PlanOptions, StrictOptions
from ._domain import Domain, as_domain
from ._errors import ArgumentError, require
from ._field import Field
from ._geo import Geo
from ._mesh import Mesh
from ._native import ffi, lib
from ._problem import (
    Boundary,
    Density,
    Equation,
    nodal_values,
    read_conditions,
    read_density,
    read_equation,
)
from ._values import Array, Values, pointer

Where = Domain | Mesh | Geo


def _place(where: Where) -> Domain | Mesh:
    return where if isinstance(where, Mesh) else as_domain(where)


def _domain_of(where: "Domain | Mesh | Plan") -> Domain:
    """A handle of its own, which the user's `close` does not reach."""
    if isinstance(where, Plan):
        return where._domain
    return where.domain() if isinstance(where, Mesh) else copy.copy(where)


def _make_field(call: Call, where: "Domain | Mesh | Plan", function: Any, *arguments: Any) -> Field:
    domain = _domain_of(where)
    return Field(call.make("field", function, *arguments), domain, call.bequest("progress"))


def _check_far_options(call: Call, field: Field) -> Field:
    """The library checks `incident` and `far_flux` unless they are zero, which is its default."""
    for name in call.given.keys() & {"incident", "far_flux"}:
        if call.settings.get("screening") or not field._raw_stats().unbounded:
            raise ArgumentError(f"{name} is for unbounded boundary problems with no screening")
        if (
            name == "incident"
            and call.settings.get("wavenumber")
            and not any(call.options.incident)
        ):
            raise ArgumentError("incident is (0, 0), but a plane wave needs a direction")
    return field


def _solve(call: Call, where: "Domain | Mesh | Plan", boundary: Boundary, **members: Any) -> Field:
    problem = call.struct("problem")
    problem.conditions = read_conditions(call, boundary)
    setattr(problem, type(where).__name__.lower(), call.keep(where._pointer))
    for name, value in members.items():
        setattr(problem, name, value)
    return _check_far_options(call, _make_field(call, where, lib.volpot_solve, problem))


def potential(where: Where, f: Density, **options: Unpack[PlanOptions]) -> Field:
    """The potential of f, which for Laplace is the integral of log|x - y| f(y) dy / (2 pi).

    f is a number, a function of the arrays x and y, a field, or a dict of those by region.
    `Options` describes the keywords.
    """
    call, place = Call(options, PlanOptions), _place(where)
    function = lib.volpot_potential_on_mesh if isinstance(place, Mesh) else lib.volpot_potential
    return _make_field(call, place, function, place._pointer, read_density(call, f, None))


def poisson(where: Where, f: Density, boundary: Boundary, **options: Unpack[Options]) -> Field:
    """Solves Laplacian u = f, or its screened or Helmholtz form.

    `boundary` is Dirichlet data, a condition, or a dict of conditions by curves' names. A condition
    is {"dirichlet": g}, {"neumann": q}, {"robin": alpha, "neumann": q}, {"floating": flux} or
    {"open": True}. Its functions are of x and y, or of x, y and the outward normal nx, ny.
    """
    call = Call(options, Options)
    return _solve(call, _place(where), boundary, f=read_density(call, f, None), every_region=True)


def solve(
    where: Where, equation: Equation, boundary: Boundary, **options: Unpack[Options]
) -> Field:
    """Solves div(a grad u) + b . grad u + c u = f, given a dict with any of a, b, c and f.

    a is a positive number, b a function that returns two components, and c and f are densities.
    Each may be a dict by region. `boundary` is as for `poisson`.
    """
    call = Call(options, Options)
    return _solve(call, _place(where), boundary, **read_equation(call, equation, None))


class Plan(Handle):
    """All the work on one mesh that does not depend on the data. It never refines.

    A density may also be an array of values at `nodes()`, and the fields' `values()` are there.
    """

    def __init__(self, handle: Any, domain: Domain, settings: Mapping[str, Any]) -> None:
        super().__init__(handle, lib.volpot_plan_free)
        self._domain, self._settings = domain, settings
        self._count: int = lib.volpot_plan_nodes(handle, ffi.NULL, ffi.NULL)

    def nodes(self) -> tuple[Array, Array]:
        """Their x and y."""
        xy = np.empty((self._count, 2))
        lib.volpot_plan_nodes(self._pointer, pointer(xy), ffi.NULL)
        return xy[:, 0], xy[:, 1]

    def weights(self) -> Array:
        """The weights at the nodes that integrate over the domain."""
        weights = np.empty(self._count)
        lib.volpot_plan_nodes(self._pointer, ffi.NULL, pointer(weights))
        return weights

    def potential(self, f: Density, **options: Unpack[StrictOptions]) -> Field:
        """As `volpot.potential`."""
        call = Call(options, StrictOptions, self._settings)
        density = read_density(call, f, self._count)
        return _make_field(call, self, lib.volpot_plan_potential, self._pointer, density)

    def poisson(self, f: Density, boundary: Boundary, **options: Unpack[FarOptions]) -> Field:
        """As `volpot.poisson`. The plan keeps the factorisations."""
        call = Call(options, FarOptions, self._settings)
        return _solve(call, self, boundary, f=read_density(call, f, self._count), every_region=True)

    def solve(self, equation: Equation, boundary: Boundary, **options: Unpack[FarOptions]) -> Field:
        """As `volpot.solve`. The plan keeps the factorisations while the operator is the same."""
        call = Call(options, FarOptions, self._settings)
        return _solve(call, self, boundary, **read_equation(call, equation, self._count))

    def apply(self, values: ArrayLike, **options: Unpack[StrictOptions]) -> Values:
        """The potential of nodal values, at the nodes: a fixed linear map that judges nothing."""
        call = Call(options, StrictOptions, self._settings)
        density = nodal_values(values, self._count, call.is_complex)
        result = np.empty_like(density)
        arrays = (pointer(density), pointer(result), ffi.NULL)
        call.run(lib.volpot_plan_apply, self._pointer, *arrays, call.options)
        return result

    def field(self, values: ArrayLike, **options: Unpack[StrictOptions]) -> Field:
        """The field that interpolates nodal values, on the domain."""
        call = Call(options, StrictOptions, self._settings)
        array = pointer(nodal_values(values, self._count, call.is_complex))
        return _make_field(call, self, lib.volpot_plan_field, self._pointer, array)

    def operator(self) -> Any:
        """`apply` as a `scipy.sparse.linalg.LinearOperator`. It has no adjoint."""
        is_complex = "wavenumber" in self._settings

        def product(vector: Values) -> Values:
            values = vector.ravel()
            if np.iscomplexobj(values) and not is_complex:
                return self.apply(values.real) + 1j * self.apply(values.imag)
            return self.apply(values)

        shape, dtype = (self._count, self._count), complex if is_complex else float
        return require("scipy.sparse.linalg", "scipy").LinearOperator(shape, product, dtype=dtype)

    def _summary(self) -> str:
        kernel = [
            f", {key} {self._settings[key]}"
            for key in ("screening", "wavenumber")
            if key in self._settings
        ]
        return f"{self._count} nodes" + "".join(kernel)


def plan(where: Where, **options: Unpack[PlanOptions]) -> Plan:
    """A plan on a mesh, or on a domain, which is meshed to suit the options."""
    call, place = Call(options, PlanOptions), _place(where)
    if options.get("refine"):
        raise ArgumentError("refine is True, but a plan never refines: give it a finer mesh")
    mesh = place if isinstance(place, Mesh) else _mesh.create(place, call)
    domain, settings = _domain_of(place), call.bequest("progress", "screening", "wavenumber")
    return Plan(call.make("plan", lib.volpot_plan_create, mesh._pointer), domain, settings)
