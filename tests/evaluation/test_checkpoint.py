import errno
import multiprocessing
import os
import signal
import sys
import warnings
from types import SimpleNamespace

import joblib
import numpy as np
import pytest

from corrscore import BacktestError, CorrscoreWarning, InputError, online, stored
from corrscore.backtest import _checkpoint
from corrscore.storage import _journal
from tests.evaluation.studies import assert_same_evaluation, panel, recent, sample, shrunk, study

forks = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and SIGKILL")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork")
ORIGINS = list(range(39, 150, 10))


@pytest.fixture
def path(tmp_path, monkeypatch):
    """Every origin is written at once."""
    monkeypatch.setattr(_checkpoint, "INTERVAL", 0.0)
    return tmp_path / "study.checkpoint"


class Model:
    """Does something else at one origin, and notes the origins that it was asked for."""

    __name__ = "model"

    def __init__(self, at=None, action=None, forecast=recent):
        self.at, self.action, self.forecast, self.asked = at, action, forecast, []

    def __call__(self, history):
        self.asked.append(int(np.busday_count("2020-01-01", history.index[-1].date())))
        if self.asked[-1] == self.at:
            self.action()
        return self.forecast(history)


def raising(kind):
    def action():
        raise kind("stop")

    return action


def plain(model, path=None, **options):
    return study({"a": sample, "b": model}, **{"returns": panel(160), "checkpoint": path, **options})


def stopped(path, at=99, **options):
    with pytest.raises(KeyboardInterrupt) as caught:
        plain(Model(at, raising(KeyboardInterrupt)), path, **options)
    return caught.value.partial


class Running:
    """A covariance that depends on every row so far."""

    def partial_fit(self, rows):
        values = np.nan_to_num(rows.to_numpy())
        self.covariance_ = 0.8 * getattr(self, "covariance_", np.eye(4) / 1e4) + values.T @ values / 50


class Slow(UserWarning):
    def __init__(self, seconds, *, unit="s"):
        super().__init__(f"took {seconds:d} {unit}")


def rich(model, path=None, **options):
    """With all that a run can gather. Returns the evaluation, and the warnings that were shown."""
    returns = panel(160)
    returns.iloc[:25, 0] = returns.iloc[125:, 3] = returns.iloc[65, :3] = np.nan

    def fragile(history):
        if history.index[-1] < returns.index[50]:
            warnings.warn(Slow(len(history.columns)), stacklevel=1)
        return None if history.index[-1] == returns.index[109] else shrunk(history)

    models = {("b", 1): model, 2.5: fragile, "online": online(Running())}
    models["stored"] = stored(panel(160).rolling(30).cov(), "origin")
    options |= {"universe": "available", "on_error": "skip", "portfolios": {"gold": [0, 1, 0, 0]}}
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always")
        result = study(models, returns, window=None, min_history=20, checkpoint=path, **options)
    return result, [(each.category, str(each.message)) for each in shown]


def in_child(function):
    child = multiprocessing.get_context("fork").Process(target=function)
    child.start()
    child.join()
    return child.exitcode


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def die_at_call(owner, name, count, torn=False):
    real, calls = getattr(owner, name), []

    def dying(*arguments):
        calls.append(real(*arguments))
        if len(calls) == count:
            if torn:
                arguments[0].truncate(arguments[0].tell() - 100)
            die()
        return calls[-1]

    setattr(owner, name, dying)


@forks
def test_a_run_killed_again_and_again_ends_with_the_numbers_of_an_unbroken_one(path):
    unbroken, shown = rich(Model())
    assert [origin for origin, _ in unbroken["qlike"].skipped] == [109]
    assert any(note.startswith("Left out 3 origins") for note in unbroken.notes)
    assert Slow in dict(shown)

    moments = [
        lambda: die_at_call(os, "fsync", 1) or rich(Model(), path),
        lambda: rich(Model(49, die), path),
        lambda: die_at_call(_journal, "_write_entry", 3, torn=True) or rich(Model(), path),
        lambda: rich(Model(119, die), path),
        lambda: die_at_call(os, "fsync", 2) or rich(Model(), path),
    ]
    assert [in_child(moment) for moment in moments] == [-signal.SIGKILL] * len(moments)
    resumed, shown_again = rich(model := Model(), path)
    assert model.asked == [129, 139, 149]
    assert_same_evaluation(resumed, unbroken)
    assert shown_again == shown
    assert os.listdir(path.parent) == []


def test_a_cut_off_file_loses_only_what_was_cut(path):
    stopped(path, 139)
    unbroken, whole, first = plain(Model()), path.read_bytes(), []
    for cut in (0, 10, 200, len(whole) // 2, len(whole) - 1, len(whole)):
        path.write_bytes(whole[:cut])
        assert_same_evaluation(plain(model := Model(), path), unbroken)
        first.append(model.asked[0])
    assert first == [39, 39, 39, 69, 119, 129]


def test_a_file_that_has_shed_its_old_sums_gives_no_wrong_map(path, monkeypatch):
    append = _journal.Journal.append
    monkeypatch.setattr(
        _journal.Journal, "append", lambda self, *entry: self._drop_outdated_states() or append(self, *entry)
    )
    stopped(path)
    unbroken, whole = plain(Model()), path.read_bytes()
    for cut, first in [(len(whole), 89), (len(whole) - 1, 79), (len(whole) // 2, 39)]:
        path.write_bytes(whole[:cut])
        assert_same_evaluation(plain(model := Model(), path), unbroken)
        assert model.asked[0] == first


def test_a_changed_byte_gives_no_wrong_number(path):
    partial = stopped(path)
    data = path.read_bytes()
    at = data.index(partial["qlike"].scores["b"][3].tobytes())
    path.write_bytes(data[:at] + bytes(8) + data[at + 8 :])
    assert_same_evaluation(plain(model := Model(), path), plain(Model()))
    assert model.asked == ORIGINS[2:]


@pytest.mark.parametrize(("kind", "raised"), [(KeyboardInterrupt,) * 2, (ValueError, BacktestError)])
def test_a_run_that_stops_keeps_all_that_it_did(tmp_path, kind, raised):
    """No write has been due yet."""
    with pytest.raises(raised):
        plain(Model(99, raising(kind)), tmp_path / "c")
    assert os.listdir(tmp_path) == ["c"]
    assert_same_evaluation(plain(model := Model(), tmp_path / "c"), plain(Model()))
    assert model.asked == ORIGINS[5:]


def test_slow_results_that_come_in_a_burst_are_all_written_and_quick_ones_wait(tmp_path, monkeypatch):
    def written(seconds):
        clock, sizes = [0.0], []

        def model(history):
            sizes.append((tmp_path / "c").stat().st_size)
            clock[0] += seconds * (len(sizes) == 1)
            return recent(history)

        monkeypatch.setattr(_checkpoint, "time", SimpleNamespace(monotonic=lambda: clock[0]))
        # One's own score keeps the origins from waiting for each other.
        plain(model, tmp_path / "c", scores={"own": lambda forecast, y: 0.0})
        return len(set(sizes)) - 1

    assert (written(60), written(0.5)) == (len(ORIGINS) - 1, 0)


def test_ctrl_c_inside_the_accumulator_counts_no_origin_twice(tmp_path, monkeypatch):
    add = _checkpoint.ResultAccumulator.add

    def interrupted(self, result):
        add(self, result)
        if 99 in result.origins:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(_checkpoint.ResultAccumulator, "add", interrupted)
        stopped(tmp_path / "c", None)
    assert_same_evaluation(plain(Model(), tmp_path / "c"), plain(Model()))


@pytest.mark.filterwarnings("ignore:Skipped")
def test_the_advice_to_skip_can_be_followed_but_not_taken_back(path):
    failing = Model(99, raising(ValueError))
    with pytest.raises(BacktestError, match='on_error="skip"'):
        plain(failing, path)
    assert_same_evaluation(plain(failing, path, on_error="skip"), plain(failing, on_error="skip"))
    with pytest.raises(KeyboardInterrupt):
        plain(Model(109, raising(KeyboardInterrupt), failing), path, on_error="skip")
    with pytest.raises(InputError, match="skipped origins"):
        plain(failing, path)
    with pytest.raises(InputError, match="2020-05-19 was not scored"):
        plain(Model(), path, on_error="skip")
    with pytest.raises(InputError, match="other scores at origin 2020-05-05"):
        plain(Model(99, raising(ValueError), shrunk), path, on_error="skip")


def changed_returns():
    returns = panel(160)
    returns.iloc[0, 0] += 1e-12
    return returns


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (Model(), {"returns": changed_returns()}, "returns was"),
        (Model(), {"returns": panel(170)}, "returns was 160 rows"),
        (Model(), {"returns": panel(160).set_axis(list("abcd"), axis=1)}, "assets"),
        (Model(), {"returns": panel(160, "UTC")}, "dates"),
        (Model(), {"window": 41}, "window was 40, and is now 41"),
        (Model(), {"seed": 1}, "seed was 0"),
        (Model(), {"scores": ["squared_frobenius", "qlike"]}, "list of scores"),
        (Model(), {"diagnostics": True}, "diagnostics was not given"),
        (Model(forecast=lambda rows: recent(rows) * (1 + 1e-7)), {}, "'b' now gives other scores"),
        (Model(89, raising(ValueError)), {}, "now fails"),
    ],
)
def test_another_study_is_refused_and_the_file_is_kept(path, model, options, message):
    stopped(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        plain(model, path, **options)
    assert (path.read_bytes(), os.listdir(path.parent)) == (before, [path.name])


@pytest.mark.parametrize("names", ["ac", "ba", "a"])
def test_other_names_are_refused(path, names):
    stopped(path)
    with pytest.raises(InputError, match="list of models was 'a', 'b'"):
        study(dict(zip(names, [sample, recent], strict=False)), panel(160), checkpoint=path)


def test_a_run_that_stored_nothing_binds_no_other(path):
    stopped(path, 39)
    assert_same_evaluation(plain(Model(), path, window=50), plain(Model(), window=50))


@pytest.mark.parametrize("seed", [None, np.random.default_rng(0)])
def test_a_seed_that_was_drawn_is_kept(path, seed):
    noisy = {"scores": "energy", "sampling_noise": True, "n_draws": 5}
    drawn = int(stopped(path, seed=seed, **noisy)._study.settings.shown()["seed"])
    assert_same_evaluation(plain(Model(), path, seed=seed, **noisy), plain(Model(), seed=drawn, **noisy))


def test_some_other_file_is_left_alone(path):
    before = plain(Model()).save(path).read_bytes()
    with pytest.raises(InputError, match="some other file"):
        plain(Model(), path)
    assert (path.read_bytes(), os.listdir(path.parent)) == (before, [path.name])
    for unusable in (path.parent, path.parent / "no" / "c", True):
        with pytest.raises(InputError, match="checkpoint is"):
            plain(Model(), unusable)


@forks
def test_a_second_run_on_the_path_is_refused_in_this_process_and_in_another(path):
    def second():
        with pytest.raises(InputError, match="in use by another run"):
            plain(Model(), os.path.relpath(path))

    codes = []
    first = plain(Model(99, lambda: second() or codes.append(in_child(second))), path)
    assert codes == [0]
    assert_same_evaluation(first, plain(Model()))


def fill_the_disk(monkeypatch, at):
    """The writes with these numbers stop half way."""
    write, calls = _journal._write_entry, []

    def short(file, records, state):
        calls.append(1)
        if len(calls) - 1 in at:
            file.write(records[: len(records) // 2])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(file, records, state)

    monkeypatch.setattr(_journal, "_write_entry", short)


@pytest.mark.parametrize(("full", "last_stored"), [(range(3, 5), 89), (range(3, 8), 49)])
def test_a_full_disk_stops_no_run_and_spoils_no_file(path, monkeypatch, full, last_stored):
    fill_the_disk(monkeypatch, full)
    with pytest.warns(CorrscoreWarning, match="No space left") as shown:
        stopped(path)
    assert len(shown) == 1
    assert_same_evaluation(plain(model := Model(), path), plain(Model()))
    assert model.asked[0] == last_stored


def test_a_disk_that_is_full_at_the_start_is_refused_before_any_fit(path, monkeypatch):
    fill_the_disk(monkeypatch, [0])
    with pytest.raises(InputError, match="No space left"):
        plain(model := Model(), path)
    assert (model.asked, os.listdir(path.parent)) == ([], [])


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_workers_go_on_from_a_checkpoint_and_leave_one(path, backend):
    def model(history):
        if fails and history.index[-1] == panel().index[149]:
            raise ValueError("stop")
        return recent(history)

    stopped(path)
    with joblib.parallel_config(backend=backend):
        fails = True
        with pytest.raises(BacktestError):
            plain(model, path, n_jobs=2)
        fails = False
        assert_same_evaluation(plain(model, path, n_jobs=2), plain(Model()))
