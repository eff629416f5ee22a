"""From the Arrow streams of an answer of edges to one table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal, Self

import grpc
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from past_client._errors import PastError
from past_client._tables import json_column
from past_client._v1.queries_pb2 import EdgePart
from past_client._v1.types_pb2 import EdgeColumns
from past_client._zones import converted

_CORE = pa.schema(
    {
        "object": pa.string(),
        "time": pa.timestamp("us", "UTC"),
        "location": pa.string(),
        "lat": pa.float64(),
        "lon": pa.float64(),
    }
)
_NUMBERS = {pa.int64(), pa.float64()}

type Format = Literal["pandas", "polars", "arrow"]
type _Kinds = list[pa.ChunkedArray]
"""A column for each kind of value that a property has. At most one of them has a value in any row."""


def header(name: str, taken: Iterable[str]) -> str:
    """A property that has the name of another column is headed property.NAME, as on the command line."""
    return f"property.{name}" if name in taken or name.startswith("property.") else name


def _cells(kinds: _Kinds) -> list[object]:
    rows = zip(*(column.to_pylist() for column in kinds), strict=True)
    return [next((cell for cell in row if cell is not None), None) for row in rows]


def _of_one_type(kinds: _Kinds, rows: int) -> pa.ChunkedArray | None:
    """Integers among floats become floats, if that is exact."""
    if len(kinds) <= 1:
        return kinds[0] if kinds else pa.chunked_array([pa.nulls(rows, pa.float64())])
    try:
        return (
            pc.coalesce(*(each.cast(pa.float64()) for each in kinds)) if {k.type for k in kinds} == _NUMBERS else None
        )
    except pa.ArrowInvalid:
        return None


def _to_polars(table: pa.Table) -> object:
    import polars as pl  # Only those who ask for it need it.

    def series(name: str, column: pa.ChunkedArray) -> pl.Series:
        if not isinstance(column.type, pa.JsonType):
            return pl.Series(name, column)
        # By itself Polars would make plain text of it.
        texts = pl.Series(name, column.cast(column.type.storage_type))
        return texts.ext.to(pl.Extension(column.type.extension_name, pl.String, ""))

    return pl.DataFrame(list(map(series, table.column_names, table.columns)))


@dataclass(frozen=True)
class Part:
    """What one message has."""

    batches: list[pa.RecordBatch]
    property_names: Sequence[str] = ()

    @classmethod
    def of(cls, edges: EdgeColumns, property_names: Iterable[str] = ()) -> Self:
        if edges.objects:
            raise PastError(grpc.StatusCode.UNIMPLEMENTED, "the server is older than this client; upgrade it")
        return cls([pa.ipc.open_stream(data).read_next_batch() for data in edges.arrow], list(property_names))

    @classmethod
    def of_answer(cls, part: EdgePart) -> Self:
        return cls.of(part.edges, part.property_names)


@dataclass(frozen=True)
class Edges:
    core: pa.Table
    properties: dict[str, _Kinds]

    @classmethod
    def of(cls, parts: Sequence[Part]) -> Self:
        """The properties that the parts name come first, even if no row has them."""
        batches = [batch for part in parts for batch in part.batches]
        found: dict[str, dict[pa.DataType, dict[int, pa.Array]]] = {
            name: {} for part in parts for name in part.property_names
        }
        for number, batch in enumerate(batches):
            for at in range(len(_CORE), batch.num_columns):
                column = batch.column(at)
                found.setdefault(batch.field(at).name, {}).setdefault(column.type, {})[number] = column

        def joined(kind: pa.DataType, chunks: dict[int, pa.Array]) -> pa.ChunkedArray:
            return pa.chunked_array(
                [chunks[n] if n in chunks else pa.nulls(batch.num_rows, kind) for n, batch in enumerate(batches)]
            )

        core = pa.Table.from_batches([batch.select(range(len(_CORE))) for batch in batches], _CORE)
        return cls(core, {name: [joined(*each) for each in kinds.items()] for name, kinds in found.items()})

    def to(self, format: Format, zone: tzinfo | None) -> object:
        if format == "pandas":
            return converted(self.to_pandas(), zone)
        if format == "arrow":
            return self.to_arrow(zone)
        return _to_polars(self.to_arrow(zone))

    def to_arrow(self, zone: tzinfo | None = None) -> pa.Table:
        """A property of several kinds is JSON, as with --format arrow."""
        table = self.core
        if zone is not None:
            table = table.set_column(1, "time", table["time"].cast(pa.timestamp("us", zone)))
        for name, kinds in self.properties.items():
            column = _of_one_type(kinds, len(table))
            table = table.append_column(
                header(name, _CORE.names), json_column(_cells(kinds)) if column is None else column
            )
        return table

    def to_pandas(self, **more: pd.Series) -> pd.DataFrame:
        """`more` are columns that come before the properties."""
        taken = [*_CORE.names, *more]
        properties = {header(name, taken): kinds for name, kinds in self.properties.items()}
        typed = {name: _of_one_type(kinds, len(self.core)) for name, kinds in properties.items()}
        columns = dict(zip(_CORE.names, self.core.columns, strict=True))
        columns |= {name: column for name, column in typed.items() if column is not None}
        # As one table, its columns are converted side by side.
        frame: pd.DataFrame = pa.table(columns).to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
        mixed = {name: pd.Series(_cells(properties[name]), dtype=object) for name in typed if name not in columns}
        if not more and not mixed:
            return frame
        return pd.concat([frame, pd.DataFrame(more | mixed)], axis="columns")[[*taken, *properties]]

    def to_load(self) -> pa.Table:
        """A table that loads as exactly these edges. No property stands beside a coordinate, as a hemisphere would."""
        table = self.core.select(["lat", "lon", "location", "time", "object"])
        for name, kinds in self.properties.items():
            table = table.append_column(f"property.{name}", kinds[0] if len(kinds) == 1 else json_column(_cells(kinds)))
        return table
