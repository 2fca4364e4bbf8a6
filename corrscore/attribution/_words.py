"""Which of a model's errors are clear, in words.

An error is named if its whole interval lies beyond a small slack, allowing for how many of its kind were
looked at. An error that all assets share is named once, and one asset then only if it is worse still.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corrscore._wording import counted, label
from corrscore.attribution._estimates import Estimates, ModelErrors, mean_of
from corrscore.attribution._groups import Grouping
from corrscore.inference import margin
from corrscore.inputs import Floats

#: With fewer outcomes that share no rows, nothing is named.
_FEWEST_OUTCOMES = 10
_ALPHA = 0.05
#: The kinds of error that are looked for, which share that level.
_KINDS = 8
#: Errors too small to mend: 5% of a variance, and 0.02 of a correlation.
_RATIO_SLACK = np.log(1.05)
_CORRELATION_SLACK = 0.02
_MOST_NAMED = 3
#: A few assets carry a gap if their share of it passes their share of the assets by this much.
_BEYOND_DUE = 0.3


class _Finding(NamedTuple):
    understated: bool
    text: str


def errors_in_words(errors: ModelErrors, assets: Grouping, groups: Grouping | None) -> str:
    """All that is clearly wrong with one model."""
    sentences = list(_on_singular(errors, assets))
    if len(errors.study) < _FEWEST_OUTCOMES * errors.overlap:
        return " ".join(sentences) or "There are too few dates to say where it errs."
    examiner = _Examiner(errors)
    findings = list(examiner.findings(assets, groups))
    for understated, verb in ((True, "understates"), (False, "overstates")):
        if texts := [each.text for each in findings if each.understated == understated]:
            sentences.append(f"It {verb} {_joined(texts, '; ', '; and ' if len(texts) > 2 else ', and ')}.")
    if examiner.may_be_diluted():
        sentences.append("Noise in its variances, if there is any, lowers that realized correlation.")
    return " ".join(sentences) or "On average, nothing in it is clearly too high or too low."


def _on_singular(errors: ModelErrors, assets: Grouping) -> Iterator[str]:
    """A portfolio that is said to have no risk has no ratio either, and would pass unseen."""
    if singular := np.count_nonzero(np.isnan(errors.series("qlike_correlation"))):
        yield f"It has no inverse at {singular:,} of {counted(len(errors.study), 'date')}."
    flat = np.flatnonzero(np.isnan(assets.total(errors.sums("volatility_terms"))))
    if len(flat):
        names = _cut_short([assets.words(at) for at in flat[:_MOST_NAMED]], len(flat))
        yield f"It gives no variance to {names} at some of them."


class _Examiner:
    def __init__(self, errors: ModelErrors) -> None:
        self._errors = errors
        self._df = len(errors.study) // errors.overlap - 1
        record = errors.study.record
        # A sample correlation of few rows is biased towards 0, which is no fault of the forecast.
        rows = np.nanmean(record["n_obs"]) if record["is_correlation"].any() else np.inf
        self._bias = 1 / rows if rows > 0 else 0.0

    def findings(self, assets: Grouping, groups: Grouping | None) -> Iterator[_Finding]:
        errors = self._errors
        units = groups or assets

        typical = errors.typical("asset_ratios", "mean_ratio")
        level = self._shared(typical)
        yield from _worded(typical, np.array([level != 0]), "the typical asset's variance")
        named = np.zeros(len(units), dtype=bool)
        single = errors.ratios("asset_ratios", assets)
        odd = self._clear(single, level)
        if groups is not None:
            pooled = errors.ratios("asset_ratios", groups)
            # One asset can carry its group's mean, and is then named alone.
            named = self._clear(pooled, level) & (2 * _count(odd, assets, groups) > groups.sizes)
            yield from _worded(pooled, named, "the variances in ", groups.words)
            odd &= ~np.isin(assets.members, groups.members[np.repeat(named, groups.sizes)])
        yield from _worded(single, odd, "the variance of ", assets.words)
        named |= _count(odd, assets, units) > 0

        average = errors.mean_correlation()
        shift = self._shared(average)
        yield from _worded(average, np.array([shift != 0]), "the average correlation")
        if "products" in errors.study.record:
            blocks, rows, columns = errors.correlations(units)
            wrong = self._clear(blocks, shift)
            named[rows[wrong & (rows == columns)]] = True

            def block_words(at: int) -> str:
                one, other = (units.words(side[at]) for side in (rows, columns))
                return f"within {one}" if rows[at] == columns[at] else f"between {one} and {other}"

            yield from _worded(blocks, wrong, "the correlation ", block_words)

        typical = errors.typical("hedged_ratios", "mean_hedged_ratio")
        common = self._shared(typical, level)
        yield from _worded(
            typical, np.array([common != 0]), "the typical asset's risk once hedged by the others"
        )
        hedged = errors.ratios("hedged_ratios", units)
        yield from _worded(
            hedged, self._clear(hedged, common or level) & ~named, "the hedged risk of ", units.words
        )

        if "products" in errors.study.record:
            yield from self._directions(explained=bool(level or shift))

    def may_be_diluted(self) -> bool:
        """Returns are divided by the model's volatilities. Noise in those raises the ratios as well."""
        level = self._shared(self._errors.typical("asset_ratios", "mean_ratio"))
        return level > 0 and self._shared(self._errors.mean_correlation()) < 0

    def _directions(self, explained: bool) -> Iterator[_Finding]:
        """Wrong variances or a wrong average correlation move most directions alike."""
        means, errors, _ = self._errors.by_direction()
        reference = float(np.median(np.log(means))) if explained else 0.0
        ends = Estimates(means[[0, -1]], errors[[0, -1]])
        smallest, largest = np.diag(self._clear(ends, reference))
        yield from _worded(ends, smallest, "the risk in its smallest directions")
        yield from _worded(ends, largest, "the risk in its largest directions")

    def _shared(self, typical: Estimates, reference: float = 0.0) -> float:
        """The error that all have in common, or 0 if that is not clear."""
        return float(typical.excess[0]) if self._clear(typical, reference)[0] else 0.0

    def _clear(self, estimates: Estimates, reference: float) -> NDArray[np.bool_]:
        """Which are clearly wrong, and clearly further off than `reference`."""
        excess = estimates.excess
        slack = (
            _RATIO_SLACK + 2 * self._bias
            if estimates.forecast is None
            else _CORRELATION_SLACK + self._bias / 2
        )
        beyond = np.minimum(np.abs(excess), np.sign(excess) * (excess - reference))
        width = margin(1 - _ALPHA / _KINDS / max(1, len(excess)), self._df) * estimates.error
        if estimates.forecast is None:
            # A sample that lacks its fat tail has too low a ratio, and too small an error as well.
            width = np.where(excess < 0, width * (1 + width / 2), width)
        return np.asarray(beyond - width > slack)


def _count(chosen: NDArray[np.bool_], assets: Grouping, groups: Grouping) -> Floats:
    """How many of the chosen assets each group has."""
    flags = np.zeros(assets.members.max() + 1)
    flags[assets.members] = chosen
    return groups.total(flags)


def _worded(
    estimates: Estimates, clear: NDArray[np.bool_], what: str, subject: Callable[[int], str] = lambda at: ""
) -> Iterator[_Finding]:
    """One finding for each sign, which names the largest errors."""
    excess = estimates.excess
    for understated in (True, False):
        chosen = np.flatnonzero(clear & ((excess > 0) == understated))
        chosen = chosen[np.argsort(-np.abs(excess[chosen]), kind="stable")]
        items = [f"{subject(at)} ({_figures(estimates, at)})" for at in chosen[:_MOST_NAMED]]
        if items:
            yield _Finding(understated, what + _cut_short(items, len(chosen)))


def _cut_short(first: list[str], count: int) -> str:
    more = [f"{count - len(first):,} more"] if count > len(first) else []
    return _joined([*first, *more], ", ", " and ")


def _figures(estimates: Estimates, at: int) -> str:
    realized = estimates.realized[at]
    if estimates.forecast is None:
        return f"ratio {_number(realized, 2 if realized < 1 else 3)}"
    return f"realized {realized:.2f}, forecast {estimates.forecast[at]:.2f}".replace("-0.00", "0.00")


def _number(value: float, digits: int = 3) -> str:
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def _joined(items: list[str], separator: str, last: str) -> str:
    return last.join(filter(None, [separator.join(items[:-1]), items[-1]]))


def gap_in_words(errors: ModelErrors, base: ModelErrors, assets: Grouping, groups: Grouping | None) -> str:
    """How a model's QLIKE differs from the benchmark's."""
    benchmark = label(base.study.models[base.position])
    gaps = errors.parts - base.parts
    volatility, correlation = gaps.mean(axis=0)
    gap = volatility + correlation
    if np.isnan(volatility):
        return ""
    if not gaps.any():
        return f"Its QLIKE equals that of {benchmark}."
    if np.isnan(gap):
        text = f"The volatility part of its QLIKE is {_against(volatility)} that of {benchmark}."
    else:
        text = (
            f"Its QLIKE is {_against(gap)} that of {benchmark}: volatilities {_adds(volatility, gap)}, and "
            f"correlations {_adds(correlation, gap)}."
        )
    mean = mean_of(gaps[:, 0], errors.overlap)
    if not volatility > margin(1 - _ALPHA, mean.df) * mean.error or volatility < abs(gap) / 4:
        return text
    shares = (errors.sums("volatility_terms") - base.sums("volatility_terms")) / gaps[:, 0].sum()
    carriers = _carriers(shares, assets) or (_carriers(shares, groups) if groups else "")
    timing = ""
    if errors.cost_of_levels - base.cost_of_levels < volatility / 2:
        timing = "The volatilities err mostly by lag or noise, which no constant factor would mend."
    return " ".join(filter(None, [text, carriers, timing]))


def _against(gap: float) -> str:
    return f"{_number(abs(gap))} {'above' if gap > 0 else 'below'}"


def _adds(part: float, gap: float) -> str:
    if abs(part) < 1e-6 * abs(gap):
        return "add nothing"
    return f"{'save' if part < 0 else 'add'} {_number(abs(part))}"


def _carriers(shares: Floats, units: Grouping) -> str:
    """The few that hold over half of the volatility part and far more than their due, if there are such."""
    totals = units.total(shares)
    order = np.argsort(-totals, kind="stable")[:_MOST_NAMED]
    held = np.cumsum(totals[order])
    due = np.cumsum(units.sizes[order]) / units.sizes.sum()
    enough = np.flatnonzero((held > 0.5) & (held > due + _BEYOND_DUE) & (due < 1))
    if not len(enough):
        return ""
    count = enough[0] + 1
    names = _joined([units.words(at) for at in order[:count]], ", ", " and ")
    share = "All" if held[count - 1] >= 0.995 else f"{held[count - 1]:.0%}"
    return f"{share} of the volatility part lies in {names}."
