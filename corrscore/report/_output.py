"""The ways to see an evaluation: printed, as a table, plotted, or as a page."""

from __future__ import annotations

from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING

from corrscore._errors import InputError, warn
from corrscore._wording import argument, shown
from corrscore.inputs import as_member, as_output_path, is_instance
from corrscore.report._data import ReportData, Shown
from corrscore.report._drawing import draw, figure_size
from corrscore.report._horizons import HorizonOverview
from corrscore.report._kinds import picture
from corrscore.report._overview import Overview
from corrscore.report._page import PAGE_OPTIONS, Layout, horizons_page, page
from corrscore.report._paper import paper_table
from corrscore.report._ranking import TEST_OPTIONS, Options, refuse_unknown
from corrscore.report._style import require_matplotlib
from corrscore.storage import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLE = "Forecast evaluation"


def printout(data: Shown) -> str:
    """The mean scores, the verdicts and the notes."""
    return (Overview(data) if isinstance(data, ReportData) else HorizonOverview(data)).text()


def latex(data: Shown, options: Options) -> str:
    """The table for a paper, as a booktabs tabular."""
    return paper_table(data, options).latex()


def markdown(data: Shown, options: Options) -> str:
    """The table for a paper, as a pipe table."""
    return paper_table(data, options).markdown()


def plot(data: Shown, kind: str, score: Hashable, model: object, ax: Axes | None, options: Options) -> Axes:
    """Draw one picture."""
    if is_instance(kind, "matplotlib.axes", "Axes"):
        raise InputError("kind is an Axes. Pass it by name: plot(ax=ax).")
    chosen = picture(data, kind, score, model, options)
    require_matplotlib("plot")
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=figure_size(chosen), layout="compressed")[1]
    elif not is_instance(ax, "matplotlib.axes", "Axes"):
        raise InputError(f"ax is a {type(ax).__name__}. Pass one matplotlib Axes, or leave it out.")
    draw(chosen, ax)
    return ax


def write_page(data: Shown, path: object, lead: Hashable, options: Options) -> Path:
    """Write the HTML report, led by one score."""
    file = as_output_path(path, "report.html")
    first = data if isinstance(data, ReportData) else next(iter(data.values()))
    lead = None if lead is None else as_member(lead, first.results, "score")
    refuse_unknown(options, ["title", *PAGE_OPTIONS, *TEST_OPTIONS], "The report")
    title = options.get("title")
    if title is not None and not (isinstance(title, str) and title.strip()):
        raise InputError(f"title is {shown(title)}. Pass some text, such as {argument(title=_TITLE)}.")
    lacking = []
    try:
        require_matplotlib("Drawing them")
    except ImportError as error:
        lacking = [f"The report has no pictures. {error}"]
    tests = {name: options[name] for name in TEST_OPTIONS if name in options}
    own = {name: options[name] for name in PAGE_OPTIONS if options.get(name) is not None}
    layout = Layout(title or _TITLE, lacking, own)
    if isinstance(data, ReportData):
        text = page(Overview(data, tests, lead), layout)
    else:
        text = horizons_page(HorizonOverview(data, tests, lead), layout)
    with replacing(file) as draft:
        draft.write(text.encode("utf-8", "xmlcharrefreplace"))
    for message in lacking:
        warn(message)
    return file
