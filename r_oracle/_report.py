"""The outcome of a check, and how it prints."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field

from r_oracle._case import PACKAGES, Case
from r_oracle._compare import LIMITS, UNITS

_MOST_FAILURES_SHOWN = 10


@dataclass(frozen=True)
class Source:
    """Where one package's answers came from."""

    r_version: str
    package_version: str
    live: bool
    why_not_live: str | None = None


@dataclass(frozen=True)
class Outcome:
    case: Case
    error: float
    failure: str | None


@dataclass(frozen=True, repr=False)
class Report:
    """What `check` found. It prints as a table, and is true only if every case passed.

    Attributes
    ----------
    passed : bool
        Whether there are no failures.
    failures : dict
        What went wrong, by the name of the case.
    errors : dict
        The error of every case that was checked, by its name, in the unit of its rule.
    live : tuple of str
        The R packages that ran live. The others' answers came from the recording.
    """

    _sources: dict[str, Source] = field(compare=False)
    _outcomes: tuple[Outcome, ...]
    _skipped: int

    @property
    def passed(self) -> bool:
        return not self.failures

    @property
    def failures(self) -> dict[str, str]:
        return {outcome.case.name: outcome.failure for outcome in self._outcomes if outcome.failure}

    @property
    def errors(self) -> dict[str, float]:
        return {outcome.case.name: outcome.error for outcome in self._outcomes}

    @property
    def live(self) -> tuple[str, ...]:
        return tuple(package for package, source in self._sources.items() if source.live)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        failures = [f"FAILED {name}: {why}" for name, why in self.failures.items()]
        if len(failures) > _MOST_FAILURES_SHOWN:
            failures[_MOST_FAILURES_SHOWN:] = [f"and {len(failures) - _MOST_FAILURES_SHOWN} more failures"]
        reasons = dict.fromkeys(filter(None, (source.why_not_live for source in self._sources.values())))
        total = len(self._outcomes)
        count = f"{total - len(self.failures)} of {total} cases agree with R."
        if self._skipped:
            count += f" Skipped: {self._skipped}."
        return "\n".join([*self._table(), "", *failures, count, *reasons, self._closing_line()])

    def _table(self) -> list[str]:
        def group(outcome: Outcome) -> tuple[int, str, str]:
            oracle = outcome.case.oracle
            return PACKAGES.index(oracle.package), oracle.function, outcome.case.rule

        rows = [("oracle", "source", "version", "R", "cases", "worst error", "limit", "")]
        for _, members in itertools.groupby(sorted(self._outcomes, key=group), key=group):
            outcomes = list(members)
            oracle, rule = outcomes[0].case.oracle, outcomes[0].case.rule
            source = self._sources[oracle.package]
            rows.append(
                (
                    oracle.name + (", sampled" if rule == "standard_errors" else ""),
                    "live" if source.live else "recorded",
                    source.package_version,
                    source.r_version,
                    str(len(outcomes)),
                    f"{max(outcome.error for outcome in outcomes):.2g} {UNITS[rule]}",
                    f"{LIMITS[rule]:g}",
                    "FAILED" if any(outcome.failure for outcome in outcomes) else "ok",
                )
            )
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]

    def _closing_line(self) -> str:
        recorded = [package for package in self._sources if package not in self.live]
        return f"Oracles live: {', '.join(self.live) or 'none'}. Recorded: {', '.join(recorded) or 'none'}."
