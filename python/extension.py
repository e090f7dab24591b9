"""Describes the extension module volpot._native to cffi, from volpot.h alone.

It compiles volpot.c. In the environment, VOLPOT_ARCHIVE may name a static library from `make` to
link in its place, and VOLPOT_OPENMP the compiler's flag for threads, or nothing for none.
"""

import os
import re
import sys
from pathlib import Path

from cffi import FFI


def declarations(header: str) -> str:
    """The header less what cffi cannot parse, and a Python function for each type of callback."""
    text = re.sub(r"/\*.*?\*/", "", header, flags=re.DOTALL).replace("\\\n", "")
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", text, flags=re.DOTALL)
    text = re.sub(r"^#.*|VOLPOT_API", "", text, flags=re.MULTILINE)
    callbacks = re.findall(r"typedef int \(\*volpot_(\w+)\)(\([^)]*\));", text)
    return text + "".join(f'extern "Python" int python_{name}{rest};' for name, rest in callbacks)


archives = [path for path in [os.environ.get("VOLPOT_ARCHIVE")] if path]
# Apple's compiler has no OpenMP.
threads = os.environ.get("VOLPOT_OPENMP", "" if sys.platform == "darwin" else "-fopenmp").split()

builder = FFI()
builder.cdef(declarations(Path("volpot.h").read_text("utf-8")))
builder.set_source(
    "volpot._native",
    '#include "volpot.h"',
    sources=[] if archives else ["volpot.c"],
    extra_objects=archives,
    depends=["volpot.h", *archives],
    include_dirs=["."],
    # Empty, so that the module exports none of the library's names.
    define_macros=[("VOLPOT_API", "")],
    libraries=["m"],
    extra_compile_args=["-std=c11", "-O2", "-g0", "-fvisibility=hidden", *threads],
    extra_link_args=threads,
)
