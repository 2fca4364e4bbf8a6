"""Presentation: the printout, the pictures and the HTML page."""

from corrscore.report._output import latex, markdown, plot, printout, write_page
from corrscore.report._subject import Subject

__all__ = ["Subject", "latex", "markdown", "plot", "printout", "write_page"]
