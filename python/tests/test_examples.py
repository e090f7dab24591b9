"""The examples, which check their own answers, and the code in the docs."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest
import volpot as vp

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/python/*.py")), ids=lambda p: p.name)
def test_example(path, tmp_path):
    subprocess.run([sys.executable, path], cwd=tmp_path, check=True, timeout=300)


def test_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/python.md").read_text()
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert blocks
    exec("".join(blocks), {})


def test_the_docstring():
    result = doctest.testmod(vp)
    assert result.attempted and not result.failed
