"""The `roads` commands that ask: distances and routes between positions."""

import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from past_client import _encoding
from past_client._connection import Connection
from past_client._decoding import integers, reals, road_legs, texts
from past_client._encoding import column_of
from past_client._v1 import roads_pb2 as roads
from past_client._v1 import types_pb2 as types

_PAIRS_AT_ONCE = 262_144

type Rows = slice | NDArray[np.int64]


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

    def __init__(self, frame: pd.DataFrame, what: str) -> None:
        self.what = what
        self.positions = _Positions.of(frame, what)
        keys = _encoding.keys(column_of(frame, "location", "the names")) if "location" in frame else [""] * len(frame)
        self.names = texts([(key or str(row) for row, key in enumerate(keys, 1))])

    def warn_off_road(self, rows: NDArray[np.int64]) -> None:
        if rows.size:
            first = self.names.iloc[int(rows[0])]
            text = f"{rows.size} {self.what} are too far from any road, and are left out; the first is {first!r}"
            warnings.warn(text, stacklevel=3)


def _legs_between(
    sources: _Ends,
    targets: _Ends,
    rows: tuple[NDArray[np.int64], NDArray[np.int64]],
    legs: tuple[NDArray[np.float64], pd.Series],
) -> pd.DataFrame:
    return pd.DataFrame(
        {
            **sources.positions.columns("from_", rows[0]),
            **targets.positions.columns("to_", rows[1]),
            "distance_m": legs[0],
            "route": legs[1],
            "source": sources.names.take(rows[0]).reset_index(drop=True),
            "target": targets.names.take(rows[1]).reset_index(drop=True),
        }
    )


class Roads:
    graph: str
    _connection: Connection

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
        }
        return pd.DataFrame([row])

    def roads_distance(self, pairs: pd.DataFrame, *, exact: bool = False) -> pd.DataFrame:
        """For each row of from_lat, from_lon, to_lat and to_lon, and under its index: those, distance_m and route.

        `route` is "road", or with no distance "none" or "off_road". Unless `exact`, the true distance is from
        1 - epsilon to 1 + epsilon times the answer.
        """
        starts, ends = _Positions.of(pairs, "pairs", "from_"), _Positions.of(pairs, "pairs", "to_")

        def ask(rows: slice) -> types.RoadLegs:
            request = roads.RoadDistancesRequest(graph=self.graph, to=ends.message(rows), exact=exact)
            getattr(request, "from").CopyFrom(starts.message(rows))
            return self._connection.call("RoadDistances", request, roads.RoadDistancesResponse).legs

        firsts = range(0, max(1, len(pairs)), _PAIRS_AT_ONCE)  # Even no pairs fail on a graph without roads.
        metres, routes = road_legs([ask(slice(first, first + _PAIRS_AT_ONCE)) for first in firsts])
        found = pd.DataFrame({**starts.columns("from_"), **ends.columns("to_"), "distance_m": metres, "route": routes})
        return found.set_axis(pairs.index)

    def roads_matrix(self, sources: pd.DataFrame, targets: pd.DataFrame, *, exact: bool = False) -> pd.DataFrame:
        """A row for every source and target, with the columns of `roads_distance`, source and target.

        Both frames have lat and lon. Their rows are named by `location`, or else by their numbers, from 1.
        """
        starts, ends = _Ends(sources, "sources"), _Ends(targets, "targets")
        request = roads.RoadMatrixRequest(
            graph=self.graph, sources=starts.positions.message(), targets=ends.positions.message(), exact=exact
        )
        parts = self._connection.collect("RoadMatrix", request, roads.RoadMatrixResponse)
        rows = np.divmod(np.arange(len(sources) * len(targets), dtype=np.int64), len(targets))
        return _legs_between(starts, ends, rows, road_legs([part.legs for part in parts]))

    def roads_nearest(
        self, sources: pd.DataFrame, targets: pd.DataFrame, *, k: int = 0, within_m: float | None = None
    ) -> pd.DataFrame:
        """The rows of the exact matrix for each source's `k` nearest targets, or those `within_m`, or both.

        Positions that are off road are left out, with a warning.
        """
        if k <= 0 and within_m is None:
            raise ValueError("give k above 0, or within_m, or both")
        starts, ends = _Ends(sources, "sources"), _Ends(targets, "targets")
        request = roads.RoadNearestRequest(
            graph=self.graph,
            sources=starts.positions.message(),
            targets=ends.positions.message(),
            k=k,
            within_m=within_m,
        )
        parts = self._connection.collect("RoadNearest", request, roads.RoadNearestResponse)
        starts.warn_off_road(integers(part.off_road_sources for part in parts))
        ends.warn_off_road(integers(part.off_road_targets for part in parts))
        rows = integers(part.sources for part in parts), integers(part.targets for part in parts)
        metres = reals(part.distances_m for part in parts)
        return _legs_between(starts, ends, rows, (metres, texts([["road"] * len(metres)])))

    def roads_route(self, start: tuple[float, float], end: tuple[float, float]) -> pd.DataFrame:
        """The vertices of a shortest path between two positions, each (lat, lon): lat, lon, distance_m.

        It has no rows if no road leads there, or, with a warning, if a position is off road.
        """
        (start_lat, start_lon), (end_lat, end_lon) = start, end
        ends = roads.Positions(lats=[start_lat, end_lat], lons=[start_lon, end_lon])
        request = roads.RoadRouteRequest(graph=self.graph, ends=ends)
        parts = self._connection.collect("RoadRoute", request, roads.RoadRouteResponse)
        if parts[0].route == types.ROUTE_OFF_ROAD:
            warnings.warn("a position is too far from any road", stacklevel=2)
        return pd.DataFrame(
            {
                "lat": reals(part.points.lats for part in parts),
                "lon": reals(part.points.lons for part in parts),
                "distance_m": reals(part.distances_m for part in parts),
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
