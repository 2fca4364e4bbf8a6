"""All that reads what earlier releases stored: their pickles, files, R results and checkpoints.

They kept their settings as text, which is read here and nowhere else.
"""

from __future__ import annotations

import ast
import hashlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note
from corrscore._wording import counted
from corrscore.backtest import BacktestResult, Caught, Checkpoint, Done, class_of
from corrscore.inputs import Floats, HeldWeights, Ints
from corrscore.measures import LAGS, MATRIX_CHECKS, ForecastScorer, as_scores
from corrscore.scores import SCORES
from corrscore.sources import Losses, Past
from corrscore.study import Array, Identity, Record, Settings, Study, as_written, concat

_BY_PORTFOLIO = ("origin", "model", "portfolio")
_OPTIONS = (
    "window",
    "min_history",
    "step",
    "dated_by",
    "demean",
    "sampling_noise",
    "n_draws",
    "on_error",
    "seed",
)


def parts_of_pickle(state: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of an Evaluation of 0.1.0 or 0.2.0, as the parts of format 1."""
    parts = {name.lstrip("_"): value for name, value in state.items()}
    diagnostics = parts.get("diagnostics")
    return {**parts, "format": 1, "diagnostics": diagnostics and vars(diagnostics)}


def study_of_format_1(parts: Mapping[str, Any]) -> Study:
    """A result may be a `BacktestResult`. R's users may have added models to some, or removed them."""
    results = {score: _fields(each) for score, each in parts["results"].items()}
    first = next(iter(results.values()))
    origins = np.array(first["origins"], dtype=np.intp, ndmin=1)
    if any(not np.array_equal(np.atleast_1d(each["origins"]), origins) for each in results.values()):
        raise InputError(
            "The scores of this evaluation differ in their origins. Cut it with between() instead."
        )
    models = list(dict.fromkeys(model for each in results.values() for model in each["scores"]))
    blank = np.full(len(origins), np.nan)
    table = [
        [np.atleast_1d(each["scores"].get(model, blank)) for each in results.values()] for model in models
    ]
    maps = {model: np.asarray(each, dtype=float) for model, each in parts["errors"].items()}
    size = len(next(iter(maps.values()), parts["assets"] or ()))
    counts = np.full(len(origins), size) if parts.get("n_assets") is None else parts["n_assets"]
    labels = {
        "origin": origins.tolist(),
        "model": models,
        "score": list(results),
        "asset": list(parts["assets"] or range(size)),
    }
    arrays = {
        "score": Array(("origin", "model", "score"), np.array(table, dtype=float).transpose(2, 0, 1).copy()),
        "n_assets": Array(("origin",), np.array(counts, dtype=np.intp, ndmin=1)),
    }
    if parts.get("fingerprints") is not None:
        arrays["fingerprint"] = Array(("origin", "sum"), np.reshape(parts["fingerprints"], (-1, 2)))
    if draws := parts.get("draws"):
        sizes = np.array([draws.get(model, np.nan) for model in models], dtype=float)
        arrays["draws"] = Array(("origin", "model"), np.tile(sizes, (len(origins), 1)))
    diagnostics = parts.get("diagnostics")
    portfolios = diagnostics["portfolios"] if diagnostics else []
    horizon = int(first["horizon"])
    purge_gap = int(first["purge_gap"])
    settings = _settings(parts["settings"], models, list(results), portfolios, horizon, purge_gap)
    if maps.keys() & set(models):
        squares = np.square([maps.get(model, np.full((size, size), np.nan)) for model in models])
        if settings.universe:
            arrays |= _sums(squares, np.ones_like(squares))
        else:
            arrays |= _sums(squares * len(origins), None)
    record = Record(labels, arrays)
    if diagnostics:
        record = _with_diagnostics(record, diagnostics["models"], portfolios, diagnostics["values"])
    skipped = [(int(origin), reason) for origin, reason in first["skipped"]]
    return Study(record, settings, list(map(_note, parts["notes"])), first["dates"], skipped)


def _fields(result: BacktestResult | Mapping[str, Any]) -> Mapping[str, Any]:
    return {**vars(result), "dates": result._dates} if isinstance(result, BacktestResult) else result


def _note(text: str) -> Note:
    if "That lowers realized variances" in text:
        return Note(text, "many_gaps")
    if text.startswith("This is a part of a run"):
        return Note(text, "part", "info")
    if text.startswith(("Left out", "Scored", "Dropped", "Filled")):
        return Note(text, level="info")
    return Note(text, level="caution")


def _sums(squares: Floats, counts: Floats | None) -> dict[str, Array]:
    axes = ("model", "asset", "asset")
    sums = {"squared_errors": Array(axes, squares)}
    if counts is not None:
        sums["shared_dates"] = Array(axes, counts)
    return sums


def _with_diagnostics(
    record: Record, models: Sequence[Hashable], portfolios: Sequence[Hashable], values: Mapping[str, Any]
) -> Record:
    """Turnover was measured from the origin before."""
    arrays = {}
    for name, stored in values.items():
        array = np.array(stored, dtype=float)
        if name in ("correlation", "uncorrected", "gaussian"):
            arrays[name] = Array(("origin", "model"), array[..., 0])
        else:
            axis = {"ratios": "check", "ranks": "summary"}.get(name, "portfolio")
            arrays[name] = Array(("origin", "model", axis), array)
    turnover = arrays.pop("turnover").values
    moves = np.full((*turnover.shape, LAGS), np.nan)
    moves[..., 0] = turnover
    since = np.full((*turnover.shape[:2], LAGS), np.nan)
    since[1:, :, 0] = np.diff(record.origins)[:, None]
    arrays |= {
        "moves": Array((*_BY_PORTFOLIO, "lag"), moves),
        "moved_since": Array(("origin", "model", "lag"), since),
    }
    labels = {"model": list(models), "portfolio": list(portfolios), "check": [*MATRIX_CHECKS, *portfolios]}
    kept = {model: model for model in models if model in record.labels["model"]}
    measured = Record(labels, arrays).select("model", kept).widened("model", record.labels["model"])
    return Record({**measured.labels, **record.labels}, {**record.arrays, **measured.arrays})


def _value(text: str) -> Any:
    """What Python or R wrote as this text, or else the text."""
    with suppress(ValueError, SyntaxError):
        return ast.literal_eval({"TRUE": "True", "FALSE": "False", "NULL": "None"}.get(text, text))
    return text


def _settings(
    text: Mapping[str, str],
    models: Iterable[Hashable],
    scores: Iterable[Hashable],
    portfolios: Sequence[Hashable],
    horizon: int,
    purge_gap: int,
) -> Settings:
    options: dict[str, Any] = {name: _value(text[name]) for name in _OPTIONS if name in text}
    options |= {name: float(text[name]) for name in ("n_obs", "min_coverage") if name in text}
    options |= {"horizon": horizon, "purge_gap": purge_gap}
    function = text.get("function", "walk_forward")
    noisy = options.get("sampling_noise") is True
    if function == "walk_forward" and noisy:
        # 0.1.0 had no such argument.
        options.setdefault("n_draws", 500)
    if isinstance(period := _value(text.get("horizon", "1")), str):
        options["period"] = period
    if (target := _value(text.get("target", "None"))) not in (None, "correlation", "covariance"):
        options["functions"] = {"target": Identity(text["target"])}
        target = "function"
    if "universe" in text:
        members = text["universe"]
        options["universe"] = Identity(members, "table" if "SHA-256" in members else "available")
    kind = "realized" if "realized" in text else "returns"
    data = text.get(kind, "")
    own = {name: text.get(f"portfolio {name}", "") for name in portfolios[3:]}
    return Settings(
        function=function,
        data=Identity(data, kind, "content", data=data.rpartition(" of the values ")[2]),
        target=target,
        diagnostics=True if portfolios or "diagnostics" in text else None,
        models={name: Identity(text[f"model {name}"]) for name in models if f"model {name}" in text},
        scores={name: _score(text.get(f"score {name}", ""), noisy) for name in scores},
        portfolios={
            name: Identity(each, "weights" if "SHA-256" in each else "function") for name, each in own.items()
        },
        versions=text.get("versions", "").split("; "),
        between=text.get("between"),
        noise_by_position=True,
        **options,
    )


def _score(text: str, noisy: bool) -> Identity:
    """A built-in score's options are known only if they were written in full."""
    name, _, options = text.partition("(")
    definition = next((each for each in SCORES.values() if each.function.__name__ == name), None)
    if definition is None:
        return Identity(text)
    with suppress(ValueError, SyntaxError, InputError):
        call: Any = ast.parse(f"f({options or ')'}", mode="eval").body
        given = {each.arg: _value(ast.unparse(each.value)) for each in call.keywords}
        if "..." not in options and "array" not in options:
            function = partial(definition.function, **given) if given else definition.function
            return as_scores([function], noisy)[0].identity
    return Identity(text, definition.name)


def checkpoint_settings(header: Mapping[str, str]) -> Settings:
    """Of a checkpoint of 0.2.0, but for its scores and portfolios, which `checkpoint_work` compares."""
    horizon = _value(header["horizon"])
    purge_gap = int(header.get("purge_gap", 0))
    return _settings(header, [], [], [], 1 if isinstance(horizon, str) else horizon, purge_gap)


def checkpoint_work(
    checkpoint: Checkpoint, scorer: ForecastScorer, past: Past, models: Sequence[Hashable]
) -> Done:
    """What a checkpoint of 0.2.0 holds, once its hashes are those of this run."""
    header = checkpoint.entries[0][0]
    now = _header(scorer, past, models)
    listed = [name for name in header if name.startswith("portfolio ")]
    for name in [*now, *listed]:
        then, found = (each.get(name, "not given") for each in (header, now))
        if then != found:
            raise checkpoint.refusal(f"another study: {name} was {then}, and is now {found}", "Put that back")
    labels = {"model": list(models), **scorer.labels}
    entries = [records for records, _ in checkpoint.entries[1:]]
    record = concat([_measured(entry, labels, past) for entry in entries], "origin")
    state = checkpoint.entries[-1][1]
    if "turnover" in record:
        values = {name: np.atleast_3d(record[name]) for name in _widths(0)} | {"turnover": record["turnover"]}
        rest = {name: each for name, each in record.arrays.items() if name not in values}
        record = _with_diagnostics(Record(record.labels, rest), models, labels["portfolio"], values)
    recent = Record()
    if len(record.origins) and state["error_sums"] is not None:
        counts, squares = (np.array(each, dtype=float) for each in zip(*state["error_sums"], strict=True))
        record = record.updated(_sums(squares, None if past.universe is None else counts))
    if len(record.origins) and state["last_weights"][0] is not None:
        weights = np.array(state["last_weights"])[None]
        arrays = {
            "weights": Array((*_BY_PORTFOLIO, "asset"), weights),
            "held_for": Array(("origin",), record["rows"][-1:]),
        }
        recent = Record({"origin": record.origins[-1:].tolist(), **labels}, arrays)
    unscored = [each for entry in entries for each in entry["unscored"]]
    category = cache(class_of)
    warnings = [
        (origin, Caught(category(tuple(names)), text, file, line, module, tuple(models[at] for at in places)))
        for entry in entries
        for origin, names, text, file, line, module, places in entry["warnings"]
    ]
    skipped = [(origin, reason) for origin, reason in unscored if reason is not None]
    return Done(record, skipped, [origin for origin, reason in unscored if reason is None], warnings, recent)


def _header(scorer: ForecastScorer, past: Past, models: Sequence[Hashable]) -> dict[str, str]:
    """What 0.2.0 would have written of this run's data, names, members and weights."""
    setup = scorer.setup
    header = {
        "returns": setup.settings.data.text,
        "the list of models": ", ".join(map(as_written, models)),
        "the list of scores": ", ".join(str(score.name) for score in setup.scores),
        "the SHA-256 of the returns' dates": _label_hash(past.data.dates),
        "the SHA-256 of the returns' assets": _label_hash(getattr(past.data, "assets", None)),
        # An array among a score's options was written in part, so such a score is known by its results alone.
        **{
            f"score {each.name}": each.identity.text
            for each in setup.scores
            if not each.identity.facts.get("by_position")
        },
    }
    for name, each in setup.portfolios.items():
        header[f"portfolio {name}"] = str(each)
        if isinstance(each, HeldWeights):
            weights = np.append(each.table[:-1], np.flatnonzero(np.diff(each.rows))).astype("<f8")
            rows = counted(len(each.table) - 1, "row")
            header[f"portfolio {name}"] = f"{rows} of weights; SHA-256 {_hash(weights.tobytes())}"
    if past.universe is not None and past.universe.members is not None:
        changes = np.flatnonzero(np.diff(past.universe.members.latest, prepend=-2))
        held = np.array([past.universe.members_at(row) for row in changes.tolist()], dtype="<f8")
        header["universe"] = f"a table of members; SHA-256 {_hash(held.tobytes())}"
    return header


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _label_hash(labels: Any) -> str:
    if getattr(getattr(labels, "dtype", None), "kind", "") == "M":
        return _hash(labels.to_numpy("M8[ns]").tobytes() + str(getattr(labels, "tz", None)).encode())
    return _hash(ascii([str(each) for each in ([] if labels is None else labels)]).encode())


def _widths(n_portfolios: int) -> dict[str, int]:
    """The order of the diagnostics in one row of a checkpoint."""
    names = ["realized", "predicted", "leverage", "standardised", "absent"]
    by_portfolio = dict.fromkeys(names, n_portfolios)
    flags = dict.fromkeys(["correlation", "uncorrected", "gaussian"], 1)
    return {"ratios": len(MATRIX_CHECKS) + n_portfolios, **by_portfolio, "ranks": 2, **flags}


def _measured(entry: Mapping[str, Any], labels: Mapping[str, Any], past: Past) -> Record:
    """One entry has a row for each scored origin, and one for each of its forecasts."""
    unscored = [origin for origin, _ in entry["unscored"]]
    origins: Ints = np.setdiff1d(entry["origins"], unscored).astype(np.intp)
    if not len(origins):
        return Record()

    def of_forecasts(name: str, *axes: str) -> Array:
        values = np.array(entry["forecasts"][name], dtype=float)
        return Array(("origin", "model", *axes), values.reshape(len(origins), -1, *values.shape[1:]))

    def of_outcomes(name: str, *axes: str) -> Array:
        return Array(("origin", *axes), np.array(entry["outcomes"][name]))

    rows = np.array(entry["outcomes"]["n_obs"], dtype=np.intp)
    arrays = {
        "score": of_forecasts("scores", "score"),
        "draws": of_forecasts("n_draws"),
        "watched": of_forecasts("watched", "entry"),
        "watched_outcome": of_outcomes("watched", "entry"),
        "fingerprint": of_outcomes("fingerprint", "sum"),
        "rows": Array(("origin",), rows),
        "outcome_end": Array(("origin",), origins + past.schedule.purge_gap + rows),
        **{name: of_outcomes(name) for name in ("n_assets", "is_correlation", "n_obs")},
        **{name: of_outcomes(name) for name in Losses._fields if past.universe is not None},
    }
    if entry["forecasts"]["diagnostics"] is not None:
        widths = _widths(len(labels["portfolio"]))
        ends = np.cumsum(list(widths.values()))
        columns = np.split(of_forecasts("diagnostics", "").values, ends[:-1], axis=2)
        for name, values in zip(widths, columns, strict=True):
            arrays[name] = Array(("origin", "model", ""), values)
        arrays["turnover"] = of_forecasts("turnover", "portfolio")
    return Record({"origin": origins.tolist(), **labels}, arrays)
