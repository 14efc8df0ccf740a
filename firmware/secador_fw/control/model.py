"""The reduced thermal model: three store nodes, the crop's temperature and moisture, and the battery.

Every update is implicit or exponential, so it is stable from the observer's minute to the planner's two
hours, at any flow. A state is an `array('f')`; enthalpy counts from the solidus to keep its digits.
"""

from math import exp, log, sqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

# Positions in a state. Store nodes come first, from the hot end, in joules.
NODES = 3
MOISTURE = 3  # dry basis
CROP_C = 4  # also the air leaving the chamber
BATTERY = 5  # share of capacity
STATE_SIZE = 6

AIR_J_KG_K = 1035.0
LATENT_J_KG = 2.42e6
EMPTY_C = 20.0  # the store's charge counts from here
CHARGE_EFFICIENCY = 0.9
PANEL_DERATING = 0.87  # heat and oblique light
_FORWARD = (0, 1, 2)
_BACKWARD = (2, 1, 0)


def saturation_pa(temp_c: float) -> float:
    """Vapour pressure over water, by Buck (1981)."""
    return 611.21 * exp(17.502 * temp_c / (240.97 + temp_c))


def dry_basis(wet_pct: float) -> float:
    return wet_pct / (100.0 - wet_pct)


class Model:
    """Coefficients and equations. It holds no state, only what its last calls worked out on the way."""

    SAVED = ("dry_kg", "airflow_gain", "optics_gain")

    def __init__(self, settings: "dict[str, Any]") -> None:
        self.collector_gain_m2: float = settings["collector_gain_m2"]
        self.collector_loss_w_k: float = settings["collector_loss_w_k"]
        self.sky_w_m2: float = settings["sky_w_m2"]

        self.has_store = settings["store_solid_j_k"] > 0
        self.counterflow = settings["ducting"] == "counterflow"
        self.solidus_c: float = settings["solidus_c"]
        self.melt_k: float = max(settings["liquidus_c"] - self.solidus_c, 0.1)
        self.latent = settings["store_latent_j"] > 0
        self._solid_j_k: float = max(settings["store_solid_j_k"], 1.0) / NODES
        self._liquid_j_k: float = max(settings["store_liquid_j_k"], 1.0) / NODES
        sensible_j = 0.5 * (self._solid_j_k + self._liquid_j_k) * self.melt_k
        self._molten_j: float = settings["store_latent_j"] / NODES + sensible_j
        self._node_loss_w_k: float = settings["store_loss_w_k"] / NODES
        self._still_w_k: float = settings["store_still_w_k"]
        self._film_w_k: float = settings["store_film_w_k"]
        self._heating_k_w = (1.0 / settings["heating_frozen_w_k"], 1.0 / settings["heating_molten_w_k"])
        self._cooling_k_w = (1.0 / settings["cooling_frozen_w_k"], 1.0 / settings["cooling_molten_w_k"])
        self.empty_j = NODES * self.enthalpy_j(EMPTY_C)
        self.capacity_j = NODES * self.enthalpy_j(settings["store_full_c"]) - self.empty_j

        self.start_moisture = dry_basis(settings["start_wb_pct"])
        self.target_moisture = dry_basis(settings["target_wb_pct"])
        self._isotherm_a: float = settings["isotherm_a"]
        self._isotherm_b: float = settings["isotherm_b"]
        self._rate_per_s: float = settings["rate_per_h"] / 3600.0
        self._activation_k: float = settings["activation_kj_mol"] / 8.314e-3
        self._rate_at_per_k: float = 1.0 / (settings["rate_at_c"] + 273.15)
        self._vapour_pa: float = 0.93 * settings["pressure_pa"] / 0.622  # for each kg/kg of humidity
        self._structure_j_k: float = settings["chamber_j_k"]
        self.chamber_loss_w_k: float = settings["chamber_loss_w_k"]
        self.chamber_sun_m2: float = settings["chamber_sun_m2"]
        self.dry_kg: float = settings["load_kg"] / (1.0 + self.start_moisture)

        self._flow_kg_s: float = settings["flow_kg_s"]
        self._store_drag: float = max((settings["flow_kg_s"] / settings["flow_store_kg_s"]) ** 2 - 1.0, 0.0)
        self._leak_squared: float = settings["leak_kg_s"] ** 2
        self._draught_squared: float = settings["draught_kg_s"] ** 2
        self.fan_w: float = settings["fan_w"]
        self.fan_stall: float = settings["fan_stall"]
        self.controller_w: float = settings["controller_w"]
        self.battery_j: float = settings["battery_wh"] * 3600.0
        self.panel_m2: float = PANEL_DERATING * settings["panel_wp"] / 1000.0

        # Learnt by the observer.
        self.airflow_gain = 1.0
        self.optics_gain = 1.0

        # By-products of `pass_store` and `dry`.
        self.effectiveness = 0.0
        self.evaporation_kg_s = 0.0
        self.chamber_w_k = 0.0
        self.kinetic_share = 0.0

    def flow_kg_s(self, speed: float, stored: float, rise_k: float) -> float:
        """Airflow, with a share `stored` through the store and the chamber `rise_k` above ambient."""
        forced = speed * self._flow_kg_s
        squared = forced * forced + self._leak_squared
        if rise_k > 0.0:
            squared += self._draught_squared * rise_k
        return self.airflow_gain * sqrt(squared / (1.0 + self._store_drag * stored * stored))

    def rise_k_m2_w(self, flow_kg_s: float) -> float:
        """The collector's steady temperature rise for each W/m², in the form of Hottel and Whillier."""
        return self.optics_gain * self.collector_gain_m2 / (flow_kg_s * AIR_J_KG_K + self.collector_loss_w_k)

    def enthalpy_j(self, temp_c: float) -> float:
        """The enthalpy of one store node."""
        above_k = temp_c - self.solidus_c
        if above_k <= 0.0:
            return above_k * self._solid_j_k
        if above_k < self.melt_k:
            return above_k / self.melt_k * self._molten_j
        return self._molten_j + (above_k - self.melt_k) * self._liquid_j_k

    def node_c(self, enthalpy_j: float) -> float:
        if enthalpy_j <= 0.0:
            return self.solidus_c + enthalpy_j / self._solid_j_k
        if enthalpy_j < self._molten_j:
            return self.solidus_c + self.melt_k * enthalpy_j / self._molten_j
        return self.solidus_c + self.melt_k + (enthalpy_j - self._molten_j) / self._liquid_j_k

    def pass_store(
        self,
        state: "array[float]",
        dt_s: float,
        flow_kg_s: float,
        air_c: float,
        ambient_c: float,
        reverse: bool,
    ) -> float:
        """Advance the store's nodes by backward Euler, and return the temperature of the air leaving it."""
        molten_j, melt_k = self._molten_j, self.melt_k
        taken_w_k = share = 0.0
        air_w_k = flow_kg_s * AIR_J_KG_K
        if air_w_k > 0.0:
            melt = state[1] / molten_j
            melt = 0.0 if melt < 0.0 else 1.0 if melt > 1.0 else melt
            frozen_k_w, molten_k_w = self._heating_k_w if air_c > self.node_c(state[1]) else self._cooling_k_w
            film_k_w = 1.0 / (self._still_w_k + self._film_w_k * sqrt(flow_kg_s))
            total_k_w = film_k_w + frozen_k_w + melt * (molten_k_w - frozen_k_w)
            share = 1.0 - exp(-1.0 / (NODES * total_k_w * air_w_k))
            taken_w_k = share * air_w_k
        self.effectiveness = share
        air_k = air_c - self.solidus_c
        from_outside_j = dt_s * self._node_loss_w_k * (ambient_c - self.solidus_c)
        taken_j_k = dt_s * taken_w_k
        pull_j_k = taken_j_k + dt_s * self._node_loss_w_k
        liquid_from_j = molten_j + pull_j_k * melt_k
        for node in _BACKWARD if reverse else _FORWARD:
            offered_j = state[node] + taken_j_k * air_k + from_outside_j
            if offered_j <= 0.0:
                node_k = offered_j / (self._solid_j_k + pull_j_k)
            elif offered_j < liquid_from_j:
                node_k = melt_k * offered_j / liquid_from_j
            else:
                node_k = melt_k + (offered_j - liquid_from_j) / (self._liquid_j_k + pull_j_k)
            state[node] = offered_j - pull_j_k * node_k
            air_k += share * (node_k - air_k)
        return air_k + self.solidus_c

    def rate_per_s(self, temp_c: float) -> float:
        """The thin-layer drying constant."""
        return self._rate_per_s * exp(self._activation_k * (self._rate_at_per_k - 1.0 / (temp_c + 273.15)))

    def dry(
        self,
        state: "array[float]",
        dt_s: float,
        flow_kg_s: float,
        inlet_c: float,
        ambient_c: float,
        vapour_pa: float,
        sun_w_m2: float,
        rate_gain: float = 1.0,
    ) -> None:
        """Advance the crop. Its rate blends what a thin layer would lose with what the air can carry.

        The blend's constants are fitted to the plant's chamber in steady air, over the reference crops.
        """
        moisture, dry_kg = state[MOISTURE], self.dry_kg
        air_w_k, loss_w_k = flow_kg_s * AIR_J_KG_K, self.chamber_loss_w_k
        held_w_k = (self._structure_j_k + dry_kg * (1700.0 + 4186.0 * moisture)) / dt_s
        self.chamber_w_k = total_w_k = held_w_k + air_w_k + loss_w_k
        sun_w = self.chamber_sun_m2 * sun_w_m2
        # Where the outlet would end with no evaporation, and the mean along the trays.
        outlet_c = (held_w_k * state[CROP_C] + air_w_k * inlet_c + loss_w_k * ambient_c + sun_w) / total_w_k
        mean_c = outlet_c + 0.3 * (inlet_c - outlet_c) * air_w_k / (air_w_k + loss_w_k)
        cooling_k_s_kg = LATENT_J_KG / total_w_k

        humidity = vapour_pa / saturation_pa(mean_c)
        if humidity > 0.97:
            humidity = 0.97
        excess = moisture - self._isotherm_a * (humidity / (1.0 - humidity)) ** self._isotherm_b
        rate = rate_gain * self.rate_per_s(mean_c)
        kinetic_kg_s = dry_kg * rate * excess

        # The air is spent when it has cooled and wetted to the crop's water activity. With x for its
        # relative gain of vapour, ln(1 + x) + cooled·x = ln(ratio); a Padé form makes that a quadratic.
        activity = 1.0 / (1.0 + (self._isotherm_a / moisture) ** (1.0 / self._isotherm_b))
        ratio = activity * saturation_pa(outlet_c) / vapour_pa
        drive = log(ratio)
        carried_kg_s = flow_kg_s * vapour_pa / self._vapour_pa
        cooled = 0.051 * cooling_k_s_kg * carried_kg_s
        if drive > 0.0:
            linear = 2.0 + 2.0 * cooled - drive
            gained = 4.0 * drive / (linear + sqrt(linear * linear + 8.0 * cooled * drive) + 1e-6)
            air_kg_s = carried_kg_s * (gained if gained < ratio - 1.0 else ratio - 1.0)
        else:
            air_kg_s = carried_kg_s * (ratio - 1.0) / (1.0 + cooled * ratio)

        if kinetic_kg_s * air_kg_s > 0.0:
            flowing = air_w_k / total_w_k
            load = kinetic_kg_s / air_kg_s * (1.2 - 0.2 * flowing)
            self.kinetic_share = share = 1.0 / sqrt(1.0 + load * (load + 0.55 * flowing - 0.2))
            # Drying slows within the step only as far as the crop, not the air, is the limit.
            slowing = rate * dt_s * share * share * share * (1.0 + 1.5 * load)
            evaporation = kinetic_kg_s * share / (1.0 + slowing * (0.5 + slowing / 12.0))
            if rate * dt_s > 0.5:
                most = dry_kg * excess * (1.0 - exp(-rate * dt_s)) / dt_s
                if evaporation / most > 1.0:
                    evaporation = most
        else:
            evaporation = 0.0
        self.evaporation_kg_s = evaporation
        state[MOISTURE] = moisture - evaporation * dt_s / dry_kg
        state[CROP_C] = outlet_c - cooling_k_s_kg * evaporation

    def panel_speed(self, sun_w_m2: float) -> float:
        """The fastest that the panel alone can turn the fan."""
        spare_w = self.panel_m2 * sun_w_m2 - self.controller_w
        speed: float = (spare_w / self.fan_w) ** 0.3333 if spare_w > 0.0 else 0.0
        return speed if speed >= self.fan_stall else 0.0

    def supply(self, state: "array[float]", dt_s: float, speed: float, sun_w_m2: float) -> None:
        """Advance the battery. It may go below zero, which shows a plan by how much it overspends."""
        net_w = self.panel_m2 * sun_w_m2 - self.fan_w * speed * speed * speed - self.controller_w
        charge = (
            state[BATTERY] + (net_w * CHARGE_EFFICIENCY if net_w > 0.0 else net_w) * dt_s / self.battery_j
        )
        state[BATTERY] = charge if charge < 1.0 else 1.0
