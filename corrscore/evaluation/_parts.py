"""An evaluation as plain data, for a host language and for a file."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import label, shown
from corrscore.backtest import BacktestResult
from corrscore.diagnostics import Diagnostics
from corrscore.evaluation._evaluation import Evaluation
from corrscore.inputs import as_output_path
from corrscore.storage import Journal, packed, replacing, unpacked

_FORMAT = 1


def evaluation_parts(evaluation: Evaluation) -> dict[str, Any]:
    """All that an evaluation holds, as dicts, lists, text, numbers and arrays; dates are a pandas index."""
    return {
        "format": _FORMAT,
        "results": {
            score: {
                "origins": result.origins,
                "scores": dict(result.scores),
                "severity": result.severity,
                "horizon": result.horizon,
                "purge_gap": result.purge_gap,
                "skipped": list(result.skipped),
                "dates": result._dates,
            }
            for score, result in evaluation.items()
        },
        "notes": list(evaluation.notes),
        "settings": dict(evaluation._settings),
        "errors": dict(evaluation._errors),
        "assets": evaluation._assets,
        "n_assets": evaluation._n_assets,
        "fingerprints": evaluation._fingerprints,
        "period": evaluation._period,
        "diagnostics": None if evaluation._diagnostics is None else evaluation._diagnostics.to_parts(),
        "draws": evaluation._draws,
    }


def evaluation_from_parts(parts: Mapping[str, Any]) -> Evaluation:
    """The inverse of `evaluation_parts`. A result may also be given as a `BacktestResult`."""
    if parts.get("format") != _FORMAT:
        raise InputError(
            f"This evaluation was stored in format {parts.get('format')}, but this version of corrscore "
            f"reads format {_FORMAT}. Update corrscore, or run the evaluation again."
        )
    return Evaluation(
        {score: _result(fields) for score, fields in parts["results"].items()},
        list(parts["notes"]),
        dict(parts["settings"]),
        {model: np.asarray(errors, dtype=float) for model, errors in parts["errors"].items()},
        None if parts["assets"] is None else list(parts["assets"]),
        None if parts.get("n_assets") is None else np.array(parts["n_assets"], dtype=np.intp, ndmin=1),
        None if parts.get("fingerprints") is None else np.reshape(parts["fingerprints"], (-1, 2)),
        parts.get("period"),
        None if parts.get("diagnostics") is None else Diagnostics.from_parts(parts["diagnostics"]),
        None if parts.get("draws") is None else dict(parts["draws"]),
    )


def _result(fields: BacktestResult | Mapping[str, Any]) -> BacktestResult:
    if isinstance(fields, BacktestResult):
        return fields
    return BacktestResult(
        np.array(fields["origins"], dtype=np.intp, ndmin=1),
        {model: np.array(values, dtype=float, ndmin=1) for model, values in fields["scores"].items()},
        None if fields["severity"] is None else np.array(fields["severity"], dtype=float, ndmin=1),
        int(fields["horizon"]),
        int(fields["purge_gap"]),
        [(int(origin), reason) for origin, reason in fields["skipped"]],
        fields["dates"],
    )


def parts_to_bytes(parts: Mapping[str, Any]) -> bytes:
    """Any of the parts, in the format of a saved evaluation."""
    return packed(parts)


def parts_from_bytes(data: bytes) -> dict[str, Any]:
    """The inverse of `parts_to_bytes`."""
    return dict(unpacked(bytes(data), "The stored evaluation"))


def save_evaluation(evaluation: Evaluation, path: object) -> Path:
    """`Evaluation.save`."""
    file, data = as_output_path(path, "study.corrscore"), packed(evaluation_parts(evaluation))
    try:
        with replacing(file) as new:
            new.write(data)
    except OSError as error:
        reason = f"{error.strerror}: nothing was saved, and any earlier file is as it was"
        raise OSError(error.errno, reason, str(file)) from error
    return file


def load_evaluation(path: str | os.PathLike[str]) -> Evaluation:
    """Open an evaluation that `Evaluation.save` wrote, in Python or in R. No code in the file is run.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Evaluation

    Raises
    ------
    InputError
        If the file is missing, damaged, of another kind, or from a later version of corrscore.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> from corrscore import load_evaluation, walk_forward
    >>> returns = np.random.default_rng(0).normal(size=(300, 3))
    >>> result = walk_forward(returns, lambda history: np.eye(3), horizon=20, window=100)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     opened = load_evaluation(result.save(f"{folder}/study.corrscore"))
    >>> opened.summary().equals(result.summary())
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
    except (AttributeError, KeyError, TypeError) as error:
        raise InputError(f"{name} does not hold a whole evaluation. Save it again.") from error
