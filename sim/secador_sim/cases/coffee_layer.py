"""A thin layer of parchment coffee in the simulator's own chamber, as in a laboratory's drying tunnel."""

from collections.abc import Iterator

from secador_sim.dryer.crops import Crop
from secador_sim.dryer.schema import Chamber as ChamberSpec
from secador_sim.plant import air
from secador_sim.plant.chamber import Chamber
from secador_sim.plant.crop import wet_basis_pct
from secador_sim.plant.part import Outside

_TRAY = ChamberSpec(loss_w_k=0.0, structure_kj_k=0.1)
_SAMPLE_KG, _FLOW_KG_S = 0.1, 2.0  # so that the sample neither changes the air nor lags behind it
_STEP_S = 120.0
_MOST_HOURS = 1000.0


def _drying_wb_pct(start_wb_pct: float, temp_c: float, rh: float, hours: float) -> Iterator[float]:
    outside = Outside(temp_c, air.humidity_kg_kg(rh * air.saturation_pa(temp_c), Outside().pressure_pa))
    chamber = Chamber(_TRAY, Crop(name="coffee", load_kg=_SAMPLE_KG, start_wb_pct=start_wb_pct), outside)
    for _ in range(round(hours * 3600.0 / _STEP_S)):
        chamber.step(_FLOW_KG_S, temp_c, outside, _STEP_S)
        yield wet_basis_pct(chamber.moisture)


def hours_to(start_wb_pct: float, end_wb_pct: float, temp_c: float, rh: float) -> float:
    curve = _drying_wb_pct(start_wb_pct, temp_c, rh, _MOST_HOURS)
    steps = (step for step, wb_pct in enumerate(curve, start=1) if wb_pct <= end_wb_pct)
    return next(steps, float("inf")) * _STEP_S / 3600.0


def wb_pct_after(start_wb_pct: float, hours: float, temp_c: float, rh: float) -> float:
    return list(_drying_wb_pct(start_wb_pct, temp_c, rh, hours))[-1]
