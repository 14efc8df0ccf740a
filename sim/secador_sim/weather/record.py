"""What every format's reader returns."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from secador_sim.weather.site import Site

Floats = NDArray[np.float64]
DAY_S = 86_400


@dataclass
class Record:
    """A file's rows in its own order and on its own clock, in the units of `quantities.QUANTITIES`."""

    format: str
    stamps_s: NDArray[np.int64]  # since 1970
    columns: dict[str, Floats]
    site: Site
    place: str = ""
    clock_h: float | None = None  # the stamps' offset from UTC; None for the site's standard time
    sun_at: float | None = None  # steps from a stamp to the middle of its irradiance; None if unknown
    usual_sun_at: float = 0.0  # what to assume if it is unknown and the sun cannot tell
    air_at: float | None = None  # likewise for the other columns; None if the same as `sun_at`
    repeats: bool = False  # the format holds a year that stands for any year
    headings: dict[str, str] = field(default_factory=dict)  # by quantity, where the format leaves them open
    warnings: list[str] = field(default_factory=list)
