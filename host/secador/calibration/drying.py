"""A crop's constants, fitted to weighings with the simulator's own chamber."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from secador.calibration.findings import Check, Findings
from secador.calibration.fit import Noise, fit, parameter, rms
from secador.calibration.history import STEP_S, filled, history, usable_times_s
from secador.calibration.sheet import Sheet
from secador.calibration.surroundings import WeatherSource, surroundings
from secador.logs.batches import find_batches
from secador.logs.model import Ints, Log
from secador_sim.dryer.schema import Chamber as ChamberSpec
from secador_sim.dryer.schema import Dryer
from secador_sim.errors import InputError
from secador_sim.plant import air
from secador_sim.plant.chamber import Chamber
from secador_sim.plant.crop import wet_basis_pct
from secador_sim.plant.part import Floats, Outside
from secador_sim.tables.layout import Column
from secador_sim.tables.options import TableOptions
from secador_sim.weather.site import Site

_WANTED = {
    "crop.rate_per_h": "weighings through the slow end of drying",
    "crop.surface_m2_kg": "frequent weighings while the crop is still wet",
    "crop.isotherm_a": "weighings that go on until the mass stops falling",
    "crop.activation_kj_mol": "runs at two temperatures, 10 K or more apart",
    "crop.isotherm_b": "runs to a steady mass at two humidities",
}
_MASS_WORDS = ("mass", "masa", "weight", "peso", "kg", "g", "gramos", "grams", "gross", "bruto")
_AIR_WORDS = ("temp", "temperature", "temperatura", "t", "c")
_HUMIDITY_WORDS = ("rh", "hr", "humidity", "relativa")
_LEAST_ROWS = 5
_MOST_DAYS = 30
_NOISE = Noise(floor=0.3, run=2)
# A thin layer: a sample too small to change the brisk air around it.
_THIN_KG, _THIN_KG_S = 0.1, 0.1
_THIN_TRAY = ChamberSpec(loss_w_k=0.0, structure_kj_k=0.1)


@dataclass(frozen=True)
class _Run:
    """One sample's weighings, and the air that it met in even steps from the first."""

    elapsed_s: Floats
    moisture_wb_pct: Floats
    chamber: ChamberSpec
    load_kg: float
    step_s: float
    steps: list[tuple[float, float, Outside]]  # flow, inlet and surroundings

    def predict_wb_pct(self, dryer: Dryer, values: dict[str, float]) -> Floats:
        keys = {key.partition(".")[2]: value for key, value in values.items()}
        crop = dryer.crop.model_copy(update=keys | {"load_kg": self.load_kg})
        chamber = Chamber(self.chamber, crop, self.steps[0][2])
        moistures = [chamber.moisture]
        for step in self.steps:
            chamber.step(*step, self.step_s)
            moistures.append(chamber.moisture)
        at = np.interp(self.elapsed_s / self.step_s, np.arange(len(moistures)), moistures)
        return np.array([wet_basis_pct(moisture) for moisture in at])


def fit_crop(
    dryer: Dryer, paths: Sequence[Path], options: TableOptions, logged: tuple[Log, WeatherSource] | None
) -> Findings:
    """Fit one run a file. Every third weighing is kept for the check."""
    findings = Findings()
    runs = [_read_run(dryer, Sheet(path, options), logged, findings.warnings) for path in paths]
    # The first weighing of a run only defines its dry matter.
    place = np.concatenate([np.arange(1, len(run.elapsed_s)) for run in runs])
    kept_out = place % 3 == 2

    def errors(values: dict[str, float]) -> Floats:
        return np.concatenate([(run.predict_wb_pct(dryer, values) - run.moisture_wb_pct)[1:] for run in runs])

    parameters = [
        each for key, wanted in _WANTED.items() if (each := parameter(dryer, key, wanted)).start > 0
    ]
    findings.estimates = fit(parameters, lambda values: {"moisture": errors(values)[~kept_out]}, _NOISE)
    before, now = (rms(errors(values)[kept_out]) for values in ({}, findings.values()))
    findings.checks.append(
        Check("moisture", "points", "every third weighing", int(kept_out.sum()), before, now)
    )
    return findings


def _read_run(
    dryer: Dryer, sheet: Sheet, logged: tuple[Log, WeatherSource] | None, warnings: list[str]
) -> _Run:
    dates_s = sheet.dates_s(logged[0].utc_offset_h if logged else 0.0)
    times_s = sheet.elapsed_s() if dates_s is None else dates_s
    if times_s is None:
        raise sheet.missing("dates and times, or of elapsed time with its unit", "time_h")
    mass = _net_mass(sheet)
    humidity = sheet.take("the air's humidity", _is_air_humidity)
    temperature = sheet.headed("the air's temperature", _AIR_WORDS)

    rows = _weighed_rows(sheet, times_s, mass, warnings)
    elapsed_s, moisture_wb_pct = times_s[rows] - times_s[rows[0]], _moisture_wb_pct(dryer, sheet, mass, rows)

    if temperature and humidity:
        air_c = sheet.within(temperature, sheet.celsius(temperature), 0.0, 120.0, " °C")
        rh_pct = sheet.within(humidity, sheet.table.numbers(humidity), 0.0, 100.0, " %")
        for column, values in ((temperature, air_c), (humidity, rh_pct)):
            if not np.isfinite(values[rows]).any():
                raise InputError(f"{sheet.name}: the column '{column.name}' is empty.")
        if np.nanmax(rh_pct) <= 1.0:
            raise InputError(f"{sheet.name}: give '{humidity.name}' in per cent, from 0 to 100.")
        run = _thin_layer(dryer, elapsed_s, moisture_wb_pct, filled(air_c[rows], 0), filled(rh_pct[rows], 0))
    elif logged:
        run = _in_dryer(dryer, sheet, dates_s is not None, times_s[rows], moisture_wb_pct, *logged)
    else:
        error = sheet.missing(
            *(("relative humidity", "rh_pct") if temperature else ("air temperature", "air_c"))
        )
        raise InputError(f"{error} For a batch in the dryer, add --log instead.")
    warnings += sheet.table.warnings
    return run


def _weighed_rows(sheet: Sheet, times_s: Floats, mass: Floats, warnings: list[str]) -> Ints:
    """Return the rows that have a time and a mass, earliest first."""
    rows = np.flatnonzero(np.isfinite(times_s + mass))
    rows = rows[np.argsort(times_s[rows], kind="stable")]
    if len(rows) < _LEAST_ROWS:
        raise InputError(f"{sheet.name} has {len(rows)} weighings, and a fit needs {_LEAST_ROWS} or more.")
    for row in np.flatnonzero((times_s < times_s[rows[0]]) | (mass > mass[rows[0]]) & np.isnan(times_s))[:1]:
        raise sheet.table.error(int(row), None, "the first weighing sets the dry matter, and is incomplete")
    for row in rows[1:][np.diff(times_s[rows]) == 0][:1]:
        raise sheet.table.error(int(row), None, "this time occurs twice. Give each run a file of its own")
    span_s = np.ptp(times_s[rows])
    if not 300.0 <= span_s <= _MOST_DAYS * 86_400:
        raise InputError(
            f"The weighings in {sheet.name} span {span_s / 3600:,.1f} h, and must span from 5 minutes to "
            f"{_MOST_DAYS} days. Check the unit, or the order of day and month."
        )
    if len(rows) < len(mass):
        warnings.append(f"{sheet.name}: rows with no mass or no time are left out: {len(mass) - len(rows)}.")
    return rows


def _moisture_wb_pct(dryer: Dryer, sheet: Sheet, mass: Floats, rows: Ints) -> Floats:
    start_pct, share = dryer.crop.start_wb_pct, mass[rows] / mass[rows[0]]
    moisture_pct = 100.0 - (100.0 - start_pct) / share
    for wrong, problem in (
        (moisture_pct <= 0, "leaves less than the dry matter"),
        (share > 1.1, "is heavier than the first"),
    ):
        for row in rows[wrong][:1]:
            advice = f"The first must be of crop at crop.start_wb_pct = {start_pct:g}, and all in one unit"
            raise sheet.table.error(int(row), None, f"this weighing {problem}. {advice}")
    return np.asarray(moisture_pct)


def _is_air_humidity(column: Column) -> bool:
    """In Spanish, the crop's moisture is "humedad" too."""
    return bool({*_HUMIDITY_WORDS} & {*column.words}) or {"humedad", "aire"} <= {*column.words}


def _net_mass(sheet: Sheet) -> Floats:
    tare = sheet.headed("the tare", ("tare", "tara"))
    net = sheet.headed("the net mass", ("net", "neto", "neta"))
    column = net or sheet.headed("the mass", _MASS_WORDS)
    if column is None:
        raise sheet.missing("masses", "mass_kg")
    mass = sheet.table.numbers(column)
    if tare and not net:
        mass = mass - filled(sheet.table.numbers(tare), 0.0)
    return sheet.within(column, mass, 1e-6, 1e9, "")


def _thin_layer(
    dryer: Dryer, elapsed_s: Floats, moisture_wb_pct: Floats, air_c: Floats, rh_pct: Floats
) -> _Run:
    step_s = min(elapsed_s[-1] / 400.0, 120.0)
    middles_s = np.arange(step_s / 2.0, elapsed_s[-1] + step_s, step_s)
    pressure_pa = Site(**dryer.site.model_dump()).pressure_pa
    steps = []
    for temp_c, rh in zip(
        *(np.interp(middles_s, elapsed_s, each).tolist() for each in (air_c, rh_pct)), strict=True
    ):
        humidity = air.humidity_kg_kg(0.01 * rh * air.saturation_pa(temp_c), pressure_pa)
        steps.append((_THIN_KG_S, temp_c, Outside(25.0, humidity, pressure_pa)))
    return _Run(elapsed_s, moisture_wb_pct, _THIN_TRAY, _THIN_KG, float(step_s), steps)


def _in_dryer(
    dryer: Dryer,
    sheet: Sheet,
    by_date: bool,
    times_s: Floats,
    moisture_wb_pct: Floats,
    log: Log,
    source: WeatherSource,
) -> _Run:
    """Undated weighings count from the start of the log's last batch."""
    stamps_s, dated = usable_times_s(log)
    batches = [batch for batch in find_batches(log) if np.isfinite(stamps_s[batch.start])]
    start_s, elapsed_s = float(times_s[0]), times_s - times_s[0]
    if not by_date:
        if not batches:
            raise InputError(
                f"The log holds no batch for the hours in {sheet.name} to count from. Date them."
            )
        start_s += float(stamps_s[batches[-1].start])
    elif not dated:
        raise InputError(f"The log has no dates. Give the weighings in {sheet.name} as hours since loading.")
    end_s = start_s + float(elapsed_s[-1])
    if not np.nanmin(stamps_s) - 1800.0 <= start_s < end_s <= np.nanmax(stamps_s) + 1800.0 or not np.any(
        (stamps_s >= start_s) & (stamps_s <= end_s)
    ):
        raise InputError(
            f"The log does not cover the {elapsed_s[-1] / 3600:.1f} h of weighings in {sheet.name}."
        )

    past = history(dryer, log, start_s + STEP_S, end_s + STEP_S)
    around = surroundings(dryer, past, source)
    unknown = past.powered & ~(past.known & np.isfinite(past.readings["chamber_in"]))
    if unknown.mean() > 0.2:
        raise InputError(
            f"The log lacks the chamber's air for {unknown.mean():.0%} of the run in {sheet.name}."
        )
    if dryer.chamber.clear_area_m2 and not around.sun_known.any():
        raise InputError(
            "The sun shines on this dryer's crop. Give --weather, with a file for the log's days."
        )
    ambient_c = [now.ambient_c for now in around.outside]
    inlet_c = np.where(past.powered, filled(past.readings["chamber_in"], 0.0), ambient_c)
    flows = around.flow_kg_s * dryer.fan.airflow_factor
    loads_kg = [batch.load_kg for batch in batches if stamps_s[batch.start] <= start_s + 3600.0]
    load_kg = loads_kg[-1] if loads_kg and loads_kg[-1] > 0 else dryer.crop.load_kg
    steps = list(zip(flows.tolist(), inlet_c.tolist(), around.outside, strict=True))
    return _Run(elapsed_s, moisture_wb_pct, dryer.chamber, load_kg, STEP_S, steps)
