import numpy as np
import pytest

from corrscore.study import Array, Record, concat, digest, identity_of


def record(origins, models, assets):
    """Each number is made of its labels, so that a wrong place shows."""
    numbers = np.add.outer(origins, [ord(model) / 1000 for model in models])
    keys = np.array([ord(asset) for asset in assets], dtype=float)
    sums = np.multiply.outer(numbers.sum(axis=0), np.outer(keys, keys))
    arrays = {
        "each": Array(("origin", "model"), numbers),
        "shared": Array(("origin",), np.array(origins)),
        "sum": Array(("model", "asset", "asset"), sums),
    }
    return Record({"origin": list(origins), "model": list(models), "asset": list(assets)}, arrays)


def assert_same(one, other):
    assert one.to_plain()["labels"] == other.to_plain()["labels"]
    assert one.arrays.keys() == other.arrays.keys()
    for name in one.arrays:
        np.testing.assert_allclose(one[name], other[name], rtol=1e-14)


def test_records_join_along_any_axis_and_line_up_the_others_by_label():
    whole = record([1, 2, 5], "ab", "xyz")
    assert_same(concat([record([1], "ab", "xyz"), record([2, 5], "ba", "zxy")], "origin"), whole)
    assert_same(concat([record([1, 2, 5], "a", "xyz"), record([1, 2, 5], "b", "yzx")], "model"), whole)
    assert_same(Record.from_plain(whole.to_plain()), whole)


def test_a_sum_is_cut_by_any_axis_but_the_origins():
    whole = record([1, 2, 5], "ab", "xyz")
    assert_same(whole.take("model", [1]).take("asset", [2, 0]), record([1, 2, 5], "b", "zx"))
    assert_same(whole.take("origin", [0, 2]), record([1, 5], "ab", "xyz").without("asset"))


def test_what_one_record_lacks_is_missing_and_a_new_asset_has_summed_nothing():
    early, late = record([1], "a", "x"), record([2], "a", "xy")
    assert concat([early, late], "origin")["sum"][0, 1, 1] == late["sum"][0, 1, 1]
    joined = concat([early.without("model"), late], "origin")
    np.testing.assert_array_equal(joined["each"][:, 0], [np.nan, late["each"][0, 0]])
    assert "sum" not in joined


def test_an_array_that_does_not_fit_its_labels_is_refused():
    plain = record([1, 2], "a", "x").to_plain()
    plain["labels"]["origin"].pop()
    with pytest.raises(ValueError, match="origin"):
        Record.from_plain(plain)


def test_a_digest_is_of_content():
    assert digest({"p": 1, "w": [1, 2]}) == digest({"w": np.array([1.0, 2.0]), "p": 1.0})
    large = np.ones(10_000)
    assert digest(large) != digest(np.where(np.arange(10_000) == 5_000, 2, large))
    assert digest(["ab", "c"]) != digest(["a", "bc"])


def test_functions_are_told_apart_by_their_code_and_by_what_they_read():
    def scaled(by):
        return lambda forecast, y: by * abs(forecast - y).sum()

    one = identity_of(scaled(1))
    assert not one.differs(identity_of(scaled(1)), by_data=True)
    assert one.differs(identity_of(scaled(2)), by_data=True)
    assert not one.differs(identity_of(scaled(2)), by_data=False)
    assert one.differs(identity_of(lambda forecast, y: abs(forecast - y).max()), by_data=False)
