"""The public functions and classes, described in JSON's types."""

import inspect
from collections.abc import Mapping
from functools import partial

import numpy as np

import corrscore
import r_oracle
import rbridge
from tests.release import inputs
from tests.release.plain import members


def public_objects():
    found = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (corrscore, rbridge, r_oracle)
        for name in module.__all__
    }
    checked = corrscore.check_lookahead(lambda rows: [np.eye(2)] * len(rows), inputs.returns(8, 2))
    return found | {"result of corrscore.check_lookahead": type(checked)}


def parameters(function):
    """Each as "name" or "name=default", under its kind."""
    by_kind = {}
    for each in inspect.signature(function).parameters.values():
        default = (
            "" if each.default is each.empty else f"={getattr(each.default, '__name__', each.default)!r}"
        )
        by_kind.setdefault(each.kind.name.lower(), []).append(each.name + default)
    return by_kind


def describe(public):
    if not isinstance(public, type):
        return {"calls": {"()": parameters(public)}}
    methods = [name for name in members(public) if inspect.isfunction(getattr(public, name, None))]
    calls = {name: parameters(getattr(public, name)) for name in methods}
    if inspect.isfunction(public.__init__):
        calls["()"] = parameters(public)
    bases = (Mapping, dict, ValueError, RuntimeError, UserWarning)
    return {
        "calls": calls,
        "attributes": [name for name in members(public) if name not in methods],
        "bases": [base.__name__ for base in bases if issubclass(public, base)],
    }


def bridge_results():
    """What `rbridge` returns to R, by function."""
    table, rows = inputs.losses(), inputs.returns(100, 3)
    a, b = table["a"], table["b"]
    models = {kind: partial(inputs.forecast, kind, "correlation") for kind in ("point", "mixture")}
    stack = np.dstack([inputs.sample(part) for part in np.split(rows, 10)])
    evaluation = rbridge.walk_forward(rows, models, 10, window=30)
    covariances = {kind: partial(inputs.forecast, kind, "covariance") for kind in ("point", "mixture")}
    measured = partial(
        rbridge.walk_forward, rows, horizon=5, window=30, target="covariance", diagnostics=True
    )
    risk = measured(covariances)
    return {
        "between": rbridge.between(risk, 40, 90),
        "calibration": rbridge.calibration(risk),
        "combine": rbridge.combine(risk, measured({"other": covariances["point"]})),
        "compare_by": rbridge.compare_by(risk, {"early": [1, 60], "late": [61, 100]}, n_boot=100),
        "portfolios": rbridge.portfolios(risk),
        "summary": rbridge.summary(risk),
        "backtest_zero_overlap": rbridge.backtest_zero_overlap(
            {"identity": lambda origin: np.eye(3)}, lambda first, last: stack[..., 0], [5, 10], 5
        ),
        "check_lookahead": rbridge.check_lookahead(lambda rows: [np.eye(3)] * len(rows), rows),
        "circular_block_bootstrap": rbridge.circular_block_bootstrap(a, b, [5], 100, 0),
        "compare": rbridge.compare(evaluation, n_boot=100),
        "compare_scores": rbridge.compare_scores(table, n_boot=100),
        "diebold_mariano": rbridge.diebold_mariano(a, b),
        "evaluate_forecasts": rbridge.evaluate_forecasts({"last": stack[..., :-1]}, stack[..., 1:]),
        "fluctuation_test": rbridge.fluctuation_test(a, b),
        "giacomini_white": rbridge.giacomini_white(a, b),
        "model_confidence_set": rbridge.model_confidence_set(table, n_boot=100, seed=0),
        "walk_forward": evaluation,
        "with_sampling_noise": rbridge.with_sampling_noise(np.eye(3), 5, n_draws=4, seed=0),
    }


def field_paths(result, path=""):
    """The path to each entry of nested dicts."""
    if not isinstance(result, dict):
        return []
    return [
        at for key, item in result.items() for at in (f"{path}{key}", *field_paths(item, f"{path}{key}/"))
    ]
