import math

import pytest
from scipy.optimize import brentq

from secador_sim.cases import cenicafe
from secador_sim.dryer import schema
from secador_sim.dryer.crops import CROPS, Crop
from secador_sim.plant import air
from secador_sim.plant.chamber import Chamber
from secador_sim.plant.crop import dry_basis, equilibrium, thin_layer_hours, wet_basis_pct
from secador_sim.plant.part import Outside

TRAY = schema.Chamber(loss_w_k=0, structure_kj_k=0.1)


def layer(temp_c=18.0, **keys):
    return Chamber(TRAY, Crop(load_kg=0.1, surface_m2_kg=20, **keys), Outside(temp_c))


def blow(chamber, hours, temp_c, rh):
    outside = Outside(temp_c, air.humidity_kg_kg(rh * air.saturation_pa(temp_c), 101_325.0))
    for _ in range(round(hours * 60)):
        chamber.step(2.0, temp_c, outside, 60.0)
    return chamber.moisture


@pytest.mark.parametrize(
    ("name", "temp_c", "rh", "wb_pct"),
    [("coffee", *air, wb_pct) for air, wb_pct in cenicafe.BALANCE_WB_PCT.items()]
    + [("maize", 25, 0.65, 13.3), ("rice", 25, 0.65, 12.8), ("cacao", 30, 0.70, wet_basis_pct(0.073))],
)
def test_isotherms_give_the_published_moistures(name, temp_c, rh, wb_pct):
    assert wet_basis_pct(equilibrium(Crop(name=name), temp_c, rh)) == pytest.approx(wb_pct, abs=0.06)


def test_gab_holds_its_monolayer_where_theory_says():
    rh = 1 / (1.02 * (1 + math.sqrt(12.53)))
    assert equilibrium(Crop(name="chili"), 30, rh) == pytest.approx(0.08)


@pytest.mark.parametrize("name", CROPS)
def test_an_isotherm_is_finite_and_never_falls(name):
    for temp_c in (-5, 25, 90):
        moistures = [equilibrium(Crop(name=name), temp_c, rh / 50) for rh in range(51)]
        assert moistures == sorted(moistures)
        assert moistures[0] < 0.005
        assert moistures[-1] < 5


@pytest.mark.parametrize(("temp_c", "hours"), cenicafe.HOURS.items())
def test_coffee_takes_roas_hours(temp_c, hours):
    assert thin_layer_hours(Crop(), temp_c, cenicafe.heated_rh(temp_c), 11) == pytest.approx(hours, rel=0.005)


@pytest.mark.parametrize(
    ("temp_c", "k", "n"),
    [(50, 0.07906, 1.1954), (55, 0.12563, 1.1537), (60, 0.18114, 1.155), (65, 0.23631, 1.1302)],
)
def test_chili_follows_each_of_its_four_published_curves(temp_c, k, n):
    end_wb_pct = wet_basis_pct(dry_basis(76.5) * math.exp(-3))
    assert thin_layer_hours(Crop(name="chili"), temp_c, 0, end_wb_pct) == pytest.approx(
        (3 / k) ** (1 / n), rel=0.06
    )


def test_hours_at_the_edges():
    assert thin_layer_hours(Crop(), 25, 0.8, 11) == thin_layer_hours(Crop(), 25, 1.0, 40) == math.inf
    assert thin_layer_hours(Crop(), 25, 0.5, 53) == 0


@pytest.mark.parametrize("name", ["coffee", "chili", "maize", "mango"])
def test_the_factors_scale_any_law(name):
    crop, scaled = Crop(name=name), Crop(name=name, rate_factor=1.6)
    assert thin_layer_hours(scaled, 45, 0.2, 15) == pytest.approx(thin_layer_hours(crop, 45, 0.2, 15) / 1.6)
    damper = Crop(name=name, isotherm_factor=1.08)
    assert equilibrium(damper, 30, 0.6) == pytest.approx(1.08 * equilibrium(crop, 30, 0.6))


@pytest.mark.parametrize("n", [0.5, 0.8, 1.3, 2.0])
def test_the_chamber_follows_pages_curve(n):
    k = 1.5 / 6**n
    chamber = layer(45.0, name="maize", page_k=k, page_n=n, activation_kj_mol=0)
    balance = equilibrium(Crop(name="maize"), 45, 0.2)
    for hours in (3, 6, 9):
        ratio = (blow(chamber, 3, 45.0, 0.2) - balance) / (dry_basis(25) - balance)
        assert ratio == pytest.approx(math.exp(-k * hours**n), abs=0.006)


def test_under_changing_air_coffee_joins_each_curve_at_its_equivalent_time():
    def roa(hours, temp_c, rh, less=0.0):
        balance, deficit_kpa = equilibrium(Crop(), temp_c, rh), (1 - rh) * air.saturation_pa(temp_c) / 1000
        return (
            balance + (53 / 47 - balance) * math.exp(-0.0143 * deficit_kpa**0.87898 * hours**1.06439) - less
        )

    chamber, moisture = layer(), 53 / 47
    for hours, temp_c, rh in [(8, 44.0, 0.2), (16, 20.0, 0.85), (8, 40.0, 0.3), (12, 30.0, 0.5)]:
        moisture = roa(brentq(roa, 0, 1000, (temp_c, rh, moisture)) + hours, temp_c, rh)
        assert blow(chamber, hours, temp_c, rh) == pytest.approx(moisture, rel=0.006)


def test_dry_coffee_regains_more_the_damper_the_night():
    gains = [
        wet_basis_pct(blow(layer(start_wb_pct=11, target_wb_pct=10), 12, 18.0, rh)) - 11
        for rh in (0.5, 0.7, 0.8, 0.9, 0.97, 1.0)
    ]
    assert gains == sorted(gains)
    assert gains[0] < 0 < gains[1]
    assert gains[-1] < 4


@pytest.mark.parametrize("name", ["coffee", "chili"])
def test_saturated_air_leaves_a_wet_crop_as_it_is(name):
    chamber = layer(name=name)
    before = wet_basis_pct(chamber.moisture)
    assert wet_basis_pct(blow(chamber, 12, 18.0, 1.0)) == pytest.approx(before, abs=0.5)
