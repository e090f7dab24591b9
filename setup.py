"""What pyproject.toml cannot say: the extension module, and the version, which is in volpot.h."""

import re
from pathlib import Path

from setuptools import setup

setup(
    version=re.findall(r'VOLPOT_VERSION "(.*)"', Path("volpot.h").read_text("utf-8"))[0],
    cffi_modules=["python/extension.py:builder"],
    # cffi keeps to the stable ABI, so one wheel serves every later Python.
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
