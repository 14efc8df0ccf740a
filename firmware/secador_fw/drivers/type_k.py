"""The type K thermocouple's curve, from the NIST ITS-90 table: within 0.15 K from -40 to 800 °C."""

from array import array

from micropython import const

_FIRST_C = const(-40)
_STEP_K = const(20)
# fmt: off
_EMF_UV = array("i", (
    -1527, -778, 0, 798, 1612, 2436, 3267, 4096, 4920, 5735, 6540, 7340, 8138, 8940, 9747,
    10561, 11382, 12209, 13040, 13874, 14713, 15554, 16397, 17243, 18091, 18941, 19792, 20644, 21497, 22350,
    23203, 24055, 24905, 25755, 26602, 27447, 28289, 29129, 29965, 30798, 31628, 32453, 33275,
))
# fmt: on
_LAST = len(_EMF_UV) - 2


def emf_uv(temperature_c: float) -> float:
    """Return the voltage against a junction at 0 °C."""
    place = (temperature_c - _FIRST_C) / _STEP_K
    row = min(max(int(place), 0), _LAST)
    return _EMF_UV[row] + (_EMF_UV[row + 1] - _EMF_UV[row]) * (place - row)


def temperature_c(voltage_uv: float) -> float:
    """Invert `emf_uv`."""
    whole_uv = int(voltage_uv)
    row = 0
    while row < _LAST and _EMF_UV[row + 1] < whole_uv:
        row += 1
    return _FIRST_C + _STEP_K * (row + (voltage_uv - _EMF_UV[row]) / (_EMF_UV[row + 1] - _EMF_UV[row]))
