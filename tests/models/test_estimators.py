"""Estimators as libraries really ship them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.compose import ColumnTransformer
from sklearn.covariance import EmpiricalCovariance, ShrunkCovariance
from sklearn.decomposition import PCA
from sklearn.impute import SimpleImputer
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from corrscore import CorrscoreWarning, InputError, online, walk_forward

RNG = np.random.default_rng(0)
MARKET = RNG.normal(size=(260, 1))
RETURNS = pd.DataFrame(
    0.01 * (RNG.normal(size=(260, 4)) + MARKET * [1.5, 1, 0.3, 0]),
    pd.bdate_range("2020-01-01", periods=260),
    list("ABCD"),
)


def run(models, returns=RETURNS, horizon=40, **options):
    return walk_forward(returns, models, horizon, window=120, target="covariance", scores="qlike", **options)


def losses(model, *arguments, **options):
    return run({"m": model}, *arguments, **options)["qlike"].scores["m"]


def last_first(output="default", **options):
    fill = ColumnTransformer([("fill", SimpleImputer(), [3])], remainder="passthrough", **options)
    return fill.set_output(transform=output)


PIPELINES = {
    "named": [
        ColumnTransformer(
            [("fill", SimpleImputer(), [3, 0, 1, 2])], verbose_feature_names_out=False
        ).set_output(transform="pandas"),
        EmpiricalCovariance(),
    ],
    "prefixed": [last_first("pandas"), EmpiricalCovariance()],
    "arrays": [last_first(), FunctionTransformer(np.asarray), EmpiricalCovariance()],
    "twice": [last_first(), "passthrough", last_first(), EmpiricalCovariance()],
    "names made up midway": [
        last_first(verbose_feature_names_out=False),
        StandardScaler(with_std=False).set_output(transform="pandas"),
        EmpiricalCovariance(),
    ],
    "nested": [last_first("pandas"), make_pipeline(last_first(), EmpiricalCovariance())],
    "search": [last_first(), GridSearchCV(ShrunkCovariance(), {"shrinkage": [0.0]}, cv=2)],
}


@pytest.mark.parametrize("steps", PIPELINES)
@pytest.mark.parametrize("returns", [RETURNS, RETURNS.to_numpy(), RETURNS.set_axis([3, 1, 0, 2], axis=1)])
def test_a_pipeline_that_reorders_the_assets_is_scored_by_asset(steps, returns):
    found = losses(make_pipeline(*PIPELINES[steps]), returns)
    np.testing.assert_allclose(found, losses(EmpiricalCovariance()), rtol=1e-10)


def test_so_it_is_under_a_universe_in_polars_and_with_a_function_for_a_step():
    gapped = RETURNS.assign(E=np.nan)[list("AEBCD")]
    found = losses(make_pipeline(*PIPELINES["arrays"]), gapped, universe="available")
    np.testing.assert_allclose(found, losses(EmpiricalCovariance()), rtol=1e-10)
    turned = make_pipeline(FunctionTransformer(lambda x: x[list("CADB")]), EmpiricalCovariance())
    # scikit-learn 1.7 cannot read the names of polars 2.
    sees_names = hasattr(EmpiricalCovariance().fit(pl.from_pandas(RETURNS)), "feature_names_in_")
    for returns in [RETURNS, pl.from_pandas(RETURNS)] if sees_names else [RETURNS]:
        np.testing.assert_allclose(losses(turned, returns), found, rtol=1e-10)
    after_an_imputer = make_pipeline(SimpleImputer().set_output(transform="pandas"), *turned)
    np.testing.assert_allclose(losses(after_an_imputer), found, rtol=1e-10)
    renamed = make_pipeline(FunctionTransformer(lambda x: x.add_suffix("_clipped")), EmpiricalCovariance())
    np.testing.assert_allclose(losses(renamed), found, rtol=1e-10)


def test_a_covariance_of_other_columns_is_refused():
    with pytest.raises(InputError, match=r"of the columns .*not the assets 'A'"):
        losses(make_pipeline(PCA(), EmpiricalCovariance()))


class Guarded:
    def __init__(self):
        self._rows = None

    def partial_fit(self, rows):
        self._rows = pd.concat([self._rows, rows])

    fit = partial_fit

    @property
    def covariance_(self):
        if self._rows is None:
            raise RuntimeError("call fit first")
        return self._rows.tail(120).cov()


@pytest.mark.parametrize("wrap", [lambda estimator: estimator, online])
def test_a_covariance_that_raises_until_it_is_fitted(wrap):
    used = Guarded()
    used.fit(RETURNS * 5)
    for estimator in (Guarded(), used):
        np.testing.assert_allclose(losses(wrap(estimator)), losses(lambda past: past.cov()), rtol=1e-12)


def test_one_that_still_raises_after_its_fit_is_named():
    class Broken(Guarded):
        def fit(self, rows):
            return self

    with pytest.raises(Exception, match=r"'m'.*call fit first"):
        losses(Broken())


def test_a_prior_that_projects_its_covariance_to_a_horizon():
    prior = pytest.importorskip("skfolio.prior")
    projected = prior.EmpiricalPrior(is_log_normal=True, investment_horizon=2)
    for model in (projected, make_pipeline(SimpleImputer(), projected)):
        with pytest.warns(CorrscoreWarning, match="'m' has investment_horizon=2.*investment_horizon=1"):
            notes = run({"m": model}).notes
        assert ("investment_horizon", "warning") in [(note.code, note.level) for note in notes]
    followed = losses(prior.EmpiricalPrior(is_log_normal=True, investment_horizon=1))
    np.testing.assert_allclose(followed, losses(prior.EmpiricalPrior()), rtol=1e-3)
    # Neither of these warns: a correlation has no units, and a sum of two rows is what it forecasts.
    walk_forward(RETURNS, projected, 40, window=120)
    run(projected, horizon=2, step=40, summed=True, demean=False)


def side_data_models():
    prior = pytest.importorskip("skfolio.prior")
    moments = pytest.importorskip("skfolio.moments")
    factors = pd.DataFrame({"market": 0.01 * MARKET[:, 0], "spread": RETURNS["A"] - RETURNS["D"]})
    volatility = RETURNS.ewm(span=30).std().bfill() * 252**0.5
    if hasattr(prior, "TimeSeriesFactorModel"):
        factor_model = (prior.TimeSeriesFactorModel(), "factors", factors)
    else:
        factor_model = (prior.FactorModel(), "y", factors)
    return [factor_model, (moments.ImpliedCovariance(window_size=10), "implied_vol", volatility)]


@pytest.mark.parametrize("which", [0, 1])
def test_side_data_are_asked_for_and_the_recipe_cannot_leak(which):
    from sklearn.base import clone

    estimator, argument, table = side_data_models()[which]
    with pytest.raises(InputError, match=rf"needs '{argument}'.*table\.loc\[history\.index\]") as caught:
        losses(estimator)
    assert "on_error" not in str(caught.value)

    def with_side_data(table):
        def model(history):
            fitted = clone(estimator).fit(history, **{argument: table.loc[history.index]})
            prior = getattr(fitted, "return_distribution_", getattr(fitted, "prior_model_", None))
            return fitted.covariance_ if prior is None else prior.covariance

        return model

    clean = losses(with_side_data(table))
    spoilt = table.copy()
    spoilt.iloc[160:] *= 1.5
    changed = losses(with_side_data(spoilt)) != clean
    assert changed.tolist() == [False, False, True]
