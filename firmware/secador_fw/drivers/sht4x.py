"""SHT40, SHT41 and SHT45 humidity sensors. Their heater times itself."""

from .sht import Sht

_MEASURE = b"\xfd"  # high precision
_HEAT = b"\x39"  # 200 mW for 1 s


class Sht4x(Sht):
    ZERO_PCT = -6
    SPAN_PCT = 125

    def _measure(self) -> None:
        self._bus.writeto(self._address, _MEASURE)

    def _heat(self) -> None:
        self._bus.writeto(self._address, _HEAT)
