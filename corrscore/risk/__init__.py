"""What a risk committee asks of a finished study: value at risk, performance net of costs, and alarms."""

from corrscore.risk._long_only import long_only_min_variance
from corrscore.risk._monitor import Monitor, monitor
from corrscore.risk._performance import Performance, performance, portfolio_history
from corrscore.risk._track import Track
from corrscore.risk._value_at_risk import ZONE_MARKS, ValueAtRisk, red_zones, value_at_risk

__all__ = [
    "ZONE_MARKS",
    "Monitor",
    "Performance",
    "Track",
    "ValueAtRisk",
    "long_only_min_variance",
    "monitor",
    "performance",
    "portfolio_history",
    "red_zones",
    "value_at_risk",
]
