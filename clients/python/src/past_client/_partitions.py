"""`past partition` and `past partition train` on the stored graph."""

from collections.abc import Mapping
from typing import NotRequired, Unpack

import pandas as pd

from past_client import _asking
from past_client._asking import Keys, Scope
from past_client._connection import Connection
from past_client._decoding import integers, texts
from past_client._units import Duration, Length
from past_client._v1 import network_pb2 as network

_VERTEX_METHODS = ("vertex-hash", "ldg", "fennel")


class NetworkScope(Scope):
    """The scope of a query, and the options of `rings` that choose its network."""

    via: NotRequired[str]
    max_visitors: NotRequired[int]
    ignore_locations: NotRequired[Keys]
    within_time: NotRequired[Duration]
    within_m: NotRequired[Length]
    min_places: NotRequired[int]
    min_days: NotRequired[int]


def _network(scope: NetworkScope) -> network.Network:
    """Takes its options out of `scope`."""
    within_time, within_m = scope.pop("within_time", None), scope.pop("within_m", None)
    return network.Network(
        via=scope.pop("via", None),
        max_visitors=scope.pop("max_visitors", None),
        ignore_locations=_asking.keys(scope.pop("ignore_locations", ())),
        within=None if within_time is None and within_m is None else _asking.nearness(within_time, within_m),
        min_places=scope.pop("min_places", None),
        min_days=scope.pop("min_days", None),
    )


def _figures(report: network.PartitionReport) -> Mapping[str, float]:
    names = [field.name for field in report.DESCRIPTOR.fields if not field.has_presence or report.HasField(field.name)]
    return {name: getattr(report, name) for name in names}


class Partitions:
    graph: str
    _connection: Connection

    def partition(
        self, k: int, *, method: str = "hdrf", model: bytes = b"", heuristic: str = "", **scope: Unpack[NetworkScope]
    ) -> pd.DataFrame:
        """Splits the network of `rings` into `k` balanced partitions. It changes nothing that is stored.

        Columns: from, to, partition; or with a method for vertices vertex, partition, kind. `attrs["report"]` has the
        replication or the cut, and the balance. The method "gcnsplit" takes a `model` from `partition_train`.
        """
        chosen = _network(scope)
        where = _asking.scope(self.graph, scope)
        if method in _VERTEX_METHODS:
            if model or heuristic:
                raise ValueError('`model` and `heuristic` are only for the method "gcnsplit"')
            request = network.PartitionVerticesRequest(scope=where, network=chosen, k=k, method=method)
            placed = self._connection.collect("PartitionVertices", request, network.PartitionVerticesResponse)
            frame = pd.DataFrame(
                {
                    "vertex": texts(part.vertices for part in placed),
                    "partition": integers(part.partitions for part in placed),
                    "kind": texts(part.kinds for part in placed),
                }
            )
            frame.attrs["report"] = _figures(placed[-1].report)
            return frame
        parts = self._connection.collect(
            "PartitionEdges",
            network.PartitionEdgesRequest(
                scope=where, network=chosen, k=k, method=method, model=model, heuristic=heuristic
            ),
            network.PartitionEdgesResponse,
        )
        frame = pd.DataFrame(
            {
                "from": texts(part.froms for part in parts),
                "to": texts(part.tos for part in parts),
                "partition": integers(part.partitions for part in parts),
            }
        )
        frame.attrs["report"] = _figures(parts[-1].report)
        return frame

    def partition_train(
        self,
        k: int,
        *,
        loss: str = "",
        window: int | None = None,
        steps: int | None = None,
        seed: int | None = None,
        **scope: Unpack[NetworkScope],
    ) -> bytes:
        """Trains a GCNSplit model on the properties and first positions of the network's vertices."""
        chosen = _network(scope)
        request = network.TrainPartitionRequest(
            scope=_asking.scope(self.graph, scope),
            network=chosen,
            k=k,
            loss=loss,
            window=window,
            steps=steps,
            seed=seed,
        )
        return self._connection.call("TrainPartition", request, network.TrainPartitionResponse).model
