"""Returns that are something else: prices, gross returns, or codes for missing values."""

from __future__ import annotations

import numpy as np

from corrscore._notes import Note
from corrscore._wording import argument, counted, phrase
from corrscore.inputs import Floats, Ints, Returns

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


def return_warnings(returns: Returns, demean: bool) -> list[Note]:
    """Notes on columns that hold codes, or look like prices, or like gross returns where that matters."""
    rows, columns = returns.values.shape
    width = max(_BLOCK // max(rows, 1), 1)
    profiles, codes = [], []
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
    values = block[rows, columns]
    nearest = _CODES[np.searchsorted(_BETWEEN_CODES, values)]
    # Single precision does not hold -99.99 exactly.
    exact = np.abs(values - nearest) < 2e-7 * np.abs(nearest)
    rows, columns, codes = rows[exact], columns[exact], nearest[exact]
    if codes.size:
        others = np.isfinite(size)
        others[rows, columns] = False
        typical = (size.sum(axis=0, where=others) / np.maximum(others.sum(axis=0), 1))[columns]
        far = np.where(np.isin(codes, _CRSP), typical < 0.3, np.abs(codes) > _STANDS_OUT * typical)
        rows, columns = rows[far], columns[far]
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
    low, high = np.fmin.reduce(block, initial=np.inf), np.fmax.reduce(block, initial=-np.inf)
    largest = np.maximum(-low, high)
    missing = np.isnan(block)
    no_step = missing[1:] | missing[:-1]
    count, steps = len(block) - missing.sum(axis=0), len(no_step) - no_step.sum(axis=0)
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
