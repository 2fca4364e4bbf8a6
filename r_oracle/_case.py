"""One call of a corrscore function, and how R is asked about it."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

#: What R said about a case, as it is recorded.
Answer: TypeAlias = dict[str, Any]
Rule: TypeAlias = Literal["relative", "standard_errors"]


class Oracle(NamedTuple):
    package: str
    function: str
    #: The function in r/oracle_answers.R that puts a case to it.
    asked_by: str

    @property
    def name(self) -> str:
        return f"{self.package}::{self.function}"


ORACLES = {
    "diebold_mariano": Oracle("forecast", "dm.test", "answer_dm"),
    "matrix_energy_score": Oracle("scoringRules", "es_sample", "answer_energy"),
    "threshold_weighted_energy_score": Oracle("scoringRules", "twes_sample", "answer_threshold"),
    "matrix_variogram_score": Oracle("scoringRules", "vs_sample", "answer_variogram"),
    "matrix_geodesic_variogram_score": Oracle("scoringRules", "vs_sample", "answer_geodesic"),
    "model_confidence_set": Oracle("MCS", "MCSprocedure", "answer_mcs"),
}
#: The functions that the paper does not have, and that a module may therefore lack.
OPTIONAL = ("threshold_weighted_energy_score",)
PACKAGES = tuple(dict.fromkeys(oracle.package for oracle in ORACLES.values()))


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    function: str
    arguments: dict[str, Any]
    rule: Rule = "relative"
    #: Further arguments for R alone, such as the size of its sample.
    r_arguments: dict[str, Any] = field(default_factory=dict)
    #: For a case on which R stops: the result that corrscore documents instead.
    instead_of_stopping: Answer | None = None

    @property
    def oracle(self) -> Oracle:
        return ORACLES[self.function]

    @property
    def digest(self) -> str:
        """SHA-256 of everything that R is given."""
        text = json.dumps([self.function, self.arguments, self.r_arguments], default=_array_digest)
        return hashlib.sha256(text.encode()).hexdigest()


def _array_digest(array: Any) -> tuple[tuple[int, ...], str]:
    return array.shape, hashlib.sha256(np.ascontiguousarray(array, "<f8").tobytes()).hexdigest()
