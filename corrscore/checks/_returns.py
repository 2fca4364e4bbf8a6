"""Columns of returns that are something else: prices, codes, volumes, cash, or a market that was shut."""

from __future__ import annotations

import re
from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from corrscore._notes import Note
from corrscore._wording import argument, counted, label, phrase
from corrscore.checks._sample import days_apart
from corrscore.inputs import Floats, Ints, Returns, span

#: Movement below this share of an asset's own size is rounding.
_FLAT = 1e-10
#: With fewer rows, chance alone can make returns look like a random walk.
_ENOUGH = 20
#: The most values that are worked on at once.
_BLOCK = 1 << 17

_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.99, 99999, 999999)
#: CRSP's codes. It gives returns as fractions, and in other units these may well be real.
_CRSP = (-55, -66, -77, -88)
#: The last two are what is left of -999 and -99.99 once percent returns are divided by 100.
_CODES = np.sort([*_NINES, *np.negative(_NINES), *_CRSP, -9.99, -0.9999])
_BETWEEN_CODES = (_CODES[1:] + _CODES[:-1]) / 2
#: A code is this many times its column's mean absolute value. A return of -99 basis points is not.
_STANDS_OUT = 10

#: Rows enough to tell how large an asset's returns usually are.
_SAMPLED_ROWS = 128
#: A rate changes by less than these shares of its own level, and of the other assets' returns.
_OF_ITS_LEVEL = 0.5
_OF_THE_OTHERS = 0.004
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
#: The fields of a table of quotes, as a level of its columns or after a ticker, as in "AAPL.Volume".
_FIELD = re.compile(r"(?:(.*?)[._ ])??(open|high|low|close|adj[._ ]?close|adjusted|volume)", re.IGNORECASE)


def return_warnings(returns: Returns, demean: bool) -> list[Note]:
    """The notes that need only the returns."""
    return _on_levels(returns, demean) + _on_fields(returns) + _on_shut_days(returns)


def asset_name(returns: Returns, asset: int) -> str:
    """One asset, as messages name it."""
    return returns.named([asset]) if returns.assets is None else label(returns.assets[asset])


def _sampled_rows(count: int) -> Ints:
    """Evenly spread, but in step with no cycle of the calendar."""
    if count <= _SAMPLED_ROWS:
        return np.arange(count)
    return np.asarray(np.arange(_SAMPLED_ROWS) * (5**0.5 - 1) / 2 % 1 * count, dtype=np.intp)


def typical_sizes(values: Floats) -> Floats:
    """Each asset's median absolute return, without the zeros. NaN if it has no other."""
    sizes = np.abs(values[_sampled_rows(len(values))])
    sizes[(sizes == 0) | np.isinf(sizes)] = np.nan
    middle = np.isfinite(sizes).sum(axis=0) // 2
    return np.asarray(np.sort(sizes, axis=0)[middle, np.arange(len(middle))])


def is_code(values: Floats) -> NDArray[np.bool_]:
    """Whether each value is one that data vendors use for a missing one."""
    nearest = _nearest_code(values)
    # Single precision does not hold -99.99 exactly.
    return np.asarray(np.abs(values - nearest) < 2e-7 * np.abs(nearest))


def _nearest_code(values: Floats) -> Floats:
    return np.asarray(_CODES[np.searchsorted(_BETWEEN_CODES, values)])


def _on_levels(returns: Returns, demean: bool) -> list[Note]:
    """On columns that hold codes, or look like prices, or like gross returns where that matters."""
    rows, columns = returns.values.shape
    width = max(_BLOCK // max(rows, 1), 1)
    profiles = []
    codes = []
    coded: list[int] = []
    for start in range(0, columns, width):
        block = np.array(returns.values[:, start : start + width], order="F")
        found, where = _blank_codes(block)
        codes.append(found)
        coded.extend(start + np.unique(where))
        profiles.append(_profile(block))
    notes = [_on_codes(np.concatenate(codes), returns.named(coded))] if coded else []

    roughness, size, positive = np.concatenate(profiles, axis=1)
    slow = roughness < np.where(positive, 0.9, 0.4)
    ordinary = (roughness > 0) & ~slow & (positive == 0)
    # An interest rate is as slow and as positive as a price, but smaller than the returns beside it.
    large = size > (np.median(size[ordinary]) if ordinary.any() else 0)
    if (levels := np.flatnonzero(slow & large)).size:
        convert = phrase("prices.pct_change().dropna()")
        text = (
            f"returns looks like prices, not returns, for {returns.named(levels)}: each value stays close "
            f"to the one before. Correlations of levels mean little; pass {convert}."
        )
        notes.append(Note(text, "prices", "warning"))
    if not demean and (gross := np.flatnonzero((roughness > 0) & ~slow & large & (positive > 0))).size:
        text = (
            f"returns is always positive for {returns.named(gross)}, like gross returns, and "
            f"{argument(demean=False)} takes the mean to be zero. Pass net returns."
        )
        notes.append(Note(text, "gross_returns", "warning"))
    return notes


def _blank_codes(block: Floats) -> tuple[Floats, Ints]:
    """Put NaN for infinities and codes. Returns each code that was found, and its column."""
    size = np.abs(block)
    block[np.isinf(size)] = np.nan
    rows, columns = np.nonzero((size > 9.98) | ((block < -0.9998) & (block > -1)))
    exact = is_code(block[rows, columns])
    rows = rows[exact]
    columns = columns[exact]
    codes = _nearest_code(block[rows, columns])
    if codes.size:
        others = np.isfinite(size)
        others[rows, columns] = False
        typical = (size.sum(axis=0, where=others) / np.maximum(others.sum(axis=0), 1))[columns]
        far = np.where(np.isin(codes, _CRSP), typical < 0.3, np.abs(codes) > _STANDS_OUT * typical)
        rows = rows[far]
        columns = columns[far]
    found = block[rows, columns]
    block[rows, columns] = np.nan
    return found, columns


def _on_codes(codes: Floats, assets: str) -> Note:
    values = np.unique(codes).tolist()
    names = " and ".join(dict.fromkeys(f"{value:g}" for value in values))
    remedy = "; ".join(phrase("returns[returns == {code}] = np.nan", code=value) for value in values)
    return Note(
        f"returns holds {names} in {counted(len(codes), 'place')}, for {assets}. That looks like a code for "
        "a missing value, and taken as a return it swamps every estimate that includes it. "
        f"Mark it as missing: {remedy}.",
        "missing_value_code",
        "warning",
    )


def _profile(block: Floats) -> Floats:
    """By column: von Neumann's ratio, the root mean square, and whether all values are positive.

    The ratio is about 2 for returns of any unit or sign, and near 0 for a level. It is NaN for a column that
    is flat or short. The block is overwritten.
    """
    low = np.fmin.reduce(block, initial=np.inf)
    high = np.fmax.reduce(block, initial=-np.inf)
    largest = np.maximum(-low, high)
    missing = np.isnan(block)
    no_step = missing[1:] | missing[:-1]
    count = len(block) - missing.sum(axis=0)
    steps = len(no_step) - no_step.sum(axis=0)
    with np.errstate(all="ignore"):
        block /= largest
        block[missing] = 0
        mean = block.sum(axis=0) / count
        block -= mean
        block[missing] = 0
        changes = np.diff(block, axis=0)
        changes[no_step] = 0
        variance = np.einsum("ij,ij->j", block, block) / count
        ratio = np.einsum("ij,ij->j", changes, changes) / steps / variance
        usable = (steps >= _ENOUGH - 1) & (high - low > _FLAT * largest)
        return np.array([np.where(usable, ratio, np.nan), largest * np.sqrt(variance + mean**2), low > 0])


def cash_warnings(returns: Returns, constants: bool = True) -> list[Note]:
    """A note on cash and rates of interest, for a run that weighs all variances alike.

    Without `constants`, those that never change are left out, as a universe leaves them out of the run.
    """
    values = returns.values
    if len(values) < _ENOUGH:
        return []
    rows = _sampled_rows(len(values) - 1)
    with np.errstate(all="ignore"):
        changes = np.abs(values[rows + 1] - values[rows])
        known = np.isfinite(changes)
        change = changes.sum(axis=0, where=known) / known.sum(axis=0)
        level = np.abs(values[rows]).sum(axis=0, where=known) / known.sum(axis=0)
    # Returns change by more than their own size from one row to the next, whatever their units.
    moving = change > _OF_ITS_LEVEL * level
    if not moving.any():
        return []
    usual = np.median(level[moving])
    cash = np.flatnonzero(
        (change < _OF_ITS_LEVEL * level) & (change < _OF_THE_OTHERS * usual) & (level < usual)
    )
    if not constants:
        cash = cash[change[cash] > _FLAT * level[cash]]
    if not cash.size:
        return []
    text = (
        f"returns barely moves for {returns.named(cash)}, like cash or a rate of interest. Correlations, and "
        "scores that invert or rescale a forecast, weigh so small a variance like any other, so its noise "
        f"may decide the verdict. Drop {'it' if len(cash) == 1 else 'them'} from returns."
    )
    return [Note(text, "cash", "warning")]


def _on_fields(returns: Returns) -> list[Note]:
    """On a table of quotes that was passed whole, with its volumes or several prices of each asset."""
    fields = [_field(name) for name in returns.assets or ()]
    volumes = np.array([field == "volume" for _, field in fields], dtype=bool)
    closes = {ticker: at for at, (ticker, field) in enumerate(fields) if "close" in field or "adj" in field}
    extra = [at for at, (ticker, field) in enumerate(fields) if field and closes.get(ticker, at) != at]
    if not extra and volumes.any() and not volumes.all():
        # "Volume" may also name a factor, whose returns are no larger than the others'.
        sizes = np.nan_to_num(typical_sizes(returns.values))
        extra = np.flatnonzero(volumes & (sizes > 3 * np.median(sizes[~volumes]))).tolist()
    if not extra:
        return []
    what = "volumes" if volumes[extra].all() else "several fields of each quote"
    text = (
        f"returns seems to hold {what}, which are scored as assets of their own: see {returns.named(extra)}. "
        "Keep one price of each asset, the adjusted close if there is one, before taking returns."
    )
    return [Note(text, "quote_fields", "warning")]


def _field(name: Hashable) -> tuple[Hashable, str]:
    """A column's ticker, and the field of a quote that its name holds, or else no text."""
    parts = name if isinstance(name, tuple) else (name,)
    # A ticker may itself be LOW or OPEN, but fields beside tickers are not written in capitals alone.
    for at, part in sorted(enumerate(parts), key=lambda each: str(each[1]).isupper()):
        if isinstance(part, str) and (found := _FIELD.fullmatch(part)):
            return (found[1], *parts[:at], *parts[at + 1 :]), found[2].lower()
    return name, ""


def _on_shut_days(returns: Returns) -> list[Note]:
    """On days of the week on which some assets trade and others, which trade on other days, never do."""
    weekdays, named = _weekdays(returns)
    counts = np.bincount(weekdays, minlength=7)
    days = np.flatnonzero(counts >= _ENOUGH / 2)
    if len(days) < 2:
        return []
    moved = (returns.values > 0) | (returns.values < 0)
    shares = np.array([moved[weekdays == day].mean(axis=0) for day in days])
    usual = np.median(shares, axis=0)
    # So many moves that chance would not leave a day without them.
    active = usual * counts[days].min() >= _ENOUGH / 3
    shut = (shares < 0.1 * usual) & active
    shut &= (active & (shares > usual / 2)).any(axis=1, keepdims=True)
    if not shut.any():
        return []
    days = days[shut.any(axis=1)]
    first = int(np.isin(weekdays, days).argmax())
    when = "every " + " or ".join(_DAYS[day] for day in days) if named else f"{len(days)} rows of every 7"
    text = (
        f"returns is 0 or missing on {when} (from {span(returns.dates, first, first)}) for "
        f"{returns.named(np.flatnonzero(shut.any(axis=0)))}, while other assets move. That lowers their "
        "correlations with the others, and favours a forecast that is too low. Drop those rows from the "
        "prices, and only then take returns."
    )
    return [Note(text, "shut_days", "warning")]


def _weekdays(returns: Returns) -> tuple[Ints, bool]:
    """Each row's day of the week, and whether the dates tell it. Otherwise rows are counted in sevens."""
    dates = returns.dates
    if dates is not None and hasattr(dates, "day_of_week") and (days_apart(dates[:_SAMPLED_ROWS]) or 7) < 2:
        return np.asarray(dates.day_of_week, dtype=np.intp), True
    return np.arange(len(returns.values)) % 7, False
