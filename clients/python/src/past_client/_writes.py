"""The calls that store a DataFrame."""

from collections.abc import Iterable
from datetime import tzinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from past_client import _asking, _encoding
from past_client._asking import Names
from past_client._batches import OnBadRow, Receipt, whole_moments, write_rows
from past_client._connection import Connection
from past_client._encoding import column_of
from past_client._v1 import service_pb2 as service
from past_client._v1 import types_pb2 as types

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


class Writes:
    graph: str
    _connection: Connection

    def write(
        self,
        frame: pd.DataFrame,
        *,
        keep: Names = "all",
        replace: bool = False,
        tz: str | tzinfo = "UTC",
        on_bad_row: OnBadRow = "raise",
    ) -> Receipt:
        """Stores edges, from the columns `object`, `time`, and `location` or `lat` and `lon` or all three.

        The other columns are stored as properties, unless `keep` names some or is "none". With `replace`, the rows take
        the place of the stored edges of the same object and time. Times without a zone are in `tz`. After a failure
        some rows may be stored, and writing them again is safe.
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
        elif isinstance(keep, str) and keep == "none":
            kept = []
        properties = _properties_of(frame, kept, "edge.")
        head = service.WriteRequest(graph=self.graph, on_bad_row=types.ON_BAD_ROW_SKIP).SerializeToString()

        def encode(rows: slice | NDArray[np.intp]) -> bytes:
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

        def send(request: bytes) -> types.Receipt:
            return self._connection.call("Write", request, service.WriteResponse).receipt

        replacing = service.WriteRequest(replace=True).SerializeToString()
        if replace:
            send(head + replacing)  # Without the right to replace, nothing is to be stored.
        receipt = write_rows(
            frame.index,
            encode,
            send,
            on_bad_row,
            batch_rows=_EDGES_AT_ONCE,
            in_flight=_BATCHES_IN_FLIGHT,
            explain=explain,
        )
        if replace:
            for request in whole_moments(_encoding.keys(objects), times_us, encode):
                send(request + replacing)
        return receipt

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
