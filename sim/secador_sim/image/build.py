"""Compiles MicroPython source to .mpy, which a board loads without the heap that compiling would take."""

import subprocess
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import secador_fw
from secador_sim.errors import RunError
from secador_sim.image.shrink import shrink


def read_package(folder: Path) -> dict[str, str]:
    """Return a package's sources by dotted name, as in `package.__init__` and `package.module`."""
    return {
        ".".join(path.relative_to(folder.parent).with_suffix("").parts): path.read_text(encoding="utf-8")
        for path in sorted(folder.rglob("*.py"))
    }


def compile_sources(sources: Mapping[str, str], line_numbers: bool = True) -> dict[str, bytes]:
    """Return bytecode that runs on any port, by path, as in `package/module.mpy`."""
    import mpy_cross

    modules = {}
    with TemporaryDirectory() as folder:
        for dotted, source in sources.items():
            path = Path(folder) / f"{dotted.rpartition('.')[2]}.py"
            path.write_text(source, encoding="utf-8")
            words = ("-O0" if line_numbers else "-O3", "-s", path.name, str(path))
            compiler = mpy_cross.run(*words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
            message = compiler.communicate()[0].decode("utf-8", "replace")
            if compiler.returncode:
                raise RunError(f"mpy-cross cannot compile {dotted}: {message.strip()}")
            modules[f"{dotted.replace('.', '/')}.mpy"] = path.with_suffix(".mpy").read_bytes()
    return modules


def firmware_sources() -> dict[str, str]:
    """Return the firmware as it is compiled: shrunk, and without the launcher, which goes as source."""
    sources = read_package(Path(secador_fw.__file__).parent)
    del sources["secador_fw.launcher"]
    return shrink(sources)


def compile_firmware() -> dict[str, bytes]:
    """Return the firmware as a board holds it. Its tracebacks name files and public functions, not lines."""
    return dict(_firmware())


@cache
def _firmware() -> dict[str, bytes]:
    return compile_sources(firmware_sources(), line_numbers=False)
