"""Doing worse never helps a model."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from corrscore import compare_scores, diebold_mariano, model_confidence_set
from tests.inference import naive
from tests.inference.test_compare import dated, frame


def worsened(values, by, count, amount):
    """`amount` more on the `count` dates at which `by` is highest."""
    return values + amount * (np.argsort(np.argsort(-np.asarray(by))) < count)


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    n=st.sampled_from([60, 150, 400]),
    models=st.integers(2, 6),
    h=st.sampled_from([1, 3]),
    storms=st.sampled_from([0, 0.2]),
    gap=st.floats(4, 15),
    count=st.integers(1, 4),
    digits=st.floats(-2, 2) | st.floats(2, 200),
)
def test_a_model_that_is_ruled_out_stays_out_when_its_worst_dates_get_worse(
    seed, n, models, h, storms, gap, count, digits
):
    rng = np.random.default_rng(seed)
    shocks = rng.standard_t(4, (models, n + h - 1))
    shocks[0] += 2 * gap * np.sqrt(1 / n)
    shocks *= np.exp(storms * naive.persistent(rng, n + h - 1, 0.9))
    losses = np.lib.stride_tricks.sliding_window_view(shocks, h, axis=1).mean(axis=2).T
    before = compare_scores(losses, h=h, n_boot=300)
    # At the very edge, any change to the data may tip a verdict either way.
    assume(before.table.loc[0, "mcs_p_value"] < 0.05)
    losses[:, 0] = worsened(losses[:, 0], losses[:, 0] - losses[:, before.best], count, 10**digits)
    assert 0 not in compare_scores(losses, h=h, n_boot=300).survivors


@pytest.mark.parametrize("models", [2, 40, 1100])
def test_one_freak_date_hides_no_gap(models):
    losses = np.random.default_rng(0).normal(size=(100, models))
    losses[:, 0] += 4
    losses[17, 0] = 1e9
    assert diebold_mariano(losses[:, 0], losses[:, 1], 1, "ewc").p_value > 0.2
    assert 0 not in model_confidence_set(losses, calibrate=True, n_boot=50, seed=0).survivors


@pytest.mark.parametrize("benchmark", [None, "a", "b"])
def test_the_interval_and_the_note_tell_of_the_cap(benchmark):
    scores = dated(frame([0, 1]))
    assert compare_scores(scores).notes == []
    scores.loc["2020-03-05", "b"] += 1e5
    result = compare_scores(scores, benchmark=benchmark)
    row = result.table.loc["a" if benchmark == "b" else "b"]
    assert 0.6 < row[["ci_lo", "ci_hi"]].abs().min() < 1
    assert row["p_value"] == result.pairwise.loc["a", "b"] == result.pairwise.loc["b", "a"] < 1e-6
    (note,) = [note for note in result.notes if note.code == "capped_dates"]
    assert re.match(r"'b' is ruled out only with its worst dates capped", note)
    assert str(result).count("2020-03-05") == 1
    assert "2020-03-05" in compare_scores(scores.assign(c=frame([0.5], seed=1).a.to_numpy())).notes[-1]


@pytest.mark.parametrize("usual", [np.full(200, 0.5), (np.arange(200) % 3 == 0) * np.linspace(1, 2, 200)])
def test_gaps_that_are_mostly_the_same_are_capped_too(usual):
    base = np.random.default_rng(0).integers(9, size=200).astype(float)
    scores = pd.DataFrame({"a": base, "b": base + worsened(usual, usual, 1, 1e6)})
    assert compare_scores(scores).survivors == ["a"]


def test_a_freak_date_is_no_evidence_against_a_model_that_is_otherwise_better():
    scores = frame([0, -1])
    scores.loc[7, "b"] += 1e5
    assert compare_scores(scores).survivors == ["a", "b"]


def test_no_verdict_calls_two_models_alike_and_one_of_them_worse():
    seen = set()
    for seed, benchmark in zip(range(60), "ab" * 30, strict=True):
        scores = frame([0, 0.2, *[0.1] * 6], phi=0, seed=seed)
        result = compare_scores(scores, benchmark=benchmark, n_boot=200)
        verdict = str(result).splitlines()[0]
        clear = result.table[result.table["p_holm"] < 0.1]
        worse = {name if gap > 0 else benchmark for name, gap in clear["diff"].items()}
        alike = "".join(re.findall(r"cannot be told from (.*?) at 90%", verdict))
        assert not worse & set(re.findall(r"'(\w)'", alike))
        assert not (worse and "equally good" in verdict)
        assert not (len(result.survivors) < 8 and "no model is clearly" in verdict)
        seen.add(bool(worse & set(result.survivors)))
    assert seen == {False, True}
