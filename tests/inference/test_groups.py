import datetime
import pickle

import numpy as np
import pandas as pd
import pytest

from corrscore import InputError, compare_scores
from corrscore._wording import Dialect, speaking
from corrscore.inference import compare_groups, rows_between

DAYS = pd.date_range("2007-12-30", "2009-12-31")
LOSSES = pd.DataFrame(np.random.default_rng(0).normal(size=(len(DAYS), 2)), DAYS, ["calm", "<crisis>"])
LOSSES["calm"] += np.where(DAYS.year == 2008, 2, -2)
ROWS = np.arange(len(DAYS))


def grouped(groups, losses=LOSSES, reach=3, **options):
    return compare_groups(losses, ROWS, reach, groups, n_boot=200, **options)


@pytest.mark.parametrize(
    "index",
    [
        DAYS,
        DAYS.tz_localize("Asia/Tokyo"),
        DAYS + pd.Timedelta("16h"),
        DAYS.to_period("D"),
        DAYS.as_unit("s"),
    ],
)
@pytest.mark.parametrize(
    ("start", "end", "first", "last"),
    [
        ("2008", 2008, "2008-01-01", "2008-12-31"),
        ("2008-09", "2008q4", "2008-09-01", "2008-12-31"),
        (20080915, "200810", "2008-09-15", "2008-10-31"),
        (np.int64(200809), 20080902.0, "2008-09-01", "2008-09-02"),
        (None, "2008-02", "2007-12-30", "2008-02-29"),
        (datetime.date(2009, 5, 1), None, "2009-05-01", "2009-12-31"),
        (pd.Timestamp("2008-03-01"), pd.Timestamp("2008-03-01"), "2008-03-01", "2008-03-01"),
        (pd.Period("2008-04"), np.datetime64("2008-05"), "2008-04-01", "2008-05-31"),
    ],
)
def test_both_ends_are_included(index, start, end, first, last):
    assert list(DAYS[rows_between(index, start, end)]) == list(pd.date_range(first, last))


def test_a_time_with_a_zone_is_an_instant():
    hours = pd.date_range("2020-01-01", periods=48, freq="60min", tz="Asia/Tokyo")
    assert list(rows_between(hours, "2020-01-01 01:00Z", "2020-01-01 12:00")) == [10, 11, 12]


def test_numbers_and_row_positions():
    assert list(rows_between(pd.Index(2000 + np.arange(36) / 12), "2001", 2001 + 1 / 12)) == [12, 13]
    origins = pd.Index([10, 20, 30], name="origin")
    assert list(rows_between(origins, 20, 30)) == [1, 2]
    with speaking(Dialect(first_index=1)):
        assert list(rows_between(origins, 21, 30)) == [1]


@pytest.mark.parametrize(
    ("index", "start", "end", "message"),
    [
        (DAYS, "2009", "2008", "no origin from '2009' to '2008'.*2007-12-30 to 2009-12-31"),
        (DAYS, "01/02/2008", None, "start is '01/02/2008', which is not a date"),
        (DAYS, None, "2008-13", "end is '2008-13'"),
        (DAYS, 20081301, None, "start is 20081301, which is not a date"),
        (DAYS[:0], None, None, "No origin was scored, so"),
        (DAYS, 0, 100, "start is 0"),
        (DAYS, pd.NaT, None, "not a date"),
        (DAYS, "2008-01-01 10:00Z", None, "no time zone"),
        (pd.Index([10, 20], name="origin"), "2008", None, "numbers, not dates.*row 10 to 20"),
    ],
)
def test_bad_ends_are_refused(index, start, end, message):
    with pytest.raises(InputError, match=message):
        rows_between(index, start, end)


def test_each_year_is_compared_alone_and_a_short_one_is_left_out():
    result = pickle.loads(pickle.dumps(grouped("year", alpha=0.2)))
    assert {year: each.survivors for year, each in result.items()} == {2008: ["<crisis>"], 2009: ["calm"]}
    alone = compare_scores(LOSSES.loc["2008"], h=3, n_boot=200, alpha=0.2).table
    pd.testing.assert_frame_equal(result.table.loc[2008], alone.assign(n_dates=366))
    assert "2007 (2 origins)" in result.notes[0]
    assert "differs among the 2 groups" in str(result)
    assert "<crisis>" not in result._repr_html_()


def test_ranges_may_overlap_and_have_any_name():
    result = grouped({("all", 1): (None, None), "autumn": ["2008-09", "2008-11"]})
    assert result.table["n_dates"].tolist() == [733, 733, 91, 91]
    assert list(result) == [("all", 1), "autumn"]


@pytest.mark.parametrize("dates", [list, pd.to_datetime, lambda text: pd.PeriodIndex(text, freq="D")])
@pytest.mark.parametrize("labels", [["a", "b"], [True, False], pd.Categorical([1, 2])])
def test_labels_are_read_as_of_the_origin(dates, labels):
    result = grouped(pd.Series(labels, dates(["2008-01-01", "2009-12-01"])))
    assert list(result) == list(labels)
    assert result.table["n_dates"].tolist() == [700, 700, 31, 31]
    assert "2 origins" in result.notes[0]


def test_a_group_has_its_own_overlap():
    result = grouped(pd.Series(ROWS % 5 == 0, DAYS), reach=10)
    assert "h = 2." in str(result[True])
    assert "h = 8." in str(result[False])


@pytest.mark.parametrize(
    ("groups", "options", "message"),
    [
        ("decade", {}, "Pass 'year'"),
        ({"a": "2008"}, {}, "a start and an end"),
        ({"a": ("soon", None)}, {}, "In the group 'a', start is 'soon'"),
        ({"a": ("2020", None)}, {}, "No group has two origins"),
        (pd.Series(["a", "b"]), {}, "groups"),
        (LOSSES["calm"], {}, "Cut the numbers into a few classes"),
        ("year", {"losses": LOSSES[:0]}, "No origin was scored, so"),
        ("year", {"alpha": 5}, "alpha is 5"),
        ("year", {"losses": LOSSES.set_axis(pd.Index(ROWS, name="origin"))}, "no calendar dates"),
    ],
)
def test_bad_groups_are_refused(groups, options, message):
    with pytest.raises(InputError, match=message):
        grouped(groups, **options)
