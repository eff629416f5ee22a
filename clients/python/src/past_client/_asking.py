"""From the arguments of a query to the parts of its request."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Literal, TypedDict

import pandas as pd
from google.protobuf.timestamp_pb2 import Timestamp

from past_client import _areas, _zones
from past_client._areas import GeoJson
from past_client._encoding import key_text
from past_client._v1 import findings_pb2, queries_pb2
from past_client._zones import Zone

type Key = str | int
type Keys = Key | Iterable[Key]
type Moment = datetime | str | timedelta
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
    """What every query takes. A moment is a datetime or ISO text, in `tz` unless it has a zone, or an age."""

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

    speed_kmh: float
    """No honest object is faster; by default 120."""
    min_distance_m: float
    """Edges that are no further apart are never impossible; by default 100."""
    tolerance: timedelta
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
    items: list[object] = listed(given)
    return list(map(key_text, items))


def timestamp(moment: Moment, tz: Zone = UTC) -> Timestamp:
    if isinstance(moment, timedelta):
        moment = datetime.now(UTC) - moment
    elif isinstance(moment, str):
        moment = datetime.fromisoformat(moment)
    if not isinstance(moment, datetime) or pd.isna(moment):
        raise TypeError(f"a moment is a datetime, ISO text, or a timedelta for an age, not {moment!r}")
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=_zones.parse(tz))
    stamp = Timestamp()
    stamp.FromDatetime(moment)
    return stamp


def span(name: str, given: timedelta | None) -> timedelta | None:
    if given is not None and not isinstance(given, timedelta):
        raise TypeError(f"{name} is a timedelta, such as timedelta(minutes=5), not {given!r}")
    return given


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
    for field, moment in (("from", given.get("start")), ("to", given.get("end"))):
        if moment is not None:
            getattr(message, field).CopyFrom(timestamp(moment, tz))
    return message


def rule(graph: str, given: Rule) -> RuleFields:
    return RuleFields(
        scope=scope(graph, given, Rule.__optional_keys__),
        speed_mps=given["speed_kmh"] / 3.6 if "speed_kmh" in given else None,
        min_distance_m=given.get("min_distance_m", 100),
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


def hop_rule(
    interval: timedelta | None, max_gap: timedelta | None, max_speed_kmh: float | None
) -> findings_pb2.HopRule:
    return findings_pb2.HopRule(
        interval=span("interval", interval),
        max_gap=span("max_gap", max_gap),
        max_speed_mps=None if max_speed_kmh is None else max_speed_kmh / 3.6,
    )


def nearness(time: timedelta | None, distance_m: float | None) -> queries_pb2.Nearness:
    return queries_pb2.Nearness(time=span("within_time", time), distance_m=distance_m)


def edge_options(properties: Names) -> queries_pb2.EdgeOptions:
    if isinstance(properties, str) and properties == "all":
        return queries_pb2.EdgeOptions(all_properties=True)
    return queries_pb2.EdgeOptions(properties=listed(properties))
