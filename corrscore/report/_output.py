"""The ways to see an evaluation: printed, as a table, plotted, or as a page."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from corrscore._errors import InputError, warn
from corrscore.inputs import as_output_path, is_instance
from corrscore.report._drawing import draw, figure_size
from corrscore.report._kinds import picture
from corrscore.report._overview import Overview
from corrscore.report._page import Page
from corrscore.report._style import require_matplotlib
from corrscore.report._subject import Subject
from corrscore.storage import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def printout(subject: Subject) -> str:
    """The mean scores, the verdicts and the notes."""
    return Overview(subject).text()


def latex(subject: Subject, options: dict[str, Any]) -> str:
    """The mean scores as a booktabs tabular, with the confidence sets marked."""
    return Overview(subject, options).latex()


def markdown(subject: Subject, options: dict[str, Any]) -> str:
    """The mean scores as a pipe table, with the confidence sets marked."""
    return Overview(subject, options).markdown()


def plot(
    subject: Subject, kind: str, score: Hashable, model: Any, ax: Axes | None, options: dict[str, Any]
) -> Axes:
    """Draw one picture."""
    if is_instance(kind, "matplotlib.axes", "Axes"):
        raise InputError("kind is an Axes. Pass it by name: plot(ax=ax).")
    chosen = picture(subject, kind, score, model, options)
    require_matplotlib("plot")
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=figure_size(chosen), layout="compressed")[1]
    elif not is_instance(ax, "matplotlib.axes", "Axes"):
        raise InputError(f"ax is a {type(ax).__name__}. Pass one matplotlib Axes, or leave it out.")
    draw(chosen, ax)
    return ax


def write_page(subject: Subject, path: object, lead: Hashable, options: dict[str, Any]) -> Path:
    """Write the HTML report, led by one score. Of the options, all but `groups` go to the tests."""
    file = as_output_path(path, "report.html")
    lacking = []
    try:
        require_matplotlib("Drawing them")
    except ImportError as error:
        lacking = [f"The report has no pictures. {error}"]
    results = {lead: subject.results[lead], **subject.results}
    tests = {name: value for name, value in options.items() if name != "groups"}
    overview = Overview(replace(subject, results=results, notes=[*subject.notes, *lacking]), tests)
    text = Page(overview, options.get("groups"), pictures=not lacking).html()
    with replacing(file) as draft:
        draft.write(text.encode("utf-8", "xmlcharrefreplace"))
    for message in lacking:
        warn(message)
    return file
