import importlib
import sys

import pytest

SOURCES = {
    "outer": "import middle\n@compiled\ndef run(x):\n    return middle.twice(x)\n",
    "middle": "import numbers_used\nfrom inner import law\n"
    "@compiled\ndef twice(x):\n    return 2.0 * law(x) + numbers_used.OFFSET\n",
    "inner": "import numpy\nTABLE = numpy.array([1.0, 3.0])\n"
    "@compiled\ndef law(x):\n    return TABLE[1] * x + 5.0\n",
    "numbers_used": "OFFSET = 100.0\n",
}


def test_a_change_in_any_file_that_a_loop_uses_reaches_it(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name, source in SOURCES.items():
        (tmp_path / f"{name}.py").write_text("from secador_sim.plant.kernel import compiled\n" + source)

    def afresh(name="inner", old="", new=""):
        """Edit a file, import everything anew, and return the result and whether it came from the disk."""
        path = tmp_path / f"{name}.py"
        path.write_text(path.read_text().replace(old, new))
        importlib.invalidate_caches()
        run = importlib.import_module("outer").run
        result = run(1.0)
        for module in SOURCES:
            del sys.modules[module]
        return pytest.approx(result), bool(run.stats.cache_hits)

    assert afresh() == (116.0, False)
    assert afresh() == (116.0, True)
    assert afresh("inner", "x + 5.0", "x - 5.0") == (96.0, False)
    assert afresh("inner", "3.0", "4.0") == (98.0, False)
    assert afresh("numbers_used", "100", "200") == (198.0, False)
    assert afresh("inner", "import numpy", "import numpy  # no change in the physics") == (198.0, True)
