"""Compiles MicroPython source to .mpy, which a board loads without the heap that compiling would take."""

import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import secador_fw
from secador_sim.errors import RunError


def compile_source(path: Path, name: str | None = None) -> bytes:
    """Return one file's bytecode, which runs on any port. `name` is what tracebacks call the file."""
    import mpy_cross

    with TemporaryDirectory() as folder:
        output = Path(folder) / "module.mpy"
        words = ("-s", name or path.name, "-o", str(output), str(path))
        compiler = mpy_cross.run(*words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        message = compiler.communicate()[0].decode("utf-8", "replace")
        if compiler.returncode:
            raise RunError(f"mpy-cross cannot compile {path}: {message.strip()}")
        return output.read_bytes()


def compile_package(folder: Path) -> dict[str, bytes]:
    """Return the bytecode of every module in a package, by its path from the package's parent."""
    return dict(_compiled(folder))


def compile_firmware() -> dict[str, bytes]:
    """Return the firmware as a board holds it, such as `{"secador_fw/hardware.mpy": ...}`."""
    modules = compile_package(Path(secador_fw.__file__).parent)
    modules.pop("secador_fw/launcher.mpy", None)  # it goes to the board as source, named main.py
    return modules


@cache
def _compiled(folder: Path) -> dict[str, bytes]:
    modules = {}
    for path in sorted(folder.rglob("*.py")):
        name = path.relative_to(folder.parent)
        modules[name.with_suffix(".mpy").as_posix()] = compile_source(path, name.name)
    return modules
