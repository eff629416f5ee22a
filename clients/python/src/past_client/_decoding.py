"""From the messages of an answer to a DataFrame, with the columns that the command line prints."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from past_client._edges import Edges, Part, header
from past_client._encoding import NO_TIME
from past_client._v1 import findings_pb2, queries_pb2, types_pb2
from past_client._v1.queries_pb2 import Sightings

_EARTH_RADIUS_M = 6_371_008.8
_ROUTES = {types_pb2.ROUTE_ROAD: "road", types_pb2.ROUTE_NONE: "none", types_pb2.ROUTE_OFF_ROAD: "off_road"}


def texts(parts: Iterable[Iterable[str]]) -> pd.Series:
    return pd.Series(list(chain.from_iterable(parts)), dtype="str")


def optional_texts(parts: Iterable[Iterable[str]]) -> pd.Series:
    """An empty one is missing."""
    column = texts(parts)
    return column.mask(column == "")


def integers(parts: Iterable[Iterable[int]]) -> NDArray[np.int64]:
    return np.fromiter(chain.from_iterable(parts), dtype=np.int64)


def reals(parts: Iterable[Iterable[float]]) -> NDArray[np.float64]:
    return np.fromiter(chain.from_iterable(parts), dtype=np.float64)


def times(parts: Iterable[Iterable[int]]) -> pd.Series:
    # In microseconds, since nanoseconds would not reach from the year 1 to 9999.
    return pd.Series(integers(parts).view("datetime64[us]")).dt.tz_localize("UTC")


def _cell(value: types_pb2.Value | None) -> Any:  # noqa: ANN401
    kind = None if value is None else value.WhichOneof("kind")
    return None if kind is None else getattr(value, kind)


def _property_column(cells: list[Any]) -> pd.Series:
    kinds = set(map(type, cells)) - {type(None)}
    if kinds == {int}:
        return pd.Series(cells, dtype="Int64")
    if kinds == {str}:
        return pd.Series(cells)
    if kinds <= {int, float} and all(abs(cell) < 2**53 for cell in cells if isinstance(cell, int)):
        return pd.Series(cells, dtype="float64")
    return pd.Series(cells, dtype=object)


def with_properties(
    frame: pd.DataFrame, names: Iterable[str], rows: Sequence[Mapping[str, types_pb2.Value]]
) -> pd.DataFrame:
    added = {header(name, frame.columns): _property_column([_cell(row.get(name)) for row in rows]) for name in names}
    return pd.concat([frame, pd.DataFrame(added)], axis="columns") if added else frame


def road_legs(parts: Sequence[types_pb2.RoadLegs]) -> tuple[NDArray[np.float64], pd.Series]:
    """The metres by road, which are NaN without a route, and the routes."""
    routes = integers(part.routes for part in parts)
    metres = np.where(routes == types_pb2.ROUTE_ROAD, reals(part.distances_m for part in parts), np.nan)
    return metres, pd.Series(routes).map(_ROUTES).astype("str")


def great_circle_m(*degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    """From the first latitudes and longitudes to the second."""
    from_lats, from_lons, to_lats, to_lons = map(np.radians, degrees)
    across = np.cos(from_lats) * np.cos(to_lats) * np.sin((to_lons - from_lons) / 2) ** 2
    haversines = np.sin((to_lats - from_lats) / 2) ** 2 + across
    return np.asarray(2 * _EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(1, haversines))), dtype=np.float64)


def _steps(trace: Edges, legs: Sequence[types_pb2.RoadLegs]) -> dict[str, pd.Series]:
    """A step is the greater of the road and the great circle, and the server sends only the road."""
    road_m, routes = road_legs(legs)
    lats, lons = trace.core["lat"].to_numpy(), trace.core["lon"].to_numpy()
    circle_m = great_circle_m(lats[:-1], lons[:-1], lats[1:], lons[1:])
    steps_mm = np.zeros(len(lats))
    steps_mm[1:] = np.round(1000 * np.fmax(circle_m, road_m[1:]))
    return {"distance_m": pd.Series(steps_mm / 1000), "total_m": pd.Series(steps_mm.cumsum() / 1000), "route": routes}


def edges(parts: Sequence[queries_pb2.EdgePart], legs: Sequence[types_pb2.RoadLegs] | None = None) -> pd.DataFrame:
    """Of an answer in Arrow's format. `legs` are those of a trace by road."""
    found = Edges.of(list(map(Part.of_answer, parts)))
    return found.to_pandas(**({} if legs is None else _steps(found, legs)))


def companions(parts: Sequence[queries_pb2.SimilarResponse], ranked: bool) -> pd.DataFrame:
    frame = pd.DataFrame(
        {
            "object": texts(part.objects for part in parts),
            "similarity": integers(part.similarities for part in parts),
            "places": integers(part.places for part in parts),
            "days": integers(part.days for part in parts),
        }
    )
    return frame.assign(score=reals(part.scores for part in parts)) if ranked else frame


def _pairs(prefixes: tuple[str, str], parts: Sequence[tuple[Sightings, Sightings, Iterable[float]]]) -> pd.DataFrame:
    """Each part has the first sightings, the second ones, and the distances between them."""
    a, b = prefixes
    firsts, seconds, distances_m = zip(*parts, strict=True)
    return pd.DataFrame(
        {
            f"{a}time": times(part.times_us for part in firsts),
            f"{a}location": texts(part.locations for part in firsts),
            f"{b}time": times(part.times_us for part in seconds),
            f"{b}location": texts(part.locations for part in seconds),
            "distance_m": reals(distances_m),
            "seconds": (integers(part.times_us for part in seconds) - integers(part.times_us for part in firsts)) / 1e6,
            f"{a}lat": reals(part.lats for part in firsts),
            f"{a}lon": reals(part.lons for part in firsts),
            f"{b}lat": reals(part.lats for part in seconds),
            f"{b}lon": reals(part.lons for part in seconds),
        }
    )


def meetings(parts: Sequence[findings_pb2.MeetingsResponse]) -> pd.DataFrame:
    return _pairs(("", "other_"), [(part.own, part.other, part.distances_m) for part in parts])


def _impossible(
    keys: pd.Series, parts: Sequence[queries_pb2.ClonesResponse | findings_pb2.EvidenceResponse]
) -> pd.DataFrame:
    frame = _pairs(("from_", "to_"), [(getattr(part, "from"), part.to, part.distances_m) for part in parts])
    frame.insert(0, "object", keys)
    return frame


def clones(parts: Sequence[queries_pb2.ClonesResponse], counted: bool) -> pd.DataFrame:
    frame = _impossible(texts(part.objects for part in parts), parts)
    if not counted:
        return frame
    return frame.assign(pairs=integers(part.pairs for part in parts), days=integers(part.days for part in parts))


def evidence(key: str, parts: Sequence[findings_pb2.EvidenceResponse]) -> pd.DataFrame:
    frame = _impossible(texts([key] * len(part.distances_m) for part in parts), parts)
    return frame.assign(independent=integers(part.independent for part in parts).astype(bool))


def with_roads(pairs: pd.DataFrame, legs: Sequence[types_pb2.RoadLegs]) -> pd.DataFrame:
    road_m, routes = road_legs(legs)
    return pairs.assign(road_m=road_m, route=routes)


def blame(parts: Sequence[findings_pb2.BlameResponse]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "location": texts(part.locations for part in parts),
            "clones": integers(part.clones for part in parts),
            "blamed": integers(part.blamed for part in parts),
            "edges": integers(part.edges for part in parts),
            "ratio": reals(part.ratios for part in parts),
            "suspicious": integers(part.suspicious for part in parts).astype(bool),
            "lat": reals(part.lats for part in parts),
            "lon": reals(part.lons for part in parts),
        }
    )


def locations(rows: Sequence[types_pb2.Location], names: Iterable[str]) -> pd.DataFrame:
    frame = pd.DataFrame(
        {
            "location": texts([(row.key for row in rows)]),
            "lat": reals([(row.lat for row in rows)]),
            "lon": reals([(row.lon for row in rows)]),
            "since": times([(row.since.ToMicroseconds() if row.HasField("since") else NO_TIME for row in rows)]),
        }
    )
    return with_properties(frame, names, [row.properties for row in rows])
