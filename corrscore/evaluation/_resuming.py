"""What must stay the same for `walk_forward` to go on from a checkpoint."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import corrscore
from corrscore.backtest import Checkpoint, RunOptions, stored_study
from corrscore.evaluation._settings import as_written
from corrscore.inputs import Returns, as_seed


def resumed_seed(path: object, seed: object, entropy: int) -> int:
    """A seed that was drawn, not given, cannot be drawn again, so the checkpoint's takes its place."""
    if path is None or isinstance(as_seed(seed), int):
        return entropy
    return int(stored_study(path).get("seed", entropy))


def with_checkpoint(
    options: RunOptions, path: object, table: Returns, settings: Mapping[str, str], models: Iterable[Hashable]
) -> RunOptions:
    """Models are known by their scores, and `on_error` may change, as the error that stops a run advises."""
    if path is None:
        return options
    study = {
        name: value
        for name, value in settings.items()
        if name not in ("on_error", "versions") and not name.startswith("model ")
    }
    study |= {
        "the version of corrscore": corrscore.__version__,
        "the list of models": ", ".join(map(as_written, models)),
        "the list of scores": ", ".join(name[6:] for name in settings if name.startswith("score ")),
        "the SHA-256 of the returns' dates": _digest(table.dates),
        "the SHA-256 of the returns' assets": _digest(table.assets),
    }
    return replace(options, checkpoint=Checkpoint(path, study))


def _digest(labels: Any) -> str:
    if getattr(getattr(labels, "dtype", None), "kind", "") == "M":
        # As instants, whatever their unit. A million dates take too long as text.
        data = labels.to_numpy("M8[ns]").tobytes() + str(getattr(labels, "tz", None)).encode()
    else:
        data = ascii([str(each) for each in ([] if labels is None else labels)]).encode()
    return hashlib.sha256(data).hexdigest()[:16]
