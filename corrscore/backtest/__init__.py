"""The walk-forward engine and its result."""

__all__: list[str] = []
