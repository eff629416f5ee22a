"""The `roads` commands that ask: distances and routes between positions."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from past_client import _encoding, _tables, _units
from past_client._connection import Connection
from past_client._decoding import great_circle_m, integers, reals, road_legs, texts
from past_client._encoding import column_of
from past_client._tables import Frame
from past_client._units import Duration, Length
from past_client._v1 import roads_pb2 as roads
from past_client._v1 import types_pb2 as types

_PAIRS_AT_ONCE = 262_144

type Rows = slice | NDArray[np.int64]
type Metric = Literal["length", "time"]
type _Answer = roads.RoadDistancesResponse | roads.RoadMatrixResponse
type _Legs = dict[str, NDArray[np.float64] | pd.Series]


def _is_time(by: Metric) -> bool:
    if by not in ("length", "time"):
        raise ValueError(f'by is "length" or "time", not {by!r}')
    return by == "time"


def _cost_column(by: Metric) -> str:
    return "seconds" if _is_time(by) else "distance_m"


def _legs(parts: Sequence[_Answer], by: Metric) -> _Legs:
    timed = (types.RoadLegs(routes=part.legs.routes, distances_m=part.seconds) for part in parts)
    costs, routes = road_legs(list(timed) if _is_time(by) else [part.legs for part in parts])
    return {_cost_column(by): costs, "route": routes}


def _within_s(within_m: Length | None, within_time: Duration | None, by: Metric) -> float | None:
    if (within_m if _is_time(by) else within_time) is not None:
        raise ValueError('the limit is within_time with by="time", and otherwise within_m')
    limit = _units.span("within_time", within_time)
    return None if limit is None else limit.total_seconds()


def _angles(frame: pd.DataFrame, name: str, most: int, what: str) -> NDArray[np.float64]:
    angles = _encoding.degrees(column_of(frame, name, f"the {what}"))
    if (bad := np.flatnonzero(~(np.abs(angles) <= most))).size:
        row = int(bad[0])
        trouble = "is missing" if np.isnan(angles[row]) else f"{angles[row]} is outside -{most}..{most}"
        raise ValueError(f"row {row} (index {frame.index[row]}) of the {what}: {name} {trouble}")
    return angles


@dataclass(frozen=True)
class _Positions:
    lats: NDArray[np.float64]
    lons: NDArray[np.float64]

    @classmethod
    def of(cls, frame: pd.DataFrame, what: str, prefix: str = "") -> Self:
        return cls(_angles(frame, f"{prefix}lat", 90, what), _angles(frame, f"{prefix}lon", 180, what))

    def message(self, rows: Rows = slice(None)) -> roads.Positions:
        return roads.Positions(lats=self.lats[rows].tolist(), lons=self.lons[rows].tolist())

    def columns(self, prefix: str, rows: Rows = slice(None)) -> dict[str, NDArray[np.float64]]:
        return {f"{prefix}lat": self.lats[rows], f"{prefix}lon": self.lons[rows]}


class _Ends:
    """Sources or targets. Each is named by its location, or else by its row, from 1."""

    def __init__(self, given: Frame, what: str) -> None:
        frame = _tables.as_pandas(given)
        self.what = what
        self.positions = _Positions.of(frame, what)
        keys = _encoding.keys(column_of(frame, "location", "the names")) if "location" in frame else [""] * len(frame)
        self.names = texts([(key or str(row) for row, key in enumerate(keys, 1))])

    def warn_off_road(self, rows: NDArray[np.int64]) -> None:
        if rows.size:
            first = self.names.iloc[int(rows[0])]
            text = f"{rows.size} {self.what} are too far from any road, and are left out; the first is {first!r}"
            warnings.warn(text, stacklevel=3)


def _requests_for(rows: int) -> list[slice]:
    """There is one even for no rows, so that a graph without roads fails."""
    return [slice(first, first + _PAIRS_AT_ONCE) for first in range(0, max(1, rows), _PAIRS_AT_ONCE)]


class Roads:
    graph: str
    _connection: Connection

    def _snapped(self, given: _Positions, prefix: str, rows: Rows = slice(None)) -> dict[str, NDArray[np.float64]]:
        def ask(some: slice) -> roads.Positions:
            request = roads.RoadSnapRequest(graph=self.graph, positions=given.message(some))
            return self._connection.call("RoadSnap", request, roads.RoadSnapResponse).snapped

        parts = [ask(some) for some in _requests_for(len(given.lats))]
        found = _Positions(reals(part.lats for part in parts), reals(part.lons for part in parts))
        gaps_m = great_circle_m(given.lats, given.lons, found.lats, found.lons).round(2)
        return {**found.columns(f"{prefix}road_", rows), f"{prefix}snap_m": gaps_m[rows]}

    def _legs_between(
        self,
        ends: tuple[_Ends, _Ends],
        rows: tuple[NDArray[np.int64], NDArray[np.int64]],
        legs: _Legs,
        snapped: bool,
    ) -> pd.DataFrame:
        sources, targets = ends
        return pd.DataFrame(
            {
                **sources.positions.columns("from_", rows[0]),
                **targets.positions.columns("to_", rows[1]),
                **legs,
                "source": sources.names.take(rows[0]).reset_index(drop=True),
                "target": targets.names.take(rows[1]).reset_index(drop=True),
                **(self._snapped(sources.positions, "from_", rows[0]) if snapped else {}),
                **(self._snapped(targets.positions, "to_", rows[1]) if snapped else {}),
            }
        )

    def roads_info(self) -> pd.DataFrame:
        """One row: the size of the graph's roads, their settings, their bounds and their credit."""
        request = roads.GetRoadsRequest(graph=self.graph)
        summary = self._connection.call("GetRoads", request, roads.GetRoadsResponse).summary
        plain = ("components", "largest_component", "epsilon", "max_snap_m", "pairs", "bytes")
        row = {
            "vertices": summary.vertices,
            "arcs": summary.arcs,
            "length_km": summary.length_m / 1000,
            **{name: getattr(summary, name) for name in plain},
            **{name: getattr(summary.bounds, name) for name in ("south", "west", "north", "east")},
            "credit": summary.credit,
            "label_bytes": summary.label_bytes,
            "shards": summary.shards,
            "has_times": "yes" if summary.has_times else "no",
            "banned_turns": summary.banned_turns,
            "position_error_m": summary.position_error_m,
        }
        return pd.DataFrame([row])

    def roads_distance(
        self, pairs: Frame, *, exact: bool = False, by: Metric = "length", snapped: bool = False
    ) -> pd.DataFrame:
        """For each row of from_lat, from_lon, to_lat and to_lon, and under its index: those, distance_m and route.

        `route` is "road", or with no distance "none" or "off_road". Unless `exact`, the true distance is from
        1 - epsilon to 1 + epsilon times the answer. By time, `seconds` takes the place of `distance_m`. `snapped` adds
        the columns of `roads_snap` for both ends.
        """
        pairs = _tables.as_pandas(pairs)
        starts, ends = _Positions.of(pairs, "pairs", "from_"), _Positions.of(pairs, "pairs", "to_")

        def ask(rows: slice) -> roads.RoadDistancesResponse:
            request = roads.RoadDistancesRequest(
                graph=self.graph, to=ends.message(rows), exact=exact, by_time=_is_time(by)
            )
            getattr(request, "from").CopyFrom(starts.message(rows))
            return self._connection.call("RoadDistances", request, roads.RoadDistancesResponse)

        legs = _legs([ask(rows) for rows in _requests_for(len(pairs))], by)
        found = pd.DataFrame({**starts.columns("from_"), **ends.columns("to_"), **legs})
        if snapped:
            found = found.assign(**self._snapped(starts, "from_"), **self._snapped(ends, "to_"))
        return found.set_axis(pairs.index)

    def roads_matrix(
        self,
        sources: Frame,
        targets: Frame,
        *,
        exact: bool = False,
        by: Metric = "length",
        snapped: bool = False,
    ) -> pd.DataFrame:
        """A row for every source and target, with the columns of `roads_distance`, source and target. It is exact.

        Both frames have lat and lon. Their rows are named by `location`, or else by their numbers, from 1.
        """
        starts, ends = _Ends(sources, "sources"), _Ends(targets, "targets")
        request = roads.RoadMatrixRequest(
            graph=self.graph,
            sources=starts.positions.message(),
            targets=ends.positions.message(),
            exact=exact,
            by_time=_is_time(by),
        )
        parts = self._connection.collect("RoadMatrix", request, roads.RoadMatrixResponse)
        rows = np.divmod(np.arange(len(starts.names) * len(ends.names), dtype=np.int64), len(ends.names))
        return self._legs_between((starts, ends), rows, _legs(parts, by), snapped)

    def roads_nearest(
        self,
        sources: Frame,
        targets: Frame,
        *,
        k: int = 0,
        within_m: Length | None = None,
        within_time: Duration | None = None,
        by: Metric = "length",
        snapped: bool = False,
    ) -> pd.DataFrame:
        """The rows of the exact matrix for each source's `k` nearest targets, or those `within_m`, or both.

        By time, the limit is `within_time`. Positions that are off road are left out, with a warning.
        """
        within_s = _within_s(within_m, within_time, by)
        if k <= 0 and within_m is None and within_s is None:
            raise ValueError("give k above 0, or within_m, or both")
        starts, ends = _Ends(sources, "sources"), _Ends(targets, "targets")
        request = roads.RoadNearestRequest(
            graph=self.graph,
            sources=starts.positions.message(),
            targets=ends.positions.message(),
            k=k,
            within_m=_units.metres("within_m", within_m),
            within_s=within_s,
            by_time=_is_time(by),
        )
        parts = self._connection.collect("RoadNearest", request, roads.RoadNearestResponse)
        starts.warn_off_road(integers(part.off_road_sources for part in parts))
        ends.warn_off_road(integers(part.off_road_targets for part in parts))
        rows = integers(part.sources for part in parts), integers(part.targets for part in parts)
        costs = reals(part.seconds if _is_time(by) else part.distances_m for part in parts)
        legs: _Legs = {_cost_column(by): costs, "route": texts([["road"] * len(costs)])}
        return self._legs_between((starts, ends), rows, legs, snapped)

    def roads_route(
        self, start: tuple[float, float], end: tuple[float, float], *, by: Metric = "length"
    ) -> pd.DataFrame:
        """The vertices of a shortest path between two positions, each (lat, lon): lat, lon, distance_m.

        By time it is the quickest, and has `seconds` too. It has no rows if no road leads there, or, with a warning,
        if a position is off road.
        """
        (start_lat, start_lon), (end_lat, end_lon) = start, end
        ends = roads.Positions(lats=[start_lat, end_lat], lons=[start_lon, end_lon])
        request = roads.RoadRouteRequest(graph=self.graph, ends=ends, by_time=_is_time(by))
        parts = self._connection.collect("RoadRoute", request, roads.RoadRouteResponse)
        if parts[0].route == types.ROUTE_OFF_ROAD:
            warnings.warn("a position is too far from any road", stacklevel=2)
        return pd.DataFrame(
            {
                "lat": reals(part.points.lats for part in parts),
                "lon": reals(part.points.lons for part in parts),
                "distance_m": reals(part.distances_m for part in parts),
                **({"seconds": reals(part.seconds for part in parts)} if _is_time(by) else {}),
            }
        )

    def roads_snap(self, positions: Frame) -> pd.DataFrame:
        """Where each row's lat and lon snap to: location, lat, lon, road_lat, road_lon, snap_m.

        The last three are NaN for a position that is off road.
        """
        given = _Ends(positions, "positions")
        return pd.DataFrame(
            {"location": given.names, **given.positions.columns(""), **self._snapped(given.positions, "")}
        )

    def roads_reach(
        self,
        start: tuple[float, float],
        *,
        within_m: Length | None = None,
        within_time: Duration | None = None,
        by: Metric = "length",
        resolution_m: Length | None = None,
    ) -> pd.DataFrame:
        """The corners of the area `within_m` of (lat, lon), or by time `within_time`: polygon, ring, lat, lon.

        Ring 0 of a polygon is its outline, and the others are holes. It is empty, with a warning, off road.
        """
        request = roads.RoadReachRequest(
            graph=self.graph,
            start=roads.Positions(lats=[start[0]], lons=[start[1]]),
            within_m=_units.metres("within_m", within_m),
            within_s=_within_s(within_m, within_time, by),
            resolution_m=_units.metres("resolution_m", resolution_m),
        )
        parts = self._connection.collect("RoadReach", request, roads.RoadReachResponse)
        if not parts:
            warnings.warn("the start is too far from any road", stacklevel=2)
        return pd.DataFrame(
            {
                "polygon": integers(part.polygons for part in parts),
                "ring": integers(part.rings for part in parts),
                "lat": reals(part.corners.lats for part in parts),
                "lon": reals(part.corners.lons for part in parts),
            }
        )

    def roads_lines(self, *, box: tuple[float, float, float, float] | None = None, limit: int = 0) -> pd.DataFrame:
        """The roads to draw, in `box`, which is (south, west, north, east): from_lat, from_lon, to_lat, to_lon.

        More than `limit` (100,000) are simplified to so many.
        """
        request = roads.RoadLinesRequest(graph=self.graph, limit=limit)
        if box is not None:
            south, west, north, east = box
            request.box.CopyFrom(roads.Box(south=south, west=west, north=north, east=east))
        answer = self._connection.call("RoadLines", request, roads.RoadLinesResponse)
        starts, ends = (
            _Positions(reals([end.lats]), reals([end.lons])) for end in (getattr(answer, "from"), answer.to)
        )
        return pd.DataFrame(starts.columns("from_") | ends.columns("to_"))
