"""Installing the firmware, in an order that leaves a working controller wherever it is interrupted.

The new firmware goes into the slot that is not running, and is checked there. One rename then chooses it.
Logs, settings and saved state lie outside the slots and are never touched.
"""

import json
import time
from binascii import crc32
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from secador.board.client import NoFirmwareError, connect
from secador.board.prompt import PROMPT_S, Prompt
from secador.board.settings import fitted_to
from secador_sim.boards.load import Table, board_names, load_board
from secador_sim.errors import InputError, RunError
from secador_sim.image import files as image

_MPY_VERSION = 6
_OLDEST = [1, 23]
_SPARE_BYTES = 6 * 4096  # each file ends in a part-filled block
_CONFIRM_S = 30.0
_UNFINISHED = (
    "The upload did not finish. A controller that was on the board starts again by itself within "
    f"{PROMPT_S // 60} minutes. Run 'secador flash' again."
)

_SURVEY = f"""
answer({{
    'platform': sys.platform,
    'machine': getattr(sys.implementation, '_machine', ''),
    'version': sys.implementation.version[:2],
    'mpy': getattr(sys.implementation, '_mpy', 0) & 255,
    'names': os.listdir(),
    'main_is_ours': 'secador_fw' in (text('main.py') or ''),
    'slot': text('slot'),
    'tables': {{slot: text(slot + '.json') for slot in {image.SLOTS}}},
}})
"""


@dataclass(frozen=True)
class Installed:
    slot: str
    kept_settings: bool


def install(
    port: str,
    board_name: str | None,
    settings: dict[str, Any],
    force: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Installed:
    """Upload the firmware and restart the board. `settings` go only to a board that has none."""
    board = load_board(board_name) if board_name else None
    image.archive()  # compile before control stops
    running = _open_prompt(port)
    prompt = Prompt(port)
    try:
        found = prompt.run(_SURVEY)
    except RunError as error:
        advice = _UNFINISHED if running else "If the board has no MicroPython, install that first."
        raise RunError(f"{error}\n{advice}") from error
    running = running or _slot_that_starts(found)
    target = _other(running)
    kept_settings = any(name in found["names"] for name in image.SETTINGS_FILES)
    try:
        board = _choose_board(found, running, board_name, board, force)
        _check_fit(found, board, force)
        if not kept_settings:
            settings = fitted_to(board, settings)
    except InputError:
        if "main.py" in found["names"]:
            prompt.restart()
        raise
    files = image.slot_files(target, board) | ({} if kept_settings else image.settings_file(settings))
    files |= {"slot": target.encode(), "main.py": image.launcher()}
    try:
        _make_room(prompt, target, sum(map(len, files.values())))
        progress(0.2)
        prompt.copy({f"{name}.new": data for name, data in files.items()})
        progress(0.8)
        _commit(prompt, files)
        if f"{running}.zip" not in found["names"]:  # or the log would grow into the next update's room
            prompt.run("\n".join(f"copy('{target}.{kind}', '{running}.{kind}')" for kind in ("json", "zip")))
        prompt.restart()
    except RunError as error:
        raise RunError(f"{error}\n{_UNFINISHED}") from error
    return Installed(target, kept_settings)


def confirm(port: str | None, slot: str) -> dict[str, Any]:
    """Wait for the restarted board to make a control step with the new firmware, and return its status."""
    deadline = time.monotonic() + _CONFIRM_S
    trouble = "It makes no control step."
    while time.monotonic() < deadline:
        time.sleep(0.5)
        try:
            with connect(port) as client:
                status = client.first_status
        except (RunError, InputError) as error:  # a Pico's port goes away while it restarts
            trouble = str(error)
            continue
        if status["slot"] != slot:
            raise RunError(
                "The new firmware failed to start, and the board has gone back to the earlier one."
            )
        if status["steps"]:
            return status
    raise RunError(f"The firmware is on the board, but the controller does not answer. {trouble}")


def _open_prompt(port: str) -> str | None:
    """Ask a running firmware to step aside, and return its slot."""
    with suppress(NoFirmwareError), connect(port) as client:
        client.ask("maintenance", seconds=PROMPT_S)
        return str(client.first_status["slot"])
    return None


def _other(slot: str) -> str:
    return image.SLOTS[slot == image.SLOTS[0]]


def _slot_that_starts(found: dict[str, Any]) -> str:
    """An interrupted upload may have emptied the chosen slot, and then the other holds the only firmware."""
    chosen: str = found["slot"] if found["slot"] in image.SLOTS else image.SLOTS[0]
    only_other = f"{chosen}.zip" not in found["names"] and f"{_other(chosen)}.zip" in found["names"]
    return _other(chosen) if only_other else chosen


def _choose_board(
    found: dict[str, Any], slot: str, name: str | None, given: Table | None, force: bool
) -> Table:
    """The table on the board holds the load cell's and servos' calibration, so only a file replaces it."""
    installed: Table | None = None
    with suppress(ValueError):
        installed = json.loads(found["tables"][slot] or found["tables"][_other(slot)] or "")
    if given is None:
        pico = "pico-w" if "Pico W" in found["machine"] else "pico"
        return installed or load_board("esp32" if found["platform"] == "esp32" else pico)
    if installed and installed != given and str(name).lower() in board_names() and not force:
        raise InputError(
            f"The board has its own pins and calibration ('{installed.get('name')}'), which --board {name} "
            "would replace. Leave out --board to keep them, or add --force."
        )
    return given


def _check_fit(found: dict[str, Any], board: Table, force: bool) -> None:
    if found["platform"] != board["port"]:
        raise InputError(
            f"The board file '{board['name']}' is for MicroPython's {board['port']} port, "
            f"and this board runs its {found['platform']} port. Choose another with --board."
        )
    if found["version"] < _OLDEST or found["mpy"] != _MPY_VERSION:
        have, oldest = (".".join(map(str, version)) for version in (found["version"], _OLDEST))
        raise InputError(f"The board has MicroPython {have}. Install a 1.x release from {oldest} on.")
    if "main.py" in found["names"] and not found["main_is_ours"] and not force:
        raise InputError(
            "The board holds another program's main.py. Copy it off, then add --force to replace it."
        )


def _make_room(prompt: Prompt, slot: str, size_bytes: int) -> None:
    volume = prompt.run(f"remove('{slot}.zip')\nremove('{slot}.zip.new')\nanswer(os.statvfs('/'))")
    free_bytes = volume[1] * volume[4] if 0 <= volume[4] <= volume[2] else 0  # when full, the count wraps
    if free_bytes < size_bytes + _SPARE_BYTES:
        raise RunError(
            f"The firmware needs {(size_bytes + _SPARE_BYTES) // 1024} KiB and the board has "
            f"{free_bytes // 1024} KiB free. Remove other programs' files from it."
        )


def _commit(prompt: Prompt, files: dict[str, bytes]) -> None:
    """Check every NAME.new on the board, and only then rename each, in order."""
    sums = [(path, crc32(data)) for path, data in files.items()]
    bad = prompt.run(
        f"bad = [path for path, crc in {sums!r} if checksum(path + '.new') != crc]\n"
        f"for path in [] if bad else {list(files)!r}:\n    os.rename(path + '.new', path)\nanswer(bad)"
    )
    if bad != []:
        raise RunError(f"The board's copy of {', '.join(bad or files)} is not what was sent.")
