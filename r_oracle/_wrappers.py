"""The four R functions, callable from Python."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

from corrscore import InputError
from corrscore.inputs import Floats, as_count, as_floats, as_fraction, as_option, as_positive, require_finite
from r_oracle import _session
from r_oracle._errors import RWarning


class _DMTest(TypedDict):
    statistic: float
    p_value: float
    h: int


class _SuperiorSet(TypedDict):
    survivors: list[str]
    statistic: float
    p_value: float
    block_len: int


def _call(package: str, function: str, **arguments: object) -> Any:
    value, messages = _session.call(package, function, arguments)
    for message in messages:
        warnings.warn(message, RWarning, stacklevel=3)
    return value


def _array(value: ArrayLike, name: str, ndim: int) -> Floats:
    """R would drop missing values without a word, so they stop here."""
    array = as_floats(value, name)
    if array.ndim != ndim or array.size == 0:
        shape = "vector" if ndim == 1 else "matrix"
        raise InputError(f"{name} has shape {array.shape}. Pass a {shape} that is not empty.")
    require_finite(array, name)
    return array


def _series(losses: Iterable[tuple[str, ArrayLike]]) -> list[Floats]:
    """R would recycle the shorter of two series."""
    named = [(name, _array(values, name, 1)) for name, values in losses]
    first, n = named[0][0], len(named[0][1])
    for name, values in named:
        if len(values) != n:
            raise InputError(
                f"{first} has {n} values, but {name} has {len(values)}. Keep the dates that they share."
            )
    return [values for _, values in named]


def _sample(y: ArrayLike, dat: ArrayLike, w: ArrayLike | None) -> dict[str, object]:
    return {"y": _array(y, "y", 1), "dat": _array(dat, "dat", 2), "w": w if w is None else _array(w, "w", 1)}


def dm_test(
    loss_a: ArrayLike,
    loss_b: ArrayLike,
    *,
    h: int = 1,
    varestimator: Literal["acf", "bartlett"] = "acf",
    alternative: Literal["two-sided", "two.sided", "less", "greater"] = "two-sided",
) -> _DMTest:
    """Run `forecast::dm.test` on the differential `loss_a - loss_b`.

    Parameters
    ----------
    loss_a, loss_b : array_like, shape (n,)
        Losses of either sign, not errors: R is called with `power = 1`, on series shifted clear of
        its `abs()`. They are paired by position.
    h, varestimator, alternative
        As in R.

    Returns
    -------
    dict
        `statistic`, `p_value`, and the `h` that R used: it drops to 1 if the variance is not positive.

    Raises
    ------
    RError, RUnavailableError
        If R stops, or cannot be run. R's warnings are issued as `RWarning`.

    Examples
    --------
    >>> dm_test([3, 1, 4, 1, 5], [2, 1, 1, 0, 2])["h"]  # doctest: +SKIP
    1
    """
    a, b = _series([("loss_a", loss_a), ("loss_b", loss_b)])
    result: _DMTest = _call(
        "forecast",
        "dm_test",
        loss_a=a,
        loss_b=b,
        h=as_count(h, "h"),
        varestimator=as_option(varestimator, "varestimator", ("acf", "bartlett")),
        alternative=as_option(alternative, "alternative", ("two-sided", "two.sided", "less", "greater")),
    )
    return result


def es_sample(y: ArrayLike, dat: ArrayLike, *, w: ArrayLike | None = None) -> float:
    """Run `scoringRules::es_sample`, the energy score. Errors and warnings are those of `dm_test`.

    Parameters
    ----------
    y : array_like, shape (d,)
        The outcome.
    dat : array_like, shape (d, M)
        The members, in columns.
    w : array_like, shape (M,), optional
        The members' weights. R rescales them to sum to 1.

    Examples
    --------
    >>> es_sample([0, 0], [[3], [4]])  # doctest: +SKIP
    5.0
    """
    return float(_call("scoringRules", "es_sample", **_sample(y, dat, w)))


def vs_sample(
    y: ArrayLike, dat: ArrayLike, *, w: ArrayLike | None = None, w_vs: ArrayLike | None = None, p: float = 0.5
) -> float:
    """Run `scoringRules::vs_sample`, the variogram score. Errors and warnings are those of `dm_test`.

    Parameters
    ----------
    y, dat, w
        As in `es_sample`.
    w_vs : array_like, shape (d, d), optional
        Symmetric weights of the pairs. They hold together with `w` too, although scoringRules
        would then ignore them: R scores each pair alone.
    p : float
        The order.

    Examples
    --------
    >>> vs_sample([0, 0], [[0], [3]], p=1)  # doctest: +SKIP
    18.0
    """
    options = {"w_vs": None if w_vs is None else _array(w_vs, "w_vs", 2), "p": as_positive(p, "p")}
    return float(_call("scoringRules", "vs_sample", **_sample(y, dat, w), **options))


def mcs_procedure(
    losses: Mapping[str, ArrayLike],
    *,
    alpha: float = 0.10,
    statistic: Literal["TR", "Tmax"] = "TR",
    block_len: int = 5,
    n_boot: int = 1000,
    seed: int = 0,
) -> _SuperiorSet:
    """Run `MCS::MCSprocedure` of MCS 0.1.3. Errors and warnings are those of `dm_test`.

    Parameters
    ----------
    losses : dict or DataFrame
        A series for each of two or more models. Any names will do: R never sees them.
    alpha, statistic
        As in R.
    block_len : int
        R's `min.k`. R takes longer blocks if an autoregression asks for them.
    n_boot, seed : int
        R's `B`, and the seed of its generator.

    Returns
    -------
    dict
        `survivors`, in input order, and the `statistic`, `p_value` and `block_len` of R's last test:
        the one that the survivors passed, or that left a sole survivor.

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.default_rng(0).random((2, 100))
    >>> mcs_procedure({"good": noise[0], "bad": noise[1] + 1})["survivors"]  # doctest: +SKIP
    ['good']
    """
    models = list(losses.items()) if hasattr(losses, "items") else []
    if len(models) < 2:
        raise InputError("losses must name at least two models. Pass a dict of series, or a DataFrame.")
    if statistic not in ("TR", "Tmax"):
        raise InputError(f"statistic is {statistic!r}, which is unknown. Use 'TR' or 'Tmax'.")
    fit: _SuperiorSet = _call(
        "MCS",
        "mcs_procedure",
        losses=_series((f"losses[{name!r}]", values) for name, values in models),
        alpha=as_fraction(alpha, "alpha"),
        statistic=statistic,
        block_len=as_count(block_len, "block_len"),
        n_boot=as_count(n_boot, "n_boot"),
        seed=as_count(seed, "seed", 0),
    )
    fit["survivors"] = [models[int(position) - 1][0] for position in fit["survivors"]]
    return fit
