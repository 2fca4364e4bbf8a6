"""What a backtest returns, and what it raises."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._pickling import picklable_result
from corrscore._wording import counted, label
from corrscore.inputs import Floats, Ints, most_overlapping

if TYPE_CHECKING:
    import pandas as pd


@picklable_result
@dataclass(frozen=True, eq=False, repr=False)
class BacktestResult:
    """The score of each model at each origin.

    Attributes
    ----------
    origins : ndarray of int
        The row position of each origin that was scored.
    scores : dict
        From model name to an array with one score per origin. Lower is better.
    severity : ndarray or None
        ``severity_fn(y)`` at each origin.
    horizon, purge_gap : int
        The rows in each outcome's window, and the rows left out before it.
    skipped : list of (int, str)
        Each origin that was dropped for all models, with the reason.
    dm_horizon : int
        The most origins that fall within any ``horizon + purge_gap`` consecutive rows.
        This is the `h` of the significance tests, which count in origins and not in rows.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import backtest_zero_overlap
    >>> result = backtest_zero_overlap(lambda t: np.eye(2), lambda a, b: np.eye(2), range(0, 50, 5), 10)
    >>> result.dm_horizon
    2
    """

    origins: Ints
    scores: dict[Any, Floats]
    severity: Floats | None
    horizon: int
    purge_gap: int
    skipped: list[tuple[int, str]] = field(default_factory=list)
    _dates: pd.Index[Any] | None = None
    dm_horizon: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "dm_horizon", most_overlapping(np.asarray(self.origins), self._reach))

    @property
    def _reach(self) -> int:
        """The rows from an origin to the end of its outcome."""
        return self.horizon + self.purge_gap

    def to_frame(self) -> pd.DataFrame:
        """The scores as a table, which carries their overlap to the tests.

        Returns
        -------
        DataFrame
            With a column for each model and a row for each origin, by date where the data had dates.

        See Also
        --------
        compare_scores : Takes the table, or the result itself.

        Examples
        --------
        >>> import numpy as np
        >>> from corrscore import backtest_zero_overlap
        >>> backtest_zero_overlap(lambda t: np.eye(2), lambda a, b: np.eye(2), range(3), 1).to_frame().shape
        (3, 1)
        """
        import pandas as pd

        index = pd.Index(self.origins, name="origin") if self._dates is None else self._dates.copy()
        columns = pd.Index(list(self.scores), name="model", tupleize_cols=False)
        frame = pd.DataFrame(np.column_stack(list(self.scores.values())), index=index, columns=columns)
        # So that the tests still allow for the overlap when they are given the table.
        frame.attrs["dm_horizon"] = self.dm_horizon
        return frame

    def __repr__(self) -> str:
        head = (
            f"Backtest of {counted(len(self.scores), 'model')} at {counted(len(self.origins), 'origin')} "
            f"(horizon {self.horizon}, purge gap {self.purge_gap}, dm_horizon {self.dm_horizon}"
            f"{f', {len(self.skipped):,} skipped' if self.skipped else ''})"
        )
        if not len(self.origins):
            return head
        means = [(label(name), np.sum(values / len(values))) for name, values in self.scores.items()]
        width = max(len(name) for name, _ in means)
        rows = [f"  {name:<{width}}  {mean:.6g}" for name, mean in sorted(means, key=lambda pair: pair[1])]
        return "\n".join([head, "Mean score, best first:", *rows])


class BacktestError(RuntimeError):
    """A model, an outcome or a score failed at one origin. The cause is chained.

    Where the cause is an `InputError`, this error is an `InputError` too.

    Attributes
    ----------
    model : hashable or None
        The model's name, or None if the failure belongs to no model.
    origin : int or None
        The origin's row position.
    partial : BacktestResult or Evaluation
        The result for the origins before it, of the type that the call would have returned.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import BacktestError, backtest_zero_overlap
    >>> try:
    ...     backtest_zero_overlap(lambda t: np.eye(2) * (1 // (t < 2)), lambda a, b: np.eye(2), range(5), 1)
    ... except BacktestError as error:
    ...     print(error.model, error.origin, error.partial.origins)
    model 2 [0 1]
    """

    def __init__(
        self, message: str, model: Hashable = None, origin: int | None = None, partial: Any = None
    ) -> None:
        super().__init__(message)
        self.model = model
        self.origin = origin
        self.partial = partial

    def __reduce__(self) -> tuple[type[BacktestError], tuple[str], dict[str, Any]]:
        return type(self), (str(self),), vars(self)


class BacktestInputError(BacktestError, InputError):
    """A backtest stopped by data that it refuses, so that either kind of handler catches it."""
