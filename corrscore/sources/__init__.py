"""What each origin shows and is judged by: the schedule, the universe, returns and realized matrices."""

from corrscore.sources._assets import AssetList, universe_advice
from corrscore.sources._matching import first_ready, match
from corrscore.sources._past import Past
from corrscore.sources._realized import FromRealized, asset_list
from corrscore.sources._returns import FromReturns, FromSeries, Target
from corrscore.sources._scene import History, Losses, Scene
from corrscore.sources._schedule import Schedule, as_horizons, as_schedule
from corrscore.sources._series import RealizedSeries, as_n_obs, realized_series
from corrscore.sources._universe import Universe, as_universe, universe_notes
from corrscore.sources._windows import ReturnWindows

__all__ = [
    "AssetList",
    "FromRealized",
    "FromReturns",
    "FromSeries",
    "History",
    "Losses",
    "Past",
    "RealizedSeries",
    "ReturnWindows",
    "Scene",
    "Schedule",
    "Target",
    "Universe",
    "as_horizons",
    "as_n_obs",
    "as_schedule",
    "as_universe",
    "asset_list",
    "first_ready",
    "match",
    "realized_series",
    "universe_advice",
    "universe_notes",
]
