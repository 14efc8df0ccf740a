"""Break each probe in each way, and the fan and damper, for the rest of a sunny batch of coffee."""

from dataclasses import replace

from secador_fw.control.signals import CHANNELS, THERMOCOUPLES
from secador_sim.dryer.load import load_dryer
from secador_sim.loop.faults import PROBE_KINDS, parse_fault
from secador_sim.loop.scenario import Scenario
from secador_sim.loop.season import run_all, unloaded_hours
from secador_sim.weather.load import load_weather

HOURS = (0, 14, 27)  # at loading, at night, and in the second day's sun


def main() -> None:
    healthy = Scenario(load_dryer("coffee"), load_weather(), "05-15")
    (baseline,) = run_all([healthy])
    print(f"Healthy: {unloaded_hours(baseline):.1f} h, {baseline['over_limit_kh']:.2f} K·h")
    print(
        "Fault | runs | named | others | slowest alarm, min | most added K·h | longest batch, h | in window"
    )
    groups = {kind: [f"{kind}:{channel}" for channel in CHANNELS[:THERMOCOUPLES]] for kind in PROBE_KINDS}
    for kind, names in (groups | {"fan-stall": ["fan-stall"], "damper-stuck": ["damper-stuck"]}).items():
        faults = [parse_fault(f"{name}@{hour}") for name in names for hour in HOURS]
        done = run_all([replace(healthy, faults=[fault]) for fault in faults])
        delays_min, others = [], 0
        for fault, summary in zip(faults, done, strict=True):
            mine = [
                a for a in summary["alarms"] if a["code"].endswith(kind) and a["channel"] == fault.channel
            ]
            delays_min += [60.0 * alarm["hour"] - fault.start_s / 60.0 for alarm in mine[:1]]
            others += len(summary["alarms"]) - len(mine[:1])
        added_kh = max(summary["over_limit_kh"] for summary in done) - baseline["over_limit_kh"]
        slowest_min = max(delays_min, default=float("nan"))
        print(
            f"{kind} | {len(done)} | {len(delays_min)} | {others} | {slowest_min:.1f} | "
            f"{added_kh:.2f} | {max(map(unloaded_hours, done)):.1f} | {sum(s['in_window'] for s in done)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
