import numpy as np
import pandas as pd
import pytest

import corrscore as cs

_rng = np.random.default_rng(0)
OPEN = pd.DataFrame(
    0.01 * (_rng.normal(size=(130, 1)) + 0.5 * _rng.normal(size=(130, 3))),
    pd.bdate_range("2020-01-01", periods=130),
    ["US", "JP", "UK"],
)
RETURNS = OPEN.copy()
RETURNS.iloc[[50, 70, 71, 72, 100], 1] = np.nan
RETURNS.iloc[[71, 90], 2] = np.nan
PORTFOLIOS = {
    "hedge": {"US": 1, "JP": -1},
    "long": cs.long_only_min_variance,
    "rule": lambda h: 1 / h.sum() / 1e4,
}
MODELS = {"frame": lambda past: past.cov(), "array": lambda past: np.cov(past.to_numpy().T)}


def run(returns=RETURNS, models=MODELS, horizon=1, **options):
    usual = {
        "window": 40,
        "target": "covariance",
        "demean": False,
        "scores": "qlike",
        "portfolios": PORTFOLIOS,
    }
    return cs.walk_forward(
        returns, models, horizon, universe="available", min_coverage=0.8, **usual | options
    )


def test_trades_are_those_of_a_market_that_stayed_open_and_did_not_move():
    returns = RETURNS.assign(UK=OPEN["UK"])
    models = MODELS | {"stored": cs.stored(returns.fillna(0).rolling(40).cov(), "origin")}
    closed = run(returns, models)
    still = run(returns.fillna(0), models)
    turnover = closed.portfolios()["turnover"]
    assert turnover.loc[:, ["equal_weight", "hedge"]].eq(0).all()
    np.testing.assert_allclose(turnover, still.portfolios()["turnover"], atol=1e-14)
    expected = still.portfolio_history()["traded"]
    history = closed.portfolio_history()
    unmeasured = history["return"].isna()
    assert unmeasured.sum() == unmeasured.loc[:, :, "hedge"].sum() == 5 * 3
    assert history[unmeasured].isna().all(axis=None)
    np.testing.assert_allclose(history["traded"][~unmeasured], expected[~unmeasured], atol=1e-14)


@pytest.mark.parametrize("closed", [[50], [50, 70, 71, 72], range(80, 130)])
def test_realized_matrices_with_gaps_trade_only_for_a_delisting(closed):
    def evaluate(returns):
        realized = {
            date: pd.DataFrame(np.outer(row, row), row.index, row.index) for date, row in returns.iterrows()
        }
        options = {"dated_by": "origin", "scores": "qlike", "universe": "available", "diagnostics": True}
        study = cs.evaluate_forecasts({"m": OPEN.rolling(40).cov()}, realized, **options)
        return study.portfolios().loc["m", "turnover"] * (len(study.n_assets) - 1)

    returns = OPEN.copy()
    returns.iloc[list(closed), 1] = np.nan
    if closed[-1] == 129:
        assert evaluate(returns)["equal_weight"] == pytest.approx(2 / 3)
    else:
        np.testing.assert_allclose(evaluate(returns), evaluate(OPEN), atol=1e-12)


def test_a_delisted_asset_is_sold_once():
    returns = OPEN.copy()
    returns.iloc[80:, 1] = np.nan
    study = run(returns)
    turnover = study.portfolios().loc[("frame", "equal_weight"), "turnover"]
    assert turnover * (len(study.n_assets) - 1) == pytest.approx(2 / 3)


def test_a_model_that_cannot_forecast_the_closed_market_is_still_scored():
    def silent(past):
        forecast = past.cov()
        if past.index[-1] == RETURNS.index[49]:
            forecast.loc["JP"] = forecast["JP"] = np.nan
        return forecast

    means = run(models={"silent": silent, "frame": MODELS["frame"]}).summary()
    assert means.loc["silent", "qlike"] == means.loc["frame", "qlike"]


@pytest.mark.parametrize("horizon", [1, 3])
def test_a_study_that_is_extended_over_holidays_or_combined_equals_one_run(horizon):
    options = {"horizon": horizon, "step": 1}
    whole = run(**options)
    study = run(RETURNS[:50], **options)
    for rows in (51, 52, 72, 130):
        study = run(RETURNS[:rows], extend=study, **options)
    joined = cs.combine(*(run(models={name: model}, **options) for name, model in MODELS.items()))
    for other in (study, joined):
        pd.testing.assert_frame_equal(other.portfolio_history(), whole.portfolio_history())
        pd.testing.assert_frame_equal(other.portfolios(), whole.portfolios())
        assert sorted(other.notes) == sorted(whole.notes)


@pytest.mark.parametrize(("step", "noted"), [(1, True), (5, False)])
def test_turnover_under_overlap_points_to_traded(step, noted):
    notes = [
        note for note in run(OPEN, horizon=5, step=step).notes if note.code == "turnover_between_origins"
    ]
    assert ["'traded'" in note for note in notes] == [True] * noted
