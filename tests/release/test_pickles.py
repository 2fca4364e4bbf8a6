"""Results that a release pickled open whole, and can be used."""

import pickle

import pytest
from scipy import stats

import corrscore as cs
from tests.release import inputs
from tests.release.plain import RELEASES, differences, each_recorded, plain

each_evaluation = pytest.mark.parametrize(
    "path",
    [path for release in RELEASES for path in sorted(release.glob("evaluation*.pickle"))],
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def load(request):
    return lambda name: pickle.loads((request.param / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize(("release", "name", "expected"), each_recorded("results"))
def test_a_result_opens_whole_prints_and_pickles_again(release, name, expected):
    result = pickle.loads((release / f"{name}.pickle").read_bytes())
    again = pickle.loads(pickle.dumps(result))
    # This reads today's fields too, so one that was added since needs a default.
    assert not differences(plain(result), expected)
    assert not differences(plain(again), expected)
    assert repr(result) == repr(again)
    assert " object at 0x" not in repr(result)


@each_evaluation
def test_an_evaluation_is_summarised_and_compared(path):
    evaluation = pickle.loads(path.read_bytes())
    assert isinstance(evaluation, cs.Evaluation)
    for score, result in evaluation.items():
        means = {model: values.mean() for model, values in result.scores.items()}
        assert evaluation.summary()[score].to_dict() == pytest.approx(means)
        assert evaluation.compare(score, n_boot=200).best == min(means, key=means.get)


@pytest.mark.parametrize("kind", ["leaderboard", "cumulative", "pairwise", "errors"])
@pytest.mark.parametrize("name", ["dated", "in_time_zone", "of_stored", "undated"])
def test_an_evaluation_is_plotted(load, name, kind):
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    assert load(f"evaluation_{name}").plot(kind, ax=ax).has_data()


def test_the_stored_map_of_errors_reads_like_a_fresh_one(load):
    def words(evaluation):
        ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
        evaluation.plot("errors", model="sample", ax=ax)
        return [text.get_text() for text in (*ax.get_yticklabels(), *ax.texts)]

    stored = words(load("evaluation_in_time_zone"))
    assert "Nestlé" in stored
    assert stored == words(cs.walk_forward(inputs.dated_returns(), {"sample": inputs.sample}, 10, window=60))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("bootstrap_of_one_length", "80%"),
        ("comparison_with_benchmark", "80%"),
        ("comparison_with_benchmark", "benchmark"),
        ("lookahead_failed", "2021-01-02"),
    ],
)
def test_what_is_kept_in_private_fields_still_prints(load, name, text):
    assert text in repr(load(name))


def test_an_evaluation_writes_its_page_with_the_stored_settings(load, tmp_path):
    pytest.importorskip("matplotlib")
    page = load("evaluation_in_time_zone").to_html(tmp_path / "page.html").read_text(encoding="utf-8")
    for text in ("mixture", "purge_gap", "SHA-256"):
        assert text in page


def test_a_backtest_is_compared(load):
    assert cs.compare_scores(load("backtest"), n_boot=200).best == "sample"


def test_errors_are_caught_as_before_and_their_partial_results_work(load):
    error, input_error = load("backtest_error"), load("backtest_input_error")
    assert isinstance(error, cs.BacktestError)
    assert isinstance(input_error, cs.BacktestError)
    assert isinstance(input_error, cs.InputError)
    assert list(error.partial.summary().index) == ["sample", "mixture", "fragile"]
    assert cs.compare_scores(input_error.partial, n_boot=200).best == "sample"


def test_a_test_result_gives_its_interval(load):
    for result in load("diebold_mariano"), load("diebold_mariano_ewc"):
        expected = stats.t.interval(0.9, result.df, result.mean_diff, result.std_error)
        assert result.confidence_interval(0.9) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["comparison", "comparison_with_benchmark", "confidence_set"])
def test_a_table_shows_in_a_notebook(load, name):
    assert "<table" in load(name)._repr_html_()


def test_checks_keep_their_truth(load):
    assert load("lookahead_passed")
    assert not load("lookahead_failed")
    assert not load("oracle_report")
