"""The export of what has changed since a cursor."""

from collections.abc import Mapping, Sequence
from typing import Unpack

import pandas as pd

from past_client import _asking
from past_client._asking import Scope
from past_client._connection import Connection
from past_client._decoding import integers, reals, texts, times, with_properties
from past_client._v1.changes_pb2 import ExportChangesRequest, ExportChangesResponse, Removal
from past_client._v1.types_pb2 import Value
from past_client._zones import takes_local_time

_COLUMNS = ["object", "time", "location", "lat", "lon"]
_COLUMNS += ["change", "object_hash", "location_hash", "first_time", "last_time", "cursor"]


def _removed(removals: Sequence[Removal]) -> pd.DataFrame:
    hashes = {
        name: pd.Series([getattr(each, name) if each.HasField(name) else None for each in removals], dtype="Int64")
        for name in ("object_hash", "location_hash")
    }
    return pd.DataFrame(hashes).assign(
        change="remove",
        first_time=times([(each.first_time_us for each in removals)]),
        last_time=times([(each.last_time_us for each in removals)]),
    )


def _added(parts: Sequence[ExportChangesResponse]) -> pd.DataFrame:
    edges = [each.part.edges for each in parts]
    return pd.DataFrame(
        {
            "object": texts(each.objects for each in edges),
            "time": times(each.times_us for each in edges),
            "location": texts(each.locations for each in edges),
            "lat": reals(each.lats for each in edges),
            "lon": reals(each.lons for each in edges),
            "change": "add",
            "object_hash": pd.Series(integers(each.object_hashes for each in parts), dtype="Int64"),
            "location_hash": pd.Series(integers(each.location_hashes for each in parts), dtype="Int64"),
        }
    )


class Changes:
    graph: str
    _connection: Connection

    @takes_local_time
    def export_changes(self, changed_since: str, **scope: Unpack[Scope]) -> pd.DataFrame:
        """What to remove and add since the export that gave the cursor `changed_since`, which is "start" for the first.

        The column `change` is "remove", then "add", and in the last row "cursor". See docs/guides/changes.md.
        """
        request = ExportChangesRequest(scope=_asking.scope(self.graph, scope), cursor=changed_since)
        parts = self._connection.collect("ExportChanges", request, ExportChangesResponse)
        removed = _removed([removal for each in parts for removal in each.removals])
        last = pd.DataFrame({"change": ["cursor"], "cursor": parts[-1].cursor})
        frame = pd.concat([removed, _added(parts), last], ignore_index=True)[_COLUMNS]
        rows: list[Mapping[str, Value]] = [{}] * len(removed)
        for edges in (each.part.edges for each in parts):
            rows += [row.values for row in edges.properties] or [{}] * len(edges.objects)
        return with_properties(frame, parts[0].part.property_names, [*rows, {}])
