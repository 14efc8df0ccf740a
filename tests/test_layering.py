"""Imports run one way, host to sim to firmware, and the plant and the controller share no equations."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def imports(folder):
    """Every `(file, module)` imported at run time under a folder."""
    found = set()
    for path in (ROOT / folder).rglob("*.py"):
        nodes = [ast.parse(path.read_text(encoding="utf-8"))]
        while nodes:
            node = nodes.pop()
            if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
                continue
            if isinstance(node, ast.Import):
                found |= {(path.name, alias.name) for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                found |= {(path.name, f"{node.module}.{alias.name}") for alias in node.names}
            nodes += ast.iter_child_nodes(node)
    assert found
    return found


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [("firmware", {"secador", "secador_sim", "typing", "__future__"}), ("sim", {"secador"})],
)
def test_imports_run_one_way(folder, forbidden):
    assert [entry for entry in imports(folder) if entry[1].split(".")[0] in forbidden] == []


def test_the_control_package_has_no_clock_pins_or_files():
    allowed = ("secador_fw.control.", "math.", "array.")
    assert [e for e in imports("firmware/secador_fw/control") if not e[1].startswith(allowed)] == []


def test_the_plant_takes_only_the_names_of_signals_from_the_firmware():
    taken = {module for _, module in imports("sim/secador_sim/plant") if module.startswith("secador_fw")}
    assert taken == {"secador_fw.control.signals"}
