"""Sending a table to the RPC Load in batches, and accounting for its rows.

The server reads it as `past load` reads a file, so this client knows no names of columns and no rules for rows.
"""

import re
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Literal

import grpc
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from past_client import _tables
from past_client._batches import batches
from past_client._connection import Connection
from past_client._edges import Edges, Part
from past_client._encoding import field
from past_client._errors import BadRowError, PastError
from past_client._v1.load_pb2 import TABLE_KIND_UNSPECIFIED, LoadOptions, LoadRequest, LoadResponse
from past_client._v1.service_pb2 import FindEdgesRequest, FindEdgesResponse, WriteRequest, WriteResponse
from past_client._v1.types_pb2 import ON_BAD_ROW_SKIP

type OnBadRow = Literal["raise", "skip"]

# For the wording of failures: from the flags of `past load` to keyword arguments.
KEYWORDS = {each.name.removesuffix("_m").replace("_", "-"): each.name for each in LoadOptions.DESCRIPTOR.fields}

_FIRST_ROWS = 200
# A server takes a batch of this size without cutting it up. It needs 8 bytes for each cell, beside any text.
_BATCH_BYTES = 2_000_000
_LEAST_BATCH_ROWS = 8192
_MOST_BATCH_ROWS = 100_000
_MOST_BATCH_CELLS = 2 << 20
_MOST_REPLACED_BYTES = 8 << 20  # A row takes 32 at least, so these are never more rows than a server takes.
_BATCHES_IN_FLIGHT = 6
_KEY_ROLES = ("object", "location", "end_location")
_AS_IT_IS = LoadOptions(
    object="object",
    time="time",
    location="location",
    lat="lat",
    lon="lon",
    zone="none",
    exact_keys=True,
    exact_times=True,
    exact_positions=True,
)


@dataclass(frozen=True)
class Receipt:
    """What has become of a frame."""

    accepted: int
    """The rows that are on disk. A trip counts as two."""
    rejected: pd.DataFrame
    """`row` (from 0), `field` and `reason`, under the frame's index."""
    notes: tuple[str, ...] = ()
    """Which column was used for what, and what was assumed."""


def _batch_rows(table: pa.Table) -> int:
    texts = sum(pc.sum(pc.binary_length(column)).as_py() or 0 for column in table.columns if _is_text(column.type))
    columns: int = table.num_columns
    rows = int(_BATCH_BYTES / (8 * columns + texts / max(1, table.num_rows)))
    return min(max(_LEAST_BATCH_ROWS, rows), _MOST_BATCH_ROWS, _MOST_BATCH_CELLS // columns)


def _is_text(kind: pa.DataType) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def _first_rows(table: pa.Table) -> bytes:
    """Every request has them, so wide rows make for fewer."""
    count = min(_FIRST_ROWS, len(table))
    return next(batches(0, count, _FIRST_ROWS, lambda rows: bytes(_tables.stream(table[rows])), most_bytes=1 << 20))[1]


def _with_rows(head: LoadRequest, rows: pa.Table) -> bytes:
    return field(LoadRequest.ROWS_FIELD_NUMBER, memoryview(_tables.stream(rows)), head.SerializeToString())


class Load:
    """One frame on its way to one graph. `request` has all but the rows."""

    def __init__(self, connection: Connection, request: LoadRequest, source: _tables.Source) -> None:
        self._connection = connection
        self._request = request
        self._index = source.index
        request.on_bad_row = ON_BAD_ROW_SKIP
        self._table = self._prepared(source)
        request.first_rows = _first_rows(self._table)

    def run(self, on_bad_row: OnBadRow) -> tuple[Receipt, list[LoadResponse]]:
        if on_bad_row not in ("raise", "skip"):
            raise ValueError(f"on_bad_row is 'raise' or 'skip', not {on_bad_row!r}")
        answers = list(self._answers(stops_at_bad_row=on_bad_row == "raise"))
        rejections = [
            (first + bad.row, bad.field, bad.reason) for first, each in answers for bad in each.receipt.rejections
        ]
        rejected = pd.DataFrame(rejections, columns=["row", "field", "reason"]).astype({"row": "int64"})
        rejected.index = self._index.take(rejected["row"].to_numpy())
        accepted = sum(each.receipt.accepted for _, each in answers)
        if rejections and on_bad_row == "raise":
            error = BadRowError(grpc.StatusCode.INVALID_ARGUMENT, self._message(*rejections[0], accepted))
            error.rejected = rejected
            raise error
        notes = dict.fromkeys(note for _, each in answers for note in each.notes)
        return Receipt(accepted, rejected, tuple(notes)), [each for _, each in answers]

    def new_edges(self, on_bad_row: OnBadRow) -> list[bytes]:
        """The rows that are not stored yet, as the frames of an undo file. It stores none of them."""
        self._request.dry_run = self._request.packed = True
        _, answers = self.run(on_bad_row)
        self._request.dry_run = self._request.packed = False
        graph = self._request.graph
        self._connection.call("Write", WriteRequest(graph=graph), WriteResponse)  # It creates the graph.
        questions = (
            FindEdgesRequest(graph=graph, columns=each.edges, with_new_edges=True)
            for each in answers
            if each.edges.packed
        )
        found = (self._connection.call("FindEdges", question, FindEdgesResponse) for question in questions)
        return [each.new_edges.packed for each in found if each.new_rows]

    def check_right_to_replace(self) -> None:
        self._send(_with_rows(self._replacing(), Edges.of([]).to_load()))

    def replace(self) -> None:
        """The rows of one object and time are never parted, since each request replaces all edges of those."""
        self._request.dry_run = True
        edges = Edges.of([Part.of(answer.edges) for _, answer in self._answers(stops_at_bad_row=False)])
        table = edges.to_load().sort_by([("object", "ascending"), ("time", "ascending")])
        if not len(table):
            return
        changes = pc.or_(*(pc.not_equal(table[name][1:], table[name][:-1]) for name in ("object", "time")))
        starts = np.concatenate(([0], np.flatnonzero(changes.to_numpy()) + 1, [len(table)]))
        head = self._replacing()

        def encode(moments: slice) -> bytes:
            return _with_rows(head, table[starts[moments.start] : starts[moments.stop]])

        for _, request in batches(0, len(starts) - 1, _MOST_BATCH_ROWS, encode, most_bytes=_MOST_REPLACED_BYTES):
            self._send(request)

    def _replacing(self) -> LoadRequest:
        return LoadRequest(graph=self._request.graph, options=_AS_IT_IS, on_bad_row=ON_BAD_ROW_SKIP, replace=True)

    def _send(self, request: LoadRequest | bytes) -> LoadResponse:
        try:
            return self._connection.call("Load", request, LoadResponse)
        except PastError as error:
            # A server escapes line ends, also those in its own list of doubts.
            error.message = re.sub(r"\\x0a(?=  - |The columns are)", "\n", error.message)
            raise

    def _prepared(self, source: _tables.Source) -> pa.Table:
        """Asks which columns have a role, since only keys must not be floats, and an index may have no use."""
        table, names = source.table, source.table.column_names
        if not names:
            raise ValueError("the frame has no columns")
        first = [(column, _tables.whole_numbers(column)) for column in table[:_FIRST_ROWS].columns]
        question = LoadRequest()
        question.CopyFrom(self._request)
        question.first_rows = _first_rows(
            pa.table([own if whole is None else whole for own, whole in first], names=names)
        )
        roles = self._send(question).columns
        keys = {roles[role] for role in _KEY_ROLES if role in roles}
        used = [at for at in range(len(names)) if at < source.own_columns or at in roles.values()]
        columns = [
            _tables.as_keys(names[at], table[at]) if at in keys else _tables.as_property(table[at]) for at in used
        ]
        return pa.table(columns, names=[names[at] for at in used])

    def _answers(self, stops_at_bad_row: bool) -> Iterator[tuple[int, LoadResponse]]:
        """Encodes each batch while earlier ones are being stored. Locations and objects are stored in order."""
        in_flight = _BATCHES_IN_FLIGHT if self._request.kind == TABLE_KIND_UNSPECIFIED else 1
        table = self._table
        pending: deque[tuple[int, Future[LoadResponse]]] = deque()
        with ThreadPoolExecutor(in_flight, "past-write") as pool:
            most_rows = _batch_rows(table[:_FIRST_ROWS])
            for first, request in batches(
                0, len(table), most_rows, lambda rows: _with_rows(self._request, table[rows])
            ):
                pending.append((first, pool.submit(self._send, request)))
                # The first goes alone, since its dates settle the order of day and month for all.
                if first == 0 or len(pending) == in_flight:
                    row, future = pending.popleft()
                    answer = future.result()
                    self._request.options.time_format = self._request.options.time_format or answer.time_format
                    yield row, answer
                    if answer.receipt.rejections and stops_at_bad_row:
                        break
            for row, future in pending:
                yield row, future.result()

    def _message(self, row: int, column: str, reason: str, accepted: int) -> str:
        where = f"row {row} (index {self._index[row]})"
        if self._table.column_names.count(column) == 1:
            where += f", column {column!r}, value {str(self._table[column][row])[:100]!r}"
        outcome = "" if self._request.dry_run else f" {accepted} rows were stored, and writing them again is safe."
        sentence = reason if reason.endswith("?") else f"{reason}."
        return f"{where}: {sentence}{outcome} Correct the row, or give on_bad_row='skip'"
