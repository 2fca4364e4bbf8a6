"""The three ways to see an evaluation: printed, plotted, or as a page."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import listing
from corrscore.inference import compare_scores
from corrscore.inputs import as_member, as_option, as_output_path, is_instance
from corrscore.report import _plots
from corrscore.report._overview import Overview
from corrscore.report._page import page
from corrscore.report._ranking import Ranking
from corrscore.report._style import require_matplotlib
from corrscore.report._subject import Subject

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
    picture = _picture(
        subject,
        as_option(kind, "kind", ("leaderboard", "cumulative", "pairwise", "errors")),
        score,
        model,
        options,
    )
    require_matplotlib("plot")
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=picture.size, layout="compressed")[1]
    elif not is_instance(ax, "matplotlib.axes", "Axes"):
        raise InputError(f"ax is a {type(ax).__name__}. Pass one matplotlib Axes, or leave it out.")
    picture.draw(ax)
    return ax


def write_page(subject: Subject, path: object, lead: Hashable, options: dict[str, Any]) -> Path:
    """Write the HTML report, led by one score."""
    file = as_output_path(path, "report.html")
    order = [lead, *(name for name in subject.results if name != lead)]
    lacking = []
    try:
        require_matplotlib("Drawing them")
    except ImportError as error:
        lacking = [f"The report has no pictures. {error}"]
    results = {name: subject.results[name] for name in order}
    overview = Overview(replace(subject, results=results, notes=[*subject.notes, *lacking]), options)
    text = page(overview, subject.settings, subject.errors, subject.assets, pictures=not lacking)
    file.write_bytes(text.encode("utf-8", "xmlcharrefreplace"))
    for message in lacking:
        warn(message)
    return file


def _picture(
    subject: Subject, kind: str, score: Hashable, model: Any, options: dict[str, Any]
) -> _plots.Picture:
    result = subject.results[score]
    if kind == "errors":
        if options:
            raise InputError(f"The errors plot makes no test, so it takes no {listing(options)}.")
        if not subject.errors:
            raise InputError("No origin was scored, so there are no errors to plot.")
        best = min(result.scores, key=lambda name: result.scores[name].mean())
        name = best if model is None else as_member(model, result.scores, "model")
        return _plots.errors(name, subject.errors[name], subject.assets)
    ranking = Ranking(score, result, compare_scores(result, **options))
    if kind == "cumulative":
        several = isinstance(model, list | set | np.ndarray) or is_instance(model, "pandas", "Index")
        several = several or (isinstance(model, tuple) and model not in result.scores)
        names = [] if model is None else list(model) if several else [model]
        return _plots.cumulative(ranking, [as_member(name, result.scores, "model") for name in names])
    if model is not None:
        raise InputError(f"The {kind} plot shows every model. Leave model out, or set benchmark.")
    return _plots.leaderboard(ranking) if kind == "leaderboard" else _plots.pairwise(ranking)
