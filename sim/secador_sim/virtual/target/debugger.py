"""What the host is told of the firmware's memory, as a debug probe would find it."""

from .wiring import station


def summary() -> bytes:
    """Return how many outputs this version of the firmware has, and whether its batch is dry."""
    live = station()
    if live is None:
        return b"\0\0"
    return bytes((len(live.outputs), getattr(live.controller, "finished", False)))
