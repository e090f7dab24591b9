"""Fields."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _plot
from ._call import Call, Function, Handle, Path, RunOptions, StrictOptions
from ._domain import Domain
from ._errors import ArgumentError
from ._mesh import Mesh
from ._native import ffi, lib
from ._values import (
    Array,
    Values,
    as_numbers,
    boolean,
    broadcast_points,
    count,
    members,
    new_struct,
    pointer,
    unwrap,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Integrand = Callable[[Array, Array, Values, Values, Values], ArrayLike]


class Field(Handle):
    """A potential or a solution, which is complex if it was given a wavenumber.

    Call it for its values: `u(x, y)`, where x and y broadcast. A potential is defined in the whole
    plane, and a solution is NaN outside its domain.
    """

    def __init__(self, handle: Any, domain: Domain, settings: Mapping[str, Any]) -> None:
        super().__init__(handle, lib.volpot_field_free)
        self._domain = domain
        # Nobody expects their function to hear of every u(x, y), or a bar in its place.
        self._settings = (
            {**settings, "progress": False} if callable(settings.get("progress")) else settings
        )
        self._is_complex: bool = self._raw_stats().components == 2

    def _call(self, options: Mapping[str, Any], allowed: type = RunOptions) -> Call:
        return Call(options, allowed, self._settings)

    def _evaluate(self, xy: Array | None, gradient: bool, options: Mapping[str, Any]) -> Values:
        """At the points or, for None, at the nodes."""
        call = self._call(options)
        shape = (self._tabulate(call),) if xy is None else xy.shape[:-1]
        result = np.empty(
            (*shape, 2) if gradient else shape, complex if self._is_complex else float
        )
        outputs = (ffi.NULL, pointer(result)) if gradient else (pointer(result), ffi.NULL)
        if n := result.size // (2 if gradient else 1):
            call.run(lib.volpot_field_values, self._pointer, n, pointer(xy), *outputs, call.options)
        return result

    def _tabulate(self, call: Call) -> int:
        """Makes the nodes, if that was put off, and returns how many there are."""
        if not self._raw_stats().tabulated:
            call.run(lib.volpot_field_tabulate, self._pointer, call.options)
        return int(lib.volpot_field_nodes(self._pointer, ffi.NULL, ffi.NULL))

    def eval(self, x: ArrayLike, y: ArrayLike, **options: Unpack[RunOptions]) -> Any:
        """Its values, as an array of the broadcast shape, or as a number for two numbers."""
        return unwrap(self._evaluate(broadcast_points(x, y), False, options))

    __call__ = eval

    def grad(self, x: ArrayLike, y: ArrayLike, **options: Unpack[RunOptions]) -> tuple[Any, Any]:
        """ux and uy, each as `eval` gives u."""
        gradients = self._evaluate(broadcast_points(x, y), True, options)
        return unwrap(gradients[..., 0]), unwrap(gradients[..., 1])

    def nodes(self, **options: Unpack[RunOptions]) -> tuple[Array, Array]:
        """The x and y of the interpolation nodes."""
        xy = np.empty((self._tabulate(self._call(options)), 2))
        lib.volpot_field_nodes(self._pointer, pointer(xy), ffi.NULL)
        return xy[:, 0], xy[:, 1]

    def values(self, **options: Unpack[RunOptions]) -> Values:
        """u at the nodes."""
        return self._evaluate(None, False, options)

    def gradients(self, **options: Unpack[RunOptions]) -> tuple[Values, Values]:
        """ux and uy at the nodes."""
        gradients = self._evaluate(None, True, options)
        return gradients[:, 0], gradients[:, 1]

    def mesh(self, **options: Unpack[RunOptions]) -> Mesh:
        """The mesh that holds the nodes."""
        self._tabulate(self._call(options))
        return Mesh(lib.volpot_field_mesh(self._pointer))

    def _integrate(self, call: Call, what: Any) -> Any:
        result = ffi.new("double[2]")
        call.run(lib.volpot_field_integrate, self._pointer, what, call.options, result)
        return complex(*result) if self._is_complex else result[0]

    def integral(
        self,
        of: Integrand | None = None,
        *,
        region: str | None = None,
        curve: str | None = None,
        **options: Unpack[StrictOptions],
    ) -> Any:
        """The integral of `of(x, y, u, ux, uy)`, by default u: over the domain, over one region,
        or along the curves of a name. It is adaptive, and so right at singular corners."""
        call, what = self._call(options, StrictOptions), new_struct("integrand")
        what.region = call.optional_text(region, "region")
        what.curve = call.optional_text(curve, "curve")
        if of is not None:
            what.fn, what.pairs = lib.python_integrand_function, self._is_complex
            what.user = call.callback(
                of, "the integrand", "complex" if self._is_complex else "real"
            )
        return self._integrate(call, what)

    def flux(self, name: str | None = None, **options: Unpack[StrictOptions]) -> Any:
        """The integral of a du/dn over the curves of a name, or over all, with n outward."""
        call, what = self._call(options, StrictOptions), new_struct("integrand")
        what.flux, what.curve = True, call.optional_text(name, "the curve's name")
        return self._integrate(call, what)

    def extremes(
        self, *, gradient: bool = False, **options: Unpack[StrictOptions]
    ) -> dict[str, Any]:
        """min, max, min_at and max_at of a real u, or of its gradient's length, on the closed
        domain. An unbounded maximum is infinite, at its corner."""
        call, result = self._call(options, StrictOptions), new_struct("extremes")
        gradient = boolean(gradient, "gradient")
        call.run(lib.volpot_field_extremes, self._pointer, gradient, call.options, result)
        return members(result)

    def error(self, exact: Function | complex, **options: Unpack[RunOptions]) -> float:
        """The largest size at the nodes of its difference from a function, a field or a number."""
        x, y = self.nodes(**options)
        wanted = as_numbers(
            exact(x, y) if callable(exact) else exact, "the exact solution", self._is_complex
        )
        differences = np.abs(self.values(**options) - np.broadcast_to(wanted, x.shape))
        if (bad := np.flatnonzero(~np.isfinite(differences))).size:
            place = f"({x[bad[0]]:.15g}, {y[bad[0]]:.15g})"
            raise ArgumentError(f"the difference from the exact solution is not finite at {place}")
        return float(differences.max())

    def _part(self, part: int) -> "Field":
        call = self._call({"quiet": True, "strict": False}, StrictOptions)
        handle = call.make("field", lib.volpot_field_part, self._pointer, part)
        return Field(handle, self._domain, self._settings)

    def real(self) -> "Field":
        """Its real part, as a real field."""
        return self._part(lib.VOLPOT_REAL)

    def imag(self) -> "Field":
        """Its imaginary part, as a real field."""
        return self._part(lib.VOLPOT_IMAGINARY)

    def scattered(self) -> "Field":
        """u less its incident field."""
        return self._part(lib.VOLPOT_SCATTERED)

    def far_field(self, angle: ArrayLike, **options: Unpack[RunOptions]) -> Any:
        """The F for which the scattered field tends to F exp(i k r) / sqrt(r), at each angle."""
        call, angles = self._call(options), as_numbers(angle, "the angle")
        result = np.empty(angles.shape, complex)
        arrays = (angles.size, pointer(angles), pointer(result))
        call.run(lib.volpot_field_far_field, self._pointer, *arrays, call.options)
        return unwrap(result)

    def write(self, path: Path, *, gradient: bool = False, **options: Unpack[RunOptions]) -> None:
        """Writes .vtu, .csv or .npy, by the path's ending."""
        call = self._call(options)
        flags = lib.VOLPOT_WRITE_GRADIENT if boolean(gradient, "gradient") else 0
        call.run(lib.volpot_field_write, self._pointer, call.path(path), flags, call.options)

    def plot(self, path: Path | None = None, **options: Unpack[_plot.FieldOptions]) -> "Axes":
        """Draws it with Matplotlib, on `ax` or a new figure, and saves that if given a path.

        `part` is "real", "imag", "abs" or "phase". `gradient` colours by the gradient's length, and
        `error` by log10 of the difference from a function. `contours` is a count or a list of
        levels, `range` the colour bar's ends, and `size` the pixels along the longer side of `box`.
        """
        return _plot.draw_field(self, path, options)

    def _raw_stats(self) -> Any:
        struct = new_struct("field_stats")
        lib.volpot_field_get_stats(self._pointer, struct)
        return struct

    def _stats(self) -> dict[str, Any]:
        _warning_owner, struct = self._pointer, self._raw_stats()
        stats = members(struct)
        phases = [name for name in stats if name.startswith("seconds_")]
        stats["seconds"] = {name.removeprefix("seconds_"): stats.pop(name) for name in phases}
        stats["method"] = "quadrature" if struct.method == lib.VOLPOT_METHOD_QUADRATURE else "green"
        stats["complex"] = stats.pop("components") == 2
        return stats | {
            name: bool(stats[name]) for name in ("converged", "poisson", "unbounded", "tabulated")
        }

    def stats(self) -> dict[str, Any]:
        """converged, error_estimate, warning, nodes, seconds and the rest, as in docs/lua.md."""
        if not self._domain.stats()["outside"]:
            self._tabulate(self._call({}))
        return self._stats()

    def _summary(self) -> str:
        stats = self._stats()
        words = [
            ("complex " if self._is_complex else "")
            + ("solution" if stats["poisson"] else "potential")
        ]
        if stats["triangles"]:
            words.append(f"{count(stats['triangles'], 'triangle')} of order {stats['order']}")
        words.append(f"estimated error {stats['error_estimate']:.1e}")
        return ", ".join(words if stats["converged"] else [*words, "NOT converged"])
