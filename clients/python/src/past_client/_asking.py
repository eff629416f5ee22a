"""From the arguments of a query to the parts of its request."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from typing import Literal, TypedDict

import numpy as np
import pandas as pd
from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from past_client import _areas, _units, _zones
from past_client._areas import GeoJson
from past_client._encoding import key_text
from past_client._units import Duration, Length, Speed, metres, metres_per_second, span
from past_client._v1 import findings_pb2, queries_pb2
from past_client._zones import Zone

type Key = str | int
type Keys = Key | Iterable[Key]
type Moment = date | np.datetime64 | str | timedelta
type Plan = Literal["auto", "key", "space", "key+space"]
type Distance = Literal["great-circle", "road"]
type Names = str | Iterable[str]

_PLANS = {
    "auto": queries_pb2.PLAN_UNSPECIFIED,
    "key": queries_pb2.PLAN_KEY,
    "space": queries_pb2.PLAN_SPACE,
    "key+space": queries_pb2.PLAN_KEY_AND_SPACE,
}
_DISTANCES = {"great-circle": queries_pb2.DISTANCE_UNSPECIFIED, "road": queries_pb2.DISTANCE_ROAD}


class Scope(TypedDict, total=False):
    """What every query takes. A moment is a datetime or ISO text, in `tz` unless it has a zone, or an age: "7d"."""

    start: Moment | None
    """Inclusive."""
    end: Moment | None
    """Exclusive."""
    where: str | Iterable[str]
    """Conditions that an edge must all meet, as "confidence>=0.9"."""
    area: GeoJson | None
    """Only edges in these polygons: GeoJSON as a mapping, as text or in a file, or a shapely or GeoPandas object."""
    hours: Names
    """Only edges at these times of day, as "22-6"."""
    weekdays: Names
    """Only edges on these days, as "sat,sun" or ["mon-thu", "sun"]."""
    group: Keys
    """Only the objects of this group, or of these."""
    tz: Zone
    """The zone of `start`, `end`, hours and days, as "America/New_York"; by default UTC."""
    local_time: bool
    """Return times in `tz`, and not in UTC."""


class Rule(Scope, total=False):
    """Which pairs of an object's edges are impossible."""

    speed_kmh: Speed
    """No honest object is faster; by default 120."""
    min_distance_m: Length
    """Edges that are no further apart are never impossible; by default 100."""
    tolerance: Duration
    """How far two clocks may differ."""
    ignore_locations: Keys


class RuleFields(TypedDict):
    scope: queries_pb2.Scope
    speed_mps: float | None
    min_distance_m: float | None
    tolerance: timedelta | None
    ignore_locations: list[str]


def listed[Item](items: Item | Iterable[Item]) -> list[Item]:
    """One text is one item, not its letters."""
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def keys(given: Keys) -> list[str]:
    if hasattr(given, "columns"):  # It would yield the names of its columns.
        raise TypeError("give keys or a column of them, not a frame")
    items: list[object] = given.to_pylist() if hasattr(given, "to_pylist") else listed(given)
    return list(map(key_text, items))


def some_keys(given: Keys | None) -> list[str]:
    """None stands for all objects, so a list that happens to be empty must not."""
    found = [] if given is None else keys(given)
    if given is not None and not found:
        raise ValueError("objects is empty; leave it out to mean all objects")
    return found


def _from_text(text: str) -> datetime | timedelta | None:
    if text == "now":
        return timedelta()
    try:
        return span("an age", text) if _units.is_duration(text) else datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"a moment is as '2024-01-31', '2024-01-31T08:00Z' or '7d', not {text!r}") from None


def timestamp(given: Moment, tz: Zone = UTC) -> Timestamp:
    moment = _from_text(given.strip()) if isinstance(given, str) else given
    if isinstance(moment, timedelta):
        now = datetime.now(UTC)
        moment = now - min(moment, now - datetime.min.replace(tzinfo=UTC))
    elif isinstance(moment, np.datetime64):
        moment = pd.Timestamp(moment)
    elif isinstance(moment, date) and not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    if not isinstance(moment, datetime) or pd.isna(moment):
        raise TypeError(f"a moment is a datetime, ISO text, or an age such as '7d', not {moment!r}")
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=_zones.parse(tz))
    stamp = Timestamp()
    stamp.FromDatetime(moment)
    return stamp


def set_range(request: Message, start: Moment | None, end: Moment | None, tz: Zone) -> None:
    for field, moment in (("from", start), ("to", end)):
        if moment is not None:
            getattr(request, field).CopyFrom(timestamp(moment, tz))


def scope(graph: str, given: Scope, known: frozenset[str] = Scope.__optional_keys__) -> queries_pb2.Scope:
    if unknown := given.keys() - known:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    tz = given.get("tz", UTC)
    message = queries_pb2.Scope(graph=graph, where=listed(given.get("where", ())), time_zone=_zones.name(tz))
    if (area := given.get("area")) is not None:
        message.where.append(_areas.condition(area))
    for function, spans in (("hours", given.get("hours")), ("weekdays", given.get("weekdays"))):
        if spans is not None:
            message.where.append(f"{function}({','.join(listed(spans))} in {_zones.name(tz) or 'UTC'})")
    message.groups.extend(keys(given.get("group", ())))
    set_range(message, given.get("start"), given.get("end"), tz)
    return message


def rule(graph: str, given: Rule) -> RuleFields:
    return RuleFields(
        scope=scope(graph, given, Rule.__optional_keys__),
        speed_mps=metres_per_second("speed_kmh", given.get("speed_kmh")),
        min_distance_m=metres("min_distance_m", given.get("min_distance_m", 100)),
        tolerance=span("tolerance", given.get("tolerance")),
        ignore_locations=keys(given.get("ignore_locations", ())),
    )


def plan(name: Plan) -> queries_pb2.Plan:
    if name not in _PLANS:
        raise ValueError(f"the plan is one of {list(_PLANS)}, not {name!r}")
    return _PLANS[name]


def distance(name: Distance) -> queries_pb2.Distance:
    if name not in _DISTANCES:
        raise ValueError(f"the distance is one of {list(_DISTANCES)}, not {name!r}")
    return _DISTANCES[name]


def hop_rule(interval: Duration | None, max_gap: Duration | None, max_speed_kmh: Speed | None) -> findings_pb2.HopRule:
    return findings_pb2.HopRule(
        interval=span("interval", interval),
        max_gap=span("max_gap", max_gap),
        max_speed_mps=metres_per_second("max_speed_kmh", max_speed_kmh),
    )


def nearness(within_time: Duration | None, within_m: Length | None) -> queries_pb2.Nearness:
    return queries_pb2.Nearness(time=span("within_time", within_time), distance_m=metres("within_m", within_m))


def edge_options(properties: Names, arrow: bool = True) -> queries_pb2.EdgeOptions:
    if isinstance(properties, str) and properties == "all":
        return queries_pb2.EdgeOptions(all_properties=True, arrow=arrow)
    return queries_pb2.EdgeOptions(properties=listed(properties), arrow=arrow)
