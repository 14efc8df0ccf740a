"""The thermostat's settings for each reference dryer, as found by `just bench tune` on the Miami year."""

import tomllib
from importlib.resources import files

from secador_sim.dryer.schema import Dryer


def thermostat_settings(dryer: Dryer) -> dict[str, float]:
    """Return the settings of the reference dryer that is built most like this one."""
    tuned: dict[str, dict[str, float]] = tomllib.loads(
        (files("secador_sim.loop") / "thermostat.toml").read_text(encoding="utf-8")
    )
    if dryer.heater:
        return tuned["mint-diesel"]
    if not dryer.power.battery_wh:
        return tuned["piedecuesta"]
    return tuned["mango" if dryer.crop.limit_c > 52.0 else "coffee"]
