"""How far a result is from R's answer, and how far it may be."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from r_oracle._case import Answer, Case, Rule

LIMITS: dict[Rule, float] = {"relative": 1e-10, "standard_errors": 4.0}
UNITS: dict[Rule, str] = {"relative": "relative", "standard_errors": "s.e."}


def expected(case: Case, answer: Answer) -> Answer:
    """What an implementation must return, given what R said."""
    if "stopped" in answer:
        return case.instead_of_stopping or answer
    wanted = {key: value for key, value in answer.items() if key != "statistic_at_h_1"}
    # Where the implementation samples too, its error adds to R's.
    if "n_samples" in case.arguments:
        in_r = case.r_arguments["r_sampling"]
        ratio = in_r["draws"] * in_r["batches"] / case.arguments["n_samples"]
        wanted["standard_error"] *= math.sqrt(1 + ratio)
    if "n_boot" in case.arguments:
        wanted["standard_error"] *= math.sqrt(1 + case.r_arguments["r_n_boot"] / case.arguments["n_boot"])
    return wanted


def observed(case: Case, result: Any) -> Answer:
    """An implementation's result in the form of R's answer. Its fields may be attributes or keys."""

    def field(name: str) -> Any:
        return result[name] if isinstance(result, Mapping) else getattr(result, name)

    if case.function == "diebold_mariano":
        return {"statistic": float(field("statistic")), "p_value": float(field("p_value"))}
    if case.function == "model_confidence_set":
        survivors, p_values = list(field("survivors")), field("pvalues")
        # The lowest MCS p-value among the survivors is that of the test which they passed.
        p_value = min((float(p_values[name]) for name in survivors), default=math.nan)
        return {"survivors": [str(name) for name in survivors], "p_value": p_value}
    return {"value": float(result)}


def _scaled(got: float, wanted: float, scale: float) -> float:
    if got == wanted:
        return 0.0
    gap = abs(got - wanted)
    return gap / scale if scale > 0 and math.isfinite(gap) else math.inf


def error(rule: Rule, got: Answer, wanted: Answer) -> float:
    """The error in the rule's unit. It is never NaN: what cannot be compared is infinitely wrong."""
    if not wanted.keys() - {"standard_error"} <= got.keys():
        return math.inf
    if sorted(got.get("survivors", [])) != sorted(wanted.get("survivors", [])):
        return math.inf
    numbers = {key: value for key, value in wanted.items() if isinstance(value, int | float)}
    if rule == "standard_errors":
        unit = numbers.pop("standard_error")
        return max(_scaled(got[key], value, unit) for key, value in numbers.items())
    return max((_scaled(got[key], value, abs(value)) for key, value in numbers.items()), default=0.0)


def agrees(live: Answer, recorded: Answer) -> bool:
    """Whether R still says what was recorded. Its samples are seeded, so they too must repeat."""
    return live.keys() == recorded.keys() and error("relative", live, recorded) <= LIMITS["relative"]
