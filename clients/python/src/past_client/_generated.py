"""Written by scripts/generate from the declarations in src/api. Do not edit."""

from typing import Unpack

import pandas as pd

from past_client import _asking, _encoding, _units
from past_client._asking import Key, Keys, Plan, Scope
from past_client._declared import Declared
from past_client._decoding import integers, reals, texts, times
from past_client._units import Duration, Length


class Generated(Declared):
    def gaps(
        self, object: Key | None = None, *, min_gap: Duration | None = None, limit: int = 0, **scope: Unpack[Scope]
    ) -> pd.DataFrame:
        """The times in which an object was not seen.

        Columns: object, from_time, to_time, seconds, distance_m, from_lat, from_lon, to_lat, to_lon.

        object: Only this object (default: all).
        min_gap: Consecutive edges must be more than this apart (default: 15m).
        limit: Only the first N rows; 0 is all.
        """
        return self._ask(
            "Gaps",
            scope,
            fields={
                "object": None if object is None else _encoding.key_text(object),
                "min_gap": _units.span("min_gap", min_gap),
                "limit": limit,
            },
            columns={
                "object": (texts, "objects"),
                "from_time": (times, "from_times_us"),
                "to_time": (times, "to_times_us"),
                "seconds": (reals, "seconds"),
                "distance_m": (reals, "distances_m"),
                "from_lat": (reals, "from"),
                "from_lon": (reals, "from"),
                "to_lat": (reals, "to"),
                "to_lon": (reals, "to"),
            },
        )

    def similarity(
        self,
        object: Key,
        other: Key,
        *,
        within_time: Duration | None = None,
        within_m: Length | None = None,
        plan: Plan = "auto",
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """How often two objects were near each other.

        Columns: similarity.

        object: The object's key.
        other: The other object's key.
        within_time: Similar edges are at most this far apart in time (default: 7h).
        within_m: Similar edges are at most this far apart in space (default: 100m).
        plan: auto, key or space; it never changes the answer (default: auto).
        """
        return self._ask(
            "Similarity",
            scope,
            fields={
                "object": _encoding.key_text(object),
                "other": _encoding.key_text(other),
                "within.time": _units.span("within_time", within_time),
                "within.distance_m": _units.metres("within_m", within_m),
                "plan": _asking.plan(plan),
            },
            columns={"similarity": (integers, "similarity")},
        )

    def spread(
        self,
        objects: Keys,
        *,
        hops: int = 0,
        within_time: Duration | None = None,
        within_m: Length | None = None,
        limit: int = 0,
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """Who could have been reached from some objects.

        Columns: object, time, location, via, hops, lat, lon. Each other object comes once, the earliest first.

        objects: Those that have it from `start` on.
        hops: Only through so many contacts (default: any number).
        within_time: Similar edges are at most this far apart in time (default: 7h).
        within_m: Similar edges are at most this far apart in space (default: 100m).
        limit: Only the first N rows; 0 is all.
        """
        return self._ask(
            "Spread",
            scope,
            fields={
                "objects": _asking.keys(objects),
                "hops": hops,
                "within.time": _units.span("within_time", within_time),
                "within.distance_m": _units.metres("within_m", within_m),
                "limit": limit,
            },
            columns={
                "object": (texts, "objects"),
                "time": (times, "sightings.times_us"),
                "location": (texts, "sightings.locations"),
                "via": (texts, "vias"),
                "hops": (integers, "hops"),
                "lat": (reals, "sightings"),
                "lon": (reals, "sightings"),
            },
        )

    def convoys(
        self,
        *,
        within_time: Duration | None = None,
        within_m: Length | None = None,
        min_places: int = 4,
        min_days: int = 1,
        groups: bool = False,
        limit: int = 100,
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """Who travels together, among all objects.

        Columns: object, other, similarity, places, days, group with `groups`, size with `groups`.

        within_time: Similar edges are at most this far apart in time (default: 7h).
        within_m: Similar edges are at most this far apart in space (default: 100m).
        min_places: Only pairs that met at so many locations (default: 4).
        min_days: Only pairs that met on so many days (default: 1).
        groups: Join the listed pairs that share an object into groups.
        limit: Only the best N pairs; 0 is all (default: 100).
        """
        return self._ask(
            "Convoys",
            scope,
            fields={
                "within.time": _units.span("within_time", within_time),
                "within.distance_m": _units.metres("within_m", within_m),
                "min_places": min_places,
                "min_days": min_days,
                "groups": groups,
                "limit": limit,
            },
            columns={
                "object": (texts, "objects"),
                "other": (texts, "others"),
                "similarity": (integers, "similarities"),
                "places": (integers, "places"),
                "days": (integers, "days"),
                **({"group": (integers, "groups")} if groups else {}),
                **({"size": (integers, "sizes")} if groups else {}),
            },
        )

    def encounters(
        self,
        object: Key | None = None,
        *,
        min_duration: Duration | None = None,
        within_time: Duration | None = None,
        within_m: Length | None = None,
        max_gap: Duration | None = None,
        limit: int = 0,
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """Each unbroken time that two objects spent together.

        Columns: object, other, start, end, lat, lon, seconds.

        object: Only this object's (default: all).
        min_duration: Only those that last so long (default: 10m).
        within_time: Similar edges are at most this far apart in time (default: 5m).
        within_m: Similar edges are at most this far apart in space (default: 100m).
        max_gap: One ends if neither object is seen for longer (default: 15m).
        limit: Only the first N rows; 0 is all.
        """
        return self._ask(
            "Encounters",
            scope,
            fields={
                "object": None if object is None else _encoding.key_text(object),
                "min_duration": _units.span("min_duration", min_duration),
                "within.time": _units.span("within_time", within_time),
                "within.distance_m": _units.metres("within_m", within_m),
                "max_gap": _units.span("max_gap", max_gap),
                "limit": limit,
            },
            columns={
                "object": (texts, "objects"),
                "other": (texts, "others"),
                "start": (times, "starts_us"),
                "end": (times, "ends_us"),
                "lat": (reals, "lats"),
                "lon": (reals, "lons"),
                "seconds": (reals, "seconds"),
            },
        )

    def stops(
        self,
        object: Key | None = None,
        *,
        radius_m: Length | None = None,
        min_stay: Duration | None = None,
        limit: int = 0,
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """Where an object stayed.

        Columns: object, arrival, departure, lat, lon, edges, seconds.

        object: Only this object (default: all).
        radius_m: A stop's edges are this near to its first (default: 200m).
        min_stay: A stop lasts at least so long (default: 10m).
        limit: Only the first N rows; 0 is all.
        """
        return self._ask(
            "Stops",
            scope,
            fields={
                "object": None if object is None else _encoding.key_text(object),
                "stop.radius_m": _units.metres("radius_m", radius_m),
                "stop.min_stay": _units.span("min_stay", min_stay),
                "limit": limit,
            },
            columns={
                "object": (texts, "objects"),
                "arrival": (times, "arrivals_us"),
                "departure": (times, "departures_us"),
                "lat": (reals, "lats"),
                "lon": (reals, "lons"),
                "edges": (integers, "edges"),
                "seconds": (reals, "seconds"),
            },
        )

    def trips(
        self,
        object: Key | None = None,
        *,
        trip_key: str | None = None,
        radius_m: Length | None = None,
        min_stay: Duration | None = None,
        min_gap: Duration | None = None,
        limit: int = 0,
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """An object's journeys, from stop to stop.

        Columns: object, from_time, from_location, to_time, to_location, distance_m, seconds, from_lat, from_lon,
        to_lat, to_lon.

        object: Only this object (default: all).
        trip_key: A trip is the edges that share this, or with `none` a stretch between stops and gaps (default:
            `trip` if a file of trips was loaded, else `none`).
        radius_m: A stop's edges are this near to its first (default: 200m).
        min_stay: A stop lasts at least so long (default: 10m).
        min_gap: A trip ends where edges are more than this apart (default: 15m).
        limit: Only the first N rows; 0 is all.
        """
        return self._ask(
            "Trips",
            scope,
            fields={
                "object": None if object is None else _encoding.key_text(object),
                "trip.key": trip_key,
                "trip.stop.radius_m": _units.metres("radius_m", radius_m),
                "trip.stop.min_stay": _units.span("min_stay", min_stay),
                "trip.min_gap": _units.span("min_gap", min_gap),
                "limit": limit,
            },
            columns={
                "object": (texts, "objects"),
                "from_time": (times, "from.times_us"),
                "from_location": (texts, "from.locations"),
                "to_time": (times, "to.times_us"),
                "to_location": (texts, "to.locations"),
                "distance_m": (reals, "distances_m"),
                "seconds": (reals, "seconds"),
                "from_lat": (reals, "from"),
                "from_lon": (reals, "from"),
                "to_lat": (reals, "to"),
                "to_lon": (reals, "to"),
            },
        )

    def rings(
        self,
        *,
        min_size: int = 0,
        limit: int = 0,
        via: str | None = None,
        max_visitors: int = 0,
        ignore_locations: Keys = (),
        within_time: Duration | None = None,
        within_m: Length | None = None,
        min_places: int = 4,
        min_days: int = 1,
        method: str | None = None,
        k: int = 0,
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """The sets of objects that shared places or companions link.

        Columns: object, ring, size.

        min_size: Only rings of so many objects.
        limit: Only the first N rows; 0 is all.
        via: What joins objects: places or companions (default: places).
        max_visitors: Leave out the locations that saw more objects than this.
        ignore_locations: Leave out this location; repeatable.
        within_time: Companions are seen at most this far apart in time (default: 7h).
        within_m: Companions are seen at most this far apart in space (default: 100m).
        min_places: Companions were near each other at so many locations (default: 4).
        min_days: Companions were near each other on so many days (default: 1).
        method: How to share out the work; it never changes the answer (default: hdrf).
        k: The number of partitions (default: one for each worker).
        """
        return self._ask(
            "Rings",
            scope,
            fields={
                "min_size": min_size,
                "limit": limit,
                "network.via": via,
                "network.max_visitors": max_visitors,
                "network.ignore_locations": _asking.keys(ignore_locations),
                "network.within.time": _units.span("within_time", within_time),
                "network.within.distance_m": _units.metres("within_m", within_m),
                "network.min_places": min_places,
                "network.min_days": min_days,
                "partitioning.method": method,
                "partitioning.k": k,
            },
            columns={"object": (texts, "objects"), "ring": (integers, "rings"), "size": (integers, "sizes")},
        )

    def rank(
        self,
        *,
        damping: float | None = None,
        limit: int = 0,
        via: str | None = None,
        max_visitors: int = 0,
        ignore_locations: Keys = (),
        within_time: Duration | None = None,
        within_m: Length | None = None,
        min_places: int = 4,
        min_days: int = 1,
        method: str | None = None,
        k: int = 0,
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """The most central objects, by PageRank.

        Columns: object, rank.

        damping: The chance of following an edge, up to 0.99 (default: 0.85).
        limit: Only the best N; 0 is all.
        via: What joins objects: places or companions (default: places).
        max_visitors: Leave out the locations that saw more objects than this.
        ignore_locations: Leave out this location; repeatable.
        within_time: Companions are seen at most this far apart in time (default: 7h).
        within_m: Companions are seen at most this far apart in space (default: 100m).
        min_places: Companions were near each other at so many locations (default: 4).
        min_days: Companions were near each other on so many days (default: 1).
        method: How to share out the work; it never changes the answer (default: hdrf).
        k: The number of partitions (default: one for each worker).
        """
        return self._ask(
            "Rank",
            scope,
            fields={
                "damping": damping,
                "limit": limit,
                "network.via": via,
                "network.max_visitors": max_visitors,
                "network.ignore_locations": _asking.keys(ignore_locations),
                "network.within.time": _units.span("within_time", within_time),
                "network.within.distance_m": _units.metres("within_m", within_m),
                "network.min_places": min_places,
                "network.min_days": min_days,
                "partitioning.method": method,
                "partitioning.k": k,
            },
            columns={"object": (texts, "objects"), "rank": (reals, "ranks")},
        )

    def objects(
        self, match: str = "*", *, like: Key | None = None, edits: int = 1, limit: int = 0, **scope: Unpack[Scope]
    ) -> pd.DataFrame:
        """The objects, or those whose keys match a pattern.

        Columns: object, edges, first_time, last_time, edits with `like`.

        match: ? is any character, * any run of them, and [B8] one of those.
        like: Only keys like this one, the closest first; case, separators and look-alikes are ignored.
        edits: With `like`, how many characters may be wrong, missing or extra (default: 1).
        limit: Only the first N; 0 is all.
        """
        return self._ask(
            "FindObjects",
            scope,
            fields={
                "pattern": match,
                "like": None if like is None else _encoding.key_text(like),
                "edits": edits,
                "limit": limit,
            },
            columns={
                "object": (texts, "objects"),
                "edges": (integers, "edges"),
                "first_time": (times, "first_times_us"),
                "last_time": (times, "last_times_us"),
                **({"edits": (integers, "edits")} if like else {}),
            },
        )

    def stats(self, **scope: Unpack[Scope]) -> pd.DataFrame:
        """Counts of edges, objects and locations, and bytes on disk.

        Columns: edges, objects, locations, bytes.
        """
        return self._ask(
            "Stats",
            scope,
            fields={},
            columns={
                "edges": (integers, "edges"),
                "objects": (integers, "objects"),
                "locations": (integers, "locations"),
                "bytes": (integers, "bytes"),
            },
        )

    def counts(
        self, interval: Duration, *, by: str | None = None, limit: int = 0, **scope: Unpack[Scope]
    ) -> pd.DataFrame:
        """Edges and objects in each interval.

        Columns: time, key, edges, objects. `key` is text. It is empty without `by`, and for the edges that lack the
        property.

        interval: The length of each; whole days begin at midnight in `tz`.
        by: location, or a property (default: all edges together).
        limit: Only the first N rows; 0 is all.
        """
        return self._ask(
            "Counts",
            scope,
            fields={"interval": _units.span("interval", interval), "by": by, "limit": limit},
            columns={
                "time": (times, "times_us"),
                "key": (texts, "keys"),
                "edges": (integers, "edges"),
                "objects": (integers, "objects"),
            },
        )

    def density(self, *, cells: int = 10000, sample: int = 0, **scope: Unpack[Scope]) -> pd.DataFrame:
        """How many edges lie in each cell of a grid.

        Columns: lat, lon, edges, cell_degrees, share.

        cells: Use the finest grid in which at most N cells have edges (default: 10000).
        sample: Of a larger graph, read a sample of the objects with about N edges; 0 is all.
        """
        return self._ask(
            "Density",
            scope,
            fields={"cells": cells, "sample": sample},
            columns={
                "lat": (reals, "lats"),
                "lon": (reals, "lons"),
                "edges": (integers, "edges"),
                "cell_degrees": (reals, "cell_degrees"),
                "share": (reals, "shares"),
            },
        )

    def group_learn(
        self,
        *,
        within_time: Duration | None = None,
        within_m: Length | None = None,
        min_places: int = 4,
        max_size: int = 1000,
        dry_run: bool = False,
        no_wait: bool = False,
        **scope: Unpack[Scope],
    ) -> pd.DataFrame:
        """Make groups of the objects that travel together.

        Columns: object, group.

        within_time: Similar edges are at most this far apart in time (default: 1m).
        within_m: Similar edges are at most this far apart in space (default: 100m).
        min_places: Companions meet at so many places in turn (default: 4).
        max_size: Cut larger sets of companions into groups of about this size (default: 1000).
        dry_run: Show the groups, and store nothing.
        no_wait: Do not wait for the groups' edges to move.
        """
        return self._ask(
            "LearnGroups",
            scope,
            fields={
                "within.time": _units.span("within_time", within_time),
                "within.distance_m": _units.metres("within_m", within_m),
                "min_places": min_places,
                "max_size": max_size,
                "dry_run": dry_run,
                "no_wait": no_wait,
            },
            columns={"object": (texts, "objects"), "group": (texts, "groups")},
        )


# For each RPC, the keywords of the parameters that a failure may name.
KEYWORDS: dict[str, dict[str, str]] = {
    "Trace": {
        "object": "object",
        "newest-first": "newest_first",
        "limit": "limit",
        "with": "properties",
        "plan": "plan",
        "distance": "distance",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Latest": {
        "object": "objects",
        "with": "properties",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Visits": {
        "location": "location",
        "near": "near",
        "radius": "radius_m",
        "limit": "limit",
        "with": "properties",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Export": {
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "ExportChanges": {
        "changed-since": "changed_since",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Gaps": {
        "object": "object",
        "min-gap": "min_gap",
        "limit": "limit",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Similarity": {
        "object": "object",
        "other": "other",
        "within-time": "within_time",
        "within-distance": "within_m",
        "plan": "plan",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Meetings": {
        "limit": "limit",
        "object": "object",
        "other": "other",
        "within-time": "within_time",
        "within-distance": "within_m",
        "plan": "plan",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Similar": {
        "object": "object",
        "within-time": "within_time",
        "within-distance": "within_m",
        "min-places": "min_places",
        "min-days": "min_days",
        "rank": "rank",
        "min-score": "min_score",
        "limit": "limit",
        "plan": "plan",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Spread": {
        "object": "objects",
        "hops": "hops",
        "within-time": "within_time",
        "within-distance": "within_m",
        "limit": "limit",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Convoys": {
        "within-time": "within_time",
        "within-distance": "within_m",
        "min-places": "min_places",
        "min-days": "min_days",
        "groups": "groups",
        "limit": "limit",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Encounters": {
        "object": "object",
        "min-duration": "min_duration",
        "within-time": "within_time",
        "within-distance": "within_m",
        "max-gap": "max_gap",
        "limit": "limit",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Scenes": {
        "file": "scenes",
        "scene": "scenes",
        "at-least": "at_least",
        "limit": "limit",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Stops": {
        "object": "object",
        "radius": "radius_m",
        "min-stay": "min_stay",
        "limit": "limit",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Trips": {
        "object": "object",
        "trip-key": "trip_key",
        "radius": "radius_m",
        "min-stay": "min_stay",
        "min-gap": "min_gap",
        "limit": "limit",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Flows": {
        "zones": "zones",
        "interval": "interval",
        "trip-key": "trip_key",
        "radius": "radius_m",
        "min-stay": "min_stay",
        "min-gap": "min_gap",
        "limit": "limit",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Report": {
        "object": "object",
        "output": "output",
        "radius": "radius_m",
        "min-stay": "min_stay",
        "within-time": "within_time",
        "within-distance": "within_m",
        "speed": "speed_kmh",
        "min-distance": "min_distance_m",
        "tolerance": "tolerance",
        "ignore-location": "ignore_locations",
        "with": "properties",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Clones": {
        "speed": "speed_kmh",
        "min-distance": "min_distance_m",
        "tolerance": "tolerance",
        "ignore-location": "ignore_locations",
        "ignore-object": "ignore_objects",
        "distance": "distance",
        "limit": "limit",
        "plan": "plan",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
        "min-pairs": "min_pairs",
        "rank": "rank",
    },
    "Evidence": {
        "evidence": "object",
        "speed": "speed_kmh",
        "min-distance": "min_distance_m",
        "tolerance": "tolerance",
        "ignore-location": "ignore_locations",
        "distance": "distance",
        "limit": "limit",
        "plan": "plan",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
        "with": "properties",
    },
    "Blame": {
        "speed": "speed_kmh",
        "min-distance": "min_distance_m",
        "tolerance": "tolerance",
        "ignore-location": "ignore_locations",
        "ignore-object": "ignore_objects",
        "distance": "distance",
        "limit": "limit",
        "plan": "plan",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Watch": {
        "clones": "clones",
        "object": "objects",
        "location": "locations",
        "cursor": "cursor",
        "for": "duration",
        "limit": "limit",
        "speed": "speed_kmh",
        "min-distance": "min_distance_m",
        "tolerance": "tolerance",
        "ignore-location": "ignore_locations",
        "ignore-object": "ignore_objects",
        "distance": "distance",
        "jams": "jams",
        "density": "density_per_km",
        "interval": "interval",
        "max-gap": "max_gap",
        "max-speed": "max_speed_kmh",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "AddRule": {
        "name": "name",
        "objects": "objects",
        "object": "objects",
        "location": "locations",
        "area": "area",
        "on": "on",
        "dwell": "dwell",
        "clones": "clones",
        "speed": "speed_kmh",
        "min-distance": "min_distance_m",
        "tolerance": "tolerance",
        "ignore-location": "ignore_locations",
        "ignore-object": "ignore_objects",
        "distance": "distance",
        "min-pairs": "min_pairs",
        "jams": "jams",
        "density": "density_per_km",
        "interval": "interval",
        "max-gap": "max_gap",
        "max-speed": "max_speed_kmh",
        "quiet-for": "quiet_for",
        "webhook": "webhook",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "group": "group",
    },
    "DropRule": {"name": "name"},
    "ListAlerts": {
        "rule": "rule",
        "after": "after",
        "follow": "follow",
        "for": "duration",
        "unseen": "unseen",
        "object": "object",
        "limit": "limit",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
    },
    "MarkAlerts": {"id": "ids", "unseen": "unseen"},
    "Rings": {
        "min-size": "min_size",
        "limit": "limit",
        "via": "via",
        "max-visitors": "max_visitors",
        "ignore-location": "ignore_locations",
        "within-time": "within_time",
        "within-distance": "within_m",
        "min-places": "min_places",
        "min-days": "min_days",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
        "method": "method",
        "k": "k",
    },
    "Rank": {
        "damping": "damping",
        "limit": "limit",
        "via": "via",
        "max-visitors": "max_visitors",
        "ignore-location": "ignore_locations",
        "within-time": "within_time",
        "within-distance": "within_m",
        "min-places": "min_places",
        "min-days": "min_days",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
        "method": "method",
        "k": "k",
    },
    "PartitionEdges": {
        "k": "k",
        "method": "method",
        "model": "model",
        "heuristic": "heuristic",
        "via": "via",
        "max-visitors": "max_visitors",
        "ignore-location": "ignore_locations",
        "within-time": "within_time",
        "within-distance": "within_m",
        "min-places": "min_places",
        "min-days": "min_days",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "TrainPartition": {
        "k": "k",
        "model": "model",
        "loss": "loss",
        "window": "window",
        "steps": "steps",
        "seed": "seed",
        "via": "via",
        "max-visitors": "max_visitors",
        "ignore-location": "ignore_locations",
        "within-time": "within_time",
        "within-distance": "within_m",
        "min-places": "min_places",
        "min-days": "min_days",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "FindObjects": {
        "match": "match",
        "like": "like",
        "edits": "edits",
        "limit": "limit",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "GetObjects": {"key": "objects"},
    "ListLocations": {"tz": "tz", "local-time": "local_time"},
    "Stats": {
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Counts": {
        "interval": "interval",
        "by": "by",
        "limit": "limit",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "Density": {
        "cells": "cells",
        "sample": "sample",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "SetGroups": {"file": "frame", "replace": "replace", "no-wait": "no_wait"},
    "LearnGroups": {
        "within-time": "within_time",
        "within-distance": "within_m",
        "min-places": "min_places",
        "max-size": "max_size",
        "dry-run": "dry_run",
        "no-wait": "no_wait",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
        "where": "where",
        "area": "area",
        "hours": "hours",
        "weekdays": "weekdays",
        "group": "group",
    },
    "ListGroups": {"group": "group"},
    "DropGroups": {"name": "names"},
    "RoadDistances": {"pairs": "pairs", "exact": "exact", "by": "by", "snapped": "snapped"},
    "RoadMatrix": {
        "sources": "sources",
        "targets": "targets",
        "source": "sources",
        "target": "targets",
        "exact": "exact",
        "by": "by",
        "snapped": "snapped",
    },
    "RoadNearest": {
        "sources": "sources",
        "targets": "targets",
        "source": "sources",
        "target": "targets",
        "k": "k",
        "within": "within_m",
        "exact": "exact",
        "by": "by",
        "snapped": "snapped",
    },
    "RoadRoute": {"start": "start", "end": "end", "by": "by"},
    "RoadLines": {"box": "box", "limit": "limit"},
    "RoadSnap": {"positions": "positions", "position": "positions"},
    "RoadReach": {"start": "start", "within": "within_m", "by": "by", "resolution": "resolution_m"},
    "BuildTraffic": {
        "interval": "interval",
        "max-gap": "max_gap",
        "max-speed": "max_speed_kmh",
        "where": "where",
        "trip-key": "trip_key",
        "full": "full",
    },
    "LoadTraffic": {"file": "frame", "interval": "interval"},
    "GetTraffic": {"tz": "tz", "local-time": "local_time"},
    "TrafficLinks": {
        "location": "locations",
        "overall": "overall",
        "limit": "limit",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
    },
    "TrafficRoute": {"key": "locations", "depart": "depart", "tz": "tz", "local-time": "local_time"},
    "TrafficArrive": {
        "source": "source",
        "partitions": "partitions",
        "depart": "depart",
        "tz": "tz",
        "local-time": "local_time",
    },
    "TrafficJams": {
        "density": "density_per_km",
        "partitions": "partitions",
        "limit": "limit",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
    },
    "TrainTraffic": {"to": "end", "horizon": "horizon", "model": "model", "tz": "tz", "local-time": "local_time"},
    "TrafficForecast": {"at": "at", "location": "locations", "limit": "limit", "tz": "tz", "local-time": "local_time"},
    "TrafficBacktest": {"from": "start", "tz": "tz", "local-time": "local_time"},
    "Erase": {
        "object": "objects",
        "objects": "objects",
        "all-objects": "all_objects",
        "location": "location",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "where": "where",
        "dry-run": "dry_run",
        "purge": "purge",
    },
    "AddHold": {
        "name": "name",
        "object": "objects",
        "objects": "objects",
        "from": "start",
        "to": "end",
        "tz": "tz",
        "local-time": "local_time",
    },
    "LiftHold": {"name": "name"},
}
