"""What a step of each store costs, and how far the result moves when step and cells are halved."""

import time

from secador_sim.dryer.store import BottleBed, RockBed, ShellAndTube, Store, TubeBank
from secador_sim.plant.part import Outside
from secador_sim.plant.stores import build_store

# Flow in kg/s, inlet in °C and hours: a charge, a rest and a reversed discharge.
CYCLE = ((0.15, 52.0, 3), (0.0, 25.0, 1), (-0.1, 25.0, 3))


def cycle(spec: Store, mesh: int) -> tuple[float, float]:
    """Return the CPU microseconds a step, and the joules given back in the discharge."""
    outside, dt_s = Outside(), 10.0 / mesh
    store = build_store(spec, outside, mesh)
    assert store
    steps, before_j, began = 0, 0.0, time.process_time()
    for flow_kg_s, inlet_c, hours in CYCLE:
        before_j = store.energy_j()
        for _ in range(round(hours * 3600 / dt_s)):
            store.step(flow_kg_s, inlet_c, outside, dt_s)
            steps += 1
    return (time.process_time() - began) / steps * 1e6, before_j - store.energy_j()


def main() -> None:
    for spec in (TubeBank(), ShellAndTube(), BottleBed(), RockBed()):
        step_us, given_j = min(cycle(spec, 1) for _ in range(7))
        change_pct = 100 * abs(cycle(spec, 2)[1] / given_j - 1)
        print(f"{spec.kind:15} {step_us:4.1f} µs a step; halving moves the discharge by {change_pct:.2f} %")


if __name__ == "__main__":
    main()
