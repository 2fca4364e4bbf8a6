import numpy as np
import pandas as pd
import pytest

from corrscore import InputError, asymmetric_weighted_mean


def test_the_median_itself_counts_as_severe():
    assert asymmetric_weighted_mean([1, 2, 6], [5, 6, 7], kappa=2) == pytest.approx((1 + 4 + 12) / 5)
    assert asymmetric_weighted_mean([1, 2, 6], [5, 6, 7]) == pytest.approx(3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], None), "severity_fn"),
        (([1, 2], [1, 2, 3]), "length"),
        (([1, 2], [1, np.nan]), "severity has a missing"),
        (([1, 2], [1, 2], -1), "kappa"),
        ((pd.Series([1, 2]), pd.Series([1, 2], index=[1, 0])), "same index"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        asymmetric_weighted_mean(*arguments)
