"""The package's exceptions and warnings."""

import builtins
import importlib
import inspect
import warnings
from typing import Any

from ._native import lib


class Error(Exception):
    """The base of volpot's exceptions. A lack of memory is Python's own MemoryError."""


class ArgumentError(Error, ValueError):
    """A bad value, given directly or returned by a function."""


class GeometryError(Error, ValueError):
    """Curves that cross or do not close, a tangled mesh, an empty result."""


class LimitError(Error):
    """`max_nodes`, or another stated limit, is exceeded."""


class FileError(Error, OSError):
    """A file cannot be opened, read or written."""


class FormatError(Error, ValueError):
    """A file's content is refused."""


class CancelledError(Error):
    """The `progress` function returned False."""


class NotConvergedError(Error):
    """`tol` is missed, and `strict` is set."""


class Warning(UserWarning):
    """The base of volpot's warnings."""


class NotConvergedWarning(Warning):
    """`tol` is missed. The result is still returned."""


class FileWarning(Warning):
    """A file was read, but may not hold all that was meant."""


BY_STATUS: dict[int, type[Exception]] = {
    lib.VOLPOT_ERR_ARGUMENT: ArgumentError,
    lib.VOLPOT_ERR_MEMORY: builtins.MemoryError,
    lib.VOLPOT_ERR_CANCELLED: CancelledError,
    lib.VOLPOT_ERR_GEOMETRY: GeometryError,
    lib.VOLPOT_ERR_LIMIT: LimitError,
    lib.VOLPOT_ERR_FILE: FileError,
    lib.VOLPOT_ERR_FORMAT: FormatError,
}


def warn(message: str, category: type[Warning]) -> None:
    """Warns at the nearest line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def require(module: str, extra: str) -> Any:
    """Imports an optional dependency, or says how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"this needs {module}: pip install 'volpot[{extra}]'") from error
