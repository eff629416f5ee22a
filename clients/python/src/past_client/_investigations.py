"""The investigations that take polygons or tables, or give a page."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from past_client import _areas, _asking, _encoding, _tables, _units
from past_client._areas import GeoJson
from past_client._asking import Key, Names, Rule, Scope
from past_client._declared import Declared, Reader
from past_client._decoding import integers, reals, texts, times
from past_client._tables import Frame
from past_client._units import Duration, Length
from past_client._v1 import investigations_pb2 as investigations
from past_client._v1.area_pb2 import Area
from past_client._zones import Zone


def _scene(row: Mapping[Any, Any], tz: Zone, area: Area | None = None) -> investigations.Scene:
    if "from" not in row and "to" not in row:
        raise ValueError("a scene needs `from` and `to`")
    given = {
        name: row[name] for name in ("location", "lat", "lon", "radius_m", "from", "to") if pd.notna(row.get(name))
    }
    if area is not None:
        scene = investigations.Scene(area=area)
    elif "lat" in given or "lon" in given:
        scene = investigations.Scene(
            lat=given.get("lat"), lon=given.get("lon"), radius_m=_units.metres("radius_m", given.get("radius_m"))
        )
    else:
        scene = investigations.Scene(location=_encoding.key_text(given.get("location", "")))
    for bound in given.keys() & {"from", "to"}:
        getattr(scene, bound).CopyFrom(_asking.timestamp(given[bound], tz))
    return scene


class Investigations(Declared):
    def scenes(
        self, scenes: Frame | GeoJson, *, at_least: int = 0, limit: int = 0, **scope: Unpack[Scope]
    ) -> pd.DataFrame:
        """The objects that were at `at_least` of the scenes, by default at all: object, scenes.

        A frame has the columns lat, lon, radius_m, from, to; or location, from, to. GeoJSON has polygons with the
        properties `from` and `to`.
        """
        tz = scope.get("tz", "UTC")
        if isinstance(scenes, pd.DataFrame | _tables.ArrowStream):
            scenes = _tables.as_pandas(scenes)
        if isinstance(scenes, pd.DataFrame) and ("lat" in scenes or not isinstance(scenes, _areas.HasGeometry)):
            messages = [_scene(row, tz) for row in scenes.to_dict("records")]
        else:
            messages = [_scene(properties, tz, area) for area, properties in _areas.areas(scenes)]
        fields = {"scenes": messages, "at_least": at_least, "limit": limit}
        return self._ask("Scenes", scope, fields, {"object": (texts, "objects"), "scenes": (integers, "scenes")})

    def flows(
        self,
        *,
        zones: GeoJson | None = None,
        interval: Duration | None = None,
        trip_key: str | None = None,
        radius_m: Length | None = None,
        min_stay: Duration | None = None,
        min_gap: Duration | None = None,
        limit: int = 0,
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """The `trips` between locations, or between `zones`: from, to, trips, median_s, and with `interval`, time."""
        areas = [] if zones is None else [area for area, _ in _areas.areas(zones)]
        if zones is not None and not areas:
            raise ValueError("zones has no polygon")
        interval = _units.span("interval", interval)
        fields = {
            "zones": areas,
            "interval": interval,
            "trip.key": trip_key,
            "trip.stop.radius_m": _units.metres("radius_m", radius_m),
            "trip.stop.min_stay": _units.span("min_stay", min_stay),
            "trip.min_gap": _units.span("min_gap", min_gap),
            "limit": limit,
        }
        columns: dict[str, tuple[Reader, str]] = {
            "from": (texts, "origins"),
            "to": (texts, "destinations"),
            "trips": (integers, "trips"),
            "median_s": (reals, "medians_s"),
        }
        if interval:
            columns["time"] = (times, "times_us")
        return self._ask("Flows", scope, fields, columns)

    def report(
        self,
        object: Key,
        output: str | os.PathLike[str] | None = None,
        *,
        radius_m: Length | None = None,
        min_stay: Duration | None = None,
        within_time: Duration | None = None,
        within_m: Length | None = None,
        properties: Names = (),
        **rule: Unpack[Rule],
    ) -> str:
        """One HTML page about the object, which opens offline. It is also written to `output`, if that is given."""
        request = investigations.ReportRequest(
            **_asking.rule(self.graph, rule),
            object=_encoding.key_text(object),
            stop=investigations.StopRule(
                radius_m=_units.metres("radius_m", radius_m), min_stay=_units.span("min_stay", min_stay)
            ),
            within=_asking.nearness(within_time, within_m),
            properties=_asking.listed(properties),
        )
        page = b"".join(
            part.html for part in self._connection.collect("Report", request, investigations.ReportResponse)
        )
        if output is not None:
            Path(output).write_bytes(page)
        return page.decode()
