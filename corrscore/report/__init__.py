"""Presentation: the printout, the pictures and the HTML page."""

from corrscore.report._output import plot, printout, write_page
from corrscore.report._subject import Subject

__all__ = ["Subject", "plot", "printout", "write_page"]
