import io
import pickle
import subprocess
import sys
import threading
import warnings
import weakref

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from corrscore import BacktestError, CorrscoreWarning, InputError, backtest_zero_overlap
from corrscore.backtest import _progress
from rbridge._wording import messages_for_r

RETURNS = np.random.default_rng(0).normal(size=(200, 3))


def corr(start, end):
    return np.corrcoef(RETURNS[start:end], rowvar=False)


def trailing(origin):
    return corr(origin - 19, origin + 1)


def identity(origin):
    return np.eye(3)


def failing_at(*bad, error=ZeroDivisionError):
    def model(origin):
        if origin in bad:
            raise error("boom")
        return np.eye(3)

    return model


def backtest(models=identity, truth=corr, origins=(20, 30, 40, 50), horizon=10, **options):
    return backtest_zero_overlap(models, truth, origins, horizon, **options)


def test_scores_equal_a_plain_loop():
    result = backtest({"a": trailing, "b": identity}, purge_gap=2, severity_fn=lambda y: y[0, 1])
    outcomes = [corr(t + 3, t + 13) for t in result.origins]
    expected = [np.linalg.norm(trailing(t) - y) for t, y in zip(result.origins, outcomes, strict=True)]
    np.testing.assert_allclose(result.scores["a"], expected, rtol=1e-12)
    np.testing.assert_array_equal(result.severity, [y[0, 1] for y in outcomes])
    frame = result.to_frame()
    assert (list(frame.index), list(frame.columns)) == ([20, 30, 40, 50], ["a", "b"])
    assert "2 models at 4 origins" in repr(result)


@given(st.sets(st.integers(0, 300), min_size=1, max_size=30), st.integers(1, 40), st.integers(0, 20))
def test_the_truth_window_never_touches_the_origin(origins, horizon, gap):
    pairs = []
    result = backtest_zero_overlap(
        lambda origin: origin,
        lambda start, end: range(start, end),
        sorted(origins),
        horizon,
        gap,
        score_fn=lambda origin, window: pairs.append((origin, window)) or 0.0,
    )
    assert [origin for origin, _ in pairs] == sorted(origins)
    assert all(window[0] == origin + 1 + gap and len(window) == horizon for origin, window in pairs)
    crowd = max(sum(first <= t < first + horizon + gap for t in origins) for first in range(301))
    assert result.dm_horizon == crowd


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"origins": [30, 20]}, "20 follows 30"),
        ({"origins": [20, 20]}, "drop repeats"),
        ({"origins": [-1, 20]}, "from 0 up"),
        ({"origins": [20.5]}, "20.5"),
        ({"origins": []}, "at least one"),
        ({"origins": [20, np.nan]}, "missing"),
        ({"origins": np.array([False, True])}, "mask"),
        ({"origins": [189, 190], "n_obs": 200}, "origin 190 needs row 200.*End origins at 189"),
        ({"horizon": 0}, "horizon"),
        ({"purge_gap": -1}, "purge_gap"),
        ({"on_error": "ignore"}, "'raise', 'skip'"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"progress": "yes"}, "progress"),
        ({"models": {}}, "empty"),
        ({"models": [identity]}, "no names"),
        ({"models": {"a": np.eye(3)}}, r"forecast_fns\['a'\]"),
        ({"score_fn": "energy"}, "score_fn"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        backtest(**options)


def test_ordinary_forms_of_the_origins():
    expected = backtest(trailing, origins=[20, 189], n_obs=200).scores["model"]
    for origins in (np.array([20.0, 189.0]), iter([20, 189]), np.array([20, 189], dtype=np.uint8)):
        np.testing.assert_array_equal(backtest(trailing, origins=origins).scores["model"], expected)


def test_r_counts_origins_from_one():
    with messages_for_r(), pytest.raises(BacktestError, match="at origin 31: boom"):
        backtest(failing_at(30))


def test_writing_to_arguments_and_buffers_harms_nothing():
    buffer, constant = np.empty((3, 3)), np.eye(3)

    def into_buffer(function):
        def wrapped(*args):
            buffer[:] = function(*args)
            return buffer

        return wrapped

    def vandal(*matrices):
        value = np.linalg.norm(matrices[0] - matrices[-1])
        for matrix in matrices:
            matrix[:] = 7.0
        return value

    models = {"a": into_buffer(trailing), "b": lambda origin: constant}
    result = backtest(models, into_buffer(corr), score_fn=vandal, severity_fn=vandal)
    clean = backtest({"a": trailing, "b": identity})
    np.testing.assert_allclose(result.to_frame(), clean.to_frame(), rtol=1e-12)


def test_a_failure_names_model_and_origin_and_keeps_the_rest():
    with pytest.raises(BacktestError, match="'b' failed at origin 40: ZeroDivisionError: boom") as caught:
        backtest({"a": trailing, "b": failing_at(40)})
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert not isinstance(caught.value, InputError)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.model, error.origin, str(error)) == ("b", 40, str(caught.value))
    np.testing.assert_array_equal(error.partial.scores["a"], backtest(trailing).scores["model"][:2])


def test_a_refused_forecast_is_both_kinds_of_error():
    with pytest.raises(BacktestError, match="model 'model' could not be scored at origin 20") as caught:
        backtest(lambda origin: np.full((3, 3), np.nan))
    assert isinstance(pickle.loads(pickle.dumps(caught.value)), InputError)
    assert caught.value.partial.to_frame().shape == (0, 1)


@pytest.mark.parametrize("value", [np.nan, np.inf, None, "1", [1.0, 2.0]])
def test_a_score_must_be_one_finite_number(value):
    with pytest.raises(BacktestError, match="score_fn"):
        backtest(score_fn=lambda forecast, y: value)


def test_a_failed_outcome_belongs_to_no_model():
    with pytest.raises(BacktestError, match="outcome") as caught:
        backtest(truth=lambda start, end: 1 / 0)
    assert caught.value.model is None


def test_skipping_drops_the_origin_for_all_and_warns_once():
    with pytest.warns(CorrscoreWarning, match="Skipped 2 of 4") as shown:
        result = backtest({"a": trailing, "b": failing_at(30, 50)}, horizon=15, on_error="skip")
    assert len(shown) == 1
    assert [origin for origin, _ in result.skipped] == [30, 50]
    assert "boom" in result.skipped[0][1]
    assert (list(result.origins), len(result.scores["a"]), result.dm_horizon) == ([20, 40], 2, 1)


def test_skipping_everything_is_an_error():
    with pytest.raises(BacktestError, match="Every origin failed") as caught:
        backtest(failing_at(20, 30, 40, 50), on_error="skip")
    assert len(caught.value.partial.skipped) == 4


def test_ctrl_c_carries_the_result_so_far():
    with pytest.raises(KeyboardInterrupt) as caught:
        backtest(failing_at(40, error=KeyboardInterrupt), on_error="skip")
    assert list(caught.value.partial.origins) == [20, 30]


def noisy(origin):
    warnings.warn(f"did not converge: gap {origin / 7:.3e}", FutureWarning, stacklevel=1)
    return np.eye(3)


def test_a_repeated_warning_is_shown_once_and_obeys_filters():
    with pytest.warns(FutureWarning, match=r"did not converge.*models 'a', 'b', at 4 origins") as shown:
        backtest({"a": noisy, "quiet": identity, "b": noisy})
    assert [item.filename for item in shown] == [__file__]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", module=__name__)
        backtest(noisy)


def test_forecasts_are_not_kept():
    made, alive = [], []

    def model(origin):
        alive.append(sum(ref() is not None for ref in made))
        forecast = np.eye(3)
        made.append(weakref.ref(forecast))
        return forecast

    backtest(model, origins=range(20, 60))
    assert max(alive) <= 1


def test_one_job_stays_on_the_calling_thread_without_joblib():
    threads = set()
    backtest(lambda origin: threads.add(threading.get_ident()) or np.eye(3))
    assert threads == {threading.get_ident()}
    script = (
        "import sys, numpy as np, corrscore\n"
        "corrscore.backtest_zero_overlap(lambda t: np.eye(2), lambda a, b: np.eye(2), [0, 1], 1)\n"
        "print(sorted({'joblib', 'tqdm', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@pytest.mark.parametrize(
    ("progress", "terminal", "patience", "drawn"),
    [
        ("auto", True, 0, True),
        ("auto", True, 60, False),
        ("auto", False, 0, False),
        (True, False, 60, True),
        (False, True, 0, False),
    ],
)
def test_the_bar_is_for_long_runs_that_are_watched(monkeypatch, progress, terminal, patience, drawn):
    class Stream(io.StringIO):
        def isatty(self):
            return terminal

    monkeypatch.setattr(sys, "stderr", Stream())
    monkeypatch.setattr(_progress, "PATIENCE", patience)
    backtest(progress=progress)
    assert ("Scoring" in sys.stderr.getvalue()) == drawn
