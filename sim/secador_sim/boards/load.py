"""Reads a board file, checks its wiring against the processor's rules, and gives the firmware's table."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from secador_sim.boards.schema import Board
from secador_sim.errors import InputError, suggest
from secador_sim.tables.text import read_text

Table = dict[str, Any]
_LIMIT_BYTES = 100_000
_SERVO_HZ = 50
CLOCK_ADDRESS = 0x68
# The channel that each optional sensor's section serves.
SENSOR_CHANNELS = {"battery": "battery_v", "panel": "panel_w", "sun": "sun_w_m2", "load_cell": "load_kg"}


@dataclass(frozen=True)
class Module:
    """A processor board: MicroPython's port for it, its filesystem's size, and its pins."""

    port: str
    flash_kib: int
    pins: frozenset[int]
    reserved: Mapping[int, str]
    inputs_only: frozenset[int] = frozenset()


_PICO_PINS = frozenset((*range(23), 26, 27, 28))
MODULES = {
    "pico": Module("rp2", 1408, _PICO_PINS | {25}, dict.fromkeys((23, 24, 29), "serves the power supply")),
    "pico-w": Module("rp2", 848, _PICO_PINS, dict.fromkeys((23, 24, 25, 29), "serves the radio")),
    "esp32": Module(
        "esp32",
        2048,
        frozenset((4, 13, 14, 16, 17, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33, 34, 35, 36, 39)),
        dict.fromkeys((0, 2, 5, 12, 15), "is a strapping pin, which decides how the chip boots")
        | dict.fromkeys(range(6, 12), "serves the flash")
        | dict.fromkeys((1, 3), "serves the USB serial port"),
        inputs_only=frozenset(range(34, 40)),
    ),
}


def _built_in() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    folder = package / "board_files" if (package / "board_files").is_dir() else package.parents[1] / "boards"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def board_names() -> list[str]:
    return list(_built_in())


def load_board(name_or_path: str | Path) -> Table:
    """Return a built-in board or a user's file as the JSON-able table that `Hardware` takes."""
    known = _built_in()
    path = known.get(str(name_or_path).lower(), Path(name_or_path))
    if not path.suffix and len(path.parts) <= 1 and not path.is_file():
        raise InputError(f"There is no board '{name_or_path}'. {suggest(str(name_or_path), known)}")
    content = _parse(path)
    if "wired_as" in content:
        base = str(content.pop("wired_as"))
        if base not in known:
            raise InputError(f"{path}: wired_as names no built-in board. {suggest(base, known)}")
        inherited = load_board(base)
        content = {key: inherited[key] for key in Board.model_fields if key in inherited} | content
    try:
        return {"name": path.stem[:40], **check_board(content)}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(path: Path) -> Table:
    text = read_text(path, _LIMIT_BYTES)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None


def check_board(content: Table) -> Table:
    """Return a board file's content with its defaults, or raise InputError at the first mistake."""
    if isinstance(content.get("version"), int) and content["version"] > 1:
        raise InputError(f"this is a version {content['version']} board file. Update secador to read it.")
    try:
        board = Board.model_validate(content).model_dump(exclude_none=True)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the better clue.
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        key = ".".join(str(part) for part in first["loc"] if part != "[key]")
        reason = "there is no such key" if first["type"] == "extra_forbidden" else first["msg"]
        raise InputError(f"{key}: {reason.removeprefix('Value error, ')}.") from None
    module = MODULES[board["module"]]
    _check_pins(board, module)
    _check_addresses(board)
    if module.port == "rp2":
        _check_pwm_slices(board)
    return {"port": module.port, "flash_kib": module.flash_kib, **board}


def pin_uses(board: Table) -> Iterator[tuple[str, int, bool]]:
    """Yield each wired pin as its key, its GPIO number and whether the processor drives it."""
    sections = {f"i2c.{number}": bus for number, bus in enumerate(board["i2c"])}
    sections |= {f"thermocouples.{name}": entry for name, entry in board["thermocouples"].items()}
    for name in ("spi", "load_cell", "fan", "damper", "flap", "button", "led"):
        sections[name] = board.get(name, {})
    for name, section in sections.items():
        for key in (
            "sck",
            "mosi",
            "miso",
            "cs",
            "sda",
            "scl",
            "clock",
            "data",
            "pwm",
            "power",
            "tach",
            "pin",
        ):
            if key in section:
                yield f"{name}.{key}", section[key], name != "button" and key not in ("miso", "data", "tach")


def i2c_uses(board: Table) -> Iterator[tuple[str, int, int]]:
    """Yield each I2C chip as its key, its bus and its address."""
    sections = {f"humidity.{name}": entry for name, entry in board["humidity"].items()}
    sections |= {name: board[name] for name in ("battery", "panel", "sun", "clock") if name in board}
    for name, section in sections.items():
        yield name, section["bus"], section.get("address", CLOCK_ADDRESS)


def _check_pins(board: Table, module: Module) -> None:
    taken: dict[int, str] = {}
    for key, pin, driven in pin_uses(board):
        if pin in taken:
            raise InputError(f"{taken[pin]} and {key} both use GPIO {pin}.")
        if pin not in module.pins:
            reason = module.reserved.get(pin, f"is not on the {board['module']}'s header")
            free = sorted(module.pins - {used for _, used, _ in pin_uses(board)})
            raise InputError(f"{key}: GPIO {pin} {reason}. Free: {', '.join(map(str, free)) or 'none'}.")
        if driven and pin in module.inputs_only:
            raise InputError(f"{key}: GPIO {pin} is an input only.")
        taken[pin] = key


def _check_addresses(board: Table) -> None:
    taken: dict[tuple[int, int], str] = {}
    for key, bus, address in i2c_uses(board):
        if bus >= len(board["i2c"]):
            raise InputError(
                f"{key}: there is no I2C bus {bus}. Each [[i2c]] section is one, counted from 0."
            )
        if (bus, address) in taken:
            raise InputError(f"{taken[bus, address]} and {key} both answer at {address:#04x} on bus {bus}.")
        taken[bus, address] = key


def _check_pwm_slices(board: Table) -> None:
    """An RP2040 has eight slices, each with one frequency and two outputs. GPIO 16 repeats GPIO 0."""
    outputs = [("fan.pwm", board["fan"]["pwm"], board["fan"]["pwm_hz"])]
    outputs += [
        (f"{name}.pin", board[name]["pin"], _SERVO_HZ) for name in ("damper", "flap") if name in board
    ]
    for index, (key, pin, frequency_hz) in enumerate(outputs):
        for other_key, other_pin, other_hz in outputs[:index]:
            both = f"{other_key} (GPIO {other_pin}) and {key} (GPIO {pin})"
            if pin % 16 == other_pin % 16:
                raise InputError(f"{both} are the same PWM output. Move one of them.")
            if pin % 16 // 2 == other_pin % 16 // 2 and frequency_hz != other_hz:
                raise InputError(f"{both} share a PWM slice, which has one frequency. Move one of them.")


def fit_board(board: Table, settings: Mapping[str, Any]) -> Table:
    """Return the board without the chips and servos that a dryer's controller settings do not use."""
    channels = set(settings["channels"])
    unused = {section for section, channel in SENSOR_CHANNELS.items() if channel not in channels}
    if settings["ducting"] == "inline":
        unused.add("damper")
    if not settings["has_flap"]:
        unused.add("flap")
    fitted = {key: value for key, value in board.items() if key not in unused}
    for section in ("thermocouples", "humidity"):
        fitted[section] = {name: entry for name, entry in board[section].items() if name in channels}
    if "fan_rpm" not in channels:
        fitted["fan"] = {key: value for key, value in board["fan"].items() if key != "tach"}
    return fitted


def lacking(board: Table, settings: Mapping[str, Any]) -> list[str]:
    """Return what a dryer's controller settings count on and the board does not have."""
    present = {*board["thermocouples"], *board["humidity"], "day_s"}
    present |= {channel for section, channel in SENSOR_CHANNELS.items() if section in board}
    present |= {"battery_a"} if "battery" in board else set()
    present |= {"fan_rpm"} if "tach" in board["fan"] else set()
    absent = [channel for channel in settings["channels"] if channel not in present]
    if settings["ducting"] != "inline" and "damper" not in board:
        absent.append("damper")
    elif settings["ducting"] == "counterflow" and "reverse_us" not in board["damper"]:
        absent.append("damper.reverse_us")
    return absent + (["flap"] if settings["has_flap"] and "flap" not in board else [])
