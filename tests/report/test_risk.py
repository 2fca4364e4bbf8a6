"""Calibration, portfolios and ranks: in the printout, the plots and the report."""

import re
from html import escape

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from corrscore import InputError, walk_forward

RNG = np.random.default_rng(3)
RETURNS = pd.DataFrame(RNG.normal(size=(820, 3)), pd.bdate_range("2010-01-01", periods=820), list("abc"))
OUTCOMES = np.array([RETURNS[t : t + 10].cov() for t in range(20, 820, 10)])
MODELS = {"<low>": lambda history: np.eye(3) / 4, "right": lambda history: np.diag([0.98, 1.0, 1.02])}
#: Three matrices whose entries off the diagonal lie far below any outcome's.
TOO_LOW = {"kind": "ensemble", "draws": [np.eye(3) * (2 + x) - x for x in (0.8, 0.85, 0.9)]}


def run(models, **options):
    settings = {"window": 20, "target": "covariance", "scores": ["qlike"], "diagnostics": True}
    return walk_forward(RETURNS, models, 10, **settings | options)


@pytest.fixture(scope="module")
def evaluation():
    return run({**MODELS, "spread": lambda history: TOO_LOW}, portfolios={"<i>": [1, -1, 0]})


def drawn(evaluation, kind, **options):
    return evaluation.plot(kind, ax=Figure().add_subplot(), **options)


def test_the_printout_warns_of_a_miscalibrated_winner_only(evaluation):
    assert "Risk:" not in str(evaluation)
    worse = {"<low>": MODELS["<low>"], "lower": lambda history: np.eye(3) / 9}
    assert re.findall(r"^Risk: (\S+ \w+)", str(run(worse)), re.MULTILINE) == ["'<low>' understates"]
    assert "Risk:" not in str(run(worse, diagnostics=False))


def test_each_ratio_is_in_the_row_of_its_check_and_the_colour_of_its_model(evaluation):
    ax = drawn(evaluation, "calibration", model=["<low>", "right"], alpha=0.2)
    intervals, dots = ax.collections
    checks = [tick.get_text() for tick in ax.get_yticklabels()]
    key = zip(ax.get_legend().get_lines(), ax.get_legend().get_texts(), strict=True)
    models = {to_hex(dot.get_color()): text.get_text() for dot, text in key}
    found = {
        (models[to_hex(colour)], checks[round(row)]): [ratio, *ends[:, 0]]
        for (ratio, row), colour, ends in zip(
            dots.get_offsets(), dots.get_facecolors(), intervals.get_segments(), strict=True
        )
    }
    table = evaluation.calibration(alpha=0.2).table
    assert len(found) == 12
    for names, values in found.items():
        np.testing.assert_allclose(values, table.loc[names, ["ratio", "ci_lo", "ci_hi"]])


def test_rolling_calibration_is_a_trailing_mean(evaluation):
    line = drawn(evaluation, "rolling_calibration", model="<low>", window=30).lines[0]
    ratios = 4 * np.trace(OUTCOMES, axis1=1, axis2=2) / 3
    np.testing.assert_allclose(line.get_ydata(), [ratios[t - 30 : t].mean() for t in range(30, 81)])
    assert line.get_xdata()[0] == evaluation["qlike"].to_frame().index[29]


def test_the_ranks_are_of_the_best_model_that_has_any(evaluation):
    ax = drawn(evaluation, "ranks")
    assert ax.get_title("left") == "Ranks: spread"
    shares = [bar.get_height() for bar in ax.containers[0]]
    assert (sum(shares[:7]), sum(shares[7:])) == (0, pytest.approx(1))


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("ranks", {"model": "right"}, "'right' forecasts a point.*sampling_noise=True"),
        ("rolling_calibration", {"window": 81}, "80 origins"),
        ("calibration", {"benchmark": "right"}, "takes no 'benchmark'. It takes 'alpha'"),
    ],
)
def test_refusals(evaluation, kind, options, message):
    with pytest.raises(InputError, match=message):
        evaluation.plot(kind, **options)


@pytest.mark.parametrize("kind", ["calibration", "rolling_calibration", "ranks"])
def test_without_diagnostics_the_argument_is_named(kind):
    with pytest.raises(InputError, match="diagnostics=True"):
        run(MODELS, diagnostics=False, step=200).plot(kind)


def test_a_forecast_without_an_inverse_keeps_its_other_checks():
    singular = run(lambda history: np.full((3, 3), 2.0), scores=["squared_frobenius"])
    assert drawn(singular, "calibration").collections[1].get_offsets()[:, 0].count() == 3
    lines = drawn(singular, "rolling_calibration").lines[:5]
    assert [bool(np.isnan(line.get_ydata()).all()) for line in lines] == [False, True, False, False, True]


def test_the_report_gives_a_note_on_lost_checks_once(tmp_path, monkeypatch):
    monkeypatch.setattr("corrscore.report._page.image", lambda picture, size=None: "")
    result = run(lambda history: np.full((3, 3), 0.25), scores="squared_frobenius")
    assert result.to_html(tmp_path / "report.html").read_text("utf-8").count("have no inverse") == 1


def test_the_report_answers_its_three_questions_in_order(evaluation, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "corrscore.report._page.image", lambda picture, size=None: f"[{escape(picture.title)}]"
    )
    text = evaluation.to_html(tmp_path / "report.html").read_text(encoding="utf-8")
    parts = [
        "<h2>Which",
        "<h2>Is its",
        "[Calibration]",
        "Portfolio: &lt;i&gt;",
        "[Ranks: spread]",
        "<h2>When",
    ]
    places = [text.index(part) for part in [*parts, "[Rolling calibration: right]"]]
    assert places == sorted(places)
    assert "<low>" not in text
    assert re.search(r"<dt>Is its risk right\?</dt><dd>&#x27;right&#x27; ", text)
    ratio = evaluation.calibration().table.loc[("<low>", "assets"), "ratio"]
    assert f'<th>&lt;low&gt;</th><td class="number flagged">{ratio:.2f} *</td>' in text
    volatility = np.sqrt(OUTCOMES.mean())
    assert (
        f'<th>&lt;low&gt;</th><td class="number">{volatility:.4f}</td><td class="number">0.2887</td>' in text
    )
    text = (
        run(lambda history: np.eye(3), target="correlation")
        .to_html(tmp_path / "report.html")
        .read_text("utf-8")
    )
    assert ("[Calibration]" in text, "turnover" in text, "[Ranks" in text) == (True, False, False)
