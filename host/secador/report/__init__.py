"""HTML reports. Each is one file that opens offline."""

from secador.report.comparison import comparison_report
from secador.report.simulation import simulation_report

__all__ = ["comparison_report", "simulation_report"]
