"""Opening a weather file of any format."""

from functools import cache
from importlib.resources import files
from pathlib import Path

from secador_sim.errors import InputError
from secador_sim.text import read_text
from secador_sim.weather.formats import typical
from secador_sim.weather.options import WeatherOptions
from secador_sim.weather.prepare import prepare
from secador_sim.weather.series import Weather

LIMIT_BYTES = 200_000_000


def load_weather(path: Path | None = None, options: WeatherOptions | None = None) -> Weather:
    """Read a weather file, or the built-in Miami year. Raise InputError if it cannot be used."""
    if path is None:
        return _miami()
    text = read_text(path, LIMIT_BYTES)
    try:
        if typical.TMY2_HEADER.match(text):
            record = typical.read_tmy2(text)
        else:
            record = typical.read_epw(text) if text.startswith("LOCATION") else typical.read_tmy3(text)
        assert record.site
        return prepare(record, (options and options.site) or record.site, path.name)
    except (ValueError, KeyError) as error:
        raise InputError(f"{path} is not an EPW, TMY2 or TMY3 file: {error}") from None


@cache
def _miami() -> Weather:
    record = typical.read_tmy2((files("pvlib") / "data" / "12839.tm2").read_text(encoding="ascii"))
    assert record.site
    return prepare(record, record.site, "Miami (built in)")
