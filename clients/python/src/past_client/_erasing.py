"""`past erase`."""

import secrets
import warnings
from datetime import UTC

import pandas as pd

from past_client import _asking
from past_client._asking import Key, Keys, Moment, Names
from past_client._connection import Connection
from past_client._encoding import key_text
from past_client._v1 import service_pb2 as service
from past_client._zones import Zone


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
            token=secrets.randbits(63) + 1,
        )
        _asking.set_range(request, start, end, tz)
        response = self._connection.call("Erase", request, service.EraseResponse)
        if purge and not dry_run:
            self._connection.call("Flush", service.FlushRequest(graph=self.graph, purge=True), service.FlushResponse)
        for note in response.notes:
            warnings.warn(note, stacklevel=2)
        return pd.DataFrame({"edges": pd.array([response.edges if response.HasField("edges") else None], "Int64")})
