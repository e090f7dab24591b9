"""Python functions as the library's callbacks.

cffi takes the GIL for each, and hands any exception to `_note_failure`. That includes the
KeyboardInterrupt which Python raises on entering one, before any `try` of ours could begin.
"""

import inspect
import threading
from collections.abc import Callable
from dataclasses import dataclass
from types import TracebackType
from typing import Any, Literal

import numpy as np

from ._errors import ArgumentError
from ._native import ffi
from ._values import Values, as_numbers

Results = Literal["real", "complex", "vector"]

# Callbacks run on the calling thread, and the first to fail ends the call.
_thread = threading.local()


def _note_failure(
    _kind: type[BaseException], error: BaseException, traceback: TracebackType | None
) -> None:
    _thread.failure = error.with_traceback(traceback)


def take_failure() -> BaseException | None:
    """The exception of the callback that failed this thread's last call, once."""
    failure: BaseException | None = vars(_thread).pop("failure", None)
    return failure


def _view(memory: Any, rows: int, width: int, is_complex: bool = False) -> Values:
    dtype = np.dtype(complex if is_complex else float)
    return np.frombuffer(ffi.buffer(memory, rows * width * dtype.itemsize), dtype).reshape(
        rows, width
    )


def takes_normals(function: Callable[..., Any]) -> bool:
    """Whether a function on the boundary is of x, y, nx and ny, and not of x and y alone."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # as for a ufunc
        return False
    try:
        signature.bind(0, 0)
    except TypeError:
        return True
    return "nx" in signature.parameters or any(
        parameter.kind is parameter.VAR_POSITIONAL for parameter in signature.parameters.values()
    )


@dataclass(frozen=True)
class Callback:
    """The `user` of a callback that samples a function."""

    function: Callable[..., Any]
    what: str
    results: Results
    normals: bool = False

    def fill(self, memory: Any, *inputs: Values) -> None:
        """Calls the function with each column of the inputs, copied so that it may keep them."""
        n, is_complex = len(inputs[0]), self.results == "complex"
        returned = self.function(*(column.copy() for array in inputs for column in array.T))
        parts = self._components(returned) if self.results == "vector" else [returned]
        output = _view(memory, n, len(parts), is_complex)
        for k, part in enumerate(parts):
            values = as_numbers(part, f"the result of {self.what}", is_complex)
            if values.shape not in ((), (n,)):
                raise ArgumentError(
                    f"{self.what} returned the shape {values.shape} for arguments of shape ({n},)"
                )
            output[:, k] = values

    def _components(self, returned: Any) -> list[Any]:
        is_array = isinstance(returned, np.ndarray) and returned.ndim == 2
        if not (is_array or isinstance(returned, tuple | list)) or len(returned) != 2:
            raise TypeError(f"{self.what} must return two components, x and y")
        return list(returned)


def _function(user: Any, n: int, xy: Any, values: Any) -> int:
    ffi.from_handle(user).fill(values, _view(xy, n, 2))
    return 0


def _boundary_function(user: Any, n: int, xy: Any, normals: Any, values: Any) -> int:
    callback = ffi.from_handle(user)
    callback.fill(values, _view(xy, n, 2), *([_view(normals, n, 2)] if callback.normals else []))
    return 0


def _curve_function(user: Any, n: int, t: Any, xy: Any) -> int:
    ffi.from_handle(user).fill(xy, _view(t, n, 1))
    return 0


def _integrand_function(user: Any, n: int, xy: Any, u: Any, gradients: Any, values: Any) -> int:
    callback = ffi.from_handle(user)
    is_complex = callback.results == "complex"
    callback.fill(
        values, _view(xy, n, 2), _view(u, n, 1, is_complex), _view(gradients, n, 2, is_complex)
    )
    return 0


def _progress_function(user: Any, phase: Any, fraction: float) -> int:
    """With no `user` it only lets Python see Ctrl-C."""
    if not user:
        return 0
    answer = ffi.from_handle(user)(ffi.string(phase).decode(), fraction)
    return int(answer is False or answer is np.False_)


for _callback in (
    _function,
    _boundary_function,
    _curve_function,
    _integrand_function,
    _progress_function,
):
    ffi.def_extern(f"python{_callback.__name__}", error=1, onerror=_note_failure)(_callback)
