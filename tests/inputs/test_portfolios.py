"""What identifies a portfolio."""

import numpy as np
import pandas as pd
import pytest

from corrscore.inputs import RunAxes, as_portfolio

DAYS = pd.bdate_range("2020-01-01", periods=40)
TABLE = pd.DataFrame([[0.5, 0.5], [0.2, 0.8]], DAYS[[0, 10]], ["a", "b"])


def identity(weights, rows=40, assets=("a", "b")):
    found = as_portfolio(weights, "mine", RunAxes(DAYS[:rows], rows, assets, 2, "returns")).identity()
    return {**found, "weights": found["weights"].tolist()}


def test_identity_ignores_the_length_of_the_run_and_the_order_of_columns():
    assert identity(TABLE) == identity(TABLE, rows=30) == identity(TABLE[["b", "a"]])


@pytest.mark.parametrize("other", [TABLE.set_axis(DAYS[[0, 11]]), TABLE + np.diag([0, 1e-12])])
def test_identity_changes_with_one_date_or_one_weight(other):
    assert identity(other) != identity(TABLE)


def test_identity_changes_with_the_assets():
    assert identity([0.5, 0.5]) != identity([0.5, 0.5], assets=("a", "c"))
