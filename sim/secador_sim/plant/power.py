"""Panel, battery and the two loads on them: the fan and the controller."""

import math

from secador_sim.dryer.schema import Fan, Power
from secador_sim.plant.part import Outside

CHARGE_EFFICIENCY = 0.9
CELL_RISE_K_M2_W = 0.03  # a NOCT of 44 °C
POWER_PER_K = -0.004  # crystalline silicon
_RESTART_CHARGE = 0.03  # a protection board reconnects a flat battery here
_RESISTANCE_OHM_WH = 6.0  # 40 mΩ in a 150 Wh battery


class Supply:
    """The fan takes its rated power times the cube of its speed, or with no battery what the panel gives."""

    def __init__(self, spec: Power, fan: Fan, fan_on_panel: bool, on_mains: bool = False) -> None:
        """On the mains, as in a laboratory, neither load draws on the panel or the battery."""
        # A section's keys are slow to read, and these are read at every step.
        self._panel_wp, self._battery_wh = spec.panel_wp, spec.battery_wh
        self._fan_w, self._controller_w = fan.power_w, spec.controller_w
        self._empty_v, self._span_v = spec.battery_empty_v, spec.battery_full_v - spec.battery_empty_v
        self._fan_on_panel = fan_on_panel or not spec.battery_wh
        self._on_mains = on_mains
        self._stall = fan.stall if fan.fitted else math.inf
        self._available_w = 0.0
        self._flat = False
        self.charge = spec.start_charge
        self.lowest_charge = self.charge
        self.fan_wh = 0.0
        self.panel_w = 0.0  # as drawn, which is less than the sun offers when the battery is full
        self.battery_w = 0.0

    def observe(self, outside: Outside) -> None:
        cell_c = outside.ambient_c + CELL_RISE_K_M2_W * outside.plane_w_m2
        sun = outside.effective_w_m2 / 1000.0
        self._available_w = self._panel_wp * sun * (1.0 + POWER_PER_K * (cell_c - 25.0))

    @property
    def live(self) -> bool:
        """Whether the controller has power."""
        if self._on_mains:
            return True
        if self._battery_wh:
            return not self._flat
        return self._available_w >= self._controller_w

    def step(self, speed: float, dt_s: float) -> float:
        """Supply a fan asked to turn at `speed`, and return the speed that it reaches."""
        if (self._fan_on_panel or self._flat) and not self._on_mains:
            spare_w = self._available_w - (0.0 if self._battery_wh else self._controller_w)
            speed = min(speed, (max(spare_w, 0.0) / self._fan_w) ** (1 / 3))
        if speed < self._stall:
            speed = 0.0
        fan_w = self._fan_w * speed * speed * speed
        self.fan_wh += fan_w * dt_s / 3600.0
        load_w = 0.0 if self._on_mains else fan_w + (self._controller_w if self.live else 0.0)
        if self._battery_wh:
            per_w = dt_s / 3600.0 / self._battery_wh
            self.battery_w = min(
                self._available_w - load_w, (1.0 - self.charge) / (per_w * CHARGE_EFFICIENCY)
            )
            self.charge += self.battery_w * per_w * (CHARGE_EFFICIENCY if self.battery_w > 0.0 else 1.0)
            if self.charge < self.lowest_charge:
                self.lowest_charge = self.charge = max(self.charge, 0.0)
            self._flat = self.charge <= (_RESTART_CHARGE if self._flat else 0.0)
            if self._flat:
                self.charge = max(self.charge, 0.0)
        self.panel_w = load_w + self.battery_w
        return speed

    def terminals(self) -> tuple[float, float]:
        """Return the battery's volts and amperes."""
        rest_v = self._empty_v + self.charge * self._span_v
        amperes = self.battery_w / rest_v
        return rest_v + amperes * _RESISTANCE_OHM_WH / self._battery_wh, amperes
