import joblib
import numpy as np
import pytest
from skfolio.moments import EWCovariance
from skfolio.prior import EmpiricalPrior
from sklearn.covariance import ShrunkCovariance
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from corrscore import CorrscoreWarning, InputError, online, walk_forward
from tests.evaluation.panels import assert_same_scores, full_panel, plain_loop, qlike, ragged_panel

RETURNS = full_panel(k=4)
recent_skfolio = pytest.mark.skipif(not hasattr(EWCovariance, "partial_fit"), reason="skfolio is too old")


def run(models, returns=RETURNS, **options):
    defaults = {"min_history": 60, "target": "covariance", "scores": "qlike"}
    return walk_forward(returns, models, 20, **{**defaults, **options})


class WarmStart:
    def __init__(self, weight=0.5):
        self.weight = weight

    def fit(self, X):
        new = np.cov(np.asarray(X).T)
        self.covariance_ = self.weight * getattr(self, "covariance_", new) + (1 - self.weight) * new
        return self


class WithParams(WarmStart):
    def get_params(self, deep=True):
        return {"weight": self.weight}


class Wrapper:
    def __init__(self, inner):
        self.inner = inner

    def get_params(self):
        return {"inner": self.inner}

    def fit(self, X):
        return self.inner.fit(X)


@pytest.mark.parametrize(
    "fitted", [WarmStart().fit(RETURNS), WithParams().fit(RETURNS), Wrapper(WithParams().fit(RETURNS))]
)
def test_an_earlier_fit_never_reaches_a_backtest(fitted):
    assert_same_scores(run(fitted), run(lambda past: past.cov()))


def test_an_estimator_that_cannot_forget_is_named():
    class Opaque(WarmStart):
        def __init__(self, percent):
            super().__init__(percent / 100)

    with pytest.warns(CorrscoreWarning, match="'old' was fitted before"):
        run({"old": Opaque(50).fit(RETURNS), "new": Opaque(50)})


def search():
    return GridSearchCV(ShrunkCovariance(), {"shrinkage": [0.01, 0.3]}, cv=2)


@pytest.mark.parametrize(
    ("make", "covariance"),
    [
        (EmpiricalPrior, lambda fitted: fitted.covariance_estimator_.covariance_),
        (search, lambda fitted: fitted.best_estimator_.covariance_),
        (
            lambda: make_pipeline(StandardScaler(with_std=False), ShrunkCovariance()),
            lambda fitted: fitted[-1].covariance_,
        ),
    ],
)
def test_priors_searches_and_pipelines_are_models(make, covariance):
    assert_same_scores(run(make(), step=90), run(lambda past: covariance(make().fit(past)), step=90))


@pytest.mark.parametrize("target", ["covariance", "correlation"])
@recent_skfolio
def test_online_equals_refitting_on_a_growing_history(target):
    fitted = EWCovariance().fit(RETURNS)
    before = fitted.covariance_.copy()
    assert_same_scores(run(online(fitted), target=target), run(EWCovariance(), target=target))
    np.testing.assert_array_equal(fitted.covariance_, before)


def test_online_is_fed_each_row_once_with_its_gaps():
    returns, blocks = ragged_panel(), []

    class Spy:
        def partial_fit(self, X):
            blocks.append(X)
            self.covariance_ = np.eye(6) * 1e-4

    run(online(Spy()), returns, universe="available", min_history=None, window=60)
    np.testing.assert_array_equal(np.vstack(blocks), returns[:240])


@recent_skfolio
def test_an_online_forecast_is_cut_down_to_the_universe():
    returns, model = ragged_panel(), EWCovariance(min_observations=70)
    expected = []
    for date, _, future in plain_loop(returns, 60, 20):
        whole = EWCovariance(min_observations=70).fit(returns.loc[:date]).covariance_
        at = [i for i, name in enumerate(returns) if name in future and np.isfinite(whole[i, i])]
        if len(at) > 1:
            expected.append(qlike(whole[np.ix_(at, at)], future[returns.columns[at]].cov()))
    with joblib.parallel_config(backend="threading"):
        result, spread = (run(online(model), returns, universe="available", n_jobs=n) for n in (1, 2))
    np.testing.assert_allclose(result["qlike"].scores["model"], expected, rtol=1e-9)
    assert_same_scores(spread, result, rtol=0)


@recent_skfolio
def test_rows_that_an_online_estimator_refused_fail_every_later_origin():
    class Fragile(EWCovariance):
        def partial_fit(self, X):
            if RETURNS.index[150] in X.index:
                raise ValueError("bad rows")
            return super().partial_fit(X)

    with pytest.warns(CorrscoreWarning, match="Skipped 5 of 10"):
        assert run(online(Fragile()), on_error="skip")["qlike"].origins[-1] == 139


@pytest.mark.parametrize(
    ("estimator", "message"), [(ShrunkCovariance(), "no partial_fit"), (EWCovariance, "is a class")]
)
def test_online_refusals(estimator, message):
    with pytest.raises(InputError, match=message):
        online(estimator)
