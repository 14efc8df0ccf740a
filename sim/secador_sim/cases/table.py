"""A case as a row of text, the same in the terminal and in the docs."""

import math

from secador_sim.cases.case import Case

HEADERS = ("Case", "Kind", "Reference", "Predicted", "Error", "Allowed", "Thesis's error", "Result")


def cells(case: Case) -> tuple[str, ...]:
    kind = f"{case.kind}, fitted" if case.fitted else case.kind
    result = "FAIL" if not case.passed else "reported" if case.tolerance is None else "pass"
    if case.unit == "yes/no":
        reference, predicted = ("yes" if value else "no" for value in (case.reference, case.predicted))
        return case.quantity, kind, reference, predicted, "", "the same", "", result
    return (
        f"{case.quantity} ({case.unit})" if case.unit else case.quantity,
        kind,
        _figure(case.reference),
        _figure(case.predicted),
        _difference(case, case.error),
        _allowed(case),
        "" if case.thesis_error is None else _difference(case, case.thesis_error),
        result,
    )


def _figure(value: float, digits: int = 4) -> str:
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def _difference(case: Case, difference: float) -> str:
    """Give a difference in the terms of the case's tolerance."""
    if case.within_pct is not None and case.reference:
        return f"{100.0 * difference / abs(case.reference):+.2f} %"
    return f"{'+' if difference > 0 else ''}{_figure(difference, 3)}"


def _allowed(case: Case) -> str:
    if case.between is not None:
        low, high = case.between
        return f"under {_figure(high)}" if math.isinf(low) else f"{_figure(low)} to {_figure(high)}"
    if case.within_pct is not None:
        return f"{case.within_pct:g} %"
    return "" if case.within is None else _figure(case.within)
