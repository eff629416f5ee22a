"""`past erase` and `past undo`."""

import secrets
import warnings
from datetime import UTC

import grpc
import pandas as pd

from past_client import _asking, _undo_file
from past_client._asking import Key, Keys, Moment, Names
from past_client._connection import Connection
from past_client._edges import Edges, Part
from past_client._encoding import key_text
from past_client._errors import PastError
from past_client._v1 import service_pb2 as service
from past_client._v1.types_pb2 import EdgeColumns
from past_client._zones import Zone

_PREVIEWED_EDGES = 1000


def _new_token() -> int:
    return secrets.randbits(63) + 1


class Erasing:
    graph: str
    _connection: Connection

    def erase(
        self,
        objects: Keys | None = None,
        *,
        location: Key | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        tz: Zone = UTC,
        where: Names = (),
        all_objects: bool = False,
        dry_run: bool = False,
        purge: bool = False,
    ) -> pd.DataFrame:
        """Removes the edges that meet all that is given. The one row has their number, in the column `edges`.

        With `objects` alone, their properties go too. With neither objects nor a location it needs `all_objects`.
        `dry_run` only counts. The server rewrites its files after an hour, or with `purge` before this returns.
        """
        conditions: list[str] = _asking.listed(where)
        if not all(condition.strip() for condition in conditions):
            raise ValueError("where is empty; give a condition, or leave it out")
        request = service.EraseRequest(
            graph=self.graph,
            objects=_asking.some_keys(objects),
            location=None if location is None else key_text(location),
            where=conditions,
            all_objects=all_objects,
            dry_run=dry_run,
            token=_new_token(),
        )
        _asking.set_range(request, start, end, tz)
        response = self._connection.call("Erase", request, service.EraseResponse)
        if purge and not dry_run:
            self._connection.call("Flush", service.FlushRequest(graph=self.graph, purge=True), service.FlushResponse)
        for note in response.notes:
            warnings.warn(note, stacklevel=2)
        return pd.DataFrame({"edges": pd.array([response.edges if response.HasField("edges") else None], "Int64")})

    def undo(self, file: _undo_file.File) -> pd.DataFrame:
        """Erases the edges that a write or a load added, given its undo file. The one row has their number, `edges`.

        An edge that was there before stays. If the call fails halfway, repeat it.
        """
        frames = _undo_file.read(file, self.graph)
        self._find(frames, shown=0)  # A damaged frame must show before anything is erased.
        edges = 0
        for frame in frames:
            request = service.EraseEdgesRequest(graph=self.graph, columns=EdgeColumns(packed=frame), token=_new_token())
            response = self._connection.call("EraseEdges", request, service.EraseEdgesResponse)
            edges += response.edges
            for note in response.notes:
                warnings.warn(note, stacklevel=2)
        return pd.DataFrame({"edges": pd.array([edges], "Int64")})

    def preview_undo(self, file: _undo_file.File) -> pd.DataFrame:
        """The earliest 1,000 of the edges that `undo` would erase. `attrs["edges"]` is the number of them all."""
        found = self._find(_undo_file.read(file, self.graph), _PREVIEWED_EDGES)
        edges = Edges.of([Part.of(each.shown_edges) for each in found]).to_pandas()
        shown = edges.sort_values(["time", "object"], ignore_index=True).head(_PREVIEWED_EDGES)
        shown.attrs["edges"] = sum(len(each.found_rows) for each in found)
        return shown

    def _find(self, frames: list[bytes], shown: int) -> list[service.FindEdgesResponse]:
        requests = (
            service.FindEdgesRequest(graph=self.graph, columns=EdgeColumns(packed=each), shown=shown) for each in frames
        )
        try:
            return [self._connection.call("FindEdges", request, service.FindEdgesResponse) for request in requests]
        except PastError as error:
            if error.code != grpc.StatusCode.INVALID_ARGUMENT:
                raise
            raise ValueError(_undo_file.DAMAGED) from error
