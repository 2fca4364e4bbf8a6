"""A small study with all that an evaluation can hold, and a strict comparison of two evaluations."""

import numpy as np
import pandas as pd

from corrscore import walk_forward


def panel(rows=240, zone=None):
    rng = np.random.default_rng(0)
    dates = pd.bdate_range("2020-01-01", periods=rows, tz=zone, name="day")
    values = 0.01 * (rng.normal(size=(400, 4)) + np.sin(np.arange(400))[:, None])
    return pd.DataFrame(values[:rows], dates, ["oil", "gold", "bonds", "Nestlé"])


def sample(history):
    return history.cov()


def recent(history):
    return history[-20:].cov()


def shrunk(history):
    return history.cov() * (0.5 + 0.5 * np.eye(history.shape[1]))


def study(models, returns=None, **options):
    defaults = {"horizon": 10, "window": 40, "target": "covariance", "scores": ["qlike", "squared_frobenius"]}
    return walk_forward(panel() if returns is None else returns, models, **{**defaults, **options})


def assert_same(one, other):
    """To the last bit, in the same order and of the same types."""
    assert type(one) is type(other)
    if isinstance(one, pd.Index):
        pd.testing.assert_index_equal(one, other, exact="equiv")
    elif isinstance(one, np.ndarray):
        np.testing.assert_array_equal(one, other, strict=True)
    elif isinstance(one, dict):
        assert_same(list(one.items()), list(other.items()))
    elif isinstance(one, list | tuple):
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    else:
        assert one is other or one == other or (one != one and other != other)


def contents(evaluation):
    """All that it holds, in groups."""
    study = evaluation._study
    diagnostics = {} if evaluation._diagnostics is None else evaluation._diagnostics.values
    others = {name: array for name, array in study.record.arrays.items() if "origin" in array.axes}
    return {
        "results": {
            score: [
                result.origins,
                result.scores,
                result.horizon,
                result.purge_gap,
                result.skipped,
                result._dates,
            ]
            for score, result in evaluation.items()
        },
        "notes": [(str(note), note.code, note.level) for note in evaluation.notes],
        "settings": study.settings.shown(),
        "errors": study.error_maps(),
        "assets": study.assets,
        # Trades are kept as distances from earlier origins, which differ in a run that had more of them.
        "diagnostics": {name: diagnostics[name] for name in sorted(diagnostics) if "_since" not in name},
        "others": {
            name: others[name].values
            for name in sorted(others)
            if "_since" not in name and name not in ("moves", "traded")
        },
    }


def assert_same_evaluation(one, other, but=()):
    assert_same(*({k: v for k, v in contents(each).items() if k not in but} for each in (one, other)))
