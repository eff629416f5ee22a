"""The `traffic` commands: making a graph's series of links, and asking about it."""

from collections.abc import Sequence
from datetime import timedelta, tzinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from past_client import _asking, _encoding, _places, _tables, _units, _zones
from past_client._asking import Key, Keys, Moment
from past_client._batches import batches
from past_client._connection import Connection
from past_client._decoding import integers, optional_texts, reals, texts, times
from past_client._encoding import NO_TIME, column_of
from past_client._tables import Frame
from past_client._units import Duration, Speed
from past_client._v1 import traffic_pb2 as traffic
from past_client._zones import Zone, takes_local_time

_ROWS_AT_ONCE = 50_000


def _info(summary: traffic.TrafficSummary) -> pd.DataFrame:
    rule = summary.rule
    first, last = (
        times([[getattr(summary, end).ToMicroseconds() if summary.rows else NO_TIME]]) for end in ("first", "last")
    )
    return pd.DataFrame(
        {
            "source": texts([["measured" if summary.measured else "derived"]]),
            "interval_s": rule.interval.ToTimedelta().total_seconds(),
            "max_gap_s": np.nan if summary.measured else rule.max_gap.ToTimedelta().total_seconds(),
            # Rounded, so that it is what was given, after the way through metres a second.
            "max_speed_kmh": np.nan if summary.measured else round(rule.max_speed_mps * 3.6, 9),
            "locations": summary.locations,
            "links": summary.links,
            "rows": summary.rows,
            "first_time": first,
            "last_time": last,
            "pages": summary.pages,
            "lagrangian_ratio": summary.lagrangian_ratio,
            "bytes": summary.bytes,
            "partitions": summary.partitions,
            "trained": texts([["yes" if summary.trained else "no"]]),
            "where": optional_texts([[" and ".join(summary.where)]]),
            "trip_key": optional_texts([[summary.trip_key]]),
        }
    )


def _load_requests(head: traffic.LoadTrafficRequest, frame: pd.DataFrame, tz: str | tzinfo) -> list[bytes]:
    """All are encoded before any is sent, so that a column of the wrong kind fails here and not in gRPC's thread."""
    of_sensors = "location" in frame and "from" not in frame
    keys = {
        name: _encoding.keys(column_of(frame, "location" if of_sensors else name, "the links"))
        for name in ("from", "to")
    }
    needed = "speed_kmh" if of_sensors or ("speed_kmh" in frame and "travel_s" not in frame) else "travel_s"
    times_us = _encoding.micros(column_of(frame, "time", "the times"), tz)
    if (bad := np.flatnonzero(times_us == NO_TIME)).size:
        row = int(bad[0])
        raise ValueError(f"row {row} (index {frame.index[row]}): time is missing, or was skipped by the clocks")
    packed: dict[int, NDArray[np.int64 | np.float64]] = {head.TIMES_US_FIELD_NUMBER: times_us.astype("<i8")}
    for number, name, unit in (
        (head.TRAVELS_S_FIELD_NUMBER, "travel_s", "seconds"),
        (head.FLOWS_PER_H_FIELD_NUMBER, "flow_per_h", "vehicles an hour"),
        (head.LENGTHS_M_FIELD_NUMBER, "length_m", "metres"),
        (head.SPEEDS_KMH_FIELD_NUMBER, "speed_kmh", "kilometres an hour"),
    ):
        if name in frame or name == needed:
            packed[number] = _encoding.numbers(column_of(frame, name, f"the {unit}"), unit).astype("<f8")

    def encode(rows: slice) -> bytes:
        message = traffic.LoadTrafficRequest()
        if rows.start == 0:
            message.CopyFrom(head)
        message.last = rows.stop == len(frame)
        for name, column in keys.items():
            getattr(message, name).extend(column[rows])
        columns = (_encoding.field(number, column[rows].tobytes()) for number, column in packed.items())
        return b"".join([message.SerializeToString(), *columns])

    return [request for _, request in batches(0, len(frame), _ROWS_AT_ONCE, encode)]


class Traffic:
    graph: str
    _connection: Connection

    def traffic_build(
        self,
        *,
        interval: Duration | None = None,
        max_gap: Duration | None = None,
        max_speed_kmh: Speed | None = None,
        full: bool = False,
        where: str | Sequence[str] = (),
        trip_key: str = "",
    ) -> pd.DataFrame:
        """Derives the series, by `interval` (5 min), from hops of up to `max_gap` (30 min) and `max_speed_kmh` (250).

        Only edges that meet `where` count. With `trip_key`, both edges of a hop have the same value of that property.
        From then on the series follows the edges.

        Unless `full`, a build with the rule of the last does only the intervals that have changed. It gives the row of
        `traffic_info`, with what this call derived as built_intervals and built_hops.
        """
        rule = _asking.hop_rule(interval, max_gap, max_speed_kmh)
        request = traffic.BuildTrafficRequest(
            graph=self.graph,
            rule=rule,
            full=full,
            where=[where] if isinstance(where, str) else where,
            trip_key=trip_key,
        )
        answer = self._connection.call("BuildTraffic", request, traffic.BuildTrafficResponse)
        return _info(answer.summary).assign(built_intervals=answer.intervals, built_hops=answer.hops)

    def traffic_load(self, frame: Frame, *, interval: Duration | None = None, tz: str | tzinfo = "UTC") -> pd.DataFrame:
        """Stores measurements, from the columns from, to, time, travel_s, and optionally flow_per_h and length_m.

        Point sensors have location, time, speed_kmh, and optionally flow_per_h.

        All rows are stored, or none. It gives the row of `traffic_info`, with how many rows had `expired` and were left
        out, and whether a derived series was `replaced`.
        """
        interval = _units.span("interval", interval)
        head = traffic.LoadTrafficRequest(graph=self.graph, interval=interval)
        if interval and not interval % timedelta(days=1) and _zones.name(tz):
            raise ValueError(f"a series' days begin at midnight in UTC, not in {tz}; give an interval of hours")
        answer = self._connection.upload(
            "LoadTraffic", _load_requests(head, _tables.as_pandas(frame), tz), traffic.LoadTrafficResponse
        )
        return _info(answer.summary).assign(expired=answer.expired, replaced=answer.replaced)

    def traffic_info(self) -> pd.DataFrame:
        """One row: whether the series is derived or measured, its rule, its size, and its first and last interval."""
        request = traffic.GetTrafficRequest(graph=self.graph)
        return _info(self._connection.call("GetTraffic", request, traffic.GetTrafficResponse).summary)

    def traffic_drop(self) -> None:
        """Removes the series. The edges stay."""
        self._connection.call("DropTraffic", traffic.DropTrafficRequest(graph=self.graph), traffic.DropTrafficResponse)

    @takes_local_time
    def traffic_links(
        self,
        *,
        locations: Keys = (),
        overall: bool = False,
        limit: int = 0,
        start: Moment | None = None,
        end: Moment | None = None,
        tz: Zone = "UTC",
        local_time: bool = False,
    ) -> pd.DataFrame:
        """Flow, speed, density and travel time, for each link and each interval that begins from `start` until `end`.

        `locations` keeps the links that begin or end at one. With `overall`, a link has one row, of means.
        """
        request = traffic.TrafficLinksRequest(
            scope=_asking.scope(self.graph, {"start": start, "end": end, "tz": tz}),
            locations=_asking.keys(locations),
            overall=overall,
            limit=limit,
        )
        parts = self._connection.collect("TrafficLinks", request, traffic.TrafficLinksResponse)
        tails, heads = _places.ends(parts)
        return pd.DataFrame(
            {
                "from": _places.keys(tails),
                "to": _places.keys(heads),
                "time": times(part.times_us for part in parts),
                "flow_per_h": reals(part.flows_per_h for part in parts),
                "speed_kmh": reals(part.speeds_kmh for part in parts),
                "density_per_km": reals(part.densities_per_km for part in parts),
                "travel_s": reals(part.travels_s for part in parts),
                "length_m": reals(part.lengths_m for part in parts),
                **_places.positions(tails, "from_"),
                **_places.positions(heads, "to_"),
                "count": reals(part.counts for part in parts),
                "median_s": reals(part.medians_s for part in parts),
                "p85_s": reals(part.p85s_s for part in parts),
            }
        )

    @takes_local_time
    def traffic_route(
        self, locations: Keys, *, depart: Moment, tz: Zone = "UTC", local_time: bool = False
    ) -> pd.DataFrame:
        """When a vehicle that never waits passes each of these, in order: location, arrival, lat, lon, basis."""
        request = traffic.TrafficRouteRequest(
            graph=self.graph, locations=_asking.keys(locations), depart=_asking.timestamp(depart, tz)
        )
        parts = self._connection.collect("TrafficRoute", request, traffic.TrafficRouteResponse)
        places = [part.places for part in parts]
        return pd.DataFrame(
            {
                "location": _places.keys(places),
                "arrival": times(part.arrivals_us for part in parts),
                **_places.positions(places),
                "basis": optional_texts(part.bases for part in parts),
            }
        )

    @takes_local_time
    def traffic_arrive(
        self, source: Key, *, depart: Moment, partitions: int = 0, tz: Zone = "UTC", local_time: bool = False
    ) -> pd.DataFrame:
        """The earliest arrival wherever one can get, waiting where that pays: location, arrival, via, lat, lon, basis.

        `via` is the location before, and missing for the source. `partitions` never changes the answer.
        """
        request = traffic.TrafficArriveRequest(
            graph=self.graph,
            source=_encoding.key_text(source),
            depart=_asking.timestamp(depart, tz),
            partitions=partitions,
        )
        parts = self._connection.collect("TrafficArrive", request, traffic.TrafficArriveResponse)
        places = [part.places for part in parts]
        return pd.DataFrame(
            {
                "location": _places.keys(places),
                "arrival": times(part.arrivals_us for part in parts),
                "via": optional_texts(part.vias for part in parts),
                **_places.positions(places),
                "basis": optional_texts(part.bases for part in parts),
            }
        )

    @takes_local_time
    def traffic_jams(
        self,
        *,
        density_per_km: float | None = None,
        partitions: int = 0,
        limit: int = 0,
        start: Moment | None = None,
        end: Moment | None = None,
        tz: Zone = "UTC",
        local_time: bool = False,
    ) -> pd.DataFrame:
        """For each interval, the congested links and those that feed them, as `role` says.

        Each link has a threshold of its own, unless `density_per_km` is given.
        `jam` numbers the connected ones, and stays the same from one interval to the next. `green_change` is the share
        of green time to add at the link's end.
        """
        request = traffic.TrafficJamsRequest(
            scope=_asking.scope(self.graph, {"start": start, "end": end, "tz": tz}),
            density_per_km=density_per_km,
            partitions=partitions,
            limit=limit,
        )
        parts = self._connection.collect("TrafficJams", request, traffic.TrafficJamsResponse)
        tails, heads = _places.ends(parts)
        return pd.DataFrame(
            {
                "time": times(part.times_us for part in parts),
                "jam": integers(part.jams for part in parts),
                "from": _places.keys(tails),
                "to": _places.keys(heads),
                "density_per_km": reals(part.densities_per_km for part in parts),
                "role": texts(("feeder" if feeder else "congested" for feeder in part.feeders) for part in parts),
                "green_change": reals(part.green_changes for part in parts),
                **_places.positions(tails, "from_"),
                **_places.positions(heads, "to_"),
                "grade": optional_texts(part.grades for part in parts),
                "speed_kmh": reals(part.speeds_kmh for part in parts),
                "free_flow_kmh": reals(part.free_flows_kmh for part in parts),
            }
        )
