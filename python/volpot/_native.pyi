# cffi makes this module from volpot.h: see python/extension.py.
from typing import Any

ffi: Any
lib: Any
