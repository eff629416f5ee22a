"""Stored rules, their alerts, and legal holds."""

from collections.abc import Iterable
from datetime import UTC
from typing import Unpack

import pandas as pd
from google.protobuf.message import Message

from past_client import _areas, _asking, _units, _watch
from past_client._areas import GeoJson
from past_client._asking import Distance, Key, Keys, Moment, Names, Rule
from past_client._connection import Connection
from past_client._decoding import integers, optional_texts, texts, times
from past_client._encoding import NO_TIME, key_text
from past_client._units import Duration, Speed
from past_client._v1 import rules_pb2 as rules
from past_client._v1.area_pb2 import Area
from past_client._zones import Zone, converted, shown_in


def _union(given: GeoJson) -> Area:
    return Area(polygons=[polygon for area, _ in _areas.areas(given) for polygon in area.polygons])


def _times(rows: Iterable[Message], field: str) -> pd.Series:
    return times([(getattr(row, field).ToMicroseconds() if row.HasField(field) else NO_TIME for row in rows)])


class Rules:
    graph: str
    _connection: Connection

    def rule_add(
        self,
        name: str,
        *,
        objects: Keys | None = None,
        locations: Keys = (),
        on: Names = (),
        dwell: Duration | None = None,
        clones: bool = False,
        ignore_objects: Keys = (),
        distance: Distance = "great-circle",
        min_pairs: int = 0,
        jams: bool = False,
        density_per_km: float | None = None,
        interval: Duration | None = None,
        max_gap: Duration | None = None,
        max_speed_kmh: Speed | None = None,
        quiet_for: Duration | None = None,
        webhook: str = "",
        **rule: Unpack[Rule],
    ) -> pd.DataFrame:
        """Stores a rule, which raises an alert for every later edge that meets it. Gives its webhook's secret.

        `area` is no filter here: it is what objects enter and leave. `objects` limits all the rest to those objects.
        """
        area = rule.pop("area", None)
        request = rules.AddRuleRequest(
            **_asking.rule(self.graph, rule),
            name=name,
            objects=_asking.some_keys(objects),
            locations=_asking.keys(locations),
            area=None if area is None else _union(area),
            on=_asking.listed(on),
            dwell=_units.span("dwell", dwell),
            clones=clones,
            ignore_objects=_asking.keys(ignore_objects),
            distance=_asking.distance(distance),
            min_pairs=min_pairs,
            jams=jams,
            hop_rule=_asking.hop_rule(interval, max_gap, max_speed_kmh),
            density_per_km=density_per_km,
            quiet_for=_units.span("quiet_for", quiet_for),
            webhook=webhook,
        )
        response = self._connection.call("AddRule", request, rules.AddRuleResponse)
        return pd.DataFrame({"rule": texts([[name]]), "secret": optional_texts([[response.secret]])})

    def rule_list(self) -> pd.DataFrame:
        """The stored rules, by name."""
        rows = self._connection.call(
            "ListRules", rules.ListRulesRequest(graph=self.graph), rules.ListRulesResponse
        ).rules
        return pd.DataFrame(
            {
                "rule": texts([(row.name for row in rows)]),
                "kinds": texts([(" ".join(row.kinds) for row in rows)]),
                "objects": integers([(row.objects for row in rows)]),
                "locations": integers([(row.locations for row in rows)]),
                "where": optional_texts([(" and ".join(row.where) for row in rows)]),
                "quiet_for": pd.Series([row.quiet_for.ToTimedelta() or None for row in rows], dtype="timedelta64[us]"),
                "webhook": optional_texts([(row.webhook for row in rows)]),
                "added": _times(rows, "added"),
                "problem": optional_texts([(row.problem for row in rows)]),
            }
        )

    def rule_drop(self, name: str) -> None:
        """Removes a rule, and keeps its alerts."""
        self._connection.call("DropRule", rules.DropRuleRequest(graph=self.graph, name=name), rules.DropRuleResponse)

    def alerts(
        self,
        *,
        rule: str = "",
        after: str = "",
        unseen: bool = False,
        object: Key | None = None,
        limit: int = 0,
        start: Moment | None = None,
        end: Moment | None = None,
        tz: Zone = UTC,
        local_time: bool = False,
    ) -> pd.DataFrame:
        """The alerts of the stored rules, in the order in which they were raised. `after` is an id or a cursor."""
        request = rules.ListAlertsRequest(graph=self.graph, rule=rule, after=after, unseen=unseen, limit=limit)
        if object is not None:
            request.object = key_text(object)
        _asking.set_range(request, start, end, tz)
        parts = self._connection.collect("ListAlerts", request, rules.ListAlertsResponse)
        frame = _watch.stored_frame([alert for part in parts for alert in part.alerts])
        return converted(frame, shown_in({"tz": tz, "local_time": local_time}))

    def follow_alerts(self, *, rule: str = "", after: str = "", duration: Duration | None = None) -> _watch.Watch:
        """The frames of `alerts`, and then new alerts as they are raised; for `duration`, or for ever."""
        request = rules.ListAlertsRequest(
            graph=self.graph, rule=rule, after=after, follow=True, duration=_units.span("duration", duration)
        )
        return _watch.Watch(self._connection, request)

    def alerts_mark(self, ids: Names, *, unseen: bool = False) -> None:
        """Marks alerts as seen, or takes the mark away."""
        request = rules.MarkAlertsRequest(graph=self.graph, ids=_asking.listed(ids), unseen=unseen)
        self._connection.call("MarkAlerts", request, rules.MarkAlertsResponse)

    def hold_add(
        self,
        name: str,
        *,
        objects: Keys | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        tz: Zone = UTC,
    ) -> None:
        """Keeps the edges of these objects, or of all, in this range of time from retention and erasure."""
        request = rules.AddHoldRequest(graph=self.graph, name=name, objects=_asking.some_keys(objects))
        _asking.set_range(request, start, end, tz)
        self._connection.call("AddHold", request, rules.AddHoldResponse)

    def hold_list(self) -> pd.DataFrame:
        """A row for each object of each legal hold."""
        rows = self._connection.call(
            "ListHolds", rules.ListHoldsRequest(graph=self.graph), rules.ListHoldsResponse
        ).spans
        return pd.DataFrame(
            {
                "hold": texts([(row.hold for row in rows)]),
                "object": optional_texts([(row.object for row in rows)]),
                **{field: _times(rows, field) for field in ("from", "to", "placed")},
            }
        )

    def hold_lift(self, name: str) -> None:
        """Ends a legal hold."""
        self._connection.call("LiftHold", rules.LiftHoldRequest(graph=self.graph, name=name), rules.LiftHoldResponse)
