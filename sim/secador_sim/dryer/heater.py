"""The [heater] section of a dryer file."""

from secador_sim.dryer.section import Section, bounded


class Heater(Section):
    """A bank of thermosiphons between a generator's exhaust and the drying air."""

    start_hour: float = bounded(18.0, 0.0, 24.0, "When the generator starts each day, in local hours.")
    stop_hour: float = bounded(22.0, 0.0, 24.0, "When it stops; the run may cross midnight.")
    loss_factor: float = bounded(1.0, 0.1, 10.0, "Scales the casing's heat loss.")

    def runs_at(self, hour: float) -> bool:
        """Say whether the generator runs at a local time of day. Equal hours mean never, 0 to 24 always."""
        if self.start_hour <= self.stop_hour:
            return self.start_hour <= hour < self.stop_hour
        return hour >= self.start_hour or hour < self.stop_hour
