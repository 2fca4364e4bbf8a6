"""The guards that need a finished run."""

from __future__ import annotations

from corrscore._notes import Note
from corrscore.checks._leak import leak_warnings
from corrscore.checks._outcomes import outcome_warnings
from corrscore.checks._sample import RunSample
from corrscore.checks._units import unit_warnings


def run_warnings(sample: RunSample) -> list[Note]:
    """The notes that need only a finished run's sample."""
    return unit_warnings(sample) + leak_warnings(sample) + outcome_warnings(sample)
