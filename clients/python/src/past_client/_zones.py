"""Time zones: those of the moments that a query is given, and of the times that it returns."""

import functools
import re
from collections.abc import Callable, Mapping
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pandas as pd
import pyarrow as pa

type Zone = str | tzinfo


def parse(zone: Zone) -> tzinfo:
    """From a name such as "America/New_York", or an offset such as "+05:30"."""
    if isinstance(zone, tzinfo):
        # By its name, since a zone of pytz cannot simply be attached to a datetime.
        return zone if isinstance(zone, timezone | ZoneInfo) else parse(pa.lib.tzinfo_to_string(zone))
    if zone == "UTC":
        return UTC
    if offset := re.fullmatch(r"(?:UTC)?([+-])(\d\d?)(?::?([0-5]\d))?", zone):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    try:
        return ZoneInfo(zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f"tz is a name such as 'America/New_York' or an offset such as '+05:30', not {zone!r}"
        ) from None


def name(zone: Zone) -> str:
    """As a server knows it."""
    parsed = parse(zone)
    if isinstance(parsed, timezone):
        return "" if parsed == UTC else str(timezone(parsed.utcoffset(None)))
    return str(parsed)


def shown_in(options: Mapping[str, object]) -> tzinfo | None:
    """The zone to which a query with these keyword arguments converts its times, if any."""
    zone = options.get("tz", UTC)
    return parse(zone) if options.get("local_time") and isinstance(zone, str | tzinfo) else None


def converted(frame: pd.DataFrame, zone: tzinfo | None) -> pd.DataFrame:
    if zone is None:
        return frame
    for column in frame.select_dtypes("datetimetz"):
        frame[column] = frame[column].dt.tz_convert(zone)
    return frame


def takes_local_time[**Arguments](query: Callable[Arguments, pd.DataFrame]) -> Callable[Arguments, pd.DataFrame]:
    """Makes a query heed its `local_time`."""

    @functools.wraps(query)
    def ask(*arguments: Arguments.args, **options: Arguments.kwargs) -> pd.DataFrame:
        return converted(query(*arguments, **options), shown_in(options))

    return ask
