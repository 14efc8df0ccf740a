"""Drying kinetics and sorption of a crop. Moisture is on a dry basis unless a name says `wb`."""

import math

from secador_sim.plant.air import KELVIN
from secador_sim.plant.kernel import compiled

GAS_KJ_MOL_K = 8.314462e-3


def dry_basis(moisture_wb_pct: float) -> float:
    return moisture_wb_pct / (100.0 - moisture_wb_pct)


def wet_basis_pct(moisture: float) -> float:
    return 100.0 * moisture / (1.0 + moisture)


@compiled
def arrhenius_per_s(temp_c: float, rate_per_h: float, rate_at_c: float, activation_kj_mol: float) -> float:
    """The constant k of Lewis's thin-layer law, dX/dt = -k·(X - Xe)."""
    inverse = 1.0 / (rate_at_c + KELVIN) - 1.0 / (temp_c + KELVIN)
    return rate_per_h / 3600.0 * math.exp(activation_kj_mol / GAS_KJ_MOL_K * inverse)


@compiled
def oswin_moisture(log_odds: float, isotherm_a: float, isotherm_b: float) -> float:
    """Oswin's (1946) equilibrium moisture, at `log_odds` = ln(rh / (1 - rh))."""
    return isotherm_a * math.exp(isotherm_b * log_odds)
