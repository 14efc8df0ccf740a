import pytest

from secador_sim.dryer import materials
from secador_sim.dryer.store import BottleBed, NoStore, RockBed, ShellAndTube, TubeBank
from secador_sim.plant.part import Outside
from secador_sim.plant.stores import build_store


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        (TubeBank, {"pitch_across": 0.9}, "pitch_across is 0.9, so the tubes overlap"),
        (TubeBank, {"pitch_along": 0.7}, "pitch_along is 0.7, so the tubes overlap .* at least 0.81"),
        (TubeBank, {"pitch_along": 0.9, "layout": "in-line"}, "at least 1.02"),
        (TubeBank, {"pitch_across": 4.0, "pitch_along": 0.45}, "at least 0.51"),
        (TubeBank, {"mass_kg": 150.0}, "more PCM than fits: 150 tubes hold at most 149.7 kg"),
        (TubeBank, {"bore_mm": 45.0}, "must be under outer_mm"),
        (TubeBank, {"rows": 151}, "from 1 to the number of tubes"),
        (TubeBank, {"limit_c": 40.0}, "above liquidus_c"),
        (TubeBank, {"material": "lauric"}, "Did you mean 'lauric-acid'"),
        (TubeBank, {"material": "zinc-chloride-trihydrate"}, "no latent heat"),
        (TubeBank, {"solidus_c": 50.0}, "liquidus_c is 44; it must be at least solidus_c"),
        (ShellAndTube, {"pitch": 1.0}, "overlap"),
        (ShellAndTube, {"baffle_m": 2.0}, "at most length_m"),
        (BottleBed, {"pitch_mm": 80.0}, "bottles overlap"),
        (BottleBed, {"mass_kg": 400.0}, "more water than fits"),
        (BottleBed, {"bottle_l": 5.0}, "room for at most 2.56"),
        (RockBed, {"mass_kg": 10.0}, "stones of at most 6 mm"),
    ],
)
def test_an_impossible_store_is_refused_with_its_cause(kind, keys, message):
    with pytest.raises(ValueError, match=message):
        kind(**keys)


@pytest.mark.parametrize("spec", [TubeBank(), ShellAndTube(), BottleBed(), RockBed()], ids=lambda s: s.kind)
@pytest.mark.parametrize("scale", [0.25, 1.0, 4.0])
def test_a_resized_store_holds_the_mass_and_suits_the_same_fan(spec, scale):
    resized = spec.resized(spec.mass_kg * scale)
    assert resized.mass_kg == spec.mass_kg * scale
    assert resized.area_m2 == pytest.approx(spec.area_m2 * scale, rel=0.03)
    before, after = (build_store(s, Outside()).pressure_drop_pa(0.15, Outside()) for s in (spec, resized))
    assert 0.5 < after / before < 2


def test_no_mass_means_no_store():
    assert TubeBank().resized(0) == NoStore()
    assert NoStore.model_validate({**TubeBank().model_dump(), "kind": "none"}) == NoStore()


@pytest.mark.parametrize("mass_kg", [-1.0, float("nan"), float("inf"), 1e9])
def test_resizing_refuses_a_mass_out_of_range(mass_kg):
    with pytest.raises(ValueError, match="mass_kg"):
        TubeBank().resized(mass_kg)


def test_every_published_material_melts_in_range_and_names_its_source():
    assert len(materials.table()) > 40
    for name, entry in materials.table().items():
        pcm = materials.pcm(name, {} if "latent_j_kg" in entry.values else {"latent_j_kg": 150_000.0})
        assert 5 <= pcm.melting_c <= 80
        assert entry.source.startswith(("Escobar (2017)", "Nacif (2011)", "Ortiz (2022)"))
        assert TubeBank(material=name, mass_kg=100.0, latent_j_kg=pcm.latent_j_kg).pcm.name == name


def test_gaps_are_filled_and_marked():
    lauric = materials.pcm("lauric-acid")
    assert (lauric.solid_j_kg_k, lauric.liquid_j_kg_k, lauric.solid_w_m_k) == pytest.approx(
        (2100, 2300, 0.147)
    )
    assert {"solid_j_kg_k", "solid_w_m_k"} <= set(lauric.assumed)
    assert not {"latent_j_kg", "liquid_w_m_k", "melting range"} & set(lauric.assumed)
    assert materials.pcm("paraffin").assumed == ("melting range",)


def test_a_users_own_material_reaches_the_plant():
    spec = TubeBank(material="beeswax", solidus_c=61.0, liquidus_c=64.0, latent_j_kg=175_000.0, mass_kg=130.0)
    bulk = build_store(spec, Outside()).bulk
    assert (bulk.solidus_c, bulk.liquidus_c, bulk.latent_j) == (61, 64, 130 * 175_000)
    assert spec.pcm.source == "the dryer file"
