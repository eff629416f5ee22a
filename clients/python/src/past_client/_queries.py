"""The queries that need more than scripts/generate can write, each with the columns of its command."""

from itertools import batched
from typing import TYPE_CHECKING, Literal, Unpack, overload

import pandas as pd
import pyarrow as pa

from past_client import _asking, _decoding, _encoding, _units
from past_client._asking import Distance, Key, Keys, Names, Plan, Rule, Scope
from past_client._connection import Connection
from past_client._edges import Edges, Format, Part
from past_client._units import Duration, Length, Speed
from past_client._v1 import findings_pb2 as findings
from past_client._v1 import queries_pb2 as queries
from past_client._v1 import service_pb2 as service
from past_client._watch import Watch
from past_client._zones import shown_in, takes_local_time

if TYPE_CHECKING:
    import polars

_KEYS_AT_ONCE = 10_000


class Queries:
    graph: str
    _connection: Connection

    def locations(self) -> pd.DataFrame:
        """The catalogue: location, lat, lon, since, and the properties."""
        request = service.ListLocationsRequest(graph=self.graph)
        parts = self._connection.collect("ListLocations", request, service.ListLocationsResponse)
        return _decoding.locations([row for part in parts for row in part.locations], parts[0].property_names)

    def object_properties(self, objects: Keys) -> pd.DataFrame:
        """A row for each key, in order: object, and the properties."""
        keys = _asking.keys(objects)
        parts = [
            self._connection.call(
                "GetObjects", service.GetObjectsRequest(graph=self.graph, keys=some), service.GetObjectsResponse
            )
            for some in list(batched(keys, _KEYS_AT_ONCE)) or [()]
        ]
        rows = [row.properties for part in parts for row in part.objects]
        return _decoding.with_properties(
            pd.DataFrame({"object": _decoding.texts([keys])}), parts[-1].property_names, rows
        )

    @takes_local_time
    def trace(
        self,
        object: Key,
        *,
        newest_first: bool = False,
        distance: Distance = "great-circle",
        limit: int = 0,
        properties: Names = (),
        plan: Plan = "auto",
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """An object's edges, oldest first: object, time, location, lat, lon, and `properties`, which may be "all".

        By road, it also has distance_m from the row before, total_m and route.
        """
        request = queries.TraceRequest(
            scope=_asking.scope(self.graph, scope),
            object=_encoding.key_text(object),
            plan=_asking.plan(plan),
            newest_first=newest_first,
            distance=_asking.distance(distance),
            limit=limit,
            options=_asking.edge_options(properties),
        )
        parts = self._connection.collect("Trace", request, queries.TraceResponse)
        legs = [each.legs for each in parts] if distance == "road" else None
        return _decoding.edges([each.part for each in parts], legs)

    @takes_local_time
    def latest(self, objects: Keys, *, properties: Names = (), **scope: Unpack[Scope]) -> pd.DataFrame:
        """The newest edge of each object that has one, in the order given."""
        request = queries.LatestRequest(
            scope=_asking.scope(self.graph, scope),
            objects=_asking.keys(objects),
            options=_asking.edge_options(properties),
        )
        return _decoding.edges(
            [each.part for each in self._connection.collect("Latest", request, queries.LatestResponse)]
        )

    @takes_local_time
    def visits(
        self,
        location: Keys | None = None,
        *,
        near: tuple[float, float] | None = None,
        radius_m: Length | None = None,
        limit: int = 0,
        properties: Names = (),
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """The edges at some locations, or within `radius_m` (200) of `near`, which is (lat, lon); oldest first."""
        if (location is None) == (near is None) or (near is None and radius_m is not None):
            raise ValueError("give either a location, or near and perhaps radius_m")
        request = queries.VisitsRequest(
            scope=_asking.scope(self.graph, scope),
            locations=None if location is None else _asking.keys(location),
            near=None
            if near is None
            else queries.VisitsRequest.Circle(lat=near[0], lon=near[1], radius_m=_units.metres("radius_m", radius_m)),
            limit=limit,
            options=_asking.edge_options(properties),
        )
        return _decoding.edges(
            [each.part for each in self._connection.collect("Visits", request, queries.VisitsResponse)]
        )

    @overload
    def export(self, *, format: Literal["pandas"] = "pandas", **scope: Unpack[Scope]) -> pd.DataFrame: ...
    @overload
    def export(self, *, format: Literal["polars"], **scope: Unpack[Scope]) -> "polars.DataFrame": ...
    @overload
    def export(self, *, format: Literal["arrow"], **scope: Unpack[Scope]) -> pa.Table: ...
    def export(self, *, format: Format = "pandas", **scope: Unpack[Scope]) -> object:
        """Every edge with all properties, in any order: as a frame of pandas or Polars, or a table of pyarrow."""
        if format not in ("pandas", "polars", "arrow"):
            raise ValueError(f"format is 'pandas', 'polars' or 'arrow', not {format!r}")
        request = queries.ExportRequest(scope=_asking.scope(self.graph, scope), arrow=True)
        parts = self._connection.collect_as(
            "Export", request, queries.ExportResponse, lambda each: Part.of_answer(each.part)
        )
        return Edges.of(parts).to(format, shown_in(scope))

    @takes_local_time
    def meetings(
        self,
        object: Key,
        other: Key,
        *,
        within_time: Duration | None = None,
        within_m: Length | None = None,
        limit: int = 0,
        plan: Plan = "auto",
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """The pairs that `similarity` counts."""
        request = findings.MeetingsRequest(
            scope=_asking.scope(self.graph, scope),
            object=_encoding.key_text(object),
            other=_encoding.key_text(other),
            within=_asking.nearness(within_time, within_m),
            plan=_asking.plan(plan),
            limit=limit,
        )
        return _decoding.meetings(self._connection.collect("Meetings", request, findings.MeetingsResponse))

    def similar(
        self,
        object: Key,
        *,
        within_time: Duration | None = None,
        within_m: Length | None = None,
        min_places: int = 0,
        min_days: int = 0,
        rank: bool = False,
        min_score: float | None = None,
        limit: int = 100,
        plan: Plan = "auto",
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """Its companions, the best first: object, similarity, places, days, and with `rank` or `min_score`, score."""
        request = queries.SimilarRequest(
            scope=_asking.scope(self.graph, scope),
            object=_encoding.key_text(object),
            within=_asking.nearness(within_time, within_m),
            plan=_asking.plan(plan),
            limit=limit,
            min_places=min_places,
            min_days=min_days,
            rank=rank or min_score is not None,
            min_score=min_score,
        )
        return _decoding.companions(self._connection.collect("Similar", request, queries.SimilarResponse), request.rank)

    @takes_local_time
    def clones(
        self,
        *,
        distance: Distance = "great-circle",
        ignore_objects: Keys = (),
        min_pairs: int | None = None,
        rank: bool = False,
        limit: int = 0,
        plan: Plan = "auto",
        **rule: Unpack[Rule],
    ) -> pd.DataFrame:
        """Each object that has two impossible edges, and those two. `rank` or `min_pairs` adds pairs and days.

        By road, it also has road_m and route.
        """
        request = queries.ClonesRequest(
            **_asking.rule(self.graph, rule),
            ignore_objects=_asking.keys(ignore_objects),
            distance=_asking.distance(distance),
            min_pairs=None if min_pairs is None else min_pairs or 1,
            rank=rank,
            limit=limit,
            plan=_asking.plan(plan),
        )
        parts = self._connection.collect("Clones", request, queries.ClonesResponse)
        found = _decoding.clones(parts, counted=rank or min_pairs is not None)
        return _decoding.with_roads(found, [part.legs for part in parts]) if distance == "road" else found

    @takes_local_time
    def evidence(
        self,
        object: Key,
        *,
        distance: Distance = "great-circle",
        limit: int = 0,
        properties: Names = (),
        plan: Plan = "auto",
        **rule: Unpack[Rule],
    ) -> pd.DataFrame:
        """Every impossible pair of one object, as in `clones`, and whether it is `independent`.

        Each of `properties`, which may be "all", adds the columns from_NAME and to_NAME.
        """
        request = findings.EvidenceRequest(
            **_asking.rule(self.graph, rule),
            object=_encoding.key_text(object),
            distance=_asking.distance(distance),
            limit=limit,
            plan=_asking.plan(plan),
            options=_asking.edge_options(properties, arrow=False),
        )
        parts = self._connection.collect("Evidence", request, findings.EvidenceResponse)
        found = _decoding.evidence(request.object.strip(" \t"), parts)
        if distance == "road":
            found = _decoding.with_roads(found, [part.legs for part in parts])
        rows = [row.values for part in parts for row in part.properties]
        return _decoding.with_properties(found, parts[0].property_names, rows)

    def clones_by_location(
        self,
        *,
        distance: Distance = "great-circle",
        ignore_objects: Keys = (),
        limit: int = 100,
        plan: Plan = "auto",
        **rule: Unpack[Rule],
    ) -> pd.DataFrame:
        """The locations that take part in clones, and whether each is `suspicious` of a wrong clock or position."""
        request = findings.BlameRequest(
            **_asking.rule(self.graph, rule),
            ignore_objects=_asking.keys(ignore_objects),
            distance=_asking.distance(distance),
            limit=limit,
            plan=_asking.plan(plan),
        )
        return _decoding.blame(self._connection.collect("Blame", request, findings.BlameResponse))

    def watch(
        self,
        *,
        clones: bool = False,
        objects: Keys = (),
        locations: Keys = (),
        ignore_objects: Keys = (),
        distance: Distance = "great-circle",
        jams: bool = False,
        density_per_km: float | None = None,
        interval: Duration | None = None,
        max_gap: Duration | None = None,
        max_speed_kmh: Speed | None = None,
        cursor: str = "",
        duration: Duration | None = None,
        **rule: Unpack[Rule],
    ) -> Watch:
        """Alerts for the edges that are stored after this returns, or after `cursor`; for `duration`, or for ever.

        With `jams`, a congested link, a link that feeds it and a silent camera each raise one in every interval.
        Without `density_per_km`, each link's threshold is learned. `interval`, `max_gap` and `max_speed_kmh` are as
        for `traffic_build`, but no series is needed.
        """
        if not jams and any(option is not None for option in (density_per_km, interval, max_gap, max_speed_kmh)):
            raise ValueError("density_per_km, interval, max_gap and max_speed_kmh need jams=True")
        request = findings.WatchRequest(
            **_asking.rule(self.graph, rule),
            clones=clones,
            objects=_asking.keys(objects),
            locations=_asking.keys(locations),
            ignore_objects=_asking.keys(ignore_objects),
            distance=_asking.distance(distance),
            cursor=cursor,
            duration=_units.span("duration", duration),
            jams=jams,
            hop_rule=_asking.hop_rule(interval, max_gap, max_speed_kmh) if jams else None,
            density_per_km=density_per_km,
        )
        return Watch(self._connection, request, shown_in(rule))
