"""The scores of several models under several rules, with the ways to read them."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import label, listing
from corrscore.backtest._result import BacktestResult
from corrscore.evaluation import _plots
from corrscore.evaluation._compare import compare_scores
from corrscore.evaluation._comparison import Comparison
from corrscore.evaluation._overview import Overview
from corrscore.evaluation._report import page
from corrscore.evaluation._style import require_matplotlib
from corrscore.inputs._arrays import Floats, is_instance
from corrscore.inputs._options import as_option

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Mapping[Any, BacktestResult]):
    """What `walk_forward` and `evaluate_forecasts` return: a `BacktestResult` under each score's name.

    It prints the mean scores, the verdict of each score and the notes. Wherever a method takes `score`, the
    default is the first.

    Attributes
    ----------
    notes : list of str
        What was left out and why, and any score that does not suit the forecasts.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import walk_forward
    >>> returns = np.random.default_rng(0).normal(size=(300, 3))
    >>> result = walk_forward(returns, lambda history: np.eye(3), horizon=20, window=100)
    >>> list(result), result["energy"].to_frame().shape
    (['squared_frobenius', 'energy'], (10, 1))
    """

    __module__ = "corrscore"

    _results: dict[Any, BacktestResult]
    notes: list[str]
    _settings: dict[str, str]
    #: For each model, the root mean square error of every entry of its mean forecast.
    _errors: dict[Any, Floats]
    _assets: list[Any] | None

    def __getitem__(self, score: Any) -> BacktestResult:
        if score not in self._results:
            raise KeyError(f"{label(score)} is not among the scores: {listing(self._results, 12)}")
        return self._results[score]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def compare(self, score: Hashable = None, **options: Any) -> Comparison:
        """The leaderboard and verdict of one score. `options` go to `compare_scores`."""
        return compare_scores(self[self._score(score)], **options)

    def summary(self) -> pd.DataFrame:
        """The mean scores, with a row per model in the order given and a column per score."""
        import pandas as pd

        columns = [result.to_frame().mean() for result in self.values()]
        names = pd.Index(list(self), name="score", tupleize_cols=False)
        return pd.DataFrame(np.column_stack(columns), index=columns[0].index, columns=names)

    def plot(
        self,
        kind: Literal["leaderboard", "cumulative", "pairwise", "errors"] = "leaderboard",
        *,
        score: Hashable = None,
        model: Any = None,
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        """Draw one picture with matplotlib, and return its axes.

        Parameters
        ----------
        kind : {"leaderboard", "cumulative", "pairwise", "errors"}
            The mean differences with their intervals and the confidence set; the running sum of the
            differences; the p-value of every pair; or a K×K map of one model's root mean square error.
        score : hashable, optional
        model : hashable or list, optional
            For "errors", the model (by default the best). For "cumulative", the models to draw.
        ax : matplotlib Axes, optional
            By default a new figure of a suitable size.
        **options
            For `compare_scores`, such as `alpha` and `benchmark`.
        """
        if is_instance(kind, "matplotlib.axes", "Axes"):
            raise InputError("kind is an Axes. Pass it by name: plot(ax=ax).")
        picture = self._picture(
            as_option(kind, "kind", ("leaderboard", "cumulative", "pairwise", "errors")),
            self._score(score),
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

    def to_html(self, path: str | os.PathLike[str], *, score: Hashable = None, **options: Any) -> Path:
        """Write one self-contained page with the verdict, tables, plots, notes and settings.

        `score` is the one that leads the page, and `options` go to `compare_scores`. Returns the path.
        Without matplotlib the page has no pictures, and a warning says so.
        """
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"path is a {type(path).__name__}. Pass a file name, such as 'report.html'.")
        file = Path(path).expanduser()
        if file.is_dir() or not file.parent.is_dir():
            raise InputError(f"path is {label(str(file))}. Pass a file name in a folder that exists.")
        lead = self._score(score)
        order = [lead, *(name for name in self if name != lead)]
        lacking = []
        try:
            require_matplotlib("Drawing them")
        except ImportError as error:
            lacking = [f"The report has no pictures. {error}"]
        overview = Overview({name: self[name] for name in order}, [*self.notes, *lacking], options)
        text = page(overview, self._settings, self._errors, self._assets, pictures=not lacking)
        file.write_bytes(text.encode("utf-8", "xmlcharrefreplace"))
        for message in lacking:
            warn(message)
        return file

    def __repr__(self) -> str:
        return Overview(self._results, self.notes).text()

    def _score(self, score: Any) -> Hashable:
        return next(iter(self)) if score is None else _member(score, self._results, "score")

    def _picture(self, kind: str, score: Hashable, model: Any, options: dict[str, Any]) -> _plots.Picture:
        result = self[score]
        if kind == "errors":
            if options:
                raise InputError(f"The errors plot makes no test, so it takes no {listing(options)}.")
            if not self._errors:
                raise InputError("No origin was scored, so there are no errors to plot.")
            best = min(result.scores, key=lambda name: result.scores[name].mean())
            name = best if model is None else _member(model, result.scores, "model")
            return _plots.errors(name, self._errors[name], self._assets)
        ranking = _plots.Ranking(score, result, self.compare(score, **options))
        if kind == "cumulative":
            several = isinstance(model, list | set | np.ndarray) or is_instance(model, "pandas", "Index")
            several = several or (isinstance(model, tuple) and model not in result.scores)
            names = [] if model is None else list(model) if several else [model]
            return _plots.cumulative(ranking, [_member(name, result.scores, "model") for name in names])
        if model is not None:
            raise InputError(f"The {kind} plot shows every model. Leave model out, or set benchmark.")
        return _plots.leaderboard(ranking) if kind == "leaderboard" else _plots.pairwise(ranking)


def _member(name: object, among: Mapping[Any, Any], what: str) -> Hashable:
    if not isinstance(name, Hashable) or name not in among:
        raise InputError(
            f"{what} is {label(name)}, which was not evaluated. Use one of {listing(among, 12)}."
        )
    return name
