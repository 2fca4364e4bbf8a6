"""The circular block bootstrap of a mean difference in scores."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore._pickling import picklable_result
from corrscore._tables import p_clause, percent
from corrscore._wording import counted
from corrscore.inference._differential import CERTAIN, Differential, differential
from corrscore.inference._resampling import Resamples, as_block_length, automatic_block_length
from corrscore.inputs import Seed, as_count, as_fraction, as_loss_pair, as_seed, require_resamples_fit


@picklable_result
@dataclass(frozen=True, repr=False)
class BootstrapResult:
    """The bootstrap of a mean difference at one block length.

    Attributes
    ----------
    obs : float
        The observed mean of the first series minus the second.
    ci_lo, ci_hi : float
        Percentiles of the resampled means.
    p_value : float
        Twice the smaller share of resampled means on either side of zero, at most 1.
    significant : bool
        Whether the interval excludes zero.
    block_len, n_boot : int
        The block length and the number of resamples.

    See Also
    --------
    circular_block_bootstrap : Makes one.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import circular_block_bootstrap
    >>> a, b = np.random.default_rng(0).normal([[2], [1]], size=(2, 200))
    >>> circular_block_bootstrap(a, b, 5, seed=1)[5].significant
    True
    """

    obs: float
    ci_lo: float
    ci_hi: float
    p_value: float
    significant: bool
    block_len: int
    n_boot: int
    _confidence_level: float = 0.95

    def __repr__(self) -> str:
        return (
            f"Block length {self.block_len}: mean difference {self.obs:.4g}, "
            f"{percent(self._confidence_level)} interval ({self.ci_lo:.4g}, {self.ci_hi:.4g}), "
            f"{p_clause(self.p_value, 2 / self.n_boot)}, {'' if self.significant else 'not '}significant"
        )


@picklable_result
class BootstrapResults(dict[int, BootstrapResult]):
    """A dict from block length to `BootstrapResult`.

    See Also
    --------
    circular_block_bootstrap : Makes one.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import circular_block_bootstrap
    >>> a, b = np.random.default_rng(0).normal([[2], [1]], size=(2, 200))
    >>> list(circular_block_bootstrap(a, b, [5, 10], seed=1))
    [5, 10]
    """

    @property
    def most_conservative(self) -> BootstrapResult:
        """The result to report: the largest p-value and, among equals, the widest interval."""
        return max(self.values(), key=lambda result: (result.p_value, result.ci_hi - result.ci_lo))

    def __repr__(self) -> str:
        if not self:
            return "{}"
        headline = self.most_conservative
        lines = [f"Circular block bootstrap, first minus second, {counted(headline.n_boot, 'resample')}"]
        for result in self.values():
            lines.append(
                f"  {result}{' (most conservative)' if result is headline and len(self) > 1 else ''}"
            )
        return "\n".join(lines)


def circular_block_bootstrap(
    scores_a: Any,
    scores_b: Any,
    block_lengths: int | str | Iterable[int | str] = "auto",
    n_boot: int = 2000,
    seed: Seed = None,
    *,
    confidence_level: float = 0.95,
) -> BootstrapResults:
    """Percentile interval and p-value for the mean of ``d = scores_a - scores_b``.

    A resample joins ⌈n / b⌉ blocks of b consecutive dates, which wrap round the end of the series,
    and keeps the first n values. The p-value is min(1, 2 min(P*(mean ≤ 0), P*(mean ≥ 0))).

    Parameters
    ----------
    scores_a, scores_b : array_like, shape (n,)
        The scores of two models on the same dates. Lower is better.
    block_lengths : int, "auto" or a sequence of these
        Each is at most n / 2. "auto" is arch's ``optimal_block_length``, rounded up, at most n / 4.
    n_boot : int
        The number of resamples.
    seed : int, numpy.random.Generator or None
        An integer gives the resamples of ``arch.bootstrap.CircularBlockBootstrap`` with that seed,
        afresh for each block length.
    confidence_level : float
        The coverage of the interval.

    Returns
    -------
    BootstrapResults
        A dict from block length to `BootstrapResult`, with the attribute ``most_conservative``.

    See Also
    --------
    diebold_mariano : The same question, with a variance that allows for persistence.

    References
    ----------
    Politis and Romano (1992), A circular block-resampling procedure for stationary data.

    Examples
    --------
    >>> import numpy as np
    >>> a, b = np.random.default_rng(0).normal([[1.5], [1.0]], size=(2, 200))
    >>> circular_block_bootstrap(a, b, [5, 10], seed=1).most_conservative.significant
    True
    """
    n_boot = as_count(n_boot, "n_boot", minimum=2)
    require_resamples_fit(n_boot, 1)
    level = as_fraction(confidence_level, "confidence_level")
    source = as_seed(seed)
    d = differential(as_loss_pair(scores_a, scores_b, ("scores_a", "scores_b")))
    blocks = _block_lengths(block_lengths, d)
    d.warn_if_constant("the p-value is 0")
    return BootstrapResults(
        (block, _bootstrap(d, Resamples(block, n_boot, source), level)) for block in blocks
    )


def _block_lengths(value: Any, d: Differential) -> list[int]:
    items = list(value) if np.iterable(value) and not isinstance(value, str) else [value]
    if not items:
        raise InputError("block_lengths is empty. Pass one or more block lengths, or 'auto'.")
    asked = [as_block_length(item, "block_lengths", len(d.values)) for item in items]
    return list(dict.fromkeys(block or automatic_block_length(d.values[None], 1) for block in asked))


def _bootstrap(d: Differential, resamples: Resamples, level: float) -> BootstrapResult:
    block = resamples.block
    n_boot = resamples.n_boot
    if d.constant is not None:
        gap = d.constant
        return BootstrapResult(gap, gap, gap, float(gap == 0), gap != 0, block, n_boot, level)
    obs = float(d.values.mean())
    means = obs + resamples.means((d.values - obs)[None])[0]
    # Discrete losses give means of exactly zero, and rounding must not choose their side.
    means[np.abs(means) <= CERTAIN * d.rounding] = 0
    tail = int(min(np.count_nonzero(means <= 0), np.count_nonzero(means >= 0)))
    low, high = (float(end) * d.unit for end in np.quantile(means, [(1 - level) / 2, (1 + level) / 2]))
    p_value = min(1.0, 2 * tail / n_boot)
    return BootstrapResult(obs * d.unit, low, high, p_value, low > 0 or high < 0, block, n_boot, level)
