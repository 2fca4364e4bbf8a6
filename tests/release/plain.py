"""Results as JSON, and their comparison with what a release recorded."""

import dataclasses
import datetime
import inspect
import json
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

#: A folder for each release, written by pin.py.
RELEASES = sorted(Path(__file__).parent.glob("v*/"))


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


def each_recorded(name):
    """A pytest parameter (release, key, value) for each entry of that file in each release that has it."""
    return [
        pytest.param(release, key, value, id=f"{release.name}-{key}")
        for release in RELEASES
        if (release / f"{name}.json").exists()
        for key, value in recorded(release, name).items()
    ]


def members(value):
    """The public attributes of an object, apart from those of its built-in bases."""
    inherited = {*dir(dict), *dir(Exception), "add_note"}
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    return sorted(name for name in {*dir(value), *fields} - inherited if not name.startswith("_"))


def plain(value):
    """`value` in JSON's types, with every public field of each result in it."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, datetime.date):
        return f"{value.isoformat()} {getattr(value, 'tzinfo', None)}"
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple | pd.Index):
        return [plain(item) for item in value]
    return {key: plain(part) for key, part in _parts(value).items()}


def _parts(value):
    if isinstance(value, pd.DataFrame):
        return {"index": value.index, **{f"column {name}": value[name].to_numpy() for name in value}}
    if isinstance(value, pd.Series):
        return _parts(value.to_frame())
    if type(value) is dict:
        return {"keys": list(value), **{f"item {key}": item for key, item in value.items()}}
    parts = {"class": type(value).__name__}
    for name in members(value):
        if not inspect.ismethod(field := getattr(value, name)):
            parts[name] = field
    if isinstance(value, Mapping):
        parts |= _parts(dict(value))
    if isinstance(value, Exception):
        parts |= {"message": str(value), "is a ValueError": isinstance(value, ValueError)}
    if hasattr(value, "to_frame"):
        parts["to_frame()"] = value.to_frame()
    return parts


def leaves(tree, path=""):
    """Nested dicts and lists as one dict by path, so that a failure names the place."""
    if isinstance(tree, list):
        tree = {"length": len(tree), **dict(enumerate(tree))}
    if not isinstance(tree, dict):
        return {path: tree}
    return {at: leaf for key, item in tree.items() for at, leaf in leaves(item, f"{path}/{key}").items()}


def differences(found, expected, rel=0):
    """Each leaf of `expected` that `found` lacks or has otherwise, as (found, expected) by its path."""

    def same(now, then):
        if isinstance(now, float) and isinstance(then, float):
            return math.isclose(now, then, rel_tol=rel) or (math.isnan(now) and math.isnan(then))
        return now == then

    found = leaves(found)
    pairs = {path: (found.get(path, "missing"), then) for path, then in leaves(expected).items()}
    return {path: pair for path, pair in pairs.items() if not same(*pair)}
