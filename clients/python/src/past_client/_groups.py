"""The `group` commands that are no queries on edges."""

import pandas as pd

from past_client import _asking, _encoding, _tables
from past_client._asking import Keys
from past_client._connection import Connection
from past_client._decoding import integers, texts
from past_client._tables import Frame
from past_client._v1 import groups_pb2 as groups


class Groups:
    graph: str
    _connection: Connection

    def group_load(self, frame: Frame, *, replace: bool = False, no_wait: bool = False) -> pd.DataFrame:
        """Puts the objects in the column `object` into the groups in the column `group`, all at once.

        A missing group takes the object out of its group. `replace` first dissolves all groups. Unless `no_wait`, it
        returns when the groups' edges have moved. The one row has the columns groups, objects, changed.
        """
        frame = _tables.as_pandas(frame)
        if lacking := {"object", "group"} - set(frame.columns):
            raise ValueError(f"the frame has no column {min(lacking)!r}")
        request = groups.SetGroupsRequest(
            graph=self.graph,
            objects=_encoding.keys(frame["object"]),
            groups=_encoding.keys(frame["group"]),
            replace=replace,
            no_wait=no_wait,
        )
        response = self._connection.call("SetGroups", request, groups.SetGroupsResponse)
        return pd.DataFrame({name: integers([[getattr(response, name)]]) for name in ("groups", "objects", "changed")})

    def group_list(self, *, group: Keys = ()) -> pd.DataFrame:
        """The members of these groups, or of all: object, group."""
        request = groups.ListGroupsRequest(graph=self.graph, groups=_asking.keys(group))
        parts = self._connection.collect("ListGroups", request, groups.ListGroupsResponse)
        return pd.DataFrame(
            {"object": texts(part.objects for part in parts), "group": texts(part.groups for part in parts)}
        )

    def group_drop(self, names: Keys) -> None:
        """Dissolves groups. Their objects keep their edges."""
        request = groups.DropGroupsRequest(graph=self.graph, names=_asking.keys(names))
        self._connection.call("DropGroups", request, groups.DropGroupsResponse)
