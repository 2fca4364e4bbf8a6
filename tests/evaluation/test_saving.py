import errno
import json
import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from corrscore import BacktestError, InputError, load_evaluation
from corrscore._embedding import evaluation_from_parts, evaluation_parts, parts_from_bytes, parts_to_bytes
from tests.evaluation.studies import assert_same, assert_same_evaluation, panel, recent, sample, study

RELEASED = sorted((Path(__file__).parents[1] / "release" / "v0.1.0").glob("evaluation_*.pickle"))
FORMAT_1 = Path(__file__).with_name("format_1.corrscore")


def rich():
    returns = panel(120, "America/New_York").set_axis(["oil", ("fx", 1), 2.5, "Nestlé"], axis=1)
    returns.iloc[:30, 0] = np.nan

    def fragile(history):
        return recent(history) if history.index[-1] != returns.index[59] else None

    with pytest.warns(UserWarning, match="Skipped 1"):
        return study(
            {("sample", 40): sample, 0.94: fragile, "a_1 & 5%\n": recent},
            returns,
            universe="available",
            on_error="skip",
            portfolios={"spread": [0, 1, -1, 0]},
        )


def test_everything_comes_back(tmp_path):
    saved = rich()
    opened = load_evaluation(saved.save(str(tmp_path / "study")))
    assert_same_evaluation(opened, saved)
    assert_same(evaluation_parts(opened), evaluation_parts(saved))
    pd.testing.assert_frame_equal(opened.portfolios(), saved.portfolios())
    assert os.listdir(tmp_path) == ["study"]


@pytest.mark.parametrize(
    ("returns", "options"),
    [
        (panel().reset_index(drop=True), {}),
        (panel().set_axis(pd.period_range("2000-01", periods=240, freq="M")), {}),
        (panel(), {"horizon": "month"}),
    ],
)
def test_each_calendar_comes_back(tmp_path, returns, options):
    saved = study(sample, returns, **options)
    assert_same_evaluation(load_evaluation(saved.save(tmp_path / "study")), saved)


def test_a_partial_result_without_origins_comes_back(tmp_path):
    with pytest.raises(BacktestError) as caught:
        study(lambda history: None, diagnostics=True)
    assert_same_evaluation(load_evaluation(caught.value.partial.save(tmp_path / "s")), caught.value.partial)


@pytest.mark.parametrize("file", RELEASED, ids=lambda file: file.stem)
def test_an_evaluation_of_the_first_release_is_saved_whole(tmp_path, file):
    old = pickle.loads(file.read_bytes())
    opened = load_evaluation(old.save(tmp_path / "study"))
    assert opened.summary().equals(old.summary())
    assert list(map(str, opened.n_assets.index)) == list(map(str, old.n_assets.index))
    assert_same_evaluation(opened, old, but=["results"])


def test_a_file_of_format_1_opens():
    """The file is `rich()`, as 0.2.0 saved it. It must never be written again."""
    opened, fresh = load_evaluation(FORMAT_1), rich()
    pd.testing.assert_frame_equal(opened.summary(), fresh.summary())
    pd.testing.assert_frame_equal(opened.portfolios(), fresh.portfolios())
    assert list(map(str, opened.n_assets.items())) == list(map(str, fresh.n_assets.items()))
    assert [origin for origin, _ in opened["qlike"].skipped] == [59]
    assert opened._study.assets == ["oil", ("fx", 1), 2.5, "Nestlé"]
    np.testing.assert_allclose(opened._study.error_maps()[0.94], fresh._study.error_maps()[0.94])


def test_numpy_and_json_alone_read_the_file(tmp_path):
    saved = study({"m": sample})
    with np.load(saved.save(tmp_path / "study")) as archive:
        record = json.loads(archive["corrscore.json"])["content"]["dict"]["record"]["dict"]
        scores = archive[str(record["arrays"]["dict"]["score"]["array"])][:, 0, 0]
    assert_same(scores, saved["qlike"].scores["m"])


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = study(sample).save(tmp_path / "study")
    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*earlier file is as it was"):
        study(recent).save(path)
    assert (path.read_bytes(), os.listdir(tmp_path)) == (before, ["study"])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (None, "There is no file"),
        (b"", "is damaged"),
        (b"date,a,b\n", "not saved by corrscore"),
        (b"corrscore checkpoint\n", "checkpoint of an unfinished run"),
        (parts_to_bytes({"format": 1, "notes": []}), "does not hold a whole evaluation"),
        (parts_to_bytes({"format": 3}), "Update corrscore"),
    ],
    ids=range(6),
)
def test_a_file_that_cannot_be_opened_says_why(tmp_path, data, message):
    if data is not None:
        (tmp_path / "study").write_bytes(data)
    with pytest.raises(InputError, match=message):
        load_evaluation(tmp_path / "study")


def test_some_of_the_parts_pass_through_bytes():
    saved = rich()
    parts = evaluation_parts(saved)
    record = parts.pop("record")
    assert_same_evaluation(
        evaluation_from_parts({**parts_from_bytes(parts_to_bytes(parts)), "record": record}), saved
    )
