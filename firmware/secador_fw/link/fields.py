"""Checked fields of a request. Each raises ValueError, naming the field."""

from secador_fw import seldom

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


@seldom
def number(request: "dict[str, Any]", key: str, low: float, high: float) -> float:
    value = request.get(key)
    if isinstance(value, bool) or not isinstance(value, (int, float)) or not low <= value <= high:
        raise ValueError("%s must be a number from %s to %s" % (key, low, high))
    return value


def whole(request: "dict[str, Any]", key: str, low: int, high: int) -> int:
    value = number(request, key, low, high)
    if not isinstance(value, int):
        raise ValueError("%s must be a whole number" % key)
    return value


@seldom
def table(request: "dict[str, Any]", key: str) -> "dict[str, Any]":
    value = request.get(key)
    if not isinstance(value, dict):
        raise ValueError("%s must be an object" % key)
    return value


@seldom
def take_reading(taker: "Any", request: "dict[str, Any]") -> "dict[str, Any]":
    """Give a request's reading to a station or a controller, which checks it, and return the reply."""
    sure = request.get("sure") is True
    return {"taken": taker.take_reading(request.get("wb_pct"), request.get("mass_ratio"), sure)}
