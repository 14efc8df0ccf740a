"""EPW, TMY2 and TMY3, through pvlib. Irradiance is the mean of the hour that ends at a row's stamp."""

import io
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pvlib import iotools

from secador_sim.weather.record import Floats, Record
from secador_sim.weather.site import Site

TMY2_HEADER = re.compile(
    r"\s*(\d{5}) +(.*?) +([-+]?\d+) +([NS]) *(\d+) +(\d+) +([EW]) *(\d+) +(\d+) +(-?\d+) *\n", re.IGNORECASE
)
# For each quantity: pvlib's column, the factor to our unit, and the format's code for a missing value.
_EPW = {
    "ghi": ("ghi", 1.0, 9999),
    "dhi": ("dhi", 1.0, 9999),
    "infrared": ("ghi_infrared", 1.0, 9999),
    "temp": ("temp_air", 1.0, 99.9),
    "dew": ("temp_dew", 1.0, 99.9),
    "rh": ("relative_humidity", 1.0, 999),
    "pressure": ("atmospheric_pressure", 1.0, 999_999),
    "wind": ("wind_speed", 1.0, 999),
    "cloud": ("opaque_sky_cover", 10.0, 99),
}
_TMY2 = {
    "ghi": ("GHI", 1.0, 9999),
    "dhi": ("DHI", 1.0, 9999),
    "temp": ("DryBulb", 0.1, 9999),
    "dew": ("DewPoint", 0.1, 9999),
    "rh": ("RHum", 1.0, 999),
    "pressure": ("Pressure", 100.0, 9999),
    "wind": ("Wspd", 0.1, 999),
    "cloud": ("OpqCld", 10.0, 99),
}
_TMY3 = {
    "ghi": ("ghi", 1.0, -9900),
    "dhi": ("dhi", 1.0, -9900),
    "temp": ("temp_air", 1.0, -9900),
    "dew": ("temp_dew", 1.0, -9900),
    "rh": ("relative_humidity", 1.0, -9900),
    "pressure": ("pressure", 100.0, -9900),
    "wind": ("wind_speed", 1.0, -9900),
    "cloud": ("OpqCld (tenths)", 10.0, -9900),
}


def read_epw(text: str) -> Record:
    frame, meta = iotools.read_epw(io.StringIO(text))
    return _record("epw", meta["city"], meta, _stamps_s(frame), _columns(frame, _EPW))


def read_tmy3(text: str) -> Record:
    frame, meta = iotools.read_tmy3(io.StringIO(text), coerce_year=2025)
    return _record("tmy3", meta["Name"].strip('"'), meta, _stamps_s(frame) - 3600, _columns(frame, _TMY3))


def read_tmy2(text: str) -> Record:
    header = TMY2_HEADER.match(text)
    assert header
    # pvlib reads TMY2 only from a path, and only if the town's name is one word.
    lines = [" ".join((header[1], "town state", *header.groups()[2:])).upper()]
    lines += [f" {line.strip()}" for line in text[header.end() :].split("\n") if line.strip()]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "weather.tm2")
        path.write_text("\n".join(lines), encoding="ascii", errors="replace")
        frame, meta = iotools.read_tmy2(path)
    return _record("tmy2", " ".join(header[2].split()), meta, _stamps_s(frame), _columns(frame, _TMY2))


def _stamps_s(frame: Any) -> NDArray[np.int64]:
    return np.asarray(frame.index.tz_localize(None), dtype="datetime64[s]").astype(np.int64)


def _columns(frame: Any, layout: dict[str, tuple[str, float, Any]]) -> dict[str, Floats]:
    columns = {}
    for quantity, (name, factor, missing) in layout.items():
        values = frame[name].to_numpy(dtype=np.float64)
        columns[quantity] = np.where(values == missing, np.nan, values * factor)
    return columns


def _record(
    kind: str, place: str, meta: dict[str, Any], starts_s: NDArray[np.int64], columns: dict[str, Floats]
) -> Record:
    site = Site(meta["latitude"], meta["longitude"], meta["altitude"], float(meta["TZ"]))
    return Record(
        kind, starts_s, columns, site, place, site.utc_offset_h, sun_at=0.5, air_at=1.0, repeats=True
    )
