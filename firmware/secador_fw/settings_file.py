"""The settings on flash, in a form that the first release can still read, since it may be in the other slot.

That release refuses a table with a key that it does not know, so later keys lie beside the table, not in it.
"""

from secador_fw import seldom
from secador_fw.control.settings import CROP_KEYS
from secador_fw.twin_file import TwinFile

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_FIRST_KEYS = (
    " version utc_offset_h noon_h pressure_pa limit_c margin_k load_kg start_wb_pct target_wb_pct rate_per_h"
    " rate_at_c activation_kj_mol isotherm_a isotherm_b collector_m2 collector_gain_m2 collector_loss_w_k"
    " collector_j_k sky_w_m2 heater_w_m2 heater_start_h heater_stop_h store_solid_j_k store_liquid_j_k"
    " store_latent_j solidus_c liquidus_c store_full_c store_limit_c store_loss_w_k store_still_w_k"
    " store_film_w_k heating_frozen_w_k heating_molten_w_k cooling_frozen_w_k cooling_molten_w_k"
    " chamber_loss_w_k chamber_j_k chamber_sun_m2 flow_kg_s flow_store_kg_s leak_kg_s draught_kg_s fan_w"
    " fan_stall fan_rpm panel_wp battery_wh battery_empty_v battery_full_v controller_w day_speed"
    " charge_speed_max discharge_speed night_speed day_rise_k charge_within_k charge_gap_k discharge_below_k"
    " discharge_gap_k cutoff_rh_pct name crop policy ducting has_flap channels offsets_k "
)


class SettingsFile:
    """A batch may bring its own crop into the settings in force. The dryer's then waits in `own_crop`."""

    def __init__(self, stem: str) -> None:
        self._file = TwinFile(stem)
        self.own_crop: dict[str, Any] | None = None
        self.rejected = False  # the settings in force may not be the last that were written
        self.unsaved = False

    @seldom
    def values(self) -> "Iterator[dict[str, Any]]":
        """Yield the stored settings, unchecked and newest first. Asking for more rejects the last."""
        for stored in self._file.values():
            self.own_crop = stored.pop("own_crop", None)
            self.rejected |= self._file.damaged
            yield stored
            self.rejected = True
        self.own_crop, self.rejected = None, True

    @seldom
    def write(self, settings: "dict[str, Any]", own_crop: "dict[str, Any] | None") -> None:
        """Store both, or raise OSError and change nothing."""
        first, later = split(settings)
        self._file.write(first, dict(later, own_crop=own_crop) if own_crop else later)
        self.own_crop = own_crop
        self.rejected = self.unsaved = False

    @seldom
    def change_crop(self, settings: "dict[str, Any]", own: "dict[str, Any]") -> None:
        """Leave the writing for later, so that a full flash cannot keep a batch from starting."""
        self.own_crop = None if settings == own else {key: own[key] for key in CROP_KEYS}
        self.unsaved = not self.rejected  # the defaults must not pass for the dryer's settings


@seldom
def with_crop(settings: "dict[str, Any]", crop: "dict[str, Any]") -> "dict[str, Any]":
    """Return the settings, unchecked, with another crop. Of the old one only the usual load stays."""
    if "crop" not in crop or "limit_c" not in crop or any(key not in CROP_KEYS for key in crop):
        raise ValueError("crop must have a name and a limit, and only a crop's settings")
    return dict({key: settings[key] for key in settings if key not in CROP_KEYS or key == "load_kg"}, **crop)


@seldom
def split(settings: "dict[str, Any]") -> "tuple[dict[str, Any], dict[str, Any]]":
    """Return the keys that the first release has, and the later ones."""
    parts: tuple[dict[str, Any], dict[str, Any]] = ({}, {})
    for key in settings:
        parts[" %s " % key not in _FIRST_KEYS][key] = settings[key]
    return parts


@seldom
def without_leftovers(given: "dict[str, Any]", in_force: "dict[str, Any]") -> "dict[str, Any]":
    """The first release's host changes a crop by the keys that it knows, and sends the rest back."""
    later = [key for key in split(in_force)[1] if key in CROP_KEYS or key == "crop_from_file"]
    if all(given.get(key) == in_force[key] for key in later) and any(
        given.get(key) != in_force[key] for key in ("crop", "target_wb_pct")
    ):
        return {key: given[key] for key in given if key not in later}
    return given
