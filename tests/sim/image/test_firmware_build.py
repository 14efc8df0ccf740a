"""Shrinking must not change what a package does, and compiling must say what it cannot compile."""

import subprocess
import sys

import pytest

from secador_sim.errors import RunError
from secador_sim.image.build import compile_sources
from secador_sim.image.shrink import shrink

PACKAGE = {
    "kit.__init__": "SHARED = 3\nTYPE_CHECKING = 0\nif TYPE_CHECKING: import absent\nelse: KIND = 'x'",
    "kit.numbers": "from . import SHARED\nBELOW=-2\nHALF=SHARED/2\nFLAG=True\nTOP=1e999\nROW=(BELOW, 1)",
    "kit.base": """
class Base:
    SAVED = ("_kept",)
    def __init__(self):
        self._left, self._kept = "base", "kept"
    def tell(self):
        return self._left, self._hook(_by=2), getattr(self, self.SAVED[0])
def _helper():
    return _LATER
_LATER = 7
""",
    "kit.main": """
import _thread
from kit import KIND, numbers as n
from .base import Base, _helper
from .numbers import BELOW, SHARED as THREE, FLAG
_count = 0
class Child(Base):
    def _hook(self, _by):
        global _count
        _count += _by
        self._another = "child"
        return self._another, self._left, _count
print(Child().tell(), BELOW ** 2, n.BELOW ** 2, 1 - BELOW, n.HALF, THREE, FLAG, n.TOP, n.ROW, KIND, _helper())
""",
}


def output_of(sources, folder):
    (folder / "kit").mkdir(parents=True)
    for name, source in sources.items():
        (folder / f"{name.replace('.', '/')}.py").write_text(source, encoding="utf-8")
    return subprocess.run(
        [sys.executable, "-m", "kit.main"], cwd=folder, capture_output=True, check=True
    ).stdout


def test_a_shrunk_package_does_the_same_with_fewer_names(tmp_path):
    shrunk = shrink(PACKAGE)
    assert output_of(shrunk, tmp_path / "after") == output_of(PACKAGE, tmp_path / "before")
    for name in ("BELOW", "SHARED", "_LATER", "_left", "_hook", "_helper", "TYPE_CHECKING"):
        assert name not in "".join(shrunk.values())


@pytest.mark.parametrize(
    "source", ["A = 1\nA = 2", "A = 1\ndef f():\n    global A\n    A += 1", "import kit.a"]
)
def test_what_cannot_be_shrunk_safely_is_refused(source):
    with pytest.raises(ValueError, match=r"kit\.b"):
        shrink({"kit.__init__": "", "kit.a": "", "kit.b": source})


def test_source_that_does_not_compile_is_named():
    with pytest.raises(RunError, match=r"(?s)kit\.bad.*SyntaxError"):
        compile_sources({"kit.bad": "def f(:"})
