"""Polygons, from GeoJSON to conditions and messages."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from past_client._v1.area_pb2 import Area

WGS84 = 4326


@runtime_checkable
class HasGeometry(Protocol):
    """As the objects of shapely and GeoPandas are."""

    @property
    def __geo_interface__(self) -> Mapping[str, Any]: ...


type GeoJson = Mapping[str, Any] | str | os.PathLike[str] | HasGeometry


def _document(given: GeoJson) -> Mapping[str, Any]:
    if isinstance(given, str | os.PathLike):
        is_text = isinstance(given, str) and given.lstrip().startswith("{")
        document: Mapping[str, Any] = json.loads(str(given) if is_text else Path(given).read_text("utf-8-sig"))
        return document
    if isinstance(given, Mapping):
        return given
    shapes: Any = given
    in_degrees: HasGeometry = shapes if getattr(shapes, "crs", None) is None else shapes.to_crs(WGS84)
    return in_degrees.__geo_interface__


def _features(given: GeoJson) -> list[Mapping[str, Any]]:
    document = _document(given)
    if document.get("type") == "FeatureCollection":
        return list(document["features"])
    return [document if document.get("type") == "Feature" else {"geometry": document}]


def _polygons(geometry: Mapping[str, Any] | None) -> list[Any]:
    if geometry is None:
        return []
    match geometry.get("type"):
        case "Polygon":
            return [geometry["coordinates"]]
        case "MultiPolygon":
            return list(geometry["coordinates"])
        case "GeometryCollection":
            return [polygon for part in geometry["geometries"] for polygon in _polygons(part)]
    raise ValueError(f"an area is a GeoJSON Polygon or MultiPolygon, not {geometry.get('type')!r}")


def _point(lon: float, lat: float, *_: float) -> Area.Point:
    """Maps of the Pacific count on beyond 180 degrees."""
    return Area.Point(lat=lat, lon=lon - 360 if lon > 180 else lon + 360 if lon < -180 else lon)


def condition(given: GeoJson) -> str:
    polygons = [polygon for feature in _features(given) for polygon in _polygons(feature.get("geometry"))]
    return f"area({json.dumps({'type': 'MultiPolygon', 'coordinates': polygons}, separators=(',', ':'))})"


def areas(given: GeoJson) -> Iterator[tuple[Area, dict[str, Any]]]:
    """Each feature that has a polygon, named as the command line names it, with its properties in lower case."""
    for number, feature in enumerate(_features(given), 1):
        properties = {name.lower(): value for name, value in (feature.get("properties") or {}).items()}
        name = next(each for each in (properties.get("name"), feature.get("id"), number) if each is not None)
        polygons = [
            Area.Polygon(rings=[Area.Ring(points=[_point(*point) for point in ring]) for ring in rings])
            for rings in _polygons(feature.get("geometry"))
        ]
        if polygons:
            yield Area(name=str(name), polygons=polygons), properties
