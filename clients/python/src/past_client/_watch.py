"""Following alerts, across the failures of servers."""

import time
from collections.abc import Generator, Sequence
from datetime import timedelta, tzinfo
from typing import Self

import grpc
import numpy as np
import pandas as pd

from past_client._connection import Connection, Outage
from past_client._decoding import optional_texts, reals, texts, times
from past_client._encoding import NO_TIME
from past_client._v1.findings_pb2 import Alert, WatchRequest, WatchResponse
from past_client._v1.rules_pb2 import ListAlertsRequest, ListAlertsResponse
from past_client._zones import converted

_KINDS = {
    Alert.KIND_SIGHTING: "sighting",
    Alert.KIND_CLONE: "clone",
    Alert.KIND_JAM: "jam",
    Alert.KIND_MISSED: "missed",
    Alert.KIND_SILENT: "silent",
    Alert.KIND_FEEDER: "feeder",
    Alert.KIND_ENTER: "enter",
    Alert.KIND_LEAVE: "leave",
    Alert.KIND_DWELL: "dwell",
}
_GRADES = {Alert.GRADE_LIGHT: "light", Alert.GRADE_HEAVY: "heavy", Alert.GRADE_SEVERE: "severe"}
# What a `missed` alert has for a time that is unknown.
_ENDS_OF_TIME = np.array(["0001-01-01", "9999-12-31T23:59:59.999999"], dtype="datetime64[us]").view(np.int64).tolist()


def _sightings(prefix: str, ends: Sequence[Alert.Sighting]) -> dict[str, pd.Series]:
    def time_us(end: Alert.Sighting) -> int:
        micros = end.time.ToMicroseconds()
        known = end.HasField("lat") or (end.HasField("time") and micros not in _ENDS_OF_TIME)
        return micros if known else NO_TIME

    return {
        f"{prefix}time": times([map(time_us, ends)]),
        f"{prefix}location": optional_texts([(end.location for end in ends)]),
        f"{prefix}lat": pd.Series(reals([(end.lat if end.HasField("lat") else np.nan for end in ends)])),
        f"{prefix}lon": pd.Series(reals([(end.lon if end.HasField("lon") else np.nan for end in ends)])),
    }


def _frame(alerts: Sequence[Alert]) -> pd.DataFrame:
    frame = pd.DataFrame(
        {
            "kind": optional_texts([(_KINDS.get(alert.kind, "unknown") for alert in alerts)]),
            "object": optional_texts([(alert.object for alert in alerts)]),
            **_sightings("", [alert.to for alert in alerts]),
            **_sightings("from_", [getattr(alert, "from") for alert in alerts]),
        }
    )
    is_clone, is_jam = frame["kind"] == "clone", frame["kind"] == "jam"
    is_in_jam, has_overdue = frame["kind"].isin(["jam", "feeder"]), frame["kind"].isin(["jam", "silent"])
    return frame.assign(
        distance_m=pd.Series([alert.distance_m for alert in alerts], dtype="float64").where(is_clone),
        seconds=(frame["time"] - frame["from_time"]).dt.total_seconds().where(frame["object"].notna()),
        missed=pd.Series([alert.missed or None for alert in alerts], dtype="Int64"),
        density_per_km=pd.Series([alert.density_per_km for alert in alerts], dtype="float64").where(is_jam),
        green_change=pd.Series([alert.green_change for alert in alerts], dtype="float64").where(is_in_jam),
        jam=pd.Series([alert.jam for alert in alerts], dtype="Int64").where(is_in_jam),
        grade=optional_texts([(_GRADES.get(alert.grade, "") for alert in alerts)]),
        overdue=pd.Series([alert.overdue for alert in alerts], dtype="Int64").where(has_overdue),
    )


def stored_frame(alerts: Sequence[Alert]) -> pd.DataFrame:
    """With the columns of `past alerts`."""
    frame = _frame(alerts)
    frame.insert(0, "id", texts([(alert.id for alert in alerts)]))
    frame.insert(1, "rule", texts([(alert.rule for alert in alerts)]))
    frame.insert(list(frame.columns).index("missed") + 1, "cursor", texts([(alert.cursor for alert in alerts)]))
    return frame.assign(
        seen=texts([("yes" if alert.seen else "no" for alert in alerts)]),
        raised=times([(alert.raised.ToMicroseconds() for alert in alerts)]),
    )


type _Request = WatchRequest | ListAlertsRequest
type _Response = WatchResponse | ListAlertsResponse


def _stream(connection: Connection, server: int, request: _Request) -> Generator[_Response]:
    """One try. It leaves in the request where to resume."""
    if isinstance(request, WatchRequest):
        for response in connection.stream(server, "Watch", request, WatchResponse, None):
            request.cursor = response.cursor
            yield response
    else:
        for part in connection.stream(server, "ListAlerts", request, ListAlertsResponse, None):
            request.after = part.cursor
            yield part


def _responses(connection: Connection, request: _Request) -> Generator[_Response]:
    end = time.monotonic() + request.duration.ToTimedelta().total_seconds()
    outage = Outage(connection, request.DESCRIPTOR.name.removesuffix("Request"))
    while True:
        try:
            for count, response in enumerate(_stream(connection, outage.server, request)):
                if count > 0:  # The first comes before the server has looked at any edge.
                    outage.end()
                yield response
            return
        except grpc.RpcError as error:
            outage.wait_out(error)
        if request.HasField("duration"):
            request.duration.FromTimedelta(timedelta(seconds=max(0, end - time.monotonic())))


class Watch:
    """Iterates over DataFrames of alerts, with the columns of `past alerts`, or of `past watch` but for the cursor.

    `cursor` resumes after the frames that have been taken. The watch does so itself if it loses its server. It is for
    one thread.
    """

    def __init__(self, connection: Connection, request: _Request, zone: tzinfo | None = None) -> None:
        self._zone = zone
        self.cursor = request.cursor if isinstance(request, WatchRequest) else request.after
        self._frame = _frame if isinstance(request, WatchRequest) else stored_frame
        self._responses = _responses(connection, request)
        self._waiting: _Response | None = next(self._responses)
        if not self._waiting.alerts:
            self.cursor = self._waiting.cursor

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> pd.DataFrame:
        while True:
            response = next(self._responses) if self._waiting is None else self._waiting
            self._waiting = None
            self.cursor = response.cursor
            if response.alerts:
                return converted(self._frame(response.alerts), self._zone)

    def close(self) -> None:
        self._responses.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
