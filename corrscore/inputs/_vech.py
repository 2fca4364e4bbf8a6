"""A series of matrices from rows that each hold one triangle."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import argument, counted, listing, shown
from corrscore.inputs._arrays import Floats, Ints, as_floats, is_instance
from corrscore.inputs._calendar import as_calendar, is_positional
from corrscore.inputs._dated import stacked_frame, triangle_side
from corrscore.inputs._frames import as_pandas, split_frame
from corrscore.inputs._label_columns import require_no_counter
from corrscore.inputs._labels import Assets, as_assets, axis_dates
from corrscore.inputs._misread import headerless
from corrscore.inputs._options import as_flag, as_option

_OTHER = {"by_column": "by_row", "by_row": "by_column"}
#: An eigenvalue of the correlations below this is beyond rounding and pairwise estimation.
_IMPOSSIBLE = -0.05


def from_vech(
    rows: Any,
    order: Literal["by_column", "by_row", "full"],
    *,
    assets: Iterable[Hashable] | None = None,
    diagonal: bool = True,
    cholesky: bool = False,
) -> Any:
    """A series of matrices from a row of entries for each date, as realized covariances are published.

    Parameters
    ----------
    rows : array_like or DataFrame, shape (T, K (K + 1) / 2)
        Dates may be in the index or in a column. NaN stays NaN.
    order : {"by_column", "by_row", "full"}
        The lower triangle by column is 11, 21, 31, 22, 32, 33 (R's ``lower.tri``, MATLAB's vech,
        ``numpy.triu_indices``). By row it is 11, 21, 22, 31, 32, 33 (``numpy.tril_indices``). ``"full"`` is
        all K² values. An order is refused if the names of the columns, or the matrices, show it to be wrong.
    assets : list of names, optional
        By default they come from columns that name pairs, such as ``"IBM_MSFT"`` or ``("IBM", "MSFT")``.
    diagonal : bool, default True
        False for correlations without their ones.
    cholesky : bool, default False
        True if the entries are those of a lower factor L, and the matrix is L L′.

    Returns
    -------
    ndarray of shape (T, K, K), or DataFrame
        With dates or names, a (date, asset) frame like that of ``rolling().cov()``.

    See Also
    --------
    from_long : For a row for each date and pair of assets.
    stored, evaluate_forecasts : Take the result.

    Examples
    --------
    >>> from_vech([[4, 1, 2, 5, 3, 9]], "by_column")
    array([[[4., 1., 2.],
            [1., 5., 3.],
            [2., 3., 9.]]])
    """
    layout = as_option(order, "order", ("by_column", "by_row", "full"))
    diagonal = as_flag(diagonal, "diagonal")
    cholesky = as_flag(cholesky, "cholesky")
    if not diagonal and (cholesky or layout == "full"):
        other = argument(cholesky=True) if cholesky else argument(order="full")
        raise InputError(f"{other} needs the diagonal. Leave out {argument(diagonal=False)}.")
    values, columns, dates = _read_rows(rows)
    size = _size(values.shape[1], layout, diagonal)
    names = _chosen_assets(assets, _assets_in(columns, size, layout, diagonal), size)
    if layout != "full":
        _require_possible(values, size, layout, diagonal, cholesky)
    stack = _unpacked(values, size, layout, diagonal)
    if cholesky:
        stack = _from_factors(stack, layout)
    if dates is None and names is None:
        return stack
    import pandas as pd

    return stacked_frame(stack, dates, pd.RangeIndex(size) if names is None else pd.Index(names))


def _read_rows(rows: Any) -> tuple[Floats, Sequence[Hashable], Any]:
    """The values, the names of their columns and the dates."""
    frame = as_pandas(rows, "rows")
    columns = []
    dates = None
    if frame is not None:
        table = split_frame(frame, "rows", "entry")
        values = table.values
        columns = table.columns.tolist()
        dates = table.dates("rows")
        if is_instance(rows, "xarray", "DataArray") and axis_dates(rows, rows.dims[0]) is None:
            dates = None
        if columns and all(
            re.fullmatch(r"(-|X\.?)?0\.\d+|(-|X\.?)?\d+\.\d{3,}([eE].\d+)?", str(x)) for x in columns
        ):
            raise headerless(columns[0], "rows")
    else:
        if isinstance(rows, Mapping) and rows:
            dates = as_calendar(list(rows), "rows")
            rows = list(rows.values())
        elif is_instance(rows, "pandas", "Series") and rows.dtype == object:
            dates = None if is_positional(rows.index) else as_calendar(rows.index, "rows")
            rows = rows.tolist()
        values = as_floats(rows, "rows")
        require_no_counter(values, "rows")
    if values.ndim != 2 or not values.size:
        raise InputError(
            f"rows has shape {values.shape}. Pass a table with a row for each date and a column for each "
            "entry; one matrix is a table of one row."
        )
    return values, columns, dates


def _size(width: int, layout: str, diagonal: bool) -> int:
    def side(entries: int, full: bool) -> int | None:
        root = math.isqrt(entries)
        return (root if root * root == entries else None) if full else triangle_side(entries)

    full = layout == "full"
    if size := side(width, full):
        return size + (not diagonal)
    remedy = "Drop the columns that are not entries, and check that each row is a date."
    if other := side(width, not full):
        orders = (
            f"{argument(order='by_column')} or {argument(order='by_row')}" if full else argument(order="full")
        )
        remedy = f"For {other} assets, pass {orders}."
    counts = "K²" if full else "K (K + 1) / 2" if diagonal else "K (K − 1) / 2"
    raise InputError(
        f"rows has {counted(width, 'column')} of numbers, which is not {counts} for any K. {remedy}"
    )


def _entries(size: int, layout: str, diagonal: bool) -> tuple[Ints, Ints]:
    """The row and the column of each value."""
    if layout == "full":
        return np.divmod(np.arange(size * size), size)
    if layout == "by_row":
        return np.tril_indices(size, diagonal - 1)
    j, i = np.triu_indices(size, 1 - diagonal)
    return i, j


def _unpacked(values: Floats, size: int, layout: str, diagonal: bool) -> Floats:
    if layout == "full":
        return values.reshape(-1, size, size).copy()
    i, j = _entries(size, layout, diagonal)
    source = np.zeros((size, size), dtype=np.intp)
    source[i, j] = source[j, i] = np.arange(len(i))
    stack = values.take(source, axis=1)
    if not diagonal:
        ones = np.einsum("tii->ti", stack)
        ones[...] = np.nan
        # An asset without any correlation is absent, or still warming up.
        ones[~np.isnan(stack).all(axis=2)] = 1
    return stack


def _from_factors(stack: Floats, layout: str) -> Floats:
    if layout == "full" and (np.abs(np.triu(stack, 1)) > 0).any():
        # Stored by column, a lower factor reads as an upper one.
        stack = stack.transpose(0, 2, 1)
        if (np.abs(np.triu(stack, 1)) > 0).any():
            raise InputError(
                f"rows holds matrices that are not triangular, and so are not Cholesky factors. "
                f"Leave out {argument(cholesky=True)}."
            )
    factors = np.tril(stack)
    return np.asarray(factors @ factors.transpose(0, 2, 1))


def _impossible(stack: Floats, cholesky: bool) -> int:
    """How many of the matrices no data could give. What is missing counts as harmless."""
    variances = stack.diagonal(0, 1, 2)
    negative = (variances < 0).any(axis=1)
    if cholesky:
        return int(negative.sum())
    with np.errstate(all="ignore"):
        scale = np.sqrt(np.abs(variances))
        correlations = np.nan_to_num(stack / scale[:, :, None] / scale[:, None, :]).clip(-2, 2)
    np.einsum("tii->ti", correlations)[...] = 1
    return int((negative | (np.linalg.eigvalsh(correlations)[:, 0] < _IMPOSSIBLE)).sum())


def _require_possible(values: Floats, size: int, layout: str, diagonal: bool, cholesky: bool) -> None:
    """Compare the two orders on a sample of dates. Published forecasts do have a few impossible matrices."""
    filled = np.flatnonzero(~np.isnan(values).all(axis=1))
    sample = values[filled[:: len(filled) // int(np.clip(10**8 // size**3, 3, 500)) + 1]]
    given = _impossible(_unpacked(sample, size, layout, diagonal), cholesky)
    if not given:
        return
    other = _impossible(_unpacked(sample, size, _OTHER[layout], diagonal), cholesky)
    fault = "a negative diagonal in the factor" if cholesky else "negative variances or eigenvalues"
    found = f"With {argument(order=layout)}, {given} of {counted(len(sample), 'matrix', 'matrices')} checked"
    found += f" cannot be right ({fault}), and with {argument(order=_OTHER[layout])}, {other or 'none'}."
    if 10 * other <= given and (cholesky or 10 * given >= len(sample)):
        raise InputError(f"{found} Pass {argument(order=_OTHER[layout])}.")
    if not other:
        warn(f"{found} Check the order with the source of the rows.")
    elif 2 * given > len(sample) and not cholesky:
        warn(
            f"{found} If the rows are Cholesky factors, pass {argument(cholesky=True)}; if they are "
            f"correlations without their ones, {argument(diagonal=False)}."
        )


def _pairs(columns: Sequence[Hashable]) -> Iterable[list[Any]]:
    """Each way to read every column's name as two assets, after a prefix that they all share."""
    if all(isinstance(key, tuple) and len(key) == 2 for key in columns):
        yield list(columns)
    elif all(isinstance(key, str) for key in columns):
        for mark in "_-.:/,| ":
            parts = [[part.strip() for part in str(key).split(mark)] for key in columns]
            if all(len(part) >= 2 and part[:-2] == parts[0][:-2] for part in parts):
                yield [part[-2:] for part in parts]


def _assets_in(columns: Sequence[Hashable], size: int, layout: str, diagonal: bool) -> Assets | None:
    """The assets that the columns' names spell, which must be in the given order."""

    def spelled(pairs: list[Any], order: str) -> Assets | None:
        i, j = (axis.tolist() for axis in _entries(size, order, diagonal))
        for places in (i + j, j + i):
            found = set(zip(places, [pair[side] for side in (0, 1) for pair in pairs], strict=True))
            if len(found) == len({name for _, name in found}) == size:
                return tuple(name for _, name in sorted(found, key=lambda item: item[0]))
        return None

    for pairs in _pairs(columns) if columns else ():
        if names := spelled(pairs, layout):
            # Columns such as 1_1 and 2_1 only count the assets.
            counts = [str(name) for name in names]
            return None if any(counts == [str(k + base) for k in range(size)] for base in (0, 1)) else names
        if layout in _OTHER and spelled(pairs, _OTHER[layout]):
            raise InputError(
                f"order is {shown(layout)}, but the columns of rows are named {listing(columns)}. "
                f"Pass {argument(order=_OTHER[layout])}."
            )
    return None


def _chosen_assets(given: Any, spelled: Assets | None, size: int) -> Assets | None:
    if given is None:
        return spelled
    names = None if isinstance(given, str | set) or not isinstance(given, Iterable) else list(given)
    if names is None or len(names) != size:
        raise InputError(
            f"assets is {shown(given)}, but rows holds {size}×{size} matrices. Pass a list of {size} names, "
            f"and {argument(diagonal=False)} if the rows leave out the diagonal."
        )
    assets = as_assets(names, "assets")
    if spelled and assets != spelled and set(names) == set(spelled):
        raise InputError(
            f"assets is {listing(names)}, but the columns of rows name them in the order {listing(spelled)}. "
            "Leave out assets."
        )
    return assets
