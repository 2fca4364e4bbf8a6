"""The package's error and warning, and how they are raised."""

from __future__ import annotations

import os
import sys
import warnings
from types import FrameType

_PACKAGE = os.path.dirname(__file__) + os.sep


class InputError(ValueError):
    """An argument that cannot be used. The message names the place and the remedy."""


class LimitError(InputError):
    """A job that is too large. It would be at every origin, so a backtest stops rather than skip it."""


class CorrscoreWarning(UserWarning):
    """A result that was computed, but may not mean what the caller expects."""


def warn(message: str) -> None:
    """Issue a `CorrscoreWarning` that points at the nearest caller outside the package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    warnings.warn(message, CorrscoreWarning, stacklevel=level)


def missing_extra(package: str, extra: str, purpose: str) -> ImportError:
    """The error for an optional dependency that is not installed."""
    return ImportError(
        f"{purpose} needs {package}, which is not installed (it is corrscore's '{extra}' extra). "
        f"Install it with: python -m pip install {package}"
    )
