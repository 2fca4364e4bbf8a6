"""Why a model is worse, and what tuning would have earned."""

from corrscore.attribution._breakdown import Breakdown, break_down, error_map, has_breakdown, has_directions
from corrscore.attribution._groups import AssetGroups
from corrscore.attribution._tuned import with_tuned

__all__ = [
    "AssetGroups",
    "Breakdown",
    "break_down",
    "error_map",
    "has_breakdown",
    "has_directions",
    "with_tuned",
]
