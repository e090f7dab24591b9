"""A problem's data as the library's structs: densities, coefficients and boundary conditions."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ._call import Call, Function
from ._callbacks import takes_normals
from ._errors import ArgumentError
from ._field import Field
from ._native import ffi, lib
from ._values import Array, Values, as_numbers, boolean, check_keys, finite, is_number, positive

Formula = complex | Function | Field
Density = Formula | Mapping[str, Formula] | ArrayLike
Vector = Callable[[Array, Array], tuple[ArrayLike, ArrayLike]]
# Dirichlet data, or conditions by their kinds' names, or dicts of those by curves' names.
Boundary = Formula | Mapping[str, Any]

_KINDS = ("dirichlet", "neumann", "robin", "floating", "open")


class Equation(TypedDict, total=False):
    """div(a grad u) + b . grad u + c u = f. Regions that a dict leaves out take the default."""

    a: float | Mapping[str, float]
    b: Vector | Mapping[str, Vector]
    c: Density
    f: Density


def _chain(structs: Sequence[Any]) -> Any:
    first = ffi.NULL
    for struct in reversed(structs):
        struct.next, first = first, struct
    return first


def _constant(call: Call, kind: str, value: Any, what: str) -> Any:
    """A density or a condition."""
    struct, number = call.struct(kind), as_numbers(value, what, call.is_complex)
    struct.constant = finite(number.real, what)
    if number.imag != 0:
        struct.imaginary = call.struct(kind)
        struct.imaginary.constant = finite(number.imag, what)
    return struct


def _sampled(call: Call, kind: str, function: Any, what: str, normals: bool = False) -> Any:
    """The same for a function."""
    struct = call.struct(kind)
    struct.fn = lib.python_function if kind == "density" else lib.python_boundary_function
    struct.user = call.callback(function, what, "complex" if call.is_complex else "real", normals)
    struct.pairs = call.is_complex
    return struct


def nodal_values(values: ArrayLike, count: int, is_complex: bool) -> Values:
    array = as_numbers(values, "the values at the nodes", is_complex)
    if array.shape != (count,):
        raise ArgumentError(f"the plan has {count} nodes, but the values' shape is {array.shape}")
    return array


def _scalar(call: Call, value: Any, what: str, nodes: int | None) -> Any:
    if is_number(value):
        return _constant(call, "density", value, what)
    if callable(value) and not isinstance(value, Field):
        return _sampled(call, "density", value, what)
    struct = call.struct("density")
    if isinstance(value, Field):
        if value._is_complex and not call.is_complex:
            raise TypeError(f"{what} must be real: complex data need a wavenumber, which may be 0")
        struct.field = call.keep(value._pointer)
    elif nodes is None or np.ndim(value) == 0:
        raise TypeError(
            f"{what} must be a number, a function, a field, a dict of those by region or, for a "
            f"plan, an array of values at its nodes; not a {type(value).__name__}"
        )
    else:
        struct.pairs = call.is_complex and np.iscomplexobj(value)
        struct.values = call.array(nodal_values(value, nodes, bool(struct.pairs)))
        struct.value_count = nodes
    return struct


def _conductivity(call: Call, value: Any, what: str, _nodes: int | None) -> Any:
    if callable(value):
        raise TypeError(
            f"{what} must be a positive number on each region. For an a that varies, divide the "
            "equation by it: leave a out, add grad(a) / a to b / a to make the new b, and divide "
            "c, f and any Neumann or Robin data by a"
        )
    return _constant(call, "density", positive(value, what), what)


def _vector(call: Call, value: Any, what: str, _nodes: int | None) -> Any:
    struct = call.struct("density")
    struct.fn, struct.user = lib.python_function, call.callback(value, what, "vector")
    return struct


def _by_region(
    call: Call, read: Callable[..., Any], value: Any, what: str, nodes: int | None
) -> Any:
    if not isinstance(value, Mapping):
        return read(call, value, what, nodes)
    structs = [read(call, part, f"{what} of {name!r}", None) for name, part in value.items()]
    for struct, name in zip(structs, value, strict=True):
        struct.region = call.text(name, "a region's name")
    return _chain(structs)


def read_density(call: Call, f: Density, nodes: int | None) -> Any:
    """`nodes` is the plan's number of them, if there is a plan."""
    if isinstance(f, Mapping) and not f:
        raise ArgumentError("the density is an empty dict")
    return _by_region(call, _scalar, f, "the density", nodes)


def read_equation(call: Call, equation: Equation, nodes: int | None) -> dict[str, Any]:
    """The members of volpot_problem that it sets."""
    readers = {"a": _conductivity, "b": _vector, "c": _scalar, "f": _scalar}
    if not isinstance(equation, Mapping):
        raise TypeError(f"the equation must be a dict with any of a, b, c and f, not {equation!r}")
    check_keys(equation, readers, "coefficient")
    given = {key: value for key, value in equation.items() if value is not None}
    return {key: _by_region(call, readers[key], given[key], key, nodes) for key in given}


def _data(call: Call, kind: str, value: Any, place: str) -> Any:
    what = f"{kind}{place}"
    if is_number(value):
        return _constant(call, "condition", value, what)
    if kind == "floating" or not callable(value):
        expected = "a number" if kind == "floating" else "a number or a function"
        raise TypeError(f"{what} must be {expected}, not {value!r}")
    return _sampled(call, "condition", value, what, takes_normals(value))


def _condition(call: Call, entry: Mapping[str, Any], name: str | None) -> Any:
    place = "" if name is None else f" on {name!r}"
    check_keys(entry, _KINDS, "boundary condition")
    given = {kind: value for kind, value in entry.items() if value is not None}
    if not boolean(given.get("open", False), f"open{place}"):
        given.pop("open", None)
    kinds = [kind for kind in given if kind != "neumann" or "robin" not in given]
    if len(kinds) != 1:
        raise ArgumentError(f"the condition{place} must have just one of {', '.join(_KINDS)}")
    kind = kinds[0]
    if kind == "robin":
        struct = _data(call, "neumann", given.get("neumann", 0), place)
        struct.alpha = _data(call, kind, given[kind], place)
    else:
        struct = _data(call, kind, 0 if kind == "open" else given[kind], place)
    struct.kind = getattr(lib, f"VOLPOT_{kind.upper()}")
    struct.name = call.optional_text(name, "a curve's name")
    return struct


def read_conditions(call: Call, boundary: Boundary) -> Any:
    """A curve may be named "open" or "robin", since its entry is a dict."""
    entries: Mapping[str, Any]
    entries = boundary if isinstance(boundary, Mapping) else {"dirichlet": boundary}
    rest = {key: value for key, value in entries.items() if not isinstance(value, Mapping)}
    for key in rest:
        if key not in _KINDS:
            raise TypeError(
                f"{key!r} is none of {', '.join(_KINDS)}; if it names a curve, its entry must be a "
                "dict, such as {'dirichlet': 0}"
            )
    structs = [_condition(call, entries[name], name) for name in entries if name not in rest]
    if not structs or any(value is not None and value is not False for value in rest.values()):
        structs.append(_condition(call, rest, None))
    return _chain(structs)
