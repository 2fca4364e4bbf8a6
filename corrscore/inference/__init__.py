"""Tests of significance for score differences."""

__all__: list[str] = []
