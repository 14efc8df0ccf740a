"""Verdicts on a store in its dryer, under real weather."""

from collections.abc import Callable, Sequence

from secador_sim.dryer.store import PcmTubes, Store
from secador_sim.loop.scenario import BATCH_LIMIT_H, Scenario
from secador_sim.sizing import trial
from secador_sim.sizing.climate import Climate
from secador_sim.sizing.study import Study, Verdict
from secador_sim.weather.series import Weather

# What the best day must do. With less, most of the store is dead weight.
_LEAST_MELT = 0.5
_LEAST_BED_RISE_K = 10.0


def judge_charge(study: Study, weather: Weather, climate: Climate) -> None:
    """Say whether the dryer can melt its PCM by day, and whether the nights can freeze it."""
    store = study.dryer.store
    if store.kind == "none":
        return
    best = trial.best_charge(study.dryer, weather, climate.sunniest)
    day = f"On the sunniest day tried ({best.start}), at the best fan speed ({100 * best.fan:.0f} %)"
    if not isinstance(store, PcmTubes):
        passed = best.rise_k >= _LEAST_BED_RISE_K
        text = f"{day}, the bed warms by {best.rise_k:.0f} K and stores {best.stored_kwh:.1f} kWh."
        study.verdicts.append(Verdict("charge", passed, text if passed else f"The bed is too big. {text}"))
        return
    pcm, passed = store.pcm, best.melt_fraction >= _LEAST_MELT
    text = (
        f"{day}, {100 * best.melt_fraction:.0f} % melts. The store reaches {best.peak_c:.1f} °C; the PCM "
        f"melts from {pcm.solidus_c:g} to {pcm.liquidus_c:g}."
    )
    if pcm.melting_c <= climate.night_c:
        passed = False
        text = f"The {pcm.name} cannot freeze: it melts at {pcm.melting_c:g} °C, and nights average "
        text += f"{climate.night_c:.0f}."
    elif not passed:
        text = f"The collector cannot melt its {store.mass_kg:g} kg of {pcm.name}. {text}"
    study.verdicts.append(Verdict("charge", passed, text))


def judge_drying(
    study: Study, scenario: Scenario, rivals: Sequence[Store], batches: int, progress: Callable[[float], None]
) -> None:
    """Rank the dryer's store among its rivals and no store, and say whether it pays."""
    store = study.dryer.store
    stores = [rival for rival in dict.fromkeys([store, *rivals]) if rival.kind != "none"]
    study.ranking, warnings = trial.rank(scenario, stores, batches, progress)
    study.warnings += warnings
    study.best = trial.worth_building(study.ranking)
    own = next(row for row in study.ranking if row.store == store)
    bare = next(row for row in study.ranking if row.store.kind == "none")
    passed = False
    against = f"a batch takes {own.drying_hours:.1f} h with it and {bare.drying_hours:.1f} h without."
    if own.unfinished:
        text = f"Batches not dry after {BATCH_LIMIT_H:g} h: {own.unfinished}. "
        text += "Enlarge the collector, or load less."
    elif store.kind == "none":
        passed, text = True, f"With no store, a batch takes {own.drying_hours:.1f} h."
    elif own.overheats:
        text = f"With this store the crop spends {own.over_limit_kh:.1f} K·h a batch over its limit."
    elif own.gain_pct >= trial.LEAST_GAIN_PCT:
        passed, text = True, f"The store saves {own.gain_pct:.0f} % of the time: {against}"
    elif own.over_limit_kh < bare.over_limit_kh - trial.HOT_KH:
        passed = True
        text = f"The store saves little or no time, but cuts overheating from {bare.over_limit_kh:.1f} "
        text += f"K·h a batch to {own.over_limit_kh:.1f}: {against}"
    else:
        text = f"The store does not pay (it must save {trial.LEAST_GAIN_PCT:g} %): {against}"
    study.verdicts.append(Verdict("drying", passed, text))
