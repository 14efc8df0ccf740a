"""How wet the batch is, and whether it is safely dry.

Without a load cell nothing measures moisture. The model gives a best estimate, and a second copy of the crop,
which dries more slowly in less air, decides the end of the batch.
"""

from array import array

from secador_fw.control.model import AIR_J_KG_K, CROP_C, LATENT_J_KG, MOISTURE, Model

_CAUTIOUS_RATE = 0.7
_CAUTIOUS_FLOW = 0.8
_PROBE_ERROR_K = 1.0  # between two probes
_MEMORY_S = 2400.0
_SETTLING_S = 600  # trays are still being loaded, so the load cell is not read


class Moisture:
    """Owns the crop's part of the observer's state."""

    SAVED = ("cautious", "loaded_s", "weighed_kg")

    def __init__(self, model: Model, state: "array[float]") -> None:
        self._model, self._state = model, state
        self.cautious = array("f", state)
        self.load(0.0)

    def load(self, load_kg: float) -> None:
        """Begin a batch. With no mass given, the last one stands until a load cell says otherwise."""
        model = self._model
        if load_kg:
            model.dry_kg = load_kg / (1.0 + model.start_moisture)
        self._state[MOISTURE] = self.cautious[MOISTURE] = model.start_moisture
        self.cautious[CROP_C] = self._state[CROP_C] or 25.0
        self.loaded_s = 0
        self.weighed_kg = 0.0  # at the start; 0 until the load cell has been believed
        self._unexplained_w = self._weighed = 0.0
        self._inlet_c = self._past_inlet_c = self.cautious[CROP_C]

    def is_dry(self) -> bool:
        return self.cautious[MOISTURE] <= self._model.target_moisture

    def to_plan_on(self) -> float:
        """The best estimate, until that says dry: from then on the batch can only be the slower one."""
        best = self._state[MOISTURE]
        return best if best > self._model.target_moisture else self.cautious[MOISTURE]

    def advance(
        self, dt_s: int, flow_kg_s: float, inlet_c: float, ambient_c: float, vapour_pa: float, sun_w_m2: float
    ) -> None:
        model = self._model
        self._inlet_c = inlet_c
        self._past_inlet_c += (inlet_c - self._past_inlet_c) * dt_s / (dt_s + _MEMORY_S)
        slow_kg_s = _CAUTIOUS_FLOW * flow_kg_s
        model.dry(self.cautious, dt_s, slow_kg_s, inlet_c, ambient_c, vapour_pa, sun_w_m2, _CAUTIOUS_RATE)
        model.dry(self._state, dt_s, flow_kg_s, inlet_c, ambient_c, vapour_pa, sun_w_m2)

    def correct(self, dt_s: int, flow_kg_s: float, outlet_c: float, load_kg: float, sun_w_m2: float) -> None:
        """Take in the exhaust's temperature and the load cell, either of which may be NaN."""
        model, state = self._model, self._state
        self.loaded_s = min(self.loaded_s + dt_s, 2 * _SETTLING_S)
        if outlet_c == outlet_c:
            shift_k = (outlet_c - state[CROP_C]) * dt_s / (dt_s + 240.0)
            state[CROP_C] += shift_k
            self._unexplained_w += (
                (-shift_k * model.chamber_w_k - self._unexplained_w) * dt_s / (dt_s + _MEMORY_S)
            )
        if load_kg == load_kg and self._weigh(dt_s, load_kg):
            return
        # An exhaust that stays too cold means water that the model no longer has: the crop is wetter.
        # One that is too warm may mean a drier crop or a slower one, so it is left alone.
        evaporating_w = LATENT_J_KG * abs(model.evaporation_kg_s)
        allowed_w = _PROBE_ERROR_K * (flow_kg_s * AIR_J_KG_K + 2.0 * model.chamber_loss_w_k)
        # The front trays warm before the exhaust shows it, and that heat is no evaporation.
        allowed_w += max(self._inlet_c - self._past_inlet_c, 0.0) * model.chamber_w_k * dt_s / _MEMORY_S
        excess_w = self._unexplained_w - allowed_w - 0.3 * (evaporating_w + model.chamber_sun_m2 * sun_w_m2)
        if excess_w > 0.0 and model.kinetic_share > 0.6:
            hidden = excess_w / (LATENT_J_KG * model.dry_kg * model.rate_per_s(state[CROP_C]))
            state[MOISTURE] = min(state[MOISTURE] + hidden * dt_s / 7200.0, model.start_moisture)
        if self.cautious[MOISTURE] < state[MOISTURE]:
            self.cautious[MOISTURE] = state[MOISTURE]

    def _weigh(self, dt_s: int, load_kg: float) -> bool:
        """Follow the load cell, and return whether its reading made sense."""
        model, state = self._model, self._state
        if not self.weighed_kg:
            if not _SETTLING_S <= self.loaded_s < 2 * _SETTLING_S or load_kg < 0.05:
                return False
            self.weighed_kg = load_kg
            model.dry_kg = load_kg / (1.0 + model.start_moisture)  # the little water gone by now errs dry
        moisture = load_kg / model.dry_kg - 1.0
        if not 0.0 < moisture < 1.2 * model.start_moisture:
            return False  # a tray is out, or something rests on them
        # No faster than a crop can dry, so that a tray lifted for a minute does not end the batch.
        most = 2.0 * abs(model.evaporation_kg_s) * dt_s / model.dry_kg + dt_s * 3e-6
        state[MOISTURE] += max((moisture - state[MOISTURE]) * dt_s / (dt_s + 300.0), -most)
        # A model that dries too fast keeps the estimate under the scale, so the end also waits for the scale.
        past = self._weighed or moisture
        self._weighed = past + (moisture - past) * dt_s / (dt_s + 300.0)
        self.cautious[MOISTURE] = 1.02 * max(state[MOISTURE], self._weighed)
        return True
