"""Evaluations from a file, and to and from a host language."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from corrscore._errors import InputError
from corrscore._notes import Note
from corrscore._wording import label, shown
from corrscore.backtest import BacktestResult
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._files import study_of_parts
from corrscore.evaluation._horizons import HorizonEvaluations, studies_of
from corrscore.evaluation._reshaping import with_scores
from corrscore.storage import Journal, packed, unpacked
from corrscore.study import Settings


def evaluation_from_parts(parts: Mapping[str, Any]) -> Evaluation | HorizonEvaluations:
    """The inverse of `evaluation_parts`, of this release or of an earlier one."""
    if "horizons" in parts:
        return HorizonEvaluations([study_of_parts(each) for each in parts["horizons"]])
    return Evaluation(study_of_parts(parts))


def edited(evaluation: Evaluation, results: Mapping[Hashable, BacktestResult]) -> Evaluation:
    """With the scores that a host's user has left in its backtests."""
    return Evaluation(with_scores(evaluation._study, results))


def with_notes(
    result: Evaluation | HorizonEvaluations, notes_on: Callable[[Settings], Sequence[Note]]
) -> Evaluation | HorizonEvaluations:
    """With the notes that only a host can give."""
    studies = [replace(each, notes=[*each.notes, *notes_on(each.settings)]) for each in studies_of(result)]
    return Evaluation(studies[0]) if isinstance(result, Evaluation) else HorizonEvaluations(studies)


def parts_to_bytes(parts: Mapping[str, Any]) -> bytes:
    """Any plain data, in the format of a saved evaluation."""
    return packed(parts)


def parts_from_bytes(data: bytes) -> dict[str, Any]:
    """The inverse of `parts_to_bytes`."""
    return dict(unpacked(bytes(data), "The stored evaluation"))


def load_evaluation(path: str | os.PathLike[str]) -> Any:
    """Open what `Evaluation.save` or `HorizonEvaluations.save` wrote, in Python or in R.

    No code in the file is run.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Evaluation or HorizonEvaluations
        Whichever was saved.

    Raises
    ------
    InputError
        If the file is missing, damaged, of another kind, or from a later version of corrscore.

    See Also
    --------
    walk_forward : Its `extend` brings an opened study up to date.

    Examples
    --------
    >>> import numpy as np, corrscore as cs
    >>> returns = np.random.default_rng(0).normal(size=(600, 3))
    >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
    >>> options = dict(target="covariance", scores="qlike")
    >>> study = cs.walk_forward(returns, models, 10, window=100, **options)
    >>> import tempfile
    >>> from corrscore import load_evaluation
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     opened = load_evaluation(study.save(f"{folder}/study.corrscore"))
    >>> opened.summary().equals(study.summary())
    True
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is {shown(path)}. Pass the name of a saved evaluation's file.")
    file = Path(path).expanduser()
    name = f"The file {label(str(file))}"
    if not file.is_file():
        raise InputError(f"There is no file {label(str(file))}. Check its name and folder.")
    data = file.read_bytes()
    if data.startswith(Journal.MAGIC):
        raise InputError(
            f"{name} is the checkpoint of an unfinished run. Start that run again with the same checkpoint, "
            "and save its result."
        )
    parts = unpacked(data, name)
    try:
        return evaluation_from_parts(parts)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{name} does not hold a whole evaluation. Save it again.") from error
