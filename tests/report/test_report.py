"""The printout, the pictures and the HTML page."""

import base64
import re
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from corrscore import BacktestError, CorrscoreWarning, InputError, compare_scores, walk_forward
from corrscore._embedding import evaluation_from_parts, evaluation_parts

NAMES = ["<b>x</b>", "a$b$", "_ewma"]
RNG = np.random.default_rng(0)
RETURNS = pd.DataFrame(
    RNG.normal(size=(1500, 3)) + RNG.normal(size=(1500, 1)),
    pd.bdate_range("2010-01-01", periods=1500),
    ["$\\x$", "S&P", "_c"],
)
MODELS = dict(zip(NAMES, [lambda h: np.eye(3), lambda h: h.corr(), lambda h: h[-10:].corr()], strict=True))


@pytest.fixture(scope="module")
def evaluation():
    return walk_forward(RETURNS, MODELS, 20, window=200)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)

    def pictures(self):
        sources = [link.split(",")[1] for link in self.links if link.startswith("data:image/svg")]
        return [ElementTree.fromstring(base64.b64decode(source)) for source in sources]


def axes():
    return Figure().add_subplot()


def test_the_printout_has_the_means_the_set_and_the_verdict(evaluation):
    text, means = str(evaluation), evaluation.summary()
    assert "3 models scored at 65 dates from 2010-10-07" in text
    assert "squared_frobenius: 'a$b$' is the best model" in text
    rows = re.findall(r"^  (\S+) +([\d.]+)( \*)? +([\d.]+)", text, re.MULTILINE)
    assert [(name, star) for name, _, star, _ in rows] == [("a$b$", " *"), ("_ewma", ""), ("<b>x</b>", "")]
    for name, first, _, second in rows:
        assert [float(first), float(second)] == pytest.approx(list(means.loc[name]), rel=1e-4)


def test_compare_passes_its_options_on(evaluation):
    options = {"benchmark": "_ewma", "alpha": 0.2, "n_boot": 200}
    expected = compare_scores(evaluation["energy"], **options).table
    pd.testing.assert_frame_equal(evaluation.compare("energy", **options).table, expected)


def test_the_leaderboard_draws_the_table(evaluation):
    ax, table = axes(), evaluation.compare(benchmark="_ewma").table
    assert evaluation.plot(ax=ax, benchmark="_ewma") is ax
    intervals, dots = ax.collections
    assert [tick.get_text() for tick in ax.get_yticklabels()] == list(table.index)
    np.testing.assert_allclose(dots.get_offsets()[:, 0], table["diff"])
    np.testing.assert_allclose(np.array(intervals.get_segments())[:, :, 0], table[["ci_lo", "ci_hi"]])


def test_the_cumulative_plot_draws_the_running_difference(evaluation):
    scores = evaluation["energy"].scores
    ax = evaluation.plot("cumulative", score="energy", model="_ewma", ax=axes())
    np.testing.assert_allclose(ax.lines[0].get_ydata(), np.cumsum(scores["_ewma"] - scores["a$b$"]))
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["a$b$", "_ewma"]


def test_the_pairwise_plot_says_which_of_two_is_better(evaluation):
    cells = evaluation.plot("pairwise", ax=axes()).images[0].get_array()
    assert (cells[0, 2], cells[2, 0]) == (-3, 3)


def test_the_error_map_is_the_root_mean_square_error(evaluation):
    outcomes = np.array([RETURNS[t : t + 20].corr() for t in range(200, 1500, 20)])
    expected = np.sqrt(np.mean((np.eye(3) - outcomes) ** 2, axis=0))
    ax = evaluation.plot("errors", model="<b>x</b>", ax=axes())
    np.testing.assert_allclose(ax.images[0].get_array().filled(0), expected, atol=1e-12)
    assert [tick.get_text() for tick in ax.get_xticklabels()] == list(RETURNS)


def test_without_axes_a_figure_is_made(evaluation):
    matplotlib.use("agg")
    import matplotlib.pyplot as plt

    figure = evaluation.plot().figure
    assert figure is plt.gcf()
    plt.close(figure)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "pie"}, "'leaderboard'"),
        ({"score": "qlike"}, "Use one of 'squared_frobenius', 'energy'"),
        ({"kind": "errors", "model": "dcc"}, "'dcc', which was not evaluated"),
        ({"kind": "errors", "alpha": 0.1}, "takes no 'alpha'"),
        ({"model": "_ewma"}, "every model"),
        ({"ax": 3}, "Axes"),
    ],
)
def test_plot_refusals(evaluation, options, message):
    with pytest.raises(InputError, match=message):
        evaluation.plot(**options)


def test_the_page_is_self_contained_and_names_stay_text(evaluation, tmp_path):
    with matplotlib.rc_context({"text.usetex": True}):
        page = Page(evaluation.to_html(tmp_path / "report.html", score="energy", alpha=0.2))
    assert all(link.startswith("data:") for link in page.links)
    assert not page.tags & {"b", "script", "iframe"}
    assert set(NAMES) <= set(page.texts)
    text = " ".join(page.texts)
    assert "By the score energy" in text
    assert "80% confidence" in text
    assert re.search(r"window\s+200", text)
    drawn = [set(picture.itertext()) for picture in page.pictures()]
    assert len(drawn) == 9
    assert all(set(NAMES) <= texts for texts in drawn[:6])
    assert all(set(RETURNS) <= texts for texts in drawn[6:])
    links = [
        value
        for picture in page.pictures()
        for node in picture.iter()
        for key, value in node.items()
        if "href" in key
    ]
    assert all(link.startswith(("#", "data:")) for link in links)


def test_a_page_without_enough_origins_says_so(tmp_path):
    with pytest.raises(BacktestError) as caught:
        walk_forward(RETURNS, lambda history: history["<i>"], 20, window=200, on_error="skip", step=500)
    page = Page(caught.value.partial.to_html(tmp_path / "report.html"))
    assert "No verdict" in " ".join(page.texts)
    assert sum("KeyError: '<i>'" in text for text in page.texts) == 4


def test_a_missing_matplotlib_or_folder_is_named(evaluation, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="folder that exists"):
        evaluation.to_html(tmp_path / "nowhere" / "report.html")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        evaluation.plot()
    with pytest.warns(CorrscoreWarning, match="no pictures.*pip install matplotlib"):
        page = evaluation.to_html(tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("Holm p" in page, "pip install matplotlib" in page, "<img" in page) == (True, True, False)


def test_an_evaluation_survives_as_plain_data(evaluation):
    parts = evaluation_parts(evaluation)
    again = evaluation_from_parts(parts)
    assert str(again) == str(evaluation)
    assert (again._study.settings.shown(), again._study.assets) == (
        evaluation._study.settings.shown(),
        list(RETURNS),
    )
    pd.testing.assert_frame_equal(again["energy"].to_frame(), evaluation["energy"].to_frame())
    np.testing.assert_equal(again._study.error_maps(), evaluation._study.error_maps())
    with pytest.raises(InputError, match="format 2"):
        evaluation_from_parts({**parts, "format": 3})
