"""A new measurement, result or picture needs no code in the bridge."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import corrscore
import rbridge
from corrscore import _pickling
from corrscore._tables import Tabular
from corrscore.report import _picture
from corrscore.study import Array
from rbridge import _packing, _results

SOURCES = Path(rbridge.__file__).parent / "r" / "R"


def test_an_array_that_the_bridge_has_never_heard_of_is_kept_and_cut(tmp_path):
    returns = np.random.default_rng(0).normal(size=(100, 3))
    study = corrscore.walk_forward(returns, lambda past: np.eye(3), 10, window=20)._study
    record = study.record.updated({"novelty": Array(("origin",), np.arange(8.0))})
    path = str(corrscore.Evaluation(dataclasses.replace(study, record=record)).save(tmp_path / "study"))
    in_r = json.loads(json.dumps(rbridge.load_evaluation(path)))
    rbridge.save_evaluation(rbridge.between(in_r, 40.0, 60.0), path)
    assert_array_equal(corrscore.load_evaluation(path)._study.record["novelty"], [2, 3, 4])


@dataclasses.dataclass(repr=False)
class NewFinding(Tabular):
    table: pd.DataFrame
    notes: list[str]
    _private: dict

    def _verdicts(self):
        return [f"It is {self._private['b', 2]}."]

    def _caption(self):
        return "A caption."


def test_a_new_result_is_shown_and_comes_back_whole(monkeypatch):
    monkeypatch.setitem(_pickling._CLASSES, "NewFinding", NewFinding)
    index = pd.MultiIndex.from_arrays([[7, 8], [0, 9]], names=["model", "origin"])
    table = pd.DataFrame({"zone": ["red", None], "when": pd.to_datetime(["2020-01-02", None])}, index)
    result = NewFinding(table, [corrscore.Note("Beware.", "novel", "warning")], {("b", 2): 1.5})
    record = _results.for_r(result)
    assert (record.kind, list(record)) == ("new_finding", ["table", "notes"])
    assert record["table"][["model", "origin"]].to_numpy().tolist() == [["7", 1], ["8", 10]]
    assert record.extras["note_table"].to_numpy().tolist() == [["warning", "novel", "Beware."]]
    assert (record.extras["text"], record.extras["latex"]) == (repr(result), result.to_latex())
    back = _packing.unpacked(record.extras["packed"])
    pd.testing.assert_frame_equal(back.table, table)
    assert repr(back) == repr(result)
    monkeypatch.delitem(_pickling._CLASSES, "NewFinding")
    with pytest.raises(corrscore.InputError, match="later version"):
        _packing.unpacked(record.extras["packed"])


@pytest.mark.parametrize("shape", _picture.Picture.__subclasses__())
def test_r_draws_every_shape_and_reads_its_every_field(shape):
    base = "".join((SOURCES / name).read_text() for name in ("drawing.R", "panel.R", "plots.R"))
    for code in (base, (SOURCES / "ggplot.R").read_text()):
        assert f"{shape.__name__.lower()} = " in code
    assert [field.name for field in dataclasses.fields(shape) if f'[["{field.name}"]]' not in base] == []
