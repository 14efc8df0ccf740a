"""Named numbers for a compiled loop, which takes them as one cheap argument."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Record = NDArray[Any]


def record(values: Mapping[str, float]) -> Record:
    """Return an array of one element whose fields are the given names."""
    return np.array([tuple(values.values())], dtype=[(name, np.float64) for name in values])
