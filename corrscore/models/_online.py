"""An estimator that is fed each row once."""

from __future__ import annotations

import bisect
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from corrscore._errors import InputError
from corrscore._wording import shown
from corrscore.inputs import Returns
from corrscore.models._estimators import covariance_of, fresh_copy
from corrscore.models._model import OwnAssetsModel
from corrscore.sources import AssetList
from corrscore.study import as_written


@dataclass(frozen=True, eq=False, repr=False)
class Online:
    """What `online` returns."""

    estimator: Any

    def __repr__(self) -> str:
        return f"online({as_written(self.estimator)})"


def online(estimator: Any) -> Online:
    """Make a model for `walk_forward` that updates an estimator, rather than fit it again at each origin.

    One fresh copy gets each row once, through ``partial_fit``, from the first row on whatever `window` is. It
    gets every column, gaps as they are. Its covariance is cut down to the universe and converted to the
    target.

    Parameters
    ----------
    estimator : object with ``partial_fit(X)`` and ``covariance_``
        Such as skfolio's ``EWCovariance()``. It is left as it is.

    Returns
    -------
    object
        A model for `walk_forward`.

    See Also
    --------
    refitted : For a model that is estimated seldom and filtered often.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import online, walk_forward
    >>> class Ewma:
    ...     covariance_ = None
    ...     def partial_fit(self, X):
    ...         new = np.cov(X.T)
    ...         self.covariance_ = new if self.covariance_ is None else 0.8 * self.covariance_ + 0.2 * new
    >>> returns = np.random.default_rng(0).normal(size=(300, 3))
    >>> walk_forward(returns, online(Ewma()), horizon=20, min_history=100).n_assets.size
    10
    """
    if isinstance(estimator, type):
        raise InputError(f"estimator is a class. Pass an instance of it: {estimator.__name__}().")
    if not callable(getattr(estimator, "partial_fit", None)):
        raise InputError(
            f"estimator is {shown(estimator)}, which has no partial_fit. Pass it to walk_forward without "
            "online(), and it is fitted afresh at each origin."
        )
    return Online(estimator)


@dataclass
class _Progress:
    estimator: Any
    blocks: int = 0
    returned: Any = None
    #: A block that failed is lost to the estimator, so every later origin fails with it.
    error: Exception | None = None


class OnlineModel(OwnAssetsModel):
    """Every worker feeds its own copy the same blocks of rows, so the workers change no digit."""

    is_estimator = True

    def __init__(self, model: Online, returns: Returns, assets: AssetList, edges: Sequence[int]) -> None:
        super().__init__(assets)
        self.original = self._estimator = model.estimator
        self._returns = returns
        self._edges = edges
        self._by_thread: dict[int, _Progress] = {}

    def given(self, origin: int) -> Any:
        wanted = bisect.bisect_left(self._edges, origin + 1)
        thread = threading.get_ident()
        state = self._by_thread.get(thread)
        if state is None or state.blocks > wanted:
            state = self._by_thread[thread] = _Progress(fresh_copy(self._estimator))
        while state.blocks < wanted and state.error is None:
            state.blocks += 1
            try:
                rows = self._returns.rows(self._edges[state.blocks - 1], self._edges[state.blocks])
                state.returned = state.estimator.partial_fit(rows)
            except Exception as error:
                state.error = error
        if state.error is not None:
            raise state.error.with_traceback(None)
        return covariance_of(state.estimator, state.returned, self.assets.labels or range(self.assets.size))
