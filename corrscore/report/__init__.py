"""Presentation: the printout, the tables, the pictures and the HTML page."""

from corrscore.report._data import ReportData, Shown
from corrscore.report._kinds import as_data, picture_data, saved_views
from corrscore.report._output import latex, markdown, plot, printout, write_page
from corrscore.report._result_pictures import pictures_of

__all__ = [
    "ReportData",
    "Shown",
    "as_data",
    "latex",
    "markdown",
    "picture_data",
    "pictures_of",
    "plot",
    "printout",
    "saved_views",
    "write_page",
]
