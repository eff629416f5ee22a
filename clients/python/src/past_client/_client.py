"""The calls, each with the name and the columns of its command."""

import os
from collections.abc import Iterable, Sequence
from datetime import timedelta, tzinfo
from itertools import batched
from typing import Self, Unpack

import pandas as pd

from past_client import _asking, _decoding, _encoding
from past_client._asking import Names, Plan, Scope
from past_client._connection import Connection
from past_client._encoding import column_of
from past_client._v1 import queries_pb2 as queries
from past_client._v1 import service_pb2 as service
from past_client._v1 import types_pb2 as types
from past_client._writing import OnBadRow, Receipt, write_rows

type Key = str | int

_EDGES_AT_ONCE = 50_000
_ENTITIES_AT_ONCE = 10_000
_BATCHES_IN_FLIGHT = 4


def _properties_of(frame: pd.DataFrame, names: Iterable[str], *prefixes: str) -> dict[str, pd.Series]:
    """Each column under its name, less one prefix that an answer may have given it."""
    columns: dict[str, pd.Series] = {}
    for name in names:
        header = str(name)
        bare = header.removeprefix(next((p for p in (*prefixes, "property.") if header.startswith(p)), ""))
        if bare in columns:
            raise ValueError(f"two columns would be kept as {bare!r}; rename one")
        columns[bare] = column_of(frame, name, "a property")
    return columns


class Client:
    """One graph on a server, or on a cluster through any of its workers. Any number of threads may share it.

    `servers`, `tls_ca` and `token` default to $PAST_SERVER, $PAST_TLS_CA and $PAST_TOKEN. `tls_ca` is a file, or
    "system". A call is tried again, at each server in turn, until none has been available for `timeout_s`. A try that
    takes longer than `deadline_s` fails the call, and stops the server's work.
    """

    def __init__(
        self,
        servers: str | Sequence[str] | None = None,
        *,
        graph: str = "default",
        tls_ca: str | os.PathLike[str] | None = None,
        token: str | None = None,
        timeout_s: float = 30,
        deadline_s: float | None = None,
    ) -> None:
        self.graph = graph
        self._connection = Connection(servers, tls_ca, token, timeout_s, deadline_s)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def write(
        self, frame: pd.DataFrame, *, keep: Names = (), tz: str | tzinfo = "UTC", on_bad_row: OnBadRow = "raise"
    ) -> Receipt:
        """Stores edges, from the columns `object`, `time`, and `location` or `lat` and `lon` or all three.

        `keep` names columns to store as properties, or is "all". Times without a zone are in `tz`. After a failure some
        rows may be stored, and writing them again is safe.
        """
        objects = column_of(frame, "object", "the keys")
        times_us = _encoding.micros(column_of(frame, "time", "the times"), tz)
        has_position = "lat" in frame or "lon" in frame
        position = [column_of(frame, name, "the position") for name in ("lat", "lon") if has_position]
        has_location = "location" in frame or not has_position
        locations = column_of(frame, "location", "the place, in want of lat and lon") if has_location else None
        kept: list[str] = _asking.listed(keep)
        if isinstance(keep, str) and keep == "all":
            others = (name for name in frame.columns if name not in ("object", "time", "location", "lat", "lon"))
            kept = [name for name in others if not str(name).startswith(("location.", "object."))]
        properties = _properties_of(frame, kept, "edge.")
        head = service.WriteRequest(graph=self.graph, on_bad_row=types.ON_BAD_ROW_SKIP).SerializeToString()

        def encode(rows: slice) -> bytes:
            columns = _encoding.edge_columns(
                objects.iloc[rows],
                times_us[rows],
                None if locations is None else locations.iloc[rows],
                (position[0].iloc[rows], position[1].iloc[rows]) if position else None,
                {name: column.iloc[rows] for name, column in properties.items()},
            )
            return head + _encoding.field(service.WriteRequest.COLUMNS_FIELD_NUMBER, columns)

        def explain(row: int, rejection: types.Rejection) -> str:
            no_time = rejection.field == "time" and times_us[row] == _encoding.NO_TIME
            return "is missing, or was skipped by the clocks" if no_time else rejection.reason

        return write_rows(
            frame.index,
            encode,
            lambda request: self._connection.call("Write", request, service.WriteResponse).receipt,
            on_bad_row,
            batch_rows=_EDGES_AT_ONCE,
            in_flight=_BATCHES_IN_FLIGHT,
            explain=explain,
        )

    def write_locations(
        self, frame: pd.DataFrame, *, tz: str | tzinfo = "UTC", on_bad_row: OnBadRow = "raise"
    ) -> Receipt:
        """Adds to the catalogue, from `location`, `lat`, `lon` and optionally `since`. Other columns are properties."""
        keys = _encoding.keys(column_of(frame, "location", "the keys"))
        lats, lons = (_encoding.degrees(column_of(frame, name, "the position")) for name in ("lat", "lon"))
        since = _encoding.since(column_of(frame, "since", "the times"), tz) if "since" in frame else [None] * len(frame)
        others = _properties_of(
            frame, (name for name in frame.columns if name not in ("location", "lat", "lon", "since"))
        )
        properties = _encoding.property_rows(others, len(frame))

        def encode(rows: slice) -> bytes:
            locations = (
                types.Location(key=keys[i], lat=lats[i], lon=lons[i], since=since[i], properties=properties[i])
                for i in range(rows.start, rows.stop)
            )
            request = service.PutLocationsRequest(
                graph=self.graph, locations=locations, on_bad_row=types.ON_BAD_ROW_SKIP
            )
            return request.SerializeToString()

        def send(request: bytes) -> types.Receipt:
            return self._connection.call("PutLocations", request, service.PutLocationsResponse).receipt

        return write_rows(frame.index, encode, send, on_bad_row, batch_rows=_ENTITIES_AT_ONCE, in_flight=1)

    def write_objects(self, frame: pd.DataFrame, *, on_bad_row: OnBadRow = "raise") -> Receipt:
        """Sets properties of objects: the keys are in `object`, and every other column is a property."""
        keys = _encoding.keys(column_of(frame, "object", "the keys"))
        others = _properties_of(frame, (name for name in frame.columns if name != "object"))
        properties = _encoding.property_rows(others, len(frame))

        def encode(rows: slice) -> bytes:
            objects = (types.Object(key=keys[i], properties=properties[i]) for i in range(rows.start, rows.stop))
            request = service.PutObjectsRequest(graph=self.graph, objects=objects, on_bad_row=types.ON_BAD_ROW_SKIP)
            return request.SerializeToString()

        def send(request: bytes) -> types.Receipt:
            return self._connection.call("PutObjects", request, service.PutObjectsResponse).receipt

        return write_rows(frame.index, encode, send, on_bad_row, batch_rows=_ENTITIES_AT_ONCE, in_flight=1)

    def locations(self) -> pd.DataFrame:
        """The catalogue: location, lat, lon, since, and the properties."""
        request = service.ListLocationsRequest(graph=self.graph)
        parts = self._connection.collect("ListLocations", request, service.ListLocationsResponse)
        return _decoding.locations([row for part in parts for row in part.locations], parts[0].property_names)

    def object_properties(self, objects: Key | Iterable[Key]) -> pd.DataFrame:
        """A row for each key, in order: object, and the properties."""
        keys = _keys(objects)
        parts = [
            self._connection.call(
                "GetObjects", service.GetObjectsRequest(graph=self.graph, keys=some), service.GetObjectsResponse
            )
            for some in list(batched(keys, _ENTITIES_AT_ONCE)) or [()]
        ]
        rows = [row.properties for part in parts for row in part.objects]
        return _decoding.with_properties(
            pd.DataFrame({"object": _decoding.texts([keys])}), parts[-1].property_names, rows
        )

    def trace(
        self,
        object: Key,
        *,
        newest_first: bool = False,
        limit: int = 0,
        properties: Names = (),
        plan: Plan = "auto",
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """An object's edges, oldest first: object, time, location, lat, lon, and `properties`, which may be "all"."""
        request = queries.TraceRequest(
            scope=_asking.scope(self.graph, scope),
            object=_encoding.key_text(object),
            plan=_asking.plan(plan),
            newest_first=newest_first,
            limit=limit,
            options=_asking.edge_options(properties),
        )
        return _decoding.edges(
            [each.part for each in self._connection.collect("Trace", request, queries.TraceResponse)]
        )

    def latest(self, objects: Key | Iterable[Key], *, properties: Names = (), **scope: Unpack[Scope]) -> pd.DataFrame:
        """The newest edge of each object that has one, in the order given."""
        request = queries.LatestRequest(
            scope=_asking.scope(self.graph, scope), objects=_keys(objects), options=_asking.edge_options(properties)
        )
        return _decoding.edges(
            [each.part for each in self._connection.collect("Latest", request, queries.LatestResponse)]
        )

    def visits(
        self,
        location: Key | None = None,
        *,
        near: tuple[float, float] | None = None,
        radius_m: float | None = None,
        limit: int = 0,
        properties: Names = (),
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """The edges at a location, or within `radius_m` (200) of `near`, which is (lat, lon); oldest first."""
        if (location is None) == (near is None) or (near is None and radius_m is not None):
            raise ValueError("give either a location, or near and perhaps radius_m")
        request = queries.VisitsRequest(
            scope=_asking.scope(self.graph, scope),
            location=None if location is None else _encoding.key_text(location),
            near=None if near is None else queries.VisitsRequest.Circle(lat=near[0], lon=near[1], radius_m=radius_m),
            limit=limit,
            options=_asking.edge_options(properties),
        )
        return _decoding.edges(
            [each.part for each in self._connection.collect("Visits", request, queries.VisitsResponse)]
        )

    def export(self, **scope: Unpack[Scope]) -> pd.DataFrame:
        """Every edge with all properties, in any order."""
        request = queries.ExportRequest(scope=_asking.scope(self.graph, scope))
        return _decoding.edges(
            [each.part for each in self._connection.collect("Export", request, queries.ExportResponse)]
        )

    def similarity(
        self,
        object: Key,
        other: Key,
        *,
        within_time: timedelta | None = None,
        within_m: float | None = None,
        plan: Plan = "auto",
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """One row: `similarity`, the pairs of their edges that are `within_time` (7 hours) and `within_m` (100)."""
        request = queries.SimilarityRequest(
            scope=_asking.scope(self.graph, scope),
            object=_encoding.key_text(object),
            other=_encoding.key_text(other),
            within=_asking.nearness(within_time, within_m),
            plan=_asking.plan(plan),
        )
        answer = self._connection.call("Similarity", request, queries.SimilarityResponse)
        return pd.DataFrame({"similarity": [answer.similarity]})

    def similar(
        self,
        object: Key,
        *,
        within_time: timedelta | None = None,
        within_m: float | None = None,
        limit: int = 100,
        plan: Plan = "auto",
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """Its companions, the most similar first: object, similarity, places, days. A `limit` of 0 is all."""
        request = queries.SimilarRequest(
            scope=_asking.scope(self.graph, scope),
            object=_encoding.key_text(object),
            within=_asking.nearness(within_time, within_m),
            plan=_asking.plan(plan),
            limit=limit,
        )
        return _decoding.companions(self._connection.collect("Similar", request, queries.SimilarResponse))

    def clones(
        self, *, speed_kmh: float | None = None, min_distance_m: float = 0, plan: Plan = "auto", **scope: Unpack[Scope]
    ) -> pd.DataFrame:
        """Each object with two edges that are too far apart for `speed_kmh` (120), and those two."""
        request = queries.ClonesRequest(
            scope=_asking.scope(self.graph, scope),
            speed_mps=None if speed_kmh is None else speed_kmh / 3.6,
            min_distance_m=min_distance_m,
            plan=_asking.plan(plan),
        )
        return _decoding.clones(self._connection.collect("Clones", request, queries.ClonesResponse))

    def stats(self, **scope: Unpack[Scope]) -> pd.DataFrame:
        """One row: edges, objects, locations, bytes."""
        request = queries.StatsRequest(scope=_asking.scope(self.graph, scope))
        answer = self._connection.call("Stats", request, queries.StatsResponse)
        return pd.DataFrame({name: [getattr(answer, name)] for name in ("edges", "objects", "locations", "bytes")})


def _keys(given: Key | Iterable[Key]) -> list[str]:
    keys: list[object] = _asking.listed(given)
    return list(map(_encoding.key_text, keys))
