"""A whole calibration: probes first, then the dryer, then the crop, each building on the last."""

from collections.abc import Callable, Sequence
from pathlib import Path

from secador.calibration import offsets
from secador.calibration.drying import fit_crop
from secador.calibration.findings import Findings
from secador.calibration.surroundings import WeatherSource
from secador.calibration.thermal import fit_thermal
from secador.logs.model import Log
from secador_sim.dryer.load import changed
from secador_sim.dryer.schema import Dryer
from secador_sim.tables.options import TableOptions

_POOR = {"K": 3.0, "points": 4.0}


def calibrate(
    dryer: Dryer,
    logged: tuple[Log, WeatherSource] | None,
    probes: Path | None,
    weighings: Sequence[Path],
    options: TableOptions,
    days: int,
    progress: Callable[[float], None],
) -> tuple[Dryer, Findings]:
    """Return the dryer with every key that the data determine, and what was found."""
    findings = Findings()
    if probes:
        findings.extend(offsets.fit_offsets(dryer, probes, options, logged[0] if logged else None))
        dryer = _applied(dryer, findings)
    if logged:
        findings.extend(fit_thermal(dryer, *logged, days, progress))
        dryer = _applied(dryer, findings)
    if weighings:
        findings.extend(fit_crop(dryer, weighings, options, logged))
        dryer = _applied(dryer, findings)

    worse = [each.quantity for each in findings.checks if each.rms_after > 1.2 * each.rms_before + 0.2]
    poor = [each.quantity for each in findings.checks if each.rms_after > _POOR[each.unit]]
    if worse:
        findings.warnings.append(
            f"On the data kept out, the new file predicts {', '.join(worse)} worse than the old one. "
            "Uncalibrated probes can do that, or a change in the dryer during the measurements."
        )
    if poor:
        findings.warnings.append(
            f"The new file still predicts {', '.join(poor)} poorly. Check it against the dryer as built."
        )
    return dryer, findings


def _applied(dryer: Dryer, findings: Findings) -> Dryer:
    values = findings.values()
    offsets_k = [
        values.pop(f"{offsets.KEY}.{probe}", before_k)
        for probe, before_k in zip(offsets.PROBES, dryer.probes.offsets_k, strict=True)
    ]
    return changed(dryer, {**values, offsets.KEY: offsets_k})
