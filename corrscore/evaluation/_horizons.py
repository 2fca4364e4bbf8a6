"""One study at several horizons."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._notes import Note, as_note
from corrscore._pickling import picklable_result
from corrscore._wording import listing
from corrscore.evaluation._evaluation import Evaluation, Selection
from corrscore.evaluation._files import save_parts
from corrscore.evaluation._presentation import HorizonPresentation
from corrscore.inference import Comparison, compare_horizons, stacked
from corrscore.study import FORMAT, Study

if TYPE_CHECKING:
    import pandas as pd


@picklable_result
class HorizonEvaluations(HorizonPresentation, Mapping[int, Evaluation]):
    """What `walk_forward` returns for a list of horizons: an `Evaluation` under each horizon.

    Each is the run of that horizon alone, at the origins that have the longest outcome whole.

    See Also
    --------
    by_horizon : A model that differs from horizon to horizon.

    Examples
    --------
    >>> import numpy as np, corrscore as cs
    >>> returns = np.random.default_rng(0).normal(size=(600, 3))
    >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
    >>> options = dict(target="covariance", scores="qlike", demean=False)
    >>> study = cs.walk_forward(returns, models, [1, 5, 20], window=100, **options)
    >>> list(study), study[5].compare().best
    ([1, 5, 20], 'long')
    """

    def __init__(self, _studies: Sequence[Study]) -> None:
        self._evaluations: Mapping[int, Evaluation] = {
            study.settings.horizon: Evaluation(study) for study in _studies
        }

    def __getitem__(self, horizon: int) -> Evaluation:
        if horizon not in self._evaluations:
            raise KeyError(f"{horizon!r} is not among the horizons: {listing(self._evaluations, 12)}")
        return self._evaluations[horizon]

    def __iter__(self) -> Iterator[int]:
        return iter(self._evaluations)

    def __len__(self) -> int:
        return len(self._evaluations)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            message = f"{type(self).__name__!r} object has no attribute {name!r}"
            if not name.startswith("_") and hasattr(Evaluation, name):
                message += f". That is for one horizon: use result[{min(self)}].{name}."
            raise AttributeError(message)

    @property
    def notes(self) -> list[Note]:
        """Those of all horizons, each once. One that some lack says where it holds."""
        where: dict[Note, list[int]] = {}
        for horizon, evaluation in self.items():
            for note in map(as_note, evaluation.notes):
                where.setdefault(note, []).append(horizon)
        return [
            note if len(at) == len(self) else Note(f"At horizon {listing(at)}: {note}", note.code, note.level)
            for note, at in where.items()
        ]

    @property
    def table(self) -> pd.DataFrame:
        """The same as `summary`."""
        return self.summary()

    def summary(self) -> pd.DataFrame:
        """The mean scores.

        Returns
        -------
        DataFrame
            By horizon and model, with a column for each score.

        See Also
        --------
        leaderboard : The same means, with their tests.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(target="covariance", scores="qlike", demean=False)
        >>> study = cs.walk_forward(returns, models, [1, 5, 20], window=100, **options)
        >>> study.summary().shape
        (6, 1)
        """
        return stacked({horizon: each.summary() for horizon, each in self.items()}, "horizon")

    def leaderboard(self, benchmark: Hashable = None) -> pd.DataFrame:
        """A paper's table: every model under every score and horizon, against a benchmark.

        Parameters
        ----------
        benchmark : hashable, optional
            A model. By default the best under each score and horizon.

        Returns
        -------
        DataFrame
            By horizon, score and model, with the columns of `Evaluation.leaderboard`.

        See Also
        --------
        to_latex : Prints it, given a benchmark.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(target="covariance", scores="qlike", demean=False)
        >>> study = cs.walk_forward(returns, models, [1, 5, 20], window=100, **options)
        >>> study.leaderboard("short").index.names
        FrozenList(['horizon', 'score', 'model'])
        """
        return stacked({horizon: each.leaderboard(benchmark) for horizon, each in self.items()}, "horizon")

    def compare(self, score: Hashable = None, **options: Any) -> Comparison:
        """Test each model's mean score over the horizons, allowing for the longest overlap.

        Parameters
        ----------
        score : hashable, optional
            By default the first.
        **options
            For `compare_scores`. With a `benchmark`, the verdict also says which models beat it at every
            horizon.

        Returns
        -------
        Comparison

        See Also
        --------
        Evaluation.compare : One horizon.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(target="covariance", scores="qlike", demean=False)
        >>> study = cs.walk_forward(returns, models, [1, 5, 20], window=100, **options)
        >>> study.compare().survivors
        ['long']
        """
        results = [each[each._score(score)] for each in self.values()]
        # A universe or a failure may have cost one horizon an origin that the others have.
        common = reduce(np.intersect1d, (result.origins for result in results))
        frames = [result.to_frame()[np.isin(result.origins, common)] for result in results]
        warnings = [note for note in self.notes if note.level == "warning"]
        mean = Note(f"Scores are means over the horizons {listing(self, 12)}.", "mean_over_horizons", "info")
        return compare_horizons(frames, **options)._with_notes([*warnings, mean])

    def select(self, models: Selection = None, scores: Selection = None) -> HorizonEvaluations:
        """Some of the models or scores, at every horizon.

        Parameters
        ----------
        models, scores : list or dict, optional
            A list keeps those. A dict ``{old: new}`` renames them too.

        Returns
        -------
        HorizonEvaluations

        See Also
        --------
        Evaluation.select : One horizon.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(target="covariance", scores="qlike", demean=False)
        >>> study = cs.walk_forward(returns, models, [1, 5, 20], window=100, **options)
        >>> study.select(["long"]).summary().shape
        (3, 1)
        """
        return HorizonEvaluations([each.select(models, scores)._study for each in self.values()])

    def between(self, start: Any = None, end: Any = None) -> HorizonEvaluations:
        """Some of the origins, at every horizon.

        Parameters
        ----------
        start, end : optional
            As for `Evaluation.between`.

        Returns
        -------
        HorizonEvaluations

        See Also
        --------
        Evaluation.between : One horizon.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(target="covariance", scores="qlike", demean=False)
        >>> study = cs.walk_forward(returns, models, [1, 5, 20], window=100, **options)
        >>> study.between(200, 299)[20].n_assets.size
        100
        """
        return HorizonEvaluations([each.between(start, end)._study for each in self.values()])

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write all horizons to one file, which holds no pickle.

        Parameters
        ----------
        path : str or path
            If the save fails, any earlier file of that name stays whole.

        Returns
        -------
        Path

        See Also
        --------
        load_evaluation : Opens the file, in Python or in R.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(target="covariance", scores="qlike", demean=False)
        >>> study = cs.walk_forward(returns, models, [1, 5, 20], window=100, **options)
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     print(study.save(f"{folder}/study.corrscore").name)
        study.corrscore
        """
        return save_parts(evaluation_parts(self), path)


def studies_of(result: Evaluation | HorizonEvaluations) -> list[Study]:
    """One for each horizon."""
    return [result._study] if isinstance(result, Evaluation) else [each._study for each in result.values()]


def evaluation_parts(result: Evaluation | HorizonEvaluations) -> dict[str, Any]:
    """All that it holds, as dicts, lists, text, numbers and arrays; dates are a pandas index."""
    parts = [study.to_plain() for study in studies_of(result)]
    return parts[0] if isinstance(result, Evaluation) else {"format": FORMAT, "horizons": parts}
