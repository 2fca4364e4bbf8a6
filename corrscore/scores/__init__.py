"""Scoring rules, losses and their kernels."""

__all__: list[str] = []
