import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from corrscore import InputError, compare_scores
from corrscore.risk import value_at_risk
from corrscore.risk._breaches import clusters, zones
from corrscore.risk._tails import empirical_multiples, normal_multiples, student_multiples
from tests.risk.tracks import track


def normal(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def with_breaches(n, positions):
    returns = np.zeros(n)
    returns[list(positions)] = -5
    return returns


def verdict(returns, **options):
    return value_at_risk(track(returns), **options)._sentences["a"]


@pytest.mark.parametrize("level", [0.95, 0.99])
@pytest.mark.parametrize("moving", [False, True])
@pytest.mark.parametrize(("n", "scale"), [(250, 1.2), (250, 0.1), (20_000, 1.0), (20_000, 1.1)])
def test_the_tests_and_the_loss_agree_with_vetted(n, scale, moving, level):
    var = pytest.importorskip("vetted.var")
    es = pytest.importorskip("vetted.es")
    predicted = 0.01 * np.exp(0.3 * moving * normal(n, 1))
    returns = scale * predicted * normal(n)
    row = value_at_risk(track(returns, predicted), level).table.iloc[0]
    chance = 1 - level
    limit = predicted * stats.norm.isf(chance)
    shortfall = predicted * stats.norm.pdf(stats.norm.isf(chance)) / chance
    assert row["breaches"] == (returns < -limit).sum()
    assert (row["breaches"] == 0) == (scale == 0.1)
    assert row["kupiec_p"] == pytest.approx(var.kupiec(returns, limit, chance).p_value, rel=1e-8, abs=0)
    expected = var.christoffersen(returns, limit, chance).p_value
    assert row["christoffersen_p"] == pytest.approx(expected, rel=1e-8, abs=0)
    assert row["dq_p"] == pytest.approx(var.dynamic_quantile(returns, limit, chance).p_value, rel=1e-7, abs=0)
    assert row["fz0"] == pytest.approx(es.fz0_loss(returns, limit, shortfall, chance).mean(), rel=1e-12)
    if row["breaches"]:
        assert row["es_ratio"] == pytest.approx(np.mean((-returns / shortfall)[returns < -limit]))


def test_a_breach_at_every_date_still_gives_numbers():
    row = value_at_risk(track(np.full(300, -5.0))).table.iloc[0]
    assert list(row[["breaches", "kupiec_p", "christoffersen_p", "dq_p", "zone"]]) == [300, 0, 0, 0, "red"]


@pytest.mark.parametrize("df", [None, 3, 7.5])
def test_the_multiples_are_those_of_a_distribution_with_unit_variance(df):
    law = stats.norm() if df is None else stats.t(df, scale=np.sqrt((df - 2) / df))
    quantile, shortfall = normal_multiples(0.025) if df is None else student_multiples(0.025, df)
    assert law.sf(quantile) == pytest.approx(0.025)
    assert shortfall == pytest.approx(integrate.quad(lambda x: x * law.pdf(x), quantile, np.inf)[0] / 0.025)


@pytest.mark.parametrize("chance", [0.01, 0.05, 0.4])
def test_the_empirical_quantile_is_that_of_the_earlier_dates_alone(chance):
    losses = normal(400).round(1)
    quantiles, shortfalls = empirical_multiples(losses, chance)
    first = {0.01: 250, 0.05: 50, 0.4: 20}[chance]
    assert np.isnan(quantiles[:first]).all()
    for at in range(first, 400):
        assert quantiles[at] == pytest.approx(np.quantile(losses[:at], 1 - chance, method="weibull"))
        beyond = np.maximum(losses[:at] - quantiles[at], 0).sum() / (chance * (at + 1))
        assert shortfalls[at] == pytest.approx(quantiles[at] + beyond)


def test_the_zones_are_basels():
    found = [zones(np.arange(250) < count, 0.01)[0] for count in range(12)]
    assert found == [0] * 5 + [1] * 5 + [2] * 2
    assert zones(np.zeros(12, dtype=bool), 0.001).tolist() == [0]


def test_a_red_zone_long_ago_is_the_worst_zone_and_is_never_called_no_clear_error():
    returns = with_breaches(2500, [*range(0, 250, 25), *range(500, 2500, 130)])
    result = value_at_risk(track(returns))
    assert list(result.table.iloc[0][["zone", "worst_zone"]]) == ["green", "red"]
    assert "fails no test of its 99% VaR, but was in Basel's red zone" in str(result)
    assert "10 breaches in the 250 dates up to 1950-12-15" in result._red_zones["a"]
    assert "shows no clear error" in verdict(with_breaches(2500, range(0, 2500, 100)))


@pytest.mark.parametrize(("n", "count"), [(16, 2), (24, 3), (22, 4), (14, 7)])
def test_the_cluster_test_holds_its_level_over_every_placing_of_the_breaches(n, count):
    found = [clusters(with_breaches(n, places) < 0) for places in itertools.combinations(range(n), count)]
    assert np.mean([each.close for each in found]) == pytest.approx(found[0].expected)
    p_values = np.array([each.p_value for each in found])
    assert all(np.mean(p_values <= p) <= p + 1e-12 for p in {0.25, *p_values[p_values < 0.25]})


def test_the_verdict_tells_the_level_from_the_tails_and_from_clusters():
    rng = np.random.default_rng(3)
    fat = rng.standard_t(5, 8000) * np.sqrt(3 / 5)
    assert "The level is wrong: returns are 1.30 times" in verdict(1.3 * normal(8000))
    assert "The level is wrong: returns are 0.70 times" in verdict(0.7 * normal(8000))
    assert "The variance shows no such error" in verdict(fat)
    assert "fatter" in verdict(fat)
    assert "The level is wrong (" in verdict(1.3 * fat)
    assert "no clear error" in verdict(fat, distribution=5)
    assert "no clear error" in verdict(1.3 * fat, distribution="empirical")
    bunched = verdict(with_breaches(2500, [start + day for start in range(0, 2500, 500) for day in range(5)]))
    assert "25 breaches against 25.0 expected. The breaches cluster" in bunched


def test_a_year_cannot_confirm_a_var_and_a_small_chi_squared_p_value_does_not_fail_it():
    result = value_at_risk(track(with_breaches(250, [100, 101])))
    assert result.table["dq_p"].iloc[0] < 0.001
    assert "fails no test of its 99% VaR, but the data cannot confirm it" in str(result)


def test_a_right_forecast_seldom_fails():
    models = range(300)
    result = value_at_risk(track(normal((1000, 300)), models=models))
    assert len(result._failed) <= 15


def test_overlapping_outcomes_are_thinned_from_the_first():
    returns = 1.5 * normal(1000)
    result = value_at_risk(track(returns, horizon=10))
    assert result.history("a", "equal_weight")["return"].to_numpy() == pytest.approx(returns[::10])
    assert "origins_apart" in [note.code for note in result.notes]


def test_losses_go_into_compare_scores_on_the_dates_that_all_models_have():
    predicted = np.tile([1.0, 0.5], (2000, 1))
    predicted[:100, 1] = np.nan
    result = value_at_risk(track(normal(2000), predicted))
    assert result.table["n"].tolist() == [2000, 1900]
    assert "dates_without_var" in [note.code for note in result.notes]
    assert result.losses("equal_weight").shape == (1900, 2)
    assert compare_scores(result.losses("equal_weight")).best == "a"
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    with pytest.raises(InputError, match="Use one of 'equal_weight'"):
        result.losses("desk")


def test_a_model_without_any_var_does_not_stop_the_others():
    result = value_at_risk(track(normal(300), np.tile([1.0, np.nan], (300, 1))))
    assert result.table["n"].tolist() == [300, 0]
    assert "'b' has too few dates" in result.to_markdown()


@pytest.mark.parametrize(
    ("n", "options", "remedy"),
    [
        (300, {"level": 99}, "level=0.99"),
        (300, {"level": 0.025}, "level=0.975"),
        (300, {"level": 0.5}, "between 0.5 and 1"),
        (300, {"level": 1}, "between 0.5 and 1"),
        (300, {"level": "high"}, "one real number"),
        (300, {"distribution": "t"}, "distribution=5"),
        (300, {"distribution": 2}, "more than 2"),
        (255, {"distribution": "empirical"}, "250 dates to learn from"),
        (9, {}, "longer sample"),
    ],
)
def test_bad_input_names_the_remedy(n, options, remedy):
    with pytest.raises(InputError, match=remedy):
        value_at_risk(track(normal(n)), **options)


def test_outcomes_of_unknown_length_still_have_their_breaches_counted():
    known = track(1.5 * normal(300))
    result = value_at_risk(replace(known, rows=np.full(300, np.nan)))
    lacking = ["dq_p", "fz0"]
    assert result.table[lacking].isna().all(axis=None)
    assert result.table.drop(columns=lacking).equals(value_at_risk(known).table.drop(columns=lacking))
    assert result.notes[0].code == "earlier_release"
