"""One call into the library: its options, what it keeps alive, and its status."""

import os
import threading
from collections.abc import Callable, Mapping
from typing import Any, Literal, NoReturn, Self, TypedDict

from numpy.typing import ArrayLike

from . import _values as check
from ._callbacks import Callback, Results, take_failure
from ._errors import (
    BY_STATUS,
    ArgumentError,
    Error,
    NotConvergedError,
    NotConvergedWarning,
    warn,
)
from ._native import ffi, lib
from ._progress import Bar
from ._values import Array, Values

Path = str | os.PathLike[str]
Function = Callable[[Array, Array], ArrayLike]


class RunOptions(TypedDict, total=False):
    """The keywords of every call that can take long."""

    threads: int | None
    progress: bool | Callable[[str, float], bool | None] | None


class SnapOptions(RunOptions, total=False):
    snap: float | None


class StrictOptions(RunOptions, total=False):
    strict: bool
    quiet: bool


class FarOptions(StrictOptions, total=False):
    incident: ArrayLike | None
    far_flux: float | None


class MeshOptions(RunOptions, total=False):
    h: float | None
    size: Function | None
    max_nodes: float | None
    screening: float | None
    wavenumber: complex | None


class PlanOptions(MeshOptions, StrictOptions, total=False):
    tol: float | None
    method: Literal["green", "quadrature"] | None
    order: int | None
    refine: bool | None
    simd: Literal["portable", "avx2", "avx512"] | None
    near_field: Literal["ellipses", "ball", "none"] | None
    ball_radius: float | None
    stagger: bool | None
    far_rule: Literal["xiao-gimbutas", "vioreanu-rokhlin"] | None
    far_order: int | None
    near_order: int | None
    arc_order: int | None
    radial_order: int | None


class Options(PlanOptions, FarOptions, total=False):
    """The keywords of `poisson` and `solve`. `potential` and `plan` lack the last two.

    tol: 1e-3 to 1e-14; default 1e-10.
    screening, wavenumber: kappa or k, for Laplacian u - kappa^2 u = f or Laplacian u + k^2 u = f.
    h, size: the edge length that the first mesh aims at, as a number or a function of x and y.
    order, refine, max_nodes: the order of interpolation; whether and how far to refine.
    strict, quiet: a missed `tol` raises, or does not even warn.
    threads, progress: how many; a bar, or a function of phase and fraction whose False cancels.
    method, simd, and the quadrature method's options: as in docs/lua.md.
    incident: for an unbounded problem, a plane wave's direction or a uniform gradient.
    far_flux: for such a problem of Laplace's, the Q of Q log(r) / (2 pi).
    """


def _choice(prefix: str) -> Callable[[Any, str], int]:
    """Reads one of the header's constants that have this prefix, by the rest of its name."""
    constants = {
        name.removeprefix(prefix).lower().replace("_", "-"): getattr(lib, name)
        for name in dir(lib)
        if name.startswith(prefix)
    }

    def read(value: Any, what: str) -> int:
        if value not in constants:
            raise ArgumentError(f"{what} must be one of {', '.join(constants)}, not {value!r}")
        return int(constants[value])

    return read


def _switch(value: Any, what: str) -> int:
    return int(lib.VOLPOT_ON if check.boolean(value, what) else lib.VOLPOT_OFF)


def _count(value: Any, what: str) -> int:
    return check.whole(value, what, 1)


def _pair(value: Any, what: str) -> list[float]:
    array = check.as_numbers(value, what)
    if array.shape != (2,):
        raise ArgumentError(f"{what} must be (dx, dy), not {value!r}")
    return [check.finite(part, what) for part in array]


# The options that are members of volpot_options as they stand. The library reads zero as the
# default, so zero is refused unless that is what it means.
_READERS: dict[str, Callable[[Any, str], Any]] = {
    **dict.fromkeys(("tol", "h", "max_nodes", "ball_radius"), check.positive),
    **dict.fromkeys(("screening", "snap"), check.nonnegative),
    **dict.fromkeys(("refine", "stagger"), _switch),
    **dict.fromkeys(("threads", "order", "far_order", "near_order"), _count),
    **dict.fromkeys(("arc_order", "radial_order"), _count),
    "method": _choice("VOLPOT_METHOD_"),
    "simd": _choice("VOLPOT_SIMD_"),
    "near_field": _choice("VOLPOT_NEAR_"),
    "far_rule": _choice("VOLPOT_RULE_"),
    "incident": _pair,
    "far_flux": check.finite,
}


class Handle:
    """An object of the library's. It never changes, so threads may share it."""

    def __init__(self, pointer: Any, free: Any) -> None:
        self._open_pointer = ffi.gc(pointer, free)

    @property
    def _pointer(self) -> Any:
        """Whoever holds this keeps the object alive, so `close` is safe at any time."""
        pointer = self._open_pointer
        if pointer is None:
            raise ArgumentError(f"the {type(self).__name__.lower()} is closed")
        return pointer

    def close(self) -> None:
        """Frees it as soon as no computation uses it, and not only when it is collected."""
        self._open_pointer = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _summary(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        summary = "closed" if self._open_pointer is None else self._summary()
        return f"<volpot.{type(self).__name__}: {summary}>"

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, _memo: object) -> Self:
        return self.__copy__()

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            f"a volpot.{type(self).__name__} cannot be sent to another process: make it in the "
            "worker, and send numbers and arrays"
        )


class Call:
    """Reads options of the kinds that `allowed` declares, over those that are `inherited`."""

    def __init__(
        self,
        options: Mapping[str, Any],
        allowed: type = RunOptions,
        inherited: Mapping[str, Any] | None = None,
    ) -> None:
        check.check_keys(options, allowed.__annotations__, "option")
        self.given = {name: value for name, value in options.items() if value is not None}
        self.settings = {**(inherited or {}), **self.given}
        self.options = check.new_struct("options")
        self._kept: list[Any] = []
        for name, value in self.given.items():
            if name in _READERS:
                setattr(self.options, name, _READERS[name](value, name))
            elif name in ("strict", "quiet"):
                check.boolean(value, name)
            elif name == "wavenumber":
                self._read_wavenumber(value)
            elif name == "size":
                self.options.size_fn = lib.python_function
                self.options.size_user = self.callback(value, "the size function", "real")
            elif not callable(value):
                check.boolean(value, "progress, if not a function,")

    def _read_wavenumber(self, value: Any) -> None:
        if not check.is_number(value):
            raise TypeError(f"wavenumber must be a real or complex number, not {value!r}")
        if "screening" in self.given:
            raise ArgumentError("screening and wavenumber each choose the kernel: give only one")
        parts = [check.nonnegative(k, "each part of wavenumber") for k in (value.real, value.imag)]
        self.options.wavenumber = self.keep(ffi.new("double[2]", parts))

    @property
    def is_complex(self) -> bool:
        return "wavenumber" in self.settings

    def bequest(self, *names: str) -> dict[str, Any]:
        """What the calls on a new plan or field inherit: these settings, `strict` and `quiet`."""
        return {
            key: self.settings[key] for key in (*names, "strict", "quiet") if key in self.settings
        }

    def keep(self, memory: Any) -> Any:
        """Keeps alive, as long as the call, what a struct is to point to."""
        self._kept.append(memory)
        return memory

    def struct(self, name: str) -> Any:
        return self.keep(check.new_struct(name))

    def array(self, array: Values, c_type: str = "double[]") -> Any:
        return self.keep(check.pointer(array, c_type))

    def text(self, text: object, what: str) -> Any:
        if not isinstance(text, str):
            raise TypeError(f"{what} must be a string, not {text!r}")
        if "\0" in text:
            raise ArgumentError(f"{what} holds a zero byte")
        return self.keep(ffi.new("char[]", text.encode(errors="surrogateescape")))

    def optional_text(self, text: object, what: str) -> Any:
        return ffi.NULL if text is None else self.text(text, what)

    def path(self, path: Path) -> Any:
        return self.text(os.fsencode(path).decode(errors="surrogateescape"), "the path")

    def callback(self, function: Any, what: str, results: Results, normals: bool = False) -> Any:
        if not callable(function):
            raise TypeError(f"{what} must be callable, not {function!r}")
        return self.keep(ffi.new_handle(Callback(function, what, results, normals)))

    def _watch(self) -> Bar | None:
        """Sets the progress callback. Other threads get no signal, and would wait for the GIL."""
        progress = self.settings.get("progress")
        on_main_thread = threading.current_thread() is threading.main_thread()
        bar = None
        if not callable(progress) and (progress or (progress is None and on_main_thread)):
            progress = bar = Bar(forced=bool(progress))
        if callable(progress):
            self.options.progress_user = self.keep(ffi.new_handle(progress))
        if callable(progress) or on_main_thread:
            self.options.progress = lib.python_progress_function
        return bar

    def run(self, function: Any, *arguments: Any) -> None:
        """Calls a function whose last argument is the error, without the GIL."""
        error, bar = ffi.new("volpot_error *"), self._watch()
        try:
            status = function(*arguments, error)
        finally:
            failure = take_failure()
            if bar:
                bar.close()
        if failure is not None:
            raise failure
        if status == lib.VOLPOT_OK:
            return
        message = ffi.string(error.message).decode(errors="replace")
        if status < 0:
            raise BY_STATUS.get(status, Error)(message)
        if self.settings.get("strict"):
            raise NotConvergedError(message)
        if not self.settings.get("quiet"):
            warn(message, NotConvergedWarning)

    def make(self, kind: str, function: Any, *arguments: Any) -> Any:
        """The new handle from a function that ends in the options, that handle and the error."""
        result = ffi.new(f"volpot_{kind} **")
        try:
            self.run(function, *arguments, self.options, result)
        except BaseException:
            getattr(lib, f"volpot_{kind}_free")(result[0])
            raise
        return result[0]
