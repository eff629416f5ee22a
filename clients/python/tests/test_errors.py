"""A failure has a reason and a parameter, and is worded with Python's keywords."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import grpc
import pandas as pd
import pytest

from past_client import Client, PastError
from past_client._v1 import types_pb2 as types


@pytest.fixture
def filled(client: Client) -> Client:
    client.write(pd.DataFrame({"object": ["a"], "time": pd.Timestamp("2024-01-01"), "lat": 1.0, "lon": 2.0}))
    return client


def test_a_missing_graph_is_a_reason(client: Client) -> None:
    for call in (client.stats, client.export):
        with pytest.raises(PastError) as raised:
            call()
        assert (raised.value.reason, raised.value.parameter) == ("no_such_graph", None)


def test_parameters_are_named_by_their_keywords(filled: Client) -> None:
    for call in (filled.stats, filled.export):
        with pytest.raises(PastError, match=r"swap start and end$") as raised:
            call(start="2024-02-01", end="2024-01-01")
        assert (raised.value.code, raised.value.parameter) == (grpc.StatusCode.INVALID_ARGUMENT, "start")
    with pytest.raises(PastError, match=r"clones, jams, objects\b.* locations\b"):
        filled.watch()


def test_a_value_that_looks_like_a_flag_is_left_alone(filled: Client) -> None:
    with pytest.raises(PastError, match="by '--from'") as raised:
        filled.counts(timedelta(hours=1), by="--from")
    assert raised.value.parameter == "by"


def failure_of_clones(details: bytes) -> PastError:
    """From a server that fails every call with this trailer."""

    def fail(_: bytes, context: grpc.ServicerContext) -> None:
        context.set_trailing_metadata([("grpc-status-details-bin", details)])
        context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, "plain words")

    handlers = {"Clones": grpc.unary_stream_rpc_method_handler(fail)}
    with ThreadPoolExecutor(1) as pool:
        server = grpc.server(pool, [grpc.method_handlers_generic_handler("past.v1.PastService", handlers)])
        port = server.add_insecure_port("127.0.0.1:0")
        server.start()
        try:
            with Client(f"127.0.0.1:{port}") as client, pytest.raises(PastError) as raised:
                client.clones()
        finally:
            server.stop(None).wait()
    return raised.value


def test_keywords_have_their_units_and_other_flags_stay_flags() -> None:
    parts = ["load with ", "snap", ", raise ", "speed", " or lower ", "min-distance", ""]
    error = failure_of_clones(types.Failure(reason=types.REASON_MEMORY_LIMIT, parts=parts).SerializeToString())
    assert str(error) == "load with --snap, raise speed_kmh or lower min_distance_m"
    assert (error.reason, error.parameter) == ("memory_limit", "speed_kmh")


@pytest.mark.parametrize("details", [b"", b"\xff", b"\xa0\x06\x63"], ids=["empty", "garbled", "unknown reason"])
def test_details_that_are_not_understood_leave_the_plain_message(details: bytes) -> None:
    error = failure_of_clones(details)
    assert (str(error), error.reason, error.parameter) == ("plain words", None, None)
