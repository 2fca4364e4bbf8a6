"""Presentation: the printout, the tables, the pictures and the HTML page."""

from corrscore.report._kinds import picture_data, saved_views
from corrscore.report._output import latex, markdown, plot, printout, write_page
from corrscore.report._subject import Subject

__all__ = ["Subject", "latex", "markdown", "picture_data", "plot", "printout", "saved_views", "write_page"]
