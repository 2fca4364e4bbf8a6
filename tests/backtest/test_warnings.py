import functools
import warnings

import numpy as np
import pytest

from corrscore import BacktestError, CorrscoreWarning, backtest_zero_overlap, matrix_energy_score
from corrscore.backtest._warning_classes import class_of, lineage


def backtest(model, **options):
    return backtest_zero_overlap(model, lambda start, end: np.eye(2), range(6), 1, **options)


def warning_at_3(message):
    def model(origin):
        if origin == 3:
            warnings.warn(message, stacklevel=1)
        return np.eye(2)

    return model


@pytest.mark.filterwarnings("error")
def test_a_model_meets_an_error_filter_at_its_own_origin():
    with pytest.raises(BacktestError, match="RuntimeWarning: no optimum") as caught:
        backtest(warning_at_3(RuntimeWarning("no optimum")))
    assert (caught.value.origin, caught.value.partial.origins.tolist()) == (3, [0, 1, 2])


@pytest.mark.filterwarnings("error")
def test_a_finished_run_is_carried_by_a_warning_that_is_an_error():
    with pytest.raises(CorrscoreWarning, match="Skipped 1 of 6") as caught:
        backtest(warning_at_3(RuntimeWarning("no optimum")), on_error="skip")
    assert caught.value.partial.origins.tolist() == [0, 1, 2, 4, 5]


class Stopped(UserWarning):
    def __init__(self, steps):
        super().__init__(f"stopped after {steps:d} steps")


class Templated(UserWarning):
    def __init__(self, steps):
        self.steps = steps

    def __str__(self):
        return f"stopped after {self.steps} steps"


@pytest.mark.parametrize(("kind", "shown_as"), [(Stopped, Stopped), (Templated, UserWarning)])
def test_a_warning_with_its_own_constructor_is_shown(kind, shown_as):
    with pytest.warns(shown_as, match=r"stopped after 5 steps \(model 'model', at 1 origin\)"):
        assert len(backtest(warning_at_3(kind(5))).origins) == 6


def test_a_stored_warning_class_is_found_or_gets_a_namesake():
    assert class_of(lineage(Stopped)) is Stopped
    namesake = class_of(["not.imported.Stalled", *lineage(Stopped)])
    assert (namesake.__name__, namesake.__bases__) == ("Stalled", (Stopped,))


def test_a_score_that_wraps_one_of_ours_gets_its_own_copies():
    @functools.wraps(matrix_energy_score)
    def score(forecast, y):
        y -= forecast
        return np.abs(y).sum()

    result = backtest(dict.fromkeys("ab", lambda origin: np.ones((2, 2))), score_fn=score)
    assert result.to_frame().to_numpy().tolist() == [[2, 2]] * 6
