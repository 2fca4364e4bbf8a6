"""Hold an implementation against R's answers."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Any, Literal

import corrscore
from corrscore.inputs import as_option
from r_oracle import _answers, _compare
from r_oracle._case import OPTIONAL, ORACLES, PACKAGES, Answer, Case
from r_oracle._errors import RUnavailableError
from r_oracle._report import Outcome, Report, Source
from r_oracle._table import cases


def check(
    implementation: object = corrscore,
    *,
    source: Literal["auto", "live", "recorded"] = "auto",
    skip: str | Iterable[str] = (),
) -> Report:
    """Check an implementation against R on the table of cases.

    Parameters
    ----------
    implementation : module, object or dict
        Has `diebold_mariano`, `matrix_energy_score`, `matrix_variogram_score`,
        `matrix_geodesic_variogram_score` and `model_confidence_set`, and perhaps
        `threshold_weighted_energy_score`. A dict may hold only some of them. Each is called with
        corrscore's arguments, by keyword, and returns a number or something with corrscore's fields as
        attributes or keys. An exception fails the case; warnings are ignored.
    source : {"auto", "live", "recorded"}
        Where R's answers come from. "auto" is live for each package that can run, and otherwise
        recorded. A live answer that differs from the recorded one fails its case.
    skip : str or list of str
        Shell-style patterns for the names of cases to leave out, such as ``"*/isotropic*"``. The
        report counts them.

    Returns
    -------
    Report

    Raises
    ------
    RUnavailableError
        If `source` is "live" and a package cannot run.
    RecordingError
        If the recording does not fit the cases.

    Examples
    --------
    >>> check({"matrix_energy_score": lambda forecast, y, **options: 0.0}, source="recorded").passed
    False
    """
    source = as_option(source, "source", ("auto", "live", "recorded"))
    functions = _functions(implementation)
    offered = [case for case in cases() if case.function in functions]
    chosen = _without(offered, [skip] if isinstance(skip, str) else skip)
    sources: dict[str, Source] = {}
    outcomes: list[Outcome] = []
    for package in PACKAGES:
        wanted = [case for case in chosen if case.oracle.package == package]
        if not wanted:
            continue
        answers = recorded = _answers.recorded(package, wanted)
        why_not_live = None
        if source != "recorded":
            try:
                answers = _answers.live(package, wanted)
            except RUnavailableError as error:
                if source == "live":
                    raise
                why_not_live = str(error)
        is_live = answers is not recorded
        sources[package] = Source(answers.r_version, answers.package_version, is_live, why_not_live)
        outcomes += [
            judge(case, functions[case.function], answers.by_case[case.name], recorded.by_case[case.name])
            for case in wanted
        ]
    return Report(sources, tuple(outcomes), len(offered) - len(chosen))


def _without(offered: list[Case], patterns: Iterable[str]) -> list[Case]:
    chosen = offered
    for pattern in patterns:
        if not any(fnmatchcase(case.name, pattern) for case in offered):
            raise corrscore.InputError(
                f"skip has {pattern!r}, which matches no case. Match whole names, such as "
                f"{offered[0].name!r}, with * for any text."
            )
        chosen = [case for case in chosen if not fnmatchcase(case.name, pattern)]
    if not chosen:
        raise corrscore.InputError("skip leaves no case to check. Use narrower patterns.")
    return chosen


def _functions(implementation: object) -> dict[str, Callable[..., Any]]:
    """A misspelt name is refused, since skipping its cases would pass for success."""
    if isinstance(implementation, Mapping):
        functions = dict(implementation)
    else:
        names = [name for name in ORACLES if name not in OPTIONAL or hasattr(implementation, name)]
        functions = {name: getattr(implementation, name, None) for name in names}
    remedy = f"Pass a dict of functions under some or all of these names: {', '.join(ORACLES)}."
    if not functions:
        raise corrscore.InputError(f"implementation is empty. {remedy}")
    for name, function in functions.items():
        if name not in ORACLES:
            raise corrscore.InputError(f"implementation has {name!r}, for which there are no cases. {remedy}")
        if not callable(function):
            raise corrscore.InputError(f"implementation has no function {name!r}. {remedy}")
    return functions


def judge(case: Case, function: Callable[..., Any], answer: Answer, recorded: Answer) -> Outcome:
    """Run one case. Hold the result against R's answer, and that answer against the recorded one."""
    wanted = _compare.expected(case, answer)
    faults = []
    if not _compare.agrees(answer, recorded):
        faults.append(f"the recording has {recorded}, but R now says {answer}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            got = _compare.observed(case, function(**copy.deepcopy(case.arguments)))
    except Exception as exception:
        error = math.inf
        faults.append(f"raised {type(exception).__name__}: {exception}")
    else:
        error = _compare.error(case.rule, got, wanted)
        if error > _compare.LIMITS[case.rule]:
            faults.append(f"got {got}, not {wanted}")
    return Outcome(case, error, "; ".join(faults) or None)
