"""The RPC Load, as a client in another language would call it."""

from typing import Any

import grpc
import pandas as pd
import pyarrow as pa
import pytest

from past_client import Client, PastError, _tables
from past_client._v1.load_pb2 import TABLE_KIND_OBJECTS, LoadRequest, LoadResponse

EIGHT = pd.Timestamp("2024-01-31T08:00:00Z")


def stream(rows: int = 2, **columns: list[object]) -> bytes:
    frame = pd.DataFrame({"object": ["a"] * rows, "time": EIGHT, "lat": 48.0, "lon": 11.0, **columns})
    return bytes(_tables.stream(_tables.source(frame).table))


def load(client: Client, **fields: Any) -> LoadResponse:  # noqa: ANN401
    return client._connection.call("Load", LoadRequest(graph=client.graph, **fields), LoadResponse)


def test_rows_alone_say_what_they_mean_and_first_rows_are_not_stored(client: Client) -> None:
    answer = load(client, rows=stream(object=["a", "b"]))
    assert (answer.receipt.accepted, dict(answer.columns)) == (2, {"object": 0, "time": 1, "lat": 2, "lon": 3})
    load(client, first_rows=stream(object=["c", "d"]), rows=stream(object=["e", "f"]))
    assert sorted(client.export()["object"]) == list("abef")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "has no columns"),
        ({"rows": b"object,time,lat,lon\n"}, "cannot be read as Arrow"),
        ({"rows": stream()[:-20]}, "cut short"),
        ({"rows": stream(), "first_rows": stream(more=[1, 2])}, "other columns than its first rows"),
        ({"rows": stream(object=["a", "NA"])}, "row 1: .*exact_keys.*nothing of the batch was stored"),
        ({"rows": stream(location=["a", "b"], lat=[1, None], lon=[1, None])}, "row 1: location"),
        ({"rows": stream(262_145)}, "send smaller batches"),
        ({"rows": stream(), "kind": TABLE_KIND_OBJECTS, "replace": True}, "is for edges"),
        ({"rows": stream(), "kind": 9}, "kind"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_batch_that_is_refused_stores_nothing(client: Client, fields: dict[str, Any], message: str) -> None:
    load(client, rows=stream(0))
    with pytest.raises(PastError, match=message) as raised:
        load(client, **fields)
    assert raised.value.code == grpc.StatusCode.INVALID_ARGUMENT
    assert client.stats()["edges"].item() == 0


def test_a_batch_may_not_unpack_to_any_size(client: Client) -> None:
    notes = pa.DictionaryArray.from_arrays([0] * 10_000, ["n" * 60_000])
    table = pa.ipc.open_stream(stream(10_000)).read_all().append_column("note", notes)
    with pytest.raises(PastError, match="too much memory"):
        load(client, rows=bytes(_tables.stream(table)))
