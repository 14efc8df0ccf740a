"""The crops that a batch can be started with. The file `crops` holds the settings of one on each line."""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from secador_fw.station import Station


def _each(settings: "dict[str, Any]") -> "Iterator[dict[str, Any]]":
    """The board's own crop comes first, and from its settings, which may have been calibrated since."""
    yield settings
    try:
        with open("crops") as file:
            for line in file:
                crop = json.loads(line)
                if crop["crop"].lower() != settings["crop"].lower():
                    yield crop
    except (OSError, ValueError):
        pass


def listing(station: "Station") -> "list[tuple[str, float, float, float]]":
    """Return each crop's name, usual load, usual starting moisture and target."""
    own = station.own_settings()
    return [
        (crop["crop"], crop.get("load_kg", own["load_kg"]), crop["start_wb_pct"], crop["target_wb_pct"])
        for crop in _each(own)
    ]


def start_batch(station: "Station", name: str, crop: object, load_kg: "Any", start_wb_pct: "Any") -> None:
    """Raises ValueError if nothing was done."""
    own = station.own_settings()
    found = [entry for entry in _each(own) if crop in (None, entry["crop"])][:1]
    if not found:
        raise ValueError("there is no such crop on this board")
    station.start_batch(name, load_kg, start_wb_pct, None if found[0] is own else found[0])
