"""Pickles from version 0.1.0 look for the result of `check_lookahead` here."""

from corrscore.checks import Lookahead

__all__ = ["Lookahead"]
