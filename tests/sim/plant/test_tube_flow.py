import numpy as np
import pytest
from ht.conv_tube_bank import Nu_HEDH_tube_bank, Nu_Zukauskas_Bejan, dP_Zukauskas

from secador_sim.plant import tube_flow
from secador_sim.plant.ranges import Watch, once_each

PRANDTL = 0.71


@pytest.mark.parametrize("rows", [1, 2, 3, 5, 10, 15, 30])
@pytest.mark.parametrize("reynolds", [1500.0, 8600.0, 150_000.0])
@pytest.mark.parametrize(("across", "along", "staggered"), [(1.5, 1.25, True), (2.0, 2.0, False)])
def test_the_film_matches_ht(across, along, staggered, reynolds, rows):
    ours = tube_flow.zukauskas_nusselt(reynolds, PRANDTL, across, along, float(rows), staggered)
    assert ours == pytest.approx(Nu_Zukauskas_Bejan(reynolds, PRANDTL, rows, along, across), rel=0.03)


@pytest.mark.parametrize(
    ("reynolds", "across", "staggered"), [(50.0, 1.5, True), (700.0, 1.5, True), (50.0, 1.25, False)]
)
def test_the_film_matches_ht_in_slow_air(reynolds, across, staggered):
    ours = tube_flow.zukauskas_nusselt(reynolds, PRANDTL, across, 1.25, 25.0, staggered)
    assert ours == pytest.approx(Nu_Zukauskas_Bejan(reynolds, PRANDTL, 25, 1.25, across), rel=0.01)


def test_the_film_is_near_gnielinskis_method_which_shares_nothing_with_it():
    share = tube_flow.gap_share(2.0, 1.5, True)
    ours = tube_flow.zukauskas_nusselt(5000.0, PRANDTL, 2.0, 1.5, 20.0, True)
    # That method measures on half the circumference, and from the speed ahead of the bank.
    theirs = Nu_HEDH_tube_bank(5000.0 * share * np.pi / 2, PRANDTL, 1.0, 20, 1.5, 2.0) * 2 / np.pi
    assert ours == pytest.approx(theirs, rel=0.15)


# The two sources differ most where the flow turns turbulent.
@pytest.mark.parametrize(("reynolds", "within"), [(100.0, 0.35), (3000.0, 0.25), (30_000.0, 0.25)])
@pytest.mark.parametrize(("across", "along", "staggered"), [(1.5, 1.3, True), (1.5, 1.5, False)])
def test_the_drag_is_near_zukauskas_charts(across, along, staggered, reynolds, within):
    charts = 2 * dP_Zukauskas(reynolds, 1, across, along, 1.0, 1.0, 1.0)
    ours = tube_flow.gaddis_gnielinski_drag(reynolds, across, along, staggered)
    assert ours == pytest.approx(charts, rel=within)


def test_close_rows_put_the_narrowest_gap_on_the_diagonal():
    assert tube_flow.gap_share(3.0, 2.0, True) == pytest.approx(2 / 3)
    assert tube_flow.gap_share(2.4, 0.9, True) == pytest.approx(2 * (1.5 - 1) / 2.4)


@pytest.mark.parametrize("staggered", [True, False])
def test_film_and_drop_rise_without_a_jump_from_zero_flow(staggered):
    reynolds = np.concatenate(([0.0], np.geomspace(1e-3, 1e6, 3000)))
    films = np.array([tube_flow.zukauskas_nusselt(r, PRANDTL, 1.25, 1.25, 15.0, staggered) for r in reynolds])
    drops = np.array([tube_flow.gaddis_gnielinski_drag(r, 1.25, 1.25, staggered) * r**2 for r in reynolds])
    assert drops[0] == 0
    for curve in (films, drops[1:]):
        ratios = curve[1:] / curve[:-1]
        assert np.all((ratios > 0.999) & (ratios < 1.02))


def test_a_watch_warns_once_above_its_range():
    watch = Watch("Kern's correlation", "Reynolds numbers", 2000.0, 1e6)
    for value in (5000.0, 2e6, 3e6):
        watch.see(value)
    (warning,) = watch.warnings()
    assert "2,000 to 1,000,000" in warning
    assert "3,000,000" in warning


def test_several_runs_give_one_warning_for_each_correlation():
    warnings = []
    for name, value in (("Kern", 2e6), ("Kern", 3e6), ("Jakob", 2e6)):
        watch = Watch(name, "Reynolds numbers", 2000.0, 1e6)
        watch.see(value)
        warnings += watch.warnings()
    assert once_each(warnings) == [warnings[0], warnings[2]]


def test_a_watch_ignores_a_draught_below_its_range_but_not_a_working_flow():
    watch = Watch("Kern's correlation", "Reynolds numbers", 2000.0, 1e6)
    watch.see(0.0, weight=0.0)
    watch.see(5000.0, weight=100.0)
    watch.see(50.0, weight=1.0)
    assert watch.warnings() == []
    watch.see(1000.0, weight=50.0)
    assert len(watch.warnings()) == 1
