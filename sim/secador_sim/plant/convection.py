"""Published correlations for air in ducts, in closed layers and over open surfaces, and grey radiation."""

import math

from secador_sim.plant import air
from secador_sim.plant.kernel import compiled

GRAVITY_M_S2 = 9.80665
STEFAN_BOLTZMANN = 5.670374e-8
PRANDTL = 0.71  # of air, within 2 % from 0 to 300 °C

LEVEL_PLATE = 0.15  # C of Nu = C·Ra^(1/3): Lloyd and Moran (1974)
UPRIGHT_PLATE = 0.13  # McAdams (1954)

GNIELINSKI_REYNOLDS_MAX = 1e6
HOLLANDS_SHEWEN_REYNOLDS_MAX = 1e5
HOLLANDS_TILT_MAX_DEG = 75.0


@compiled
def radiation_w_m2_k(first_c: float, second_c: float) -> float:
    """The net radiation between two black surfaces, over their difference in temperature."""
    first, second = first_c + air.KELVIN, second_c + air.KELVIN
    return STEFAN_BOLTZMANN * (first * first + second * second) * (first + second)


@compiled
def watmuff_w_m2_k(wind_m_s: float) -> float:
    """Convection from a plate in the wind, radiation excluded (Watmuff, Charters and Proctor, 1977)."""
    return 2.8 + 3.0 * wind_m_s


@compiled
def rayleigh_per_k_m3(temp_c: float, pressure_pa: float) -> float:
    """The Rayleigh number of air for a difference of one kelvin and a length of one metre."""
    kinematic = air.viscosity_pa_s(temp_c) / air.density_kg_m3(temp_c, 0.0, pressure_pa)
    return GRAVITY_M_S2 * PRANDTL / ((temp_c + air.KELVIN) * kinematic * kinematic)


@compiled
def buoyancy(constant: float, temp_c: float, pressure_pa: float) -> float:
    """The cube of the free-convection film across one kelvin. Nu = C·Ra^(1/3) needs no length."""
    return (constant * air.conductivity_w_m_k(temp_c)) ** 3 * rayleigh_per_k_m3(temp_c, pressure_pa)


@compiled
def mixed_w_m2_k(forced_w_m2_k: float, buoyant: float, driving_k: float) -> float:
    """Add free convection, given its `buoyancy`, to a forced film by cubes (Churchill, 1977)."""
    if driving_k <= 0.0:
        return forced_w_m2_k
    return math.pow(forced_w_m2_k**3 + buoyant * driving_k, 1.0 / 3.0)


@compiled
def outlet_over_mean(film: float, stream: float) -> float:
    """A stream's change in temperature at a cell's outlet, over its mean change within the cell.

    It approaches a uniform wall exponentially, so the ratio runs from 2 at a large flow to 1 at none. The
    cell's mean is then a node, tied to the inlet by `stream` times this ratio. Both arguments are in W/K.
    """
    units = film / max(stream, 1e-12)
    closed = -math.expm1(-units)
    return closed / (1.0 - closed / units)


@compiled
def hollands_nusselt(rayleigh: float, tilt_deg: float) -> float:
    """Across a tilted layer heated from below, up to 75° (Hollands, Unny, Raithby and Konicek, 1976)."""
    tilt = math.radians(min(tilt_deg, HOLLANDS_TILT_MAX_DEG))
    upright = rayleigh * math.cos(tilt)
    if upright <= 1708.0:
        return 1.0
    cells = 1.44 * (1.0 - 1708.0 / upright) * (1.0 - 1708.0 * math.pow(math.sin(1.8 * tilt), 1.6) / upright)
    return 1.0 + cells + max(math.pow(upright / 5830.0, 1.0 / 3.0) - 1.0, 0.0)


@compiled
def gnielinski_nusselt(reynolds: float, diameter_over_length: float) -> float:
    """Mean over a smooth duct with its entrance, for Re from 4,000 to 1e6 (Gnielinski, 2013)."""
    eighth = 0.125 / (1.8 * math.log10(reynolds) - 1.5) ** 2
    developed = eighth * (reynolds - 1000.0) * PRANDTL
    developed /= 1.0 + 12.7 * math.sqrt(eighth) * (math.pow(PRANDTL, 2.0 / 3.0) - 1.0)
    return developed * (1.0 + math.pow(diameter_over_length, 2.0 / 3.0))


@compiled
def heaton_nusselt(reynolds: float, diameter_over_length: float, developed: float) -> float:
    """Developing laminar flow between plates, one heated (Heaton, Reynolds and Kays, 1964).

    `developed` is the value far from the entrance: 5.385 for plates, less for a narrow passage.
    """
    graetz = reynolds * PRANDTL * diameter_over_length
    return developed + 0.0019 * math.pow(graetz, 1.71) / (1.0 + 0.00563 * math.pow(graetz, 1.17))


@compiled
def duct_nusselt(reynolds: float, diameter_over_length: float, developed: float) -> float:
    """Heaton's laminar value and Gnielinski's turbulent one, joined by a line from Re 2,300 to 4,000."""
    if reynolds >= 4000.0:
        return gnielinski_nusselt(reynolds, diameter_over_length)
    laminar = heaton_nusselt(min(reynolds, 2300.0), diameter_over_length, developed)
    if reynolds <= 2300.0:
        return laminar
    turbulent = gnielinski_nusselt(4000.0, diameter_over_length)
    return laminar + (turbulent - laminar) * (reynolds - 2300.0) / 1700.0


@compiled
def hollands_shewen_nusselt(reynolds: float, depth_over_length: float) -> float:
    """In the triangular passages under a 60° V-groove absorber, up to Re 1e5 (Hollands and Shewen, 1981).

    The published branches jump at Re 2,800 and 10,000. Taking each where it crosses the next removes that.
    """
    turbulent = math.pow(reynolds, 0.74)
    developed = max(2.821, min(1.9e-6 * math.pow(reynolds, 1.79), 0.0302 * turbulent))
    entrance = min(0.126 * reynolds, max(225.0, 0.242 * turbulent))
    return developed + entrance * depth_over_length


def churchill_friction(reynolds: float, laminar_product: float = 64.0) -> float:
    """Darcy's factor of a smooth duct in any regime (Churchill, 1977). Laminar f·Re depends on the shape."""
    if reynolds < 100.0:
        return laminar_product / reynolds
    turbulent = (2.457 * 0.9 * math.log(reynolds / 7.0)) ** 16 + (37530.0 / reynolds) ** 16
    return 8.0 * math.pow((laminar_product / 8.0 / reynolds) ** 12 + turbulent**-1.5, 1.0 / 12.0)
