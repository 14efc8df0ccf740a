"""Charts as plain SVG, for pages that must be small and print well. They need no script."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from secador.logs.model import Floats
from secador.logs.timeline import DAY_S, runs
from secador.report import page
from secador.wording.dates import day_text

_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM = 720, 38, 20, 8, 32
_COLUMNS = 500  # a longer line keeps the lowest and highest value in each
_DASHES = {"dash": "6 4", "dot": "3 2"}
_CLOCK_STEPS_S = [60 * minutes for minutes in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)]
_MOST_TICKS = 9


class Line(NamedTuple):
    """`x` rises. A NaN in `y` breaks the line."""

    label: str
    x: ArrayLike
    y: ArrayLike
    colour: str
    style: str = "solid"  # or "dash", "dot", "points"


class Band(NamedTuple):
    label: str
    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    colour: str


def chart(
    title: str,
    unit: str,
    lines: Sequence[Line],
    dated: bool = False,
    bands: Sequence[Band] = (),
    x_label: str = "",
    x_range: tuple[float, float] | None = None,
    y_range: tuple[float, float] | None = None,
    height: int = 200,
) -> str:
    """Return a figure with its legend, or nothing if there is nothing to draw.

    `x` is in hours, or in local seconds since 1970 if `dated`. What lies outside a given range is cut off.
    """
    lines = [line for line in lines if np.isfinite(_floats(line.y)).any()]
    bands = [band for band in bands if np.isfinite(_floats(band.low) + _floats(band.high)).any()]
    if not lines:
        return ""
    x_range = x_range or _extent([*(line.x for line in lines), *(band.x for band in bands)], 0.0)
    y_range = y_range or _extent(
        [*(line.y for line in lines), *(y for b in bands for y in (b.low, b.high))], 0.05
    )
    frame = _Frame(x_range, y_range, height)
    marks = "".join([*map(frame.band, bands), *map(frame.line, lines)])
    keys = [(line.label, line.colour, line.style) for line in lines]
    keys += [(band.label, band.colour, "band") for band in bands]
    legend = "".join(f"<span>{page.key(*key)}</span>" for key in keys)
    width, inner = _WIDTH - _LEFT - _RIGHT, height - _TOP - _BOTTOM
    return (
        f"<figure><figcaption><h2>{page.escape(title)} <small>{page.escape(unit)}</small></h2>"
        f'<div class="legend">{legend}</div></figcaption>'
        f'<svg class="still" viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{page.escape(title)}">'
        f"{frame.axes(dated, x_label)}"
        # An inner <svg> cuts off whatever leaves it.
        f'<svg x="{_LEFT - 5}" y="{_TOP}" width="{width + 10}" height="{inner}" '
        f'viewBox="{_LEFT - 5} {_TOP} {width + 10} {inner}">{marks}</svg></svg></figure>'
    )


class _Frame:
    def __init__(self, x_range: tuple[float, float], y_range: tuple[float, float], height: int) -> None:
        self._x_range, self._y_range = (
            (low, high) if high > low else (low - 1, low + 1) for low, high in (x_range, y_range)
        )
        self._floor = height - _BOTTOM

    def axes(self, dated: bool, x_label: str) -> str:
        parts = []
        for value in _ticks(*self._y_range, most=max(self._floor // 24, 3)):
            y = self._y(value)
            parts.append(
                f'<path d="M{_LEFT} {y:.1f}H{_WIDTH - _RIGHT}" class="grid"/>'
                f'<text x="{_LEFT - 6}" y="{y + 4:.1f}" text-anchor="end">{value:g}</text>'
            )
        ticks = _clock_ticks(*self._x_range) if dated else {at: [f"{at:g}"] for at in _ticks(*self._x_range)}
        for value, texts in ticks.items():
            x = self._x(value)
            parts.append(f'<path d="M{x:.1f} {_TOP}V{self._floor}" class="grid"/>')
            parts += [self._under(x, row, text) for row, text in enumerate(texts)]
        if x_label and not dated:
            parts.append(self._under(_WIDTH / 2, 1, x_label))
        return "".join(parts)

    def line(self, line: Line) -> str:
        x, y = self._x(line.x), self._y(line.y)
        if line.style == "points":
            # A dot is a stroke of no length with round ends. Those that fall on one pixel are drawn once.
            dots = np.unique(np.round(np.column_stack([x, y])[np.isfinite(x + y)]), axis=0)
            path = "".join(f"M{across:g} {up:g}h0" for across, up in dots)
            width = 8 if len(dots) < 50 else 3
            return f'<path d="{path}" stroke="{line.colour}" stroke-width="{width}" stroke-linecap="round"/>'
        x, first, last = _thinned(x, y)
        x, y = np.repeat(x, 2), np.column_stack([first, last]).ravel()
        path = "".join(_path(x[start:stop], y[start:stop]) + "h0" for start, stop in runs(np.isfinite(y)))
        dashes = f' stroke-dasharray="{_DASHES[line.style]}"' if line.style in _DASHES else ""
        return f'<path d="{path}" class="line" stroke="{line.colour}"{dashes}/>'

    def band(self, band: Band) -> str:
        x, *lows = _thinned(self._x(band.x), self._y(band.low))
        _, *highs = _thinned(self._x(band.x), self._y(band.high))
        bottom, top = np.maximum(*lows), np.minimum(*highs)  # the page's y runs downwards
        path = "".join(
            _path(np.r_[x[start:stop], x[start:stop][::-1]], np.r_[bottom[start:stop], top[start:stop][::-1]])
            + "z"
            for start, stop in runs(np.isfinite(bottom + top))
        )
        return f'<path d="{path}" fill="{band.colour}" fill-opacity=".18"/>'

    def _under(self, x: Floats | float, row: int, text: str) -> str:
        y = self._floor + 14 * (row + 1)
        return f'<text x="{x:.1f}" y="{y}" text-anchor="middle">{page.escape(text)}</text>'

    def _x(self, values: ArrayLike) -> Floats:
        low, high = self._x_range
        return _LEFT + (_floats(values) - low) / (high - low) * (_WIDTH - _LEFT - _RIGHT)

    def _y(self, values: ArrayLike) -> Floats:
        low, high = self._y_range
        return self._floor - (_floats(values) - low) / (high - low) * (self._floor - _TOP)


def _floats(values: ArrayLike) -> Floats:
    floats = np.asarray(values, dtype=float)
    return np.where(np.isfinite(floats), floats, np.nan)


def _extent(series: Sequence[ArrayLike], margin: float) -> tuple[float, float]:
    values = np.concatenate([_floats(each).ravel() for each in series])
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    return low - margin * (high - low), high + margin * (high - low)


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """Return a point for each column of the chart: its x, and its two extremes in the order they came."""
    if len(x) <= _COLUMNS:
        return x, y, y
    column = np.clip(np.floor(x * _COLUMNS / _WIDTH), -1, _COLUMNS)
    starts = np.flatnonzero(np.diff(column, prepend=np.nan) != 0)
    ends = np.r_[starts[1:], len(x)] - 1
    low, high = np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)
    # A break at the end of a column is kept if the next column with any record is not its neighbour.
    broken = np.isnan(y[ends]) & (np.diff(column[starts], append=np.inf) > 1)
    rising = ~(y[starts] > y[ends])
    after = np.flatnonzero(broken) + 1
    return (
        np.insert(x[starts], after, x[ends][broken]),
        np.insert(np.where(rising, low, high), after, np.nan),
        np.insert(np.where(rising, high, low), after, np.nan),
    )


def _path(x: Floats, y: Floats) -> str:
    points = [f"{across:.1f} {up:.1f}" for across, up in zip(x, y, strict=True)]
    return "M" + " ".join(
        point for place, point in enumerate(points) if not place or point != points[place - 1]
    )


def _ticks(low: float, high: float, most: int = _MOST_TICKS) -> list[float]:
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * size for size in (1, 2, 5, 10) if (high - low) / (power * size) <= most + 1e-9)
    return [
        round(step * count, 9) + 0.0 for count in range(math.ceil(low / step), math.floor(high / step) + 1)
    ]


def _clock_ticks(low_s: float, high_s: float) -> dict[float, list[str]]:
    """Return each tick's rows of text: the time of day, and the date wherever it has changed."""
    least_s = (high_s - low_s) / _MOST_TICKS
    step_s = next((size for size in _CLOCK_STEPS_S if size >= least_s), DAY_S * math.ceil(least_s / DAY_S))
    ticks: dict[float, list[str]] = {}
    shown = ""
    for at_s in range(step_s * math.ceil(low_s / step_s), math.floor(high_s) + 1, step_s):
        moment = datetime.fromtimestamp(at_s, UTC)
        day = day_text(moment)
        ticks[at_s] = [day] if step_s >= DAY_S else [f"{moment:%H:%M}", *[day] * (day != shown)]
        shown = day
    return ticks
