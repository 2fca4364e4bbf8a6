"""What the pictures show, and how matplotlib draws it."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from corrscore import InputError
from corrscore.report import ReportData, picture_data, plot, saved_views, write_page
from tests.report.conftest import DATES, backtest, with_study

GAPPY = np.array([[1.0, 2, np.nan], [2, 3, 4], [np.nan, 4, 5]])


def drawn(subject, kind, model=None, size=None, **options):
    return plot(subject, kind, None, model, Figure(size, layout="constrained").add_subplot(), options)


def test_the_leaderboard_fills_the_dots_of_the_set_and_its_legend_says_so(subject):
    scores = subject.results["loss"].scores
    ax = drawn(ReportData({"loss": backtest({**scores, "crisis": scores["calm"][::-1] + 3})}), "leaderboard")
    names = [tick.get_text() for tick in ax.get_yticklabels()]
    faces = dict(zip(names, map(to_hex, ax.collections[1].get_facecolors()), strict=True))
    assert faces == {"calm": "#1f63b5", "twin": "#1f63b5", "crisis": "#ffffff"}
    legend = ax.get_legend()
    key = zip(legend.get_texts(), legend.get_lines(), strict=True)
    assert {text.get_text(): to_hex(dot.get_markerfacecolor()) for text, dot in key} == {
        "in the 90% set": "#1f63b5",
        "ruled out": "#ffffff",
    }


def test_the_periods_show_who_leads_and_who_is_ruled_out(subject):
    data = picture_data(subject, "periods", None, None, {})
    assert (data["labels"], data["columns"]) == (["calm", "twin", "crisis"], ["2010", "2011", "2012"])
    meaning = np.array(data["key"])[data["values"].astype(int)]
    assert list(meaning[2]) == ["ruled out", "lowest mean", "ruled out"]
    assert list(meaning[:2, 1]) == ["ruled out", "ruled out"]
    ranks = subject.results["loss"].to_frame().groupby(DATES.year).mean().rank(axis=1)[data["labels"]]
    np.testing.assert_array_equal(data["texts"].astype(float), ranks.T)
    ax = drawn(subject, "periods", groups={"$early$": (None, "2010"), "late": ("2012", None)}, alpha=0.2)
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["$early$", "late"]
    assert "in the 80% set" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_assets_plot_draws_the_counts_by_date(subject):
    counts = np.arange(len(DATES)) // 10 + 2
    line = drawn(with_study(subject, n_assets=counts), "assets").lines[0]
    np.testing.assert_array_equal(line.get_ydata(), counts)
    assert pd.DatetimeIndex(line.get_xdata()).equals(DATES)
    with pytest.raises(InputError, match='universe="available"'):
        drawn(subject, "assets")


def test_an_error_map_says_what_it_lacks(subject):
    data = picture_data(with_study(subject, errors={"calm": GAPPY}), "errors", None, None, {})
    assert data["limits"] == (1, 5)
    assert "never scored together" in data["subtitle"]
    assert drawn(with_study(subject, errors={"calm": GAPPY}), "errors").images[0].get_array().mask[0, 2]
    with pytest.raises(InputError, match="not kept above 1,000 assets"):
        drawn(subject, "errors")


def test_one_wild_entry_does_not_take_the_colour_scale(subject):
    errors = np.random.default_rng(0).uniform(1, 2, size=(12, 12))
    errors[3, 3] = 400
    data = picture_data(with_study(subject, errors={"calm": errors}), "errors", None, None, {})
    assert 1.5 < data["limits"][1] < 2
    assert "up to 400" in data["subtitle"]


@pytest.mark.parametrize("kind", ["leaderboard", "cumulative", "pairwise", "periods", "errors", "assets"])
def test_nothing_is_cut_off_in_a_journals_column(subject, kind):
    long = "DECO (equicorrelation) & shrinkage"
    result = backtest(dict(zip(["b", "c", long], subject.results["loss"].scores.values(), strict=True)))
    full = with_study(
        ReportData({"squared_frobenius": result}), errors={long: GAPPY}, n_assets=np.arange(len(DATES))
    )
    ax = drawn(full, kind, size=(3.3, 2.6))
    FigureCanvasAgg(ax.figure).draw()
    left, bottom, right, top = ax.get_tightbbox().extents / ax.figure.dpi
    assert min(left, bottom, 3.3 - right, 2.6 - top) > -0.01
    assert min(ax.bbox.size) / ax.figure.dpi > 1


def test_saved_pictures_are_those_that_a_plot_would_draw(subject):
    full = with_study(
        subject, errors=dict.fromkeys(["crisis", "calm"], GAPPY), n_assets=np.arange(len(DATES))
    )
    views = saved_views(full)
    saved = {(kind, None): data for kind, data in (views["scores"]["loss"] | views["others"]).items()}
    saved |= {("errors", model): data for model, data in views["errors"].items()}
    assert len(saved) == 7
    for (kind, model), data in saved.items():
        assert repr(data) == repr(picture_data(full, kind, None, model, {}))


@pytest.mark.filterwarnings("error")
def test_the_report_leaves_other_scripts_to_the_browser(tmp_path):
    named = with_study(
        ReportData({"loss": backtest({"模型": [1, 2, 4]})}), errors={"模型": GAPPY}, assets=["株", "b", "c"]
    )
    assert 'alt="Errors of 模型' in write_page(named, tmp_path / "report.html", "loss", {}).read_text("utf-8")


def test_the_report_gives_periods_where_there_are_dates_enough(subject, tmp_path, monkeypatch):
    monkeypatch.setattr("corrscore.report._page.image", lambda picture, size=None: f"[{picture.title}]")

    def page(shown, **options):
        return write_page(shown, tmp_path / "report.html", "loss", options).read_text(encoding="utf-8")

    text = page(with_study(subject, n_assets=np.arange(len(DATES))))
    places = [text.index(part) for part in ("<h2>Which", "<h2>When", "<th>2011</th>", "[Assets scored]")]
    assert places == sorted(places)
    assert "not kept above 1,000 assets" in text
    text = page(subject, groups={"<i>": ("2011", "2011"), "rest": ("2012", None)})
    assert ("<th>&lt;i&gt;</th>" in text, "<th>2011</th>" in text, "[Assets" in text) == (True, False, False)
    scores = subject.results["loss"].scores
    for dates in (None, pd.date_range("1980-01-01", periods=len(DATES), freq="QS")):
        assert "Each period" not in page(ReportData({"loss": backtest(scores, dates)}))
    with pytest.raises(InputError, match="no calendar dates"):
        page(ReportData({"loss": backtest(scores, None)}), groups="year")
