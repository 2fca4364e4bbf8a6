"""Whether a model's risk is right, and what it does to a portfolio."""

from corrscore.diagnostics._calibration import Calibration, calibrate
from corrscore.diagnostics._collector import DiagnosticsCollector, as_collector
from corrscore.diagnostics._intervals import holm_rejects
from corrscore.diagnostics._notes import lost_notes
from corrscore.diagnostics._portfolios import portfolio_table
from corrscore.diagnostics._ranks import rank_histograms
from corrscore.diagnostics._record import Diagnostics, collected, join_diagnostics
from corrscore.inputs import RunAxes as Panel

__all__ = [
    "Calibration",
    "Diagnostics",
    "DiagnosticsCollector",
    "Panel",
    "as_collector",
    "calibrate",
    "collected",
    "holm_rejects",
    "join_diagnostics",
    "lost_notes",
    "portfolio_table",
    "rank_histograms",
]
