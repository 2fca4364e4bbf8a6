"""What a type checker is told of a score: the form of `y` decides what comes back."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence, ValuesView
from typing import Any, Concatenate, ParamSpec, Protocol, TypeAlias, cast, overload

from corrscore.inputs import Floats

_Options = ParamSpec("_Options")


class Array(Protocol):
    """A container of NumPy, pandas, polars or xarray, whose type does not say how many axes it has."""

    def __array__(self) -> Any: ...


class _Frame(Protocol):
    """A pandas DataFrame, which a score takes as one matrix."""

    # A Series and an xarray answer to any attribute that they lack, but their `dropna` has no `subset`.
    def dropna(self, *, subset: list[str]) -> object: ...


Rows: TypeAlias = Sequence[Sequence[float]]


class Score(Protocol[_Options]):
    __name__: str

    # An array's type holds an Any, and mypy answers Any if such an argument matches two of these.
    @overload
    def __call__(
        self, forecast: object, y: Rows | _Frame, *args: _Options.args, **kw: _Options.kwargs
    ) -> float: ...
    @overload
    def __call__(
        self, forecast: object, y: Sequence[Array | Rows], *args: _Options.args, **kw: _Options.kwargs
    ) -> Floats: ...
    @overload
    def __call__(
        self,
        forecast: object,
        y: Array | Iterator[object] | ValuesView[object],
        *args: _Options.args,
        **kw: _Options.kwargs,
    ) -> float | Floats: ...


def score(function: Callable[Concatenate[Any, Any, _Options], float | Floats]) -> Score[_Options]:
    """The function itself, with the overloads of `Score`."""
    return cast("Score[_Options]", function)
