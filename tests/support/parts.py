"""Driving one part of the plant alone."""

from secador_sim.plant import air


def settle(part, flow_kg_s, inlet_c, outside):
    """Return the steady outlet."""
    return [part.step(flow_kg_s, inlet_c, outside, 120.0) for _ in range(200)][-1]


def unbalanced_j(part, steps):
    """Take steps of (flow, inlet, outside, dt), and return the heat that the ledger cannot explain."""
    before_j, to_air_j = part.energy_j(), 0.0
    for flow_kg_s, inlet_c, outside, dt_s in steps:
        rise_k = part.step(flow_kg_s, inlet_c, outside, dt_s) - inlet_c
        to_air_j += flow_kg_s * air.heat_capacity_j_kg_k(outside.humidity_kg_kg) * rise_k * dt_s
    return sum(part.ledger().values()) - to_air_j - (part.energy_j() - before_j)
