import math
from dataclasses import replace

import numpy as np
import pytest
from fluids.packed_bed import Ergun
from ht.conv_tube_bank import Nu_Grimison_tube_bank, dP_Kern
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import j0, j1, jn_zeros

from secador_sim.cases.analytic import schumann_error_pct, stefan_front_mm
from secador_sim.dryer.store import BottleBed, NoStore, RockBed, ShellAndTube, TubeBank
from secador_sim.plant import air
from secador_sim.plant.part import Outside
from secador_sim.plant.stores import build_store
from secador_sim.plant.stores.contact import bareiss_beer

OUTSIDE = Outside()
AIR_J_KG_K = air.heat_capacity_j_kg_k(OUTSIDE.humidity_kg_kg)
KINDS = [TubeBank(), TubeBank(layout="in-line"), ShellAndTube(), BottleBed(), RockBed()]
AWKWARD = [
    TubeBank(solidus_c=43.0, liquidus_c=43.0),
    TubeBank(mass_kg=0.05, tubes=1, rows=1, outer_mm=12.0, bore_mm=10.0, latent_factor=100.0),
    TubeBank(material="paraffin-c18", mass_kg=100.0, solidus_c=28.0, liquidus_c=28.0, solid_w_m_k=50.0),
]
every_kind = pytest.mark.parametrize("spec", KINDS, ids=lambda spec: spec.kind)
HELD_W_K = 1e9


def blow(store, flow_kg_s, inlet_c, seconds, dt_s=10.0):
    """Return the joules that the air gave, and its last outlet."""
    outlets = [store.step(flow_kg_s, inlet_c, OUTSIDE, dt_s) for _ in range(round(seconds / dt_s))]
    return abs(flow_kg_s) * AIR_J_KG_K * dt_s * sum(inlet_c - outlet for outlet in outlets), outlets[-1]


def test_no_store_builds_nothing():
    assert build_store(NoStore(), OUTSIDE) is None


@given(
    st.sampled_from(KINDS + AWKWARD),
    st.lists(
        st.tuples(
            st.sampled_from([0.0, 1e-9, 0.003, 0.1, -0.1, 3.0, -3.0]),
            st.floats(-10, 120),
            st.sampled_from([0.1, 10.0, 120.0]),
            st.integers(1, 40),
        ),
        min_size=1,
        max_size=8,
    ),
)
def test_any_history_keeps_energy_and_stays_between_its_temperatures(spec, history):
    store = build_store(spec, OUTSIDE)
    start_j, given_j, seen_c = store.energy_j(), 0.0, [OUTSIDE.ambient_c]
    for flow_kg_s, inlet_c, dt_s, steps in history:
        seen_c.append(inlet_c)
        for _ in range(steps):
            given_j += blow(store, flow_kg_s, inlet_c, dt_s, dt_s)[0]
            cells_c = store.layers.temperatures_c()
            assert min(seen_c) - 1e-6 <= cells_c.min() <= cells_c.max() <= max(seen_c) + 1e-6
    assert store.energy_j() - start_j == pytest.approx(given_j + store.ledger()["store loss"], abs=0.01)
    assert 0 <= store.melt_fraction() <= 1


@every_kind
def test_a_full_charge_holds_what_the_bulk_says(spec):
    store = build_store(spec.model_copy(update={"loss_factor": 0.0}), OUTSIDE)
    bulk, melting_c = store.bulk, (store.bulk.solidus_c + store.bulk.liquidus_c) / 2
    expected_j = bulk.solid_j_k * (melting_c - 25) + bulk.latent_j + bulk.liquid_j_k * (60 - melting_c)
    assert blow(store, 0.3, 60.0, 48 * 3600, 120.0)[0] == pytest.approx(expected_j, rel=1e-4)
    assert store.melt_fraction() == pytest.approx(1.0 if bulk.latent_j else 0.0)


@every_kind
def test_halving_step_and_cells_changes_little(spec):
    def cycle(mesh):
        store = build_store(spec, OUTSIDE, mesh)
        return blow(store, 0.15, 55.0, 10_800, 10 / mesh)[0], blow(store, -0.1, 25.0, 7200, 10 / mesh)[0]

    assert cycle(1) == pytest.approx(cycle(2), rel=0.006)


@every_kind
def test_it_stratifies_and_gives_warmer_air_in_reverse(spec):
    outlets_c = []
    for flow_kg_s in (0.1, -0.1):
        store = build_store(spec, OUTSIDE)
        blow(store, 0.1, 60.0, 1800)
        hot_c, middle_c, cold_c = store.probes_c()
        assert hot_c > middle_c > cold_c
        outlets_c.append(blow(store, flow_kg_s, 25.0, 60)[1])
    assert outlets_c[1] > outlets_c[0] + 1


@every_kind
def test_it_is_continuous_down_to_zero_flow(spec):
    def after(flow_kg_s):
        store = build_store(spec, OUTSIDE)
        blow(store, 0.1, 60.0, 1800)
        return blow(store, flow_kg_s, 20.0, 60)[1], store.pressure_drop_pa(flow_kg_s, OUTSIDE)

    assert after(1e-9) == pytest.approx(after(0.0), abs=1e-4)


def test_a_standing_store_cools_with_its_time_constant():
    store = build_store(BottleBed(), OUTSIDE)
    store.layers.fill(55.0)
    blow(store, 0.0, 25.0, 86_400, 120.0)
    kept = math.exp(-86_400 * store.bulk.loss_w_k / store.bulk.solid_j_k)
    assert store.probes_c()[1] - 25 == pytest.approx(30 * kept, rel=0.002)


@pytest.mark.parametrize("mesh", [1, 4])
def test_a_solid_tube_warms_as_the_bessel_series_says(mesh):
    spec = TubeBank(rows=1, casing_w_m2_k=0.0)
    layers = build_store(spec, OUTSIDE, mesh).layers
    for _ in range(120 * mesh):
        layers.step(HELD_W_K, HELD_W_K, 35.0, 25.0, 10.0 / mesh)
    kg_m3 = spec.mass_kg / (spec.tubes * spec.tube_m3)
    fourier = 0.147 / (kg_m3 * 2100) * 1200 / 0.01911**2
    roots = jn_zeros(0, 20)
    centre_c = 35 - 10 * np.sum(2 / (roots * j1(roots)) * j0(0) * np.exp(-(roots**2) * fourier))
    mean_c = 35 - 10 * np.sum(4 / roots**2 * np.exp(-(roots**2) * fourier))
    assert layers.probes_c[0] == pytest.approx(mean_c, abs=0.05 / mesh)
    assert layers.temperatures_c()[0, -1] == pytest.approx(centre_c, abs=0.15 / mesh)


def _change_s(spec, start_c, wall_c, done):
    layers = build_store(spec, OUTSIDE).layers
    layers.fill(start_c)
    layers.step(HELD_W_K, HELD_W_K, wall_c, wall_c, 0.01)  # sets the wall, which picks the next step's regime
    seconds = 0.0
    while not done(layers.melt_fraction):
        layers.step(HELD_W_K, HELD_W_K, wall_c, wall_c, 10.0)
        seconds += 10.0
    return seconds


SHARP = TubeBank(material="paraffin", mass_kg=134.5, rows=1, solidus_c=58.995, liquidus_c=59.005)


def test_a_tube_freezes_at_the_pace_of_its_shell():
    liquid = 0.1
    whole_s = 782 * 189_000 * 0.01911**2 / (4 * 0.22 * 1.0)  # quasi-steady, as the Stefan number is 0.01
    exact_s = whole_s * (1 - liquid + liquid * math.log(liquid))
    assert _change_s(SHARP, 59.005, 58.0, lambda melt: melt <= liquid) == pytest.approx(exact_s, rel=0.02)


def test_a_tube_melts_at_the_pace_of_the_contact_correlation():
    film_w_m2_k = bareiss_beer(SHARP.pcm, 0.03822, 1.0).film_w_m2_k
    expected_s = 0.8 * 782 * 189_000 * 0.01911 / (2 * film_w_m2_k * 1.0)
    sinking_s = _change_s(SHARP, 58.995, 60.0, lambda melt: melt >= 0.8)
    assert sinking_s == pytest.approx(expected_s, rel=0.1)
    held = SHARP.model_copy(update={"contact_melting": False})
    assert _change_s(held, 58.995, 60.0, lambda melt: melt >= 0.8) > 5 * sinking_s


def test_the_exact_solutions_are_approached_as_the_mesh_is_refined():
    stefan = [abs(np.subtract(*stefan_front_mm(mesh))) for mesh in (1, 2, 4)]
    schumann = [schumann_error_pct(mesh) for mesh in (0.5, 1, 2)]
    for errors in (stefan, schumann):
        assert errors == sorted(errors, reverse=True)
        assert errors[-1] < errors[0] / 3


def test_the_factors_scale_what_they_name():
    plain = build_store(TubeBank(), OUTSIDE)
    scaled = build_store(TubeBank(latent_factor=0.5, loss_factor=2.0, conductance_factor=3.0), OUTSIDE)
    assert scaled.bulk == replace(plain.bulk, latent_j=0.5 * 130 * 178_000, loss_w_k=2 * plain.bulk.loss_w_k)
    assert scaled.film_w_k(0.1, OUTSIDE) == pytest.approx(3 * plain.film_w_k(0.1, OUTSIDE))
    assert scaled.inner_w_k(0.5, False) == pytest.approx(3 * plain.inner_w_k(0.5, False))


def test_the_rock_beds_drop_matches_fluids():
    spec, viscosity = RockBed(), air.viscosity_pa_s(30.0)
    theirs = Ergun(0.03, spec.voids, 0.2 / 1.1 / spec.face_m2, 1.1, viscosity, spec.depth_m)
    assert build_store(spec, OUTSIDE).drop_pa(0.2, 30.0, 1.1) == pytest.approx(theirs)


def test_the_shells_drop_is_near_hts_reading_of_kerns_chart():
    spec, viscosity = ShellAndTube(), air.viscosity_pa_s(30.0)
    theirs = dP_Kern(0.2, 1.1, viscosity, spec.shell_m, 0.5, 1.25 * 0.0603, 0.0603, NBaffles=1)
    square_over_triangular = (1.25**2 - math.pi / 4) / (0.86 * 1.25**2 - math.pi / 4)  # equivalent diameters
    ours = build_store(spec, OUTSIDE).drop_pa(0.2, 30.0, 1.1)
    assert ours == pytest.approx(theirs * square_over_triangular**1.19, rel=0.15)


def test_the_bottles_film_matches_ht():
    spec = BottleBed(pitch_mm=135.0)
    film_w_k, reynolds = build_store(spec, OUTSIDE).film(0.2, 30.0)
    nusselt = film_w_k / spec.area_m2 * 0.09 / air.conductivity_w_m_k(30.0)
    assert nusselt == pytest.approx(Nu_Grimison_tube_bank(reynolds, 0.7, 0.09, 19, 0.135, 0.143), rel=0.05)


@every_kind
def test_ordinary_running_gives_no_warning_and_a_gale_gives_one(spec):
    store = build_store(spec, OUTSIDE)
    for flow_kg_s in (0.15, 0.002, 0.0):
        blow(store, flow_kg_s, 40.0, 3600, 120.0)
    assert store.warnings() == []
    blow(store, 50.0, 40.0, 600)
    assert len(store.warnings()) == 1


def test_frozen_bottles_are_warned_of():
    store = build_store(BottleBed(), OUTSIDE)
    blow(store, 0.2, -10.0, 6 * 3600, 120.0)
    assert "Ice is not modelled" in store.warnings()[0]
