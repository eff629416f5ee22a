"""From a frame of pandas, GeoPandas, Polars or pyarrow to a table that a server reads quickly and exactly."""

import json
import math
from collections.abc import Collection, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from past_client._areas import WGS84
from past_client._encoding import key_text

_JSON = pa.json_(pa.large_string())
_LARGEST_EXACT_FLOAT = 2**53
# What pandas calls the objects of a column, where Arrow can hold them as they are.
_UNIFORM = ("integer", "floating", "boolean", "bytes", "empty")


@runtime_checkable
class ArrowStream(Protocol):
    """As the frames of Polars, the tables of pyarrow and the relations of DuckDB are."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...  # noqa: ANN401


type Frame = pd.DataFrame | ArrowStream


@dataclass(frozen=True)
class Source:
    table: pa.Table
    index: pd.Index
    """A label for each row."""
    own_columns: int
    """The columns after these come from the index and the geometry. They are never properties."""

    def with_first(self, names: list[str]) -> "Source":
        """These then count as its own."""
        first = list(map(self.table.column_names.index, names))
        order = first + [at for at in range(self.table.num_columns) if at not in first]
        return Source(self.table.select(order), self.index, len({*first, *range(self.own_columns)}))


def _json_value(cell: object) -> object:
    """For what `json` cannot write by itself."""
    if isinstance(cell, np.datetime64 | np.timedelta64):
        cell = pd.Timestamp(cell) if isinstance(cell, np.datetime64) else pd.Timedelta(cell)
    if cell is pd.NA or cell is pd.NaT:
        return None
    if isinstance(cell, np.generic | np.ndarray):
        return cell.tolist()
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def _json_text(cell: object) -> str | None:
    if cell is None or (isinstance(cell, float | np.floating | Decimal) and not math.isfinite(cell)):
        return None
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    return json.dumps(cell, ensure_ascii=False, separators=(",", ":"), default=_json_value)


def json_column(cells: Collection[object]) -> pa.Array:
    """Values of any kinds, of which each keeps its own."""
    return pa.ExtensionArray.from_storage(_JSON, pa.array(map(_json_text, cells), "large_string"))


def _in_degrees(column: pd.Series) -> Any:  # noqa: ANN401
    shapes: Any = column.array
    return shapes if shapes.crs is None else shapes.to_crs(WGS84)


def _points_of(frame: pd.DataFrame) -> tuple[Hashable, Any] | None:
    """The name and the values of the frame's geometry, if that has only points."""
    names = [name for name, dtype in frame.dtypes.items() if dtype.name == "geometry"]
    if not names:
        return None
    active = getattr(frame, "active_geometry_name", None)
    name = active if active in names else names[0]
    shapes = _in_degrees(frame[name])
    return (name, shapes) if set(shapes.geom_type[~shapes.is_empty]) <= {"Point", None} else None


def _from_series(column: pd.Series) -> pa.Array | pa.ChunkedArray:
    if column.dtype.name == "geometry":
        return pa.array([shape.wkt if shape else None for shape in _in_degrees(column)], "large_string")
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        return _plain(_from_series(column.cat.categories.to_series())).take(pa.array(codes, mask=codes < 0))
    if isinstance(column.dtype, pd.SparseDtype):
        return _from_series(pd.Series(column.to_numpy()))
    if column.dtype.kind not in "Oc" or isinstance(column.dtype, pd.StringDtype | pd.ArrowDtype):
        return pa.array(column, from_pandas=True)
    cells = column.to_numpy(dtype=object)
    # Strings lie all over memory, so a pass to check them would cost as much as the one that takes them.
    with suppress(pa.ArrowException):
        return pa.array(cells, "large_string", from_pandas=True)
    if pd.api.types.infer_dtype(cells) in _UNIFORM:
        with suppress(pa.ArrowException, OverflowError):
            return pa.array(cells, from_pandas=True)
    return json_column(cells)


def _plain(column: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Every batch would have all of a dictionary or of a view's buffers, and a server reads some types only slowly."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        chunks = column.chunks if isinstance(column, pa.ChunkedArray) else [column]
        decoded = [_plain(chunk.dictionary).take(chunk.indices) for chunk in chunks]
        return pa.chunked_array(decoded) if decoded else pa.nulls(0)
    if isinstance(kind, pa.JsonType):
        return column.cast(kind.storage_type).cast(pa.large_string()).cast(_JSON)
    if pa.types.is_run_end_encoded(kind):
        return _plain(pc.run_end_decode(column))
    if pa.types.is_uint64(kind) and (pc.max(column).as_py() or 0) < 2**63:
        return column.cast(pa.int64())
    others = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary(), pa.float16(): pa.float32()}
    return next((column.cast(other) for own, other in others.items() if kind == own), column)


def name_of(label: Hashable) -> str:
    return ".".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)


def _from_pandas(frame: pd.DataFrame) -> Source:
    points = _points_of(frame)
    columns = [(name_of(label), column) for label, column in frame.items() if not points or label != points[0]]
    own = len(columns)
    for level, label in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        name = name_of(label) if label is not None else "index" if values.dtype.kind == "M" else None
        if name is not None and name not in dict(columns):
            columns.append((name, values.to_series()))
    if points:
        name, shapes = name_of(points[0]), points[1]
        columns += [(f"{name}.lat", pd.Series(shapes.y)), (f"{name}.lon", pd.Series(shapes.x))]
    arrays = [_plain(_from_series(column)) for _, column in columns]
    return Source(pa.table(arrays, names=[name for name, _ in columns]), frame.index, own)


def _check_crs(field: pa.Field) -> None:
    metadata: Mapping[bytes, bytes] = field.metadata or {}
    if not metadata.get(b"ARROW:extension:name", b"").startswith(b"geoarrow."):
        return
    crs = json.loads(metadata.get(b"ARROW:extension:metadata") or "{}").get("crs") or WGS84
    code = crs.get("id", {}).get("code") if isinstance(crs, dict) else str(crs).rpartition(":")[2]
    if str(code) not in (str(WGS84), "CRS84"):
        raise ValueError(f"{field.name!r} is not in WGS 84; give geopandas.GeoDataFrame.from_arrow of the table")


def _from_arrow(frame: ArrowStream) -> pa.Table:
    if not isinstance(frame, ArrowStream) or type(frame).__name__ in ("Series", "ChunkedArray"):
        advice = "; collect() it" if hasattr(frame, "collect") else ""
        raise TypeError(
            f"give a frame of pandas or Polars, or a table of pyarrow, not a {type(frame).__name__}{advice}"
        )
    if "Object" in map(str, getattr(frame, "dtypes", ())):  # Polars would give their addresses.
        raise TypeError("a column is of polars.Object; convert it to text or numbers")
    table = pa.table(frame).flatten()
    for field in table.schema:
        _check_crs(field)
    return pa.table(list(map(_plain, table.columns)), names=table.column_names)


def source(frame: Frame) -> Source:
    if isinstance(frame, pd.DataFrame):
        return _from_pandas(frame)
    table = _from_arrow(frame)
    return Source(table, pd.RangeIndex(table.num_rows), table.num_columns)


def as_pandas(frame: Frame) -> pd.DataFrame:
    """With a geometry of points as `lat` and `lon`, unless it has those."""
    if not isinstance(frame, pd.DataFrame):
        converted: pd.DataFrame = _from_arrow(frame).to_pandas()
        return converted
    points = None if "lat" in frame else _points_of(frame)
    return frame.assign(lat=points[1].y, lon=points[1].x) if points else frame


def whole_numbers(column: pa.ChunkedArray) -> pa.ChunkedArray | None:
    """The integers that a column of floats holds exactly, as pandas makes it when one is missing; or None."""
    if pa.types.is_floating(column.type):
        numbers = pc.if_else(pc.is_nan(column), None, column)
        with suppress(pa.ArrowInvalid):
            if (pc.max(pc.abs(numbers)).as_py() or 0) < _LARGEST_EXACT_FLOAT:
                return numbers.cast(pa.int64())
    return None


def as_keys(name: str, column: pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    kind = column.type
    if isinstance(kind, pa.JsonType):
        cells = (json.loads(text or "null") for text in column.to_pylist())
        return pa.array((None if cell is None else key_text(cell) for cell in cells), "large_string")
    if not (pa.types.is_floating(kind) or pa.types.is_boolean(kind)) or column.null_count == len(column):
        return column
    if kind == pa.float64() and (integers := whole_numbers(column)) is not None:
        return integers
    raise TypeError(f"{name!r} is of {kind}, and may not hold its keys exactly; read keys as text, as with dtype=str")


def as_property(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A server would make the same text of booleans, one row at a time."""
    return column.cast(pa.string()) if pa.types.is_boolean(column.type) else column


def stream(table: pa.Table) -> pa.Buffer:
    """In Arrow's IPC format, as one batch."""
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table.combine_chunks())
    return sink.getvalue()
