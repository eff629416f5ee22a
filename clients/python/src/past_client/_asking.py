"""From the arguments of a query to the parts of its request."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Literal, TypedDict

from google.protobuf.timestamp_pb2 import Timestamp

from past_client._v1 import queries_pb2

type Moment = datetime | str | timedelta
type Plan = Literal["auto", "key", "space", "key+space"]
type Names = str | Iterable[str]

_PLANS = {
    "auto": queries_pb2.PLAN_UNSPECIFIED,
    "key": queries_pb2.PLAN_KEY,
    "space": queries_pb2.PLAN_SPACE,
    "key+space": queries_pb2.PLAN_KEY_AND_SPACE,
}


class Scope(TypedDict, total=False):
    """What every query takes. A moment is a datetime or ISO text, in UTC unless it has a zone, or an age."""

    start: Moment | None
    """Inclusive."""
    end: Moment | None
    """Exclusive."""


def listed[Item](items: Item | Iterable[Item]) -> list[Item]:
    """One text is one item, not its letters."""
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def _timestamp(moment: Moment) -> Timestamp:
    if isinstance(moment, timedelta):
        moment = datetime.now(UTC) - moment
    elif isinstance(moment, str):
        moment = datetime.fromisoformat(moment)
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=UTC)
    stamp = Timestamp()
    stamp.FromDatetime(moment)
    return stamp


def scope(graph: str, given: Scope) -> queries_pb2.Scope:
    if unknown := given.keys() - Scope.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    message = queries_pb2.Scope(graph=graph)
    for field, moment in (("from", given.get("start")), ("to", given.get("end"))):
        if moment is not None:
            getattr(message, field).CopyFrom(_timestamp(moment))
    return message


def plan(name: Plan) -> queries_pb2.Plan:
    if name not in _PLANS:
        raise ValueError(f"the plan is one of {list(_PLANS)}, not {name!r}")
    return _PLANS[name]


def nearness(time: timedelta | None, distance_m: float | None) -> queries_pb2.Nearness:
    return queries_pb2.Nearness(time=time, distance_m=distance_m)


def edge_options(properties: Names) -> queries_pb2.EdgeOptions:
    if isinstance(properties, str) and properties == "all":
        return queries_pb2.EdgeOptions(all_properties=True)
    return queries_pb2.EdgeOptions(properties=listed(properties))
