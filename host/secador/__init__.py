"""Command line and field tools for solar crop dryers. `read_log` is the one public function."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from os import PathLike

    from secador.logs.model import Log

__all__ = ["read_log"]


def read_log(path: "str | PathLike[str]") -> "Log":
    """Return a board's log, from a `.slog` file or a folder of them, as numpy arrays.

    >>> log = secador.read_log("dryer.slog")
    >>> log.time_s, log.columns["chamber_in"], log.units["chamber_in"]

    Damaged stretches are skipped and listed in `log.skipped`. Raises ValueError if the file is not a log, or
    comes from a newer format. `Log` describes the rest.
    """
    # Imported here so that the command line starts without numpy.
    from secador.logs.reader import read

    return read(path)
