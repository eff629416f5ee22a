"""The calls that store a frame."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from typing import Any, Literal, TypedDict, Unpack

import pandas as pd
import pyarrow as pa

from past_client import _asking, _tables, _undo_file, _units, _zones
from past_client._asking import Key
from past_client._connection import Connection
from past_client._edges import Edges, Part
from past_client._encoding import key_text
from past_client._loading import Load, OnBadRow, Receipt
from past_client._tables import Frame
from past_client._units import Length
from past_client._v1 import load_pb2 as load
from past_client._zones import Zone


class KeyOptions(TypedDict, total=False):
    """This and its subclasses have the options of `past load` of these names. A column with a usual name needs none."""

    exact_keys: bool
    """Take keys such as "NA" or "1.23E+15" at their word."""


class ObjectOptions(KeyOptions, total=False):
    object: Hashable


class LocationOptions(KeyOptions, total=False):
    location: Hashable
    lat: Hashable
    lon: Hashable
    lat_lon: Hashable
    """One column with both coordinates, the latitude first."""
    lon_lat: Hashable
    tz: Zone
    """The zone of the times that have none; by default UTC."""
    time_format: str
    """For times that are text or numbers: "day-first", "epoch-ms", "%d/%m/%Y %H:%M" and so on."""
    repeated_hour: Literal["earlier", "later"]
    """Which is meant by a local time that occurred twice; by default the earlier."""
    exact_positions: bool
    """Take 0,0 and positions that look swapped at their word."""


class EdgeOptions(LocationOptions, total=False):
    object: Hashable
    time: Hashable
    zone: Hashable
    """The column with each time's zone or offset."""
    object_key: Key
    """For a frame of one object."""
    end_time: Hashable
    """For one trip a row: the column of its end's time, or "none"."""
    end_location: Hashable
    end_lat: Hashable
    end_lon: Hashable
    keep: Hashable | Iterable[Hashable]
    """The columns to store as properties, or "none"; by default "all" that have no other use."""
    snap_m: Length
    """Move rows that have only coordinates to the centres of a grid of this size."""
    exact_times: bool
    """Take dates without a time of day, and times more than a year ahead or decades before the others."""


def _column(label: Hashable, names: list[str]) -> str:
    """A server would take a number that is no label for a place among the columns, counted from 1."""
    name = _tables.name_of(label)
    if name.strip().isdigit() and name not in names:
        raise ValueError(f"no column is called {label!r}; there are {names}")
    return name


def _kept(given: Hashable | Iterable[Hashable], names: list[str]) -> list[str]:
    """In a list, "all" and "none" are the names of columns, which must then go by their numbers."""
    if isinstance(given, str):
        return [_column(given, names)]
    listed = [_column(label, names) for label in _asking.listed(given)]
    return [str(names.index(name) + 1) if name in {"all", "none"} & {*names} else name for name in listed] or ["none"]


def _options(given: Mapping[str, Any], names: list[str]) -> load.LoadOptions:
    spelled: dict[str, Callable[[Any], Any]] = {
        "keep": lambda keep: _kept(keep, names),
        "tz": lambda zone: _zones.name(zone) or "UTC",
        "object_key": key_text,
        "snap_m": lambda length: _units.metres("snap_m", length),
        **dict.fromkeys(("exact_keys", "exact_times", "exact_positions"), bool),
    }
    column = partial(_column, names=names)
    return load.LoadOptions(**{name: spelled.get(name, column)(value) for name, value in given.items()})


def _with_own_names(source: _tables.Source, given: dict[str, Any]) -> tuple[_tables.Source, dict[str, Any]]:
    """Whoever has made a column `time` of timestamps has chosen it, and `lat` and `lon` too, whatever else there is."""
    table, names = source.table, source.table.column_names
    if "time" in given or names.count("time") != 1 or not pa.types.is_timestamp(table["time"].type):
        return source, given
    given = {"time": "time", "zone": "none"} | given
    if given.keys() & {"lat", "lon", "lat_lon", "lon_lat"} or not names.count("lat") == names.count("lon") == 1:
        return source, given
    # In this order no other column stands beside a coordinate, where one of N, S, E or W would be its hemisphere.
    return source.with_first(["lat", "lon", "time"]), given | {"lat": "lat", "lon": "lon"}


class Writes:
    graph: str
    _connection: Connection

    def _load(
        self, kind: load.TableKind, frame: Frame, given: Mapping[str, Any], known: frozenset[str], dry_run: bool = False
    ) -> Load:
        if unknown := given.keys() - known:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        source = _tables.source(frame)
        chosen = {"repeated_hour": "earlier"} | {name: value for name, value in given.items() if value is not None}
        if kind == load.TABLE_KIND_UNSPECIFIED:
            source, chosen = _with_own_names(source, chosen)
        options = _options(chosen, source.table.column_names)
        request = load.LoadRequest(graph=self.graph, kind=kind, options=options, dry_run=dry_run)
        return Load(self._connection, request, source)

    def write(
        self,
        frame: Frame,
        *,
        replace: bool = False,
        undo_file: _undo_file.File | None = None,
        on_bad_row: OnBadRow = "raise",
        **options: Unpack[EdgeOptions],
    ) -> Receipt:
        """Stores edges, as `past load` does, from a frame of pandas, GeoPandas or Polars, or a table of pyarrow.

        Each row needs an object, a time, and a location or a position or both. With a start and an end it becomes two
        edges. With `replace`, the rows take the place of the stored edges of the same object and time. After a failure
        some rows may be stored, and writing them again is safe. With `undo_file`, the rows that are not stored yet are
        first written to that new file, for `undo`.
        """
        if replace and undo_file is not None:
            raise ValueError("a correction cannot be undone; leave out replace or undo_file")
        edges = self._load(load.TABLE_KIND_UNSPECIFIED, frame, options, EdgeOptions.__optional_keys__)
        if undo_file is not None:
            _undo_file.write(undo_file, self.graph, edges.new_edges(on_bad_row))
        if replace:
            edges.check_right_to_replace()
        receipt, _ = edges.run(on_bad_row)
        if replace:
            edges.replace()
        return receipt

    def preview(self, frame: Frame, *, on_bad_row: OnBadRow = "raise", **options: Unpack[EdgeOptions]) -> pd.DataFrame:
        """The edges that `write` would make of a frame, as `past load --dry-run` shows them. It stores nothing.

        A position that would come from the catalogue is missing. `attrs["notes"]` says how the frame was read.
        """
        edges = self._load(load.TABLE_KIND_UNSPECIFIED, frame, options, EdgeOptions.__optional_keys__, dry_run=True)
        receipt, answers = edges.run(on_bad_row)
        shown = Edges.of([Part.of(answer.edges) for answer in answers]).to_pandas()
        shown.attrs["notes"] = receipt.notes
        return shown

    def write_locations(
        self, frame: Frame, *, on_bad_row: OnBadRow = "raise", **options: Unpack[LocationOptions]
    ) -> Receipt:
        """Adds to the catalogue, from a key, a position and optionally `since`. Other columns are properties."""
        return self._load(load.TABLE_KIND_LOCATIONS, frame, options, LocationOptions.__optional_keys__).run(on_bad_row)[
            0
        ]

    def write_objects(
        self, frame: Frame, *, on_bad_row: OnBadRow = "raise", **options: Unpack[ObjectOptions]
    ) -> Receipt:
        """Sets properties of objects: one column has the keys, and every other is a property."""
        return self._load(load.TABLE_KIND_OBJECTS, frame, options, ObjectOptions.__optional_keys__).run(on_bad_row)[0]
