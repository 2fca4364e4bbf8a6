"""Every call that a release accepted still binds the same way. Additions are allowed."""

from functools import cache

import pytest

from tests.release import api
from tests.release.plain import each_recorded

public_objects, bridge_results = cache(api.public_objects), cache(api.bridge_results)


def changes(then, now):
    """The ways in which a call written for the parameters `then` could bind otherwise under `now`."""

    def of(parameters, *kinds):
        return [each for kind in kinds for each in parameters.get(kind, [])]

    by_position = "positional_only", "positional_or_keyword"
    by_name = "positional_or_keyword", "keyword_only"
    found = [f"{each} is gone or changed" for each in of(then, *by_name) if each not in of(now, *by_name)]
    if of(now, *by_position)[: len(of(then, *by_position))] != of(then, *by_position):
        found.append(f"the positions are now {of(now, *by_position)}")
    added = set(of(now, "keyword_only", *by_position)) - set(of(then, "keyword_only", *by_position))
    found += [f"{each} is required" for each in added if "=" not in each]
    return found + [
        f"{kind} is gone" for kind in ("var_positional", "var_keyword") if kind in then.keys() - now
    ]


@pytest.mark.parametrize(("release", "name", "then"), each_recorded("api"))
def test_a_released_name_is_used_as_before(release, name, then):
    now = api.describe(public_objects()[name])
    for call, parameters in then["calls"].items():
        assert not changes(parameters, now["calls"][call]), call
    for part in ("attributes", "bases"):
        assert set(then.get(part, [])) <= set(now.get(part, []))


@pytest.mark.parametrize(("release", "name", "paths"), each_recorded("bridge"))
def test_the_bridge_returns_the_released_fields(release, name, paths):
    assert set(paths) <= set(api.field_paths(bridge_results()[name]))


@pytest.mark.parametrize(
    ("function", "compatible"),
    [
        (lambda a, b=1, new=0, *, c=2, newer=0, **options: 0, True),
        (lambda a, b=1, c=2, **options: 0, True),
        (lambda a, new=0, b=1, *, c=2, **options: 0, False),
        (lambda a, *, b=1, c=2, **options: 0, False),
        (lambda a, /, b=1, *, c=2, **options: 0, False),
        (lambda renamed, b=1, *, c=2, **options: 0, False),
        (lambda a, b=1, *, c=3, **options: 0, False),
        (lambda a, b=1, *, c=2, new, **options: 0, False),
        (lambda a, b=1, **options: 0, False),
        (lambda a, b=1, *, c=2: 0, False),
    ],
)
def test_additions_pass_and_other_changes_do_not(function, compatible):
    then = api.parameters(lambda a, b=1, *, c=2, **options: 0)
    assert (not changes(then, api.parameters(function))) == compatible
