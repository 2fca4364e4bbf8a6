"""`combine` and `Evaluation.between`, against one run of all the models or of just those dates."""

import pickle

import numpy as np
import pandas as pd
import pytest

from corrscore import CorrscoreWarning, InputError, combine, evaluate_forecasts
from corrscore._embedding import evaluation_from_parts
from tests.evaluation.studies import assert_same_evaluation, panel, recent, sample, shrunk, study
from tests.evaluation.test_saving import RELEASED

A, B, C = {"a": sample}, {"b": recent}, {("c", 1): shrunk}


def as_format_1(evaluation, settings):
    """As 0.1.0 kept it."""
    study = evaluation._study
    parts = {"results": dict(evaluation), "notes": [], "errors": study.error_maps(), "assets": study.assets}
    return evaluation_from_parts({"format": 1, "settings": settings, **parts})


def renamed(evaluation):
    return evaluation.select({name: f"new {name}" for name in evaluation.summary().index})


def test_combined_runs_are_one_run_of_all_the_models():
    returns = panel()
    returns.iloc[:70, 1] = np.nan
    options = {"returns": returns, "universe": "available", "diagnostics": True}
    runs, whole = [study(each, **options) for each in (A, B, C)], study(A | B | C, **options)
    for joined in (combine(*runs), combine(runs), combine(combine(*runs[:2]), runs[2])):
        assert_same_evaluation(joined, whole, but=["settings", "diagnostics"])
        assert joined._study.settings.shown() == whole._study.settings.shown()
        pd.testing.assert_frame_equal(joined.calibration().table, whole.calibration().table)


def test_assets_and_scores_may_come_in_another_order():
    other = study(B, panel().iloc[:, ::-1], scores=["squared_frobenius", "qlike"])
    joined, whole = combine(study(A), other), study(A | B)
    pd.testing.assert_frame_equal(joined.summary(), whole.summary())
    np.testing.assert_allclose(joined._study.error_maps()["b"], whole._study.error_maps()["b"])


def test_maps_of_unnamed_assets_in_another_order_are_left_out():
    values, model = panel().to_numpy(), lambda rows: np.cov(rows.T)
    joined = combine(study({"a": model}, values), study({"b": model}, values[:, ::-1]))
    assert not joined._study.error_maps()
    assert any("cannot be lined up" in note for note in joined.notes)


def test_longer_data_meet_on_their_common_dates():
    joined = combine(study(A, panel()[30:]), study(B, panel(400)))
    whole = study(A | B, panel()[30:])
    assert_same_evaluation(joined, whole, but=["settings", "notes", "errors"])
    assert joined.notes[0].startswith("Kept the 17 origins that the combined runs have in common, of 36 in")
    with pytest.raises(InputError, match="error map"):
        joined.plot("errors")


def test_an_origin_that_one_run_skipped_is_lost_to_all():
    def fragile(history):
        return None if history.index[-1] == panel().index[99] else recent(history)

    with pytest.warns(CorrscoreWarning):
        skipping, whole = (study(each, on_error="skip") for each in ({"b": fragile}, A | {"b": fragile}))
    joined = combine(study(A), skipping)
    assert_same_evaluation(joined, whole, but=["settings", "notes", "errors"])
    assert joined.notes[1].startswith("From the run of 'b'. Skipped 1 origin")
    assert [len(joined.between(*ends)["qlike"].skipped) for ends in [(None, "2020-06"), ("2020-06",)]] == [
        1,
        0,
    ]


def nudged():
    returns = panel()
    returns.iloc[104, 2] += 1e-6
    return returns


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda: study(A), "has the model 'a'"),
        (
            lambda: study(B, nudged()),
            "other outcomes at 1 of their 20 common origins, the first at 2020-05-19",
        ),
        (lambda: study(B, panel().iloc[:, :3]), "with 4 and 3 assets"),
        (lambda: study(B, panel()[3:]), "no origin in common"),
        (lambda: study(B, window=50), "differ in window: 40 in the run of 'a', and 50"),
        (lambda: study(B, demean=False), "differ in demean"),
        (lambda: study(B, scores="qlike"), "differ in the scores"),
        (lambda: study(B, scores={"qlike": "stein", "squared_frobenius": "qlike"}), "differ in score qlike"),
        (lambda: study(B, diagnostics=True), "differ in diagnostics: not given"),
        (lambda: "b.corrscore", "load_evaluation"),
    ],
)
def test_what_does_not_belong_together_is_refused(other, message):
    with pytest.raises(InputError, match=message):
        combine(study(A), other())


def test_the_spelling_of_r_is_the_same_setting():
    def written(evaluation, demean, score):
        settings = {**evaluation._study.settings.shown(), "demean": demean, "score qlike": score}
        return as_format_1(evaluation, settings)

    ours = written(study(A), "True", "matrix_variogram_score(p=1, weights=None)")
    theirs = written(study(B), "TRUE", "matrix_variogram_score(p = 1.0, weights = NULL)")
    assert len(combine(ours, theirs).summary()) == 2
    with pytest.raises(InputError, match="score qlike"):
        combine(ours, written(study(B), "TRUE", "matrix_variogram_score(p = 1.05, weights = NULL)"))


@pytest.mark.filterwarnings("ignore:The draws of")
def test_forecasts_that_a_score_treats_unequally_get_a_note_when_they_meet():
    def run(draws):
        def model(history):
            blocks = history.to_numpy().reshape(draws, -1, 4)
            return {"kind": "ensemble", "draws": [np.corrcoef(block.T) for block in blocks]}

        chosen = model if draws > 1 else pd.DataFrame.corr
        return study({draws: chosen}, target="correlation", scores="energy")

    assert "which point forecasts (1) lack" in " ".join(combine(run(1), run(2)).notes)
    assert "ensembles differ in size" in " ".join(combine(run(4), run(2)).notes)
    assert combine(run(1), renamed(run(1))).notes == []


def test_stored_forecasts_combine():
    realized = panel().rolling(10).cov()
    forecasts = {rows: panel().rolling(rows).cov() for rows in (30, 60)}

    def run(*names, outcomes=realized):
        chosen = {name: forecasts[name] for name in names}
        return evaluate_forecasts(chosen, outcomes, horizon=10, dated_by="origin", scores="qlike")

    assert_same_evaluation(combine(run(30), run(60)), run(30, 60), but=["settings", "notes", "errors"])
    with pytest.raises(InputError, match="other outcomes"):
        combine(run(30), run(60, outcomes=realized * 1.001))


@pytest.mark.parametrize("file", RELEASED, ids=lambda file: file.stem)
def test_evaluations_of_the_first_release_are_cut_and_combined(file):
    old = pickle.loads(file.read_bytes())
    part = old.between(old.n_assets.index[2])
    assert part.n_assets.equals(old.n_assets.iloc[2:])
    joined = combine(old, renamed(part))
    assert joined.n_assets.equals(part.n_assets)
    assert joined.summary().to_numpy().tolist() == 2 * part.summary().to_numpy().tolist()


def test_a_run_without_fingerprints_needs_the_very_same_returns():
    old = as_format_1(study(A), study(A)._study.settings.shown())
    joined, whole = combine(old, study(B)), study(A | B)
    assert_same_evaluation(joined, whole, but=["settings", "others", "errors"])
    np.testing.assert_allclose(joined._study.error_maps()["a"], whole._study.error_maps()["a"], rtol=1e-15)
    with pytest.raises(InputError, match="no record of its outcomes"):
        combine(old, study(B, nudged()))


def test_a_part_is_the_run_of_those_dates():
    part = study(A | B, diagnostics=True).between("2020-04", "2020-09-22")
    direct = study(A | B, panel()[30:200], diagnostics=True)
    pd.testing.assert_frame_equal(part["qlike"].to_frame(), direct["qlike"].to_frame())
    pd.testing.assert_frame_equal(part.portfolios(), direct.portfolios())
    assert part["qlike"].origins.tolist() == list(range(69, 190, 10))
    assert part.n_assets.equals(direct.n_assets)


def test_the_notes_of_a_part_say_which_are_about_the_whole():
    whole = study(A, universe="available")
    part = whole.between("2020-04").between(end="2020-04")
    assert part.notes == [
        "This is a part of a run: 2 origins (2020-04-07 to 2020-04-21). Error maps cannot be cut, so it "
        "has none.",
        "In the whole run: Scored all 4 assets at each date.",
    ]
    assert not part._study.error_maps()
    assert_same_evaluation(whole.between(2020, 2020), whole)
    with pytest.raises(InputError, match="no origin from 2021"):
        whole.between(2021)


def test_undated_origins_are_cut_by_row():
    assert study(A, panel().reset_index(drop=True)).between(49, 69)["qlike"].origins.tolist() == [49, 59, 69]
