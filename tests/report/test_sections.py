"""VaR, performance, alarms, breakdowns and grids, in the pictures and in the report."""

import re
import shutil
import subprocess
from html import unescape

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import corrscore
from corrscore import InputError, stored, walk_forward
from corrscore.report import picture_data

RNG = np.random.default_rng(5)
SCALES = np.array([0.02, 0.01, 0.001])
RETURNS = pd.DataFrame(
    SCALES * RNG.normal(size=(620, 3)), pd.bdate_range("2010-01-01", periods=620), ["oil", "equity", "bond"]
)
TRUE = np.diag(SCALES**2)
MODELS = {"true": lambda past: TRUE, "bad": lambda past: TRUE * [1, 1, 0.1], "high": lambda past: 2 * TRUE}
DESKS = {f"trading desk {at}": [1, at, -1] for at in range(7)}
GROUPS = {"oil": "<risky>", "equity": "<risky>", "bond": "safe"}


def run(models=MODELS, returns=RETURNS, **options):
    settings = {"window": 20, "target": "covariance", "demean": False, "scores": "qlike"}
    return walk_forward(returns, models, 1, **settings | options)


@pytest.fixture(scope="module")
def evaluation():
    return run(breakdown=True, portfolios=DESKS)


@pytest.fixture
def page(tmp_path, monkeypatch):
    monkeypatch.setattr("corrscore.report._page.image", lambda picture, size=None: f"[{picture.title}]")
    return lambda result, **options: unescape(
        result.to_html(tmp_path / "r.html", **options).read_text("utf-8")
    )


def drawn(result, kind, **options):
    return result.plot(kind, ax=Figure().add_subplot(), **options)


def looks(ax):
    key = zip(ax.get_legend().get_texts(), ax.get_legend().get_lines(), strict=True)
    return {text.get_text(): (to_hex(line.get_color()), line.get_linestyle()) for text, line in key}


def test_a_model_has_one_colour_in_every_picture(evaluation):
    colours = {
        looks(drawn(evaluation, "cumulative"))["high"][0],
        looks(drawn(evaluation, "cumulative", model="high", benchmark="bad"))["high"][0],
        looks(drawn(evaluation, "calibration"))["high"][0],
        looks(drawn(evaluation, "calibration", model="high"))["high"][0],
        looks(drawn(evaluation, "breakdown", by="direction"))["high"][0],
        looks(drawn(evaluation, "var", model="high"))["99% VaR"][0],
    }
    assert len(colours) == 1


@pytest.mark.parametrize("kind", ["rolling_calibration", "monitor"])
def test_twelve_lines_differ_in_colour_and_half_are_dashed(evaluation, kind):
    colours, dashes = zip(*looks(drawn(evaluation, kind)).values(), strict=True)
    assert (len(set(colours)), dashes.count("-")) == (12, 6)


def test_the_picture_of_var_marks_the_losses_beyond_it(evaluation):
    breaches, var, returns = drawn(
        evaluation, "var", model="true", portfolio="equal_weight", level=0.95
    ).lines
    actual = RETURNS.mean(axis=1).to_numpy()[20:]
    limit = -1.6448536 * np.sqrt(TRUE.sum()) / 3
    np.testing.assert_allclose(returns.get_ydata(), actual)
    np.testing.assert_allclose(var.get_ydata(), limit)
    np.testing.assert_allclose(breaches.get_ydata(), np.where(actual < limit, actual, np.nan))


def test_the_picture_of_alarms_crosses_its_line_at_the_alarm(evaluation):
    ax = drawn(evaluation, "monitor", model="bad", alpha=0.01)
    evidence, level = ax.lines[0], ax.lines[-1].get_ydata()[0]
    crossed = evidence.get_xdata()[np.argmax(evidence.get_ydata() >= level)]
    assert (level, crossed) == (100, evaluation.monitor(0.01).table.loc[("bad", "assets"), "alarm"])


def test_the_map_is_darkest_at_the_wrong_variance(evaluation):
    errors = drawn(evaluation, "errors", model="bad").images[0].get_array()
    expected = (RETURNS[20:] ** 2).mean() / (SCALES**2 * [1, 1, 0.1]) - 1
    np.testing.assert_allclose(errors.diagonal(), expected)
    assert np.abs(errors).argmax() == 8
    by_group = drawn(evaluation, "errors", model="bad", asset_groups=GROUPS)
    assert [tick.get_text() for tick in by_group.get_yticklabels()] == ["<risky>", "safe"]


def test_of_many_assets_those_that_are_furthest_off_are_shown():
    returns = pd.DataFrame(RNG.normal(size=(220, 60))).add_prefix("s")
    forecast = np.diag(np.where(np.arange(60) == 41, 0.25, 1))
    data = run(lambda past: forecast, returns, breakdown=True)._report_data()
    errors, ratios = (picture_data(data, kind, None, None, {}) for kind in ("errors", "breakdown"))
    assert errors["labels"][errors["values"].diagonal().argmax()] == "s41"
    assert ratios["key"][int(ratios["values"][ratios["labels"].index("s41"), 0]) + 3] == "over 2.5"
    assert "The 24 of 60 assets" in errors["subtitle"]


def test_a_grid_is_drawn_in_the_order_of_its_numbers():
    result = run({str(scale): lambda past, scale=scale: scale * TRUE for scale in (4, 0.25, 1, 2, 0.5, 1.05)})
    kept, _, means = drawn(result, "grid").lines
    assert list(means.get_xdata()) == [0.25, 0.5, 1, 1.05, 2, 4]
    np.testing.assert_allclose(
        means.get_ydata(), result.summary()["qlike"].sort_index(key=lambda names: names.astype(float))
    )
    marked = kept.get_xdata()[np.isfinite(kept.get_ydata())]
    assert set(marked) == set(map(float, result.compare().survivors))


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("grid", {}, "names are different, finite numbers"),
        ("var", {}, "diagnostics=True"),
        ("monitor", {}, "diagnostics=True"),
        ("breakdown", {}, "breakdown=True"),
        ("errors", {"asset_groups": GROUPS}, "breakdown=True"),
        ("leaderboard", {"colour": "red"}, "takes no 'colour'"),
    ],
)
def test_a_picture_that_cannot_be_drawn_says_what_it_needs(kind, options, message):
    with pytest.raises(InputError, match=message):
        run(step=20).plot(kind, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cost": 0.001}, "diagnostics=True"),
        ({"asset_groups": GROUPS}, "breakdown=True"),
        ({"title": 2024}, "Pass some text"),
        ({"digits": 2}, "takes no 'digits'"),
    ],
)
def test_the_report_refuses_an_option_that_would_change_nothing(page, options, message):
    with pytest.raises(InputError, match=message):
        page(run(step=20), **options)


def test_the_report_has_each_answer_in_words_before_its_picture(evaluation, page):
    text = page(evaluation, asset_groups=GROUPS, cost=0.002, level=0.975)
    parts = [
        "<h3>Timing",
        "Bias and the ratios can disagree",
        evaluation.value_at_risk(0.975)._sentences["bad"],
        "[Returns against VaR: true",
        "cost of 0.2%",
        evaluation.monitor()._verdict("bad"),
        "[Evidence for an alarm: true]",
        evaluation.breakdown(groups=GROUPS).sentences["bad"],
        "Variances by group",
        "[Errors of bad]",
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)


def test_the_headline_names_a_red_zone_that_the_variance_hides(page):
    # A loss of three volatilities on one day in twenty, and the variance that the model forecasts.
    returns = RNG.normal(size=(2020, 2)) * np.sqrt(0.55 / 0.95)
    returns[::20] = -3 * np.array([[1, 1], [1, -1]])[np.arange(101) % 8 // 7] / 1.3
    result = run(lambda past: np.cov(returns.T) / 1e4, returns / 100, diagnostics=True)
    assert (result.calibration().table["p_value"] > 0.05).all()
    text = page(result)
    assert "red zone" in re.search("<dt>Is its risk right.*?</dl>", text)[0]
    assert "no clear error" not in text
    assert "red zone" in " ".join(str(result).split())


def test_the_report_says_what_the_study_cannot_answer(page):
    matrices = [np.cov(RETURNS[t : t + 10].T) for t in range(0, 600, 10)]
    text = page(corrscore.evaluate_forecasts({"true": [TRUE] * 60}, matrices, diagnostics=True))
    assert ("needs the returns" in text, "value at risk hold" in text, "an alarm?" in text) == (
        True,
        False,
        True,
    )


def test_the_report_tells_its_inputs_apart(page):
    def made_from(returns, scale):
        forecasts = RETURNS.rolling(10).cov().dropna() * scale
        text = page(run({"vendor": stored(forecasts, "origin")}, returns, step=50))
        assert f"corrscore {corrscore.__version__}" in text.partition("<h2>")[0]
        return re.findall(r"\b[0-9a-f]{16}\b", text.partition("<h2>")[0])

    usual, revised, rescaled = made_from(RETURNS, 1), made_from(RETURNS * 1.01, 1), made_from(RETURNS, 1.01)
    assert made_from(RETURNS, 1) == usual
    assert [a == b for a, b in zip(usual * 2, revised + rescaled, strict=True)] == [False, True, True, False]


def test_a_failed_write_keeps_the_earlier_report(page, tmp_path, monkeypatch):
    result = run(step=20)
    page(result, title="Earlier")

    def full_disk(descriptor):
        raise OSError("No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        page(result, title="Later")
    assert [path.name for path in tmp_path.iterdir()] == ["r.html"]
    assert "<h1>Earlier</h1>" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.skipif(not (shutil.which("chromium") and shutil.which("pdftotext")), reason="needs Chromium")
def test_paper_has_every_column_and_all_that_a_screen_folds(evaluation, page, tmp_path):
    page(evaluation)
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    browser = ["chromium", "--headless", "--no-sandbox", *offline, f"--user-data-dir={tmp_path / 'profile'}"]
    subprocess.run(
        [*browser, "--print-to-pdf=r.pdf", "r.html"],
        cwd=tmp_path,
        capture_output=True,
        check=True,
        timeout=120,
    )
    text = subprocess.check_output(["pdftotext", "-layout", "r.pdf", "-"], cwd=tmp_path, text=True)
    assert all(part in text for part in ("MCS p", "Portfolio: trading desk 6", "n_boot=5000"))
    level = text[text.index("The mean of realized over") : text.index("Timing")]
    printed = [
        number for line in re.findall(r"(?m)^ *high .*", level) for number in re.findall(r"[\d.]+", line)
    ]
    assert printed == [f"{ratio:#.3g}" for ratio in evaluation.calibration().table.loc["high", "ratio"]]


def test_the_report_draws_the_var_of_the_portfolio_that_is_asked_for(evaluation, page):
    for name in ("trading desk 2", "equal_weight"):
        assert f"[Returns against VaR: true, {name}]" in page(evaluation, portfolio=name)
