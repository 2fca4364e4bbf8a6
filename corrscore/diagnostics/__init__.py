"""Whether a model's risk is right, and what it does to a portfolio."""

from corrscore.diagnostics._calibration import Calibration, calibrate
from corrscore.diagnostics._intervals import holm_rejects
from corrscore.diagnostics._notes import lost_notes
from corrscore.diagnostics._portfolios import portfolio_table, turnover_notes
from corrscore.diagnostics._ranks import rank_histograms
from corrscore.diagnostics._record import Diagnostics, collected
from corrscore.diagnostics._verdict import named_checks, risk_of

__all__ = [
    "Calibration",
    "Diagnostics",
    "calibrate",
    "collected",
    "holm_rejects",
    "lost_notes",
    "named_checks",
    "portfolio_table",
    "rank_histograms",
    "risk_of",
    "turnover_notes",
]
