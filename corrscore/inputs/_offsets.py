"""Local times with UTC offsets as one index, in which each row keeps its own calendar day.

UTC would not do: there, midnight in Tokyo or Berlin is on the day before.
"""

from __future__ import annotations

import datetime
import zoneinfo
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import phrase

if TYPE_CHECKING:
    import pandas as pd

_MARKETS = ("America/New_York", "America/Chicago", "Europe/London", "Europe/Berlin", "Australia/Sydney")


def with_offsets(clock: pd.DatetimeIndex, offsets: list[Any], name: str) -> pd.DatetimeIndex:
    """The same instants in a zone that has these offsets, or else the local times without a zone."""
    import pandas as pd

    instants = (clock - pd.TimedeltaIndex(offsets).as_unit(clock.unit)).tz_localize("UTC")
    examples = {offset: at for at, offset in enumerate(offsets)}
    if len(examples) == 1:
        return instants.tz_convert(datetime.timezone(offsets[0]))
    moments = {offset: instants[at].to_pydatetime(warn=False) for offset, at in examples.items()}
    for key in _zones():
        with suppress(KeyError):
            zone = zoneinfo.ZoneInfo(key)
            if all(moment.astimezone(zone).utcoffset() == offset for offset, moment in moments.items()):
                dates = instants.tz_convert(key)
                if (dates.tz_localize(None) == clock).all():
                    return dates
    if np.array_equal(clock.factorize(sort=True)[0], instants.factorize(sort=True)[0]):
        return clock
    convert = phrase("pandas.to_datetime(dates, utc=True), then tz_convert")
    raise InputError(
        f"{name} has times with UTC offsets that belong to no one time zone, and its local times are in "
        f"another order than the instants. Put them in the market's zone: {convert}."
    )


def _zones() -> Iterator[str]:
    yield from _MARKETS
    yield from sorted(key for key in zoneinfo.available_timezones() if "/" in key)
