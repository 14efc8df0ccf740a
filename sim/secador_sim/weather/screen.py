"""Keeping missing-value codes and impossible readings from becoming weather."""

import numpy as np

from secador_sim.weather import gaps
from secador_sim.weather.quantities import QUANTITIES
from secador_sim.weather.record import Floats

_NINES = [whole + part for whole in (99, 999, 9999, 99_999, 999_999) for part in (0.0, 0.9, 0.99, 0.999)]
_CODES = np.array([*_NINES, 888, 888.8, 8888, 6999, 7999, 9900, 32_767, 32_768, 65_535])
# Codes that are also possible readings, in some unit.
_LOOKALIKES = {
    **dict.fromkeys(("ghi", "dhi"), (999.0, 999.9, 999.99)),
    **dict.fromkeys(("temp", "dew", "wind"), (99.0, 99.9, 99.99)),
}
_TOLERATED_SHARE = 0.1


class UnitError(ValueError):
    """A column's values cannot be its quantity in its unit."""


def _is_code(values: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
    return np.isin(np.abs(values).round(3), _CODES.round(3))


def without_codes(values: Floats, key: str, own_codes: bool) -> Floats:
    """Blank the codes in a column's own unit, before a conversion can make them look like readings.

    With `own_codes`, a value such as 999 W/m² is a code too if it repeats or stands out from its neighbours.
    """
    codes = _is_code(values) & ((values < 0) | ((values > 6000) & (key != "pressure")))
    values = np.where(codes, np.nan, values)
    for code in _LOOKALIKES.get(key, ()) if own_codes else ():
        for first, after in gaps.runs(values == code):
            beside = np.concatenate((values[max(first - 1, 0) : first], values[after : after + 1]))
            if after - first > 2 or not (np.abs(beside - code) < code / 3).any():
                values[first:after] = np.nan
    return values


def within_range(raw: Floats, values: Floats, key: str, warnings: list[str]) -> Floats:
    """Blank the `values` that cannot be. Raise UnitError if so many are impossible that the unit is wrong."""
    quantity = QUANTITIES[key]
    outside = (values < quantity.low) | (values > quantity.high)
    odd = outside & ~_is_code(raw) & (raw != 0)
    if odd.any():
        allowed = f"{quantity.low:g} to {quantity.high:g} {quantity.standard_unit}"
        distinct = np.unique(raw[odd])
        # One value over and over is the station's own code, however common.
        if len(distinct) > 2 and odd.sum() > _TOLERATED_SHARE * np.count_nonzero(np.nan_to_num(raw)):
            raise UnitError(f"{odd.sum():,} values, such as {raw[odd][0]:g}, fall outside {allowed}")
        warnings.append(
            f"Values of {quantity.label} outside {allowed} count as missing: {odd.sum():,}, such as "
            f"{raw[odd][0]:g}."
        )
    return np.where(outside, np.nan, values)
