"""The manual's recipe for a loss as a scorer, against the same losses from a backtest."""

import numpy as np
import pandas as pd
import pytest
from sklearn.covariance import ShrunkCovariance
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

import corrscore as cs

RETURNS = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 3)) @ np.tri(3))
OPTIONS = {"target": "covariance", "demean": False, "scores": "qlike", "window": 100}


def negative_qlike(estimator, rows, y=None):
    rows = np.asarray(rows)
    return -cs.qlike_loss(estimator.covariance_, rows.T @ rows / len(rows))


def test_scikit_learns_search_gets_a_backtests_means():
    folds = TimeSeriesSplit(5, test_size=20, max_train_size=100)
    search = GridSearchCV(ShrunkCovariance(), {"shrinkage": [0.1, 0.5]}, scoring=negative_qlike, cv=folds)
    models = {share: ShrunkCovariance(shrinkage=share) for share in (0.1, 0.5)}
    means = cs.walk_forward(RETURNS, models, 20, **OPTIONS).summary()["qlike"]
    assert -search.fit(RETURNS).cv_results_["mean_test_score"] == pytest.approx(means.to_numpy())


def test_skfolios_online_search_gets_a_backtests_best():
    selection = pytest.importorskip("skfolio.model_selection")
    if not hasattr(selection, "OnlineGridSearch"):
        pytest.skip("this skfolio has no online search")
    from skfolio.moments import EWCovariance

    search = selection.OnlineGridSearch(
        EWCovariance(), {"half_life": [5, 40]}, scoring=negative_qlike, warmup_size=100, test_size=20
    )
    models = {life: cs.online(EWCovariance(half_life=life)) for life in (5, 40)}
    options = {**OPTIONS, "window": None, "min_history": 100}
    means = cs.walk_forward(RETURNS, models, 20, **options).summary()["qlike"]
    assert -search.fit(RETURNS).best_score_ == pytest.approx(means.min())
