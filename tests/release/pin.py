"""Record a release for the tests in this folder, using the release's own code.

From the root of the checkout, with PYTHON an environment made from .ci/oldest.txt (a pickle that holds NumPy
or pandas objects may not open under versions older than its writer's):

    mkdir /tmp/released && git archive COMMIT corrscore rbridge r_oracle | tar -x -C /tmp/released
    PYTHONPATH=/tmp/released:. PYTHON tests/release/pin.py

It writes tests/release/vVERSION/, where the tests find it. Never rewrite the folder of a past release.
rbridge/r/tools/pin.R does the same for the R package. Version 0.1.0 is commit b42f3ee, and 0.2.0 is 4ba6144.
"""

import json
import pickle
import shutil
import tempfile
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

import corrscore as cs
import r_oracle
from tests.release import api, inputs, seeded, studies
from tests.release.plain import RELEASES, plain, recorded


def error_of(function, *arguments, **options):
    try:
        function(*arguments, **options)
    except cs.BacktestError as error:
        return error
    raise AssertionError("The backtest did not fail.")


def results():
    table, frame = inputs.losses(), inputs.dated_returns()
    pair = table["a"], table["c"]
    # pandas 2 would make a pytz zone of the name, and pandas 3 no longer installs pytz.
    zoned = inputs.dated_returns(ZoneInfo("America/New_York"))
    models = {"sample": inputs.sample, "mixture": partial(inputs.forecast, "mixture", "correlation")}
    walk = partial(cs.walk_forward, horizon=10, window=60)

    def fails_once(history):
        return np.eye(4) * (1 // int(history.index[-1] != frame.index[199]))

    def harness(forecast):
        rows = frame.to_numpy()
        forecasts = {"identity": forecast, "sample": lambda t: inputs.sample(rows[: t + 1])}
        return cs.backtest_zero_overlap(
            forecasts, lambda a, b: inputs.sample(rows[a:b]), range(50, 240, 8), 10, 2, severity_fn=np.mean
        )

    short = frame[:70]
    rolling = {"month": short.rolling(21).corr(), "quarter": short.rolling(40).corr()}
    return {
        "backtest": harness(lambda t: np.eye(4)),
        "backtest_error": error_of(walk, frame, models | {"fragile": fails_once}),
        "backtest_input_error": error_of(harness, lambda t: np.eye(4) * (1 if t < 200 else np.nan)),
        "bootstrap": cs.circular_block_bootstrap(*pair, [2, 8], 200, 0),
        "bootstrap_of_one_length": cs.circular_block_bootstrap(*pair, [4], 200, 0, confidence_level=0.8)[4],
        "comparison": cs.compare_scores(table | {"copy": table["b"]}, n_boot=500),
        "comparison_with_benchmark": cs.compare_scores(table, alpha=0.2, benchmark="c", h=2, n_boot=500),
        "confidence_set": cs.model_confidence_set(table, seed=0),
        "confidence_set_calibrated": cs.model_confidence_set(table, seed=0, calibrate=True),
        "diebold_mariano": cs.diebold_mariano(*pair, 3),
        "diebold_mariano_ewc": cs.diebold_mariano(*pair, 3, "ewc"),
        "evaluation_dated": walk(frame, models | {"fragile": fails_once}, on_error="skip"),
        "evaluation_in_time_zone": walk(zoned, models),
        "evaluation_of_stored": cs.evaluate_forecasts(
            rolling, short.rolling(5).corr(), horizon=5, dated_by="origin"
        ),
        "evaluation_undated": walk(frame.to_numpy(), models, sampling_noise=True),
        "fluctuation": cs.fluctuation_test(*pair, window=0.8),
        "giacomini_white": cs.giacomini_white(*pair),
        "lookahead_failed": cs.check_lookahead(lambda rows: (rows - rows.mean()).abs().ewm(9).corr(), short),
        "lookahead_passed": cs.check_lookahead(lambda rows: rows.rolling(21).corr(), short),
        # A few short cases, since a report holds their inputs. Those with another h fail.
        "oracle_report": r_oracle.check(
            {"diebold_mariano": lambda **given: cs.diebold_mariano(**given | {"h": 1})},
            source="recorded",
            skip=["dm/[!p]*", "dm/plain/n[!38]*"],
        ),
    }


def results_of_studies():
    measured = studies.run("measured")
    later = studies.run("measured", models={"shrunk": partial(inputs.shrunk, target="covariance")})
    halves = {"spring": ("2021-03", "2021-05"), "summer": ("2021-06", "2021-09")}
    return {
        "calibration": measured.calibration(alpha=0.1),
        "evaluation_between": measured.between("2021-04", "2021-08"),
        "evaluation_combined": cs.combine(measured, later),
        "evaluation_measured": measured,
        "evaluation_monthly": studies.run("monthly"),
        "evaluation_of_stored_measured": studies.measured_forecasts(),
        "groups": measured.compare_by(halves, n_boot=200),
    }


def write_checkpoints(folder):
    """Interrupts each study halfway, and returns what its unbroken run gave."""
    outcomes = {}
    for name in studies.STUDIES:
        calls = []
        whole = studies.run_watched(name, None, calls)
        done = len(calls) // 2
        with suppress(KeyboardInterrupt):
            studies.run_watched(name, folder / f"{name}.checkpoint", [], interrupt_after=done)
        outcomes[name] = {
            "calls left": len(calls) - done,
            "scores": plain({score: result.to_frame() for score, result in whole.items()}),
            "n_assets": plain(whole.n_assets),
            "measurements": plain(studies.measurements(whole)),
            "error map": plain(studies.error_map(whole)),
        }
    return outcomes


def new_numbers():
    """Those of earlier releases are tested already."""
    known = {name for release in RELEASES for name in recorded(release, "numbers")}
    return {name: plain(call()) for name, call in seeded.CALLS.items() if name not in known}


def signatures():
    """A constructor that needs private arguments is no part of the interface, nor are optional ones."""
    described = {name: api.describe(public) for name, public in api.public_objects().items()}
    for entry in described.values():
        by_kind = entry["calls"].get("()", {})
        if any(each[0] == "_" and "=" not in each for names in by_kind.values() for each in names):
            del entry["calls"]["()"]
        for kind, names in by_kind.items():
            by_kind[kind] = [each for each in names if each[0] != "_"]
    return described


def short_export():
    """The whole export has 3 MB, so this keeps the shortest case of each form."""
    with tempfile.TemporaryDirectory() as folder:
        r_oracle.export(Path(folder, "export.json"))
        content = json.loads(Path(folder, "export.json").read_text(encoding="utf-8"))
    shortest = {}
    for case in sorted(content["cases"], key=lambda case: len(json.dumps(case))):
        forecast = case["arguments"].get("forecast")
        kind = forecast["kind"] if isinstance(forecast, dict) else None
        shortest.setdefault((case["function"], case["rule"], kind, *case["r_answer"]), case)
    return content | {"cases": list(shortest.values())}


def write(path, entries):
    """JSON with a line for each entry."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main():
    warnings.simplefilter("ignore", cs.CorrscoreWarning)
    folder = Path(__file__).with_name(f"v{cs.__version__}")
    folder.mkdir()
    stored = results() | results_of_studies()
    for name, result in stored.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(result))
    write(folder / "results.json", {name: plain(result) for name, result in stored.items()})
    evaluations = {name: result for name, result in stored.items() if isinstance(result, cs.Evaluation)}
    for name, evaluation in evaluations.items():
        evaluation.save(folder / f"{name}.corrscore")
    write(
        folder / "measurements.json",
        {name: plain(studies.measurements(each)) for name, each in evaluations.items()},
    )
    write(folder / "maps.json", {name: plain(studies.error_map(each)) for name, each in evaluations.items()})
    write(folder / "checkpoints.json", write_checkpoints(folder))
    write(folder / "api.json", signatures())
    write(
        folder / "bridge.json", {name: api.field_paths(each) for name, each in api.bridge_results().items()}
    )
    write(folder / "numbers.json", new_numbers())
    write(folder / "export.json", short_export())
    shutil.copytree(Path(r_oracle.__file__).with_name("recorded"), folder / "recorded")


if __name__ == "__main__":
    main()
