"""Going on from a checkpoint or from an earlier study, which needs all inputs to be the same."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from corrscore._chunks import CHUNK, spans
from corrscore._errors import CorrscoreWarning, InputError
from corrscore._wording import counted, label, listing, shown
from corrscore.backtest import Caught, Checkpoint, Done, Earlier, RunOptions
from corrscore.evaluation import _legacy
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._horizons import HorizonEvaluations, studies_of
from corrscore.evaluation._plan import Plan
from corrscore.inputs import Floats, HeldWeights, Ints, Portfolio, span
from corrscore.measures import BUILT_IN
from corrscore.models import Forecaster, StoredModel
from corrscore.sources import AssetList, Past
from corrscore.study import FORMAT, Array, Record, Rows, Settings, Study, asset_keys, digest

Refusal = Callable[[str, str], InputError]
#: Sums of the same numbers differ by this share, if they were read or added up in another way.
_ROUNDING = 1e-12
_PRINTS = ("members_print", "weights_print", "stored_print")


@dataclass(frozen=True)
class Inputs:
    """The data, the universe, the weights and the stored forecasts of a run, as sums that recognise them.

    Each asset's part in a sum is weighted by a key of its name, so that the order of the assets is nothing.
    """

    past: Past
    assets: AssetList
    portfolios: Mapping[Hashable, Portfolio]

    @property
    def names(self) -> list[Hashable]:
        return list(self.assets.labels or range(self.assets.size))

    def keys(self, among: Sequence[Hashable] | None = None) -> Floats:
        """0 for an asset that is not `among` some."""
        if among is None:
            return self._keys
        known = set(among)
        return np.where([name in known for name in self.names], self._keys, 0)

    @cached_property
    def _keys(self) -> Floats:
        return asset_keys(self.names)

    def rows(self, keys: Floats) -> Rows:
        values = self.past.data.values
        weights = keys if values.ndim == 2 else np.outer(keys, keys).ravel()
        values = values.reshape(len(values), -1)
        sums = np.zeros((len(values), 3))
        for some in spans(len(values), CHUNK // len(weights)):
            known = values[some]
            if (gaps := ~np.isfinite(known)).any():
                known = np.where(gaps, 0, known)
                sums[some, 2] = gaps @ weights
            sums[some, 0] = known @ weights
            sums[some, 1] = np.abs(known) @ weights
        return Rows(self.past.data.dates, sums)

    def at(
        self, origins: Ints, models: Mapping[Hashable, Forecaster], keys: Floats, diagnostics: bool
    ) -> Record:
        labels: dict[str, Any] = {"origin": origins.tolist(), "model": list(models)}
        nothing = np.full(len(origins), np.nan)
        stored = [
            each.prints(origins, keys) if isinstance(each, StoredModel) else nothing
            for each in models.values()
        ]
        arrays = {"stored_print": Array(("origin", "model"), np.column_stack(stored))}
        universe = self.past.universe
        if universe is not None and (members := universe.members) is not None:
            sums = np.append((members.values == 1) @ keys, 0)
            arrays["members_print"] = Array(("origin",), sums[members.latest[origins]])
        if diagnostics:
            labels["portfolio"] = [*BUILT_IN, *self.portfolios]
            held = [
                np.nan_to_num(each.table @ self.keys(), nan=np.pi)[each.rows[origins]]
                if isinstance(each, HeldWeights)
                else nothing
                for each in self.portfolios.values()
            ]
            built_in = [nothing] * len(BUILT_IN)
            arrays["weights_print"] = Array(("origin", "portfolio"), np.column_stack(built_in + held))
        return Record(labels, arrays)

    def require_unchanged(
        self, before: Record, plan: Plan, among: Sequence[Hashable], refusal: Refusal
    ) -> None:
        """At those origins of `before` that this run has too. The loop refuses other origins."""
        shared = np.isin(before.origins, list(self.past.schedule.outcomes))
        before = before.take("origin", np.flatnonzero(shared))
        now = self.at(before.origins, plan.models, self.keys(among), bool(plan.settings.diagnostics))
        for axis, labels in now.labels.items():
            before = before.widened(axis, labels)
        if not len(before.origins):
            return
        portfolios = now.labels.get("portfolio", ())
        titles = {
            "members_print": ["universe has other members"],
            "weights_print": [f"portfolio {label(name)} has other weights" for name in portfolios],
            "stored_print": [f"model {label(name)} has another stored forecast" for name in plan.models],
        }
        for name in now.arrays:
            if name not in before:
                continue
            then, found = (each[name].reshape(len(before.origins), -1) for each in (before, now))
            floor = 1 if name == "weights_print" else 0
            slack = _ROUNDING * (np.abs(then) + np.abs(then).mean(axis=0) + floor)
            changed = np.argwhere(np.abs(found - then) > slack)
            if len(changed):
                at, column = changed[0]
                place = plan.source.place(before.origins[at])
                raise refusal(f"other inputs: {titles[name][column]} at {place}", "Put that back")


class Resumption:
    """The arguments `checkpoint` and `extend`."""

    def __init__(self, checkpoint: object, extend: object) -> None:
        self._checkpoint = None if checkpoint is None else Checkpoint(checkpoint)
        entries = [] if self._checkpoint is None else self._checkpoint.entries
        self._header = entries[0][0] if entries else None
        self._studies = None if extend is None else _extended(extend)
        #: Those of the work that the run goes on from, whose seed and noise it takes over.
        self.settings: Settings | None = self._studies[0].settings if self._studies else None
        if self._checkpoint is not None and self._header is not None:
            if "format" not in self._header:
                self.settings = _legacy.checkpoint_settings(self._header)
            elif self._header["format"] == FORMAT:
                self.settings = Settings.from_plain(self._header["settings"][0])
            else:
                raise self._checkpoint.refusal("a later version of corrscore", "Update corrscore")

    def watched(self, names: Sequence[Hashable]) -> tuple[Ints, Ints] | None:
        """The entries that the guards watched in an extended study, whatever assets have come since."""
        pairs: Any = self._studies[0].record.labels.get("entry") if self._studies else None
        position = {name: at for at, name in enumerate(names)}
        if not pairs or any(asset not in position for pair in pairs for asset in pair):
            return None
        rows, columns = np.array([[position[asset] for asset in pair] for pair in pairs], dtype=np.intp).T
        return rows, columns

    def applied(self, options: RunOptions, plans: Sequence[Plan], inputs: Inputs) -> RunOptions:
        """With the earlier work, once that is known to be this study's."""
        earlier = None if self._studies is None else _from_studies(self._studies, plans, inputs)
        checkpoint = self._checkpoint
        if checkpoint is None:
            return replace(options, earlier=earlier)
        checkpoint.header = _header(plans, inputs)
        if self._header is not None and "format" not in self._header:
            assert self.settings is not None
            named = {group: getattr(plans[0].settings, group) for group in ("scores", "portfolios")}
            _require_same_settings([replace(self.settings, **named)], plans, checkpoint.refusal)
            done = _legacy.checkpoint_work(checkpoint, plans[0].scorer, inputs.past, list(plans[0].models))
            earlier = Earlier([done], checkpoint.refusal, check_first=True)
        elif self._header is not None:
            earlier = _from_checkpoint(checkpoint, self._header, plans, inputs)
        return replace(options, checkpoint=checkpoint, earlier=earlier)


def _header(plans: Sequence[Plan], inputs: Inputs) -> dict[str, Any]:
    dates = inputs.past.data.dates
    if dates is not None and dates.dtype.kind == "M":
        # As instants, whatever their unit. A million dates take too long as text.
        calendar = digest([dates.to_numpy("M8[ns]").tobytes(), str(getattr(dates, "tz", None))])
    else:
        calendar = digest([str(date) for date in ([] if dates is None else dates)])
    return {
        "format": FORMAT,
        "settings": [plan.settings.to_plain() for plan in plans],
        "hashes": {"dates": calendar, "assets": digest([str(name) for name in inputs.names])},
        "prints": [plan.prints.to_plain() for plan in plans if plan.prints is not None],
    }


def _from_checkpoint(
    checkpoint: Checkpoint, header: Mapping[str, Any], plans: Sequence[Plan], inputs: Inputs
) -> Earlier:
    before = list(map(Settings.from_plain, header["settings"]))
    then = before[0]
    now = plans[0].settings
    if then.data != now.data:
        raise _changed(checkpoint.refusal, now.data.kind, then.data.text, now.data.text)
    for name, found in _header(plans[:0], inputs)["hashes"].items():
        if header["hashes"][name] != found:
            raise _changed(checkpoint.refusal, f"the hash of the {name}", header["hashes"][name], found)
    for group in ("models", "scores"):
        names = [list(getattr(each, group)) for each in (then, now)]
        if names[0] != names[1]:
            raise _changed(checkpoint.refusal, f"the list of {group}", *(listing(each, 12) for each in names))
    _require_same_settings(before, plans, checkpoint.refusal)
    done = checkpoint.done()
    for plan, work, plain in zip(plans, done, header["prints"], strict=True):
        prints = Record.from_plain(plain)
        tried = np.isin(prints.origins, [*work.record.origins, *work.left_out])
        scored = prints.take("origin", np.flatnonzero(tried))
        inputs.require_unchanged(scored, plan, inputs.names, checkpoint.refusal)
    return Earlier(done, checkpoint.refusal)


def _changed(refusal: Refusal, name: str, then: str, now: str) -> InputError:
    return refusal(f"another study: {name} was {then}, and is now {now}", "Put that back")


def _require_same_settings(before: Sequence[Settings], plans: Sequence[Plan], refusal: Refusal) -> None:
    """What a function reads may change without harm, so it is known by its last results."""
    then = [settings.period or settings.horizon for settings in before]
    now = [plan.settings.period or plan.settings.horizon for plan in plans]
    if then != now:
        raise _changed(refusal, "horizon", listing(then, 12), listing(now, 12))
    for settings, plan in zip(before, plans, strict=True):
        for difference in settings.differences(plan.settings, by_data=False):
            raise _changed(refusal, *difference)


def _extended(extend: object) -> list[Study]:
    if not isinstance(extend, Evaluation | HorizonEvaluations):
        raise InputError(
            f"extend is {shown(extend)}. Pass an earlier result of walk_forward(), or of load_evaluation() "
            "for a file."
        )
    studies = studies_of(extend)
    settings = studies[0].settings
    if all(study.rows is not None for study in studies):
        return studies
    if settings.function != "walk_forward":
        cause = "is not from walk_forward()"
    elif any(identity.kind == "tuned" for identity in settings.models.values()):
        raise InputError("extend is a result of tuned(). Extend the study that was tuned, and tune it again.")
    elif "stored_print" not in studies[0].record:
        cause = "was stored by corrscore 0.2.0 or earlier, which kept no record of its rows"
    elif settings.between is not None:
        cause = "is a part that between() cut from a run"
    else:
        cause = "was edited, or combined from runs on different data"
    raise InputError(
        f"extend {cause}, so it cannot be extended. Run the whole study once without extend, and extend that."
    )


def _cannot_extend(source: str, remedy: str) -> InputError:
    return InputError(f"extend is from {source}. {remedy} to go on, or run the whole study without extend.")


def _from_studies(studies: Sequence[Study], plans: Sequence[Plan], inputs: Inputs) -> Earlier:
    _require_same_settings([study.settings for study in studies], plans, _cannot_extend)
    first = studies[0]
    if set(first.models) != set(plans[0].models):
        raise _cannot_extend(
            f"another study: the models were {listing(first.models, 12)}, and are now "
            f"{listing(plans[0].models, 12)}",
            "Put them back, or bring the earlier study into line with select() and combine(),",
        )
    assert first.rows is not None
    assets = list(first.record.labels["asset"]) if first.assets else list(range(_n_columns(first, inputs)))
    _require_same_assets(assets, first, inputs)
    _require_same_rows(first.rows, inputs.rows(inputs.keys(assets)))
    done = []
    for study, plan in zip(studies, plans, strict=True):
        inputs.require_unchanged(study.record, plan, assets, _cannot_extend)
        arrays = {name: each for name, each in study.record.arrays.items() if name not in _PRINTS}
        record = Record(study.record.labels, arrays)
        warnings = [
            (each.origin, Caught(CorrscoreWarning, each.text, models=each.models)) for each in study.warnings
        ]
        done.append(Done(record, study.skipped, study.left_out, warnings, study.recent))
    return Earlier(done, _cannot_extend)


def _n_columns(study: Study, inputs: Inputs) -> int:
    """A target that is a function may have given the record another number of assets than the data had."""
    return inputs.assets.size if study.settings.target == "function" else len(study.record.labels["asset"])


def _require_same_assets(before: Sequence[Hashable], study: Study, inputs: Inputs) -> None:
    known = set(inputs.names)
    if gone := [name for name in before if name not in known]:
        raise _cannot_extend(
            f"data with other assets: {listing(gone)} is gone", "Put it back, with gaps in the new rows,"
        )
    is_new = inputs.keys(before) == 0
    if not is_new.any():
        return
    names = [name for name, new in zip(inputs.names, is_new, strict=True) if new]
    if inputs.past.universe is None:
        raise _cannot_extend(
            f"data without {listing(names)}, and only a universe lets assets come", "Drop them"
        )
    tried = sorted([*study.record.origins.tolist(), *study.left_out])
    if np.isnan(inputs.past.data.values[: max(tried, default=-1) + 1, is_new]).all():
        return
    for origin in tried:
        columns = inputs.past.history(origin).columns
        if columns is not None and is_new[columns].any():
            place = span(inputs.past.data.dates, origin, origin)
            raise _cannot_extend(
                f"data without {listing(names)}, which would have been scored from {place}", "Drop them"
            )


def _require_same_rows(before: Rows, now: Rows) -> None:
    count = len(before.prints)
    remedy = "Pass all the earlier rows, followed by the new ones,"
    if len(now.prints) < count:
        raise _cannot_extend(
            f"longer data: it had {counted(count, 'row')}, and there are now {len(now.prints):,}", remedy
        )
    if (before.dates is None) != (now.dates is None):
        source = "data without dates" if before.dates is None else "data with dates"
        raise _cannot_extend(source, "Pass the data as they were")
    if before.dates is not None and now.dates is not None:
        moved = _moved(before.dates, now.dates[:count])
        if moved.any():
            at = int(np.argmax(moved))
            then, found = (span(each.dates, at, at) for each in (before, now))
            raise _cannot_extend(f"data with other dates: the row that was {then} is now {found}", remedy)
    sizes = before.prints[:, 1:2]
    slack = _ROUNDING * np.column_stack([sizes + sizes.mean(), sizes + sizes.mean(), before.prints[:, 2]])
    revised = (np.abs(now.prints[:count] - before.prints) > slack).any(axis=1)
    if revised.any():
        at = int(np.argmax(revised))
        raise _cannot_extend(
            f"data that have been revised since, in {counted(revised.sum(), 'row')}, the first at "
            f"{span(now.dates, at, at)}",
            "Put the earlier values back",
        )


def _moved(before: Any, now: Any) -> np.ndarray:
    if before.dtype.kind == now.dtype.kind == "M" and (before.tz is None) == (now.tz is None):
        return np.asarray(before != now)
    return np.asarray(before.astype(str) != now.astype(str))
