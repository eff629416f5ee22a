"""Servers that freeze, connections that are cut, and proxies."""

import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import grpc
import numpy as np
import pandas as pd
import pytest
from programs import Server

from past_client import Client, PastError


def edges(rows: int, first_s: int = 1_704_067_200) -> pd.DataFrame:
    times = pd.to_datetime(first_s + np.arange(rows) // 7, unit="s")
    return pd.DataFrame({"object": np.arange(rows), "time": times, "location": "gate", "lat": 1.0, "lon": 2.0})


@contextmanager
def cutting_relay(address: str, cut_after_bytes: int, on_cut: Callable[[], object]) -> Iterator[str]:
    """Gives an address that leads to the server, and cuts every connection once so much has come back over it."""
    host, port = address.rsplit(":", 1)

    def carry(source: socket.socket, target: socket.socket, left: float) -> None:
        with suppress(OSError):
            while left > 0 and (data := source.recv(1 << 16)):
                target.sendall(data)
                left -= len(data)
        if left <= 0:
            on_cut()
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)

    def serve(near: socket.socket) -> None:
        with near, socket.create_connection((host, int(port))) as far:
            requests = threading.Thread(target=carry, args=(near, far, float("inf")), daemon=True)
            requests.start()
            carry(far, near, cut_after_bytes)
            requests.join()

    def accept() -> None:
        with suppress(OSError):
            while True:
                threading.Thread(target=serve, args=(listener.accept()[0],), daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield f"127.0.0.1:{listener.getsockname()[1]}"
        listener.shutdown(socket.SHUT_RDWR)


CALLS: dict[str, Callable[[Client], int]] = {
    "stream": lambda client: len(client.trace(0)),
    "unary": lambda client: client.write(edges(1)).accepted,
}


@pytest.mark.parametrize("deadline_s", [None, 1])
@pytest.mark.parametrize(("call", "connected"), [("stream", True), ("unary", True), ("stream", False)])
def test_a_frozen_server_is_passed_over(
    server: Server, shared: Server, deadline_s: float | None, call: str, connected: bool
) -> None:
    with Client(shared.address, graph="frozen") as second:
        second.write(edges(1))
    with Client([server.address, shared.address], graph="frozen", deadline_s=deadline_s) as client:
        if connected:
            client.write(edges(1))
        server.process.send_signal(signal.SIGSTOP)
        answers: list[int] = []
        asking = threading.Thread(target=lambda: answers.append(CALLS[call](client)), daemon=True)
        asking.start()
        asking.join(15)  # gRPC itself gives up connecting after 20 s.
        assert answers == [1]


def test_a_server_that_thaws_is_used_again(server: Server, tmp_path_factory: pytest.TempPathFactory) -> None:
    with Server(tmp_path_factory.mktemp("second")) as second, Client([server.address, second.address]) as client:
        client.write(edges(1))
        server.process.send_signal(signal.SIGSTOP)
        client.write(edges(2))
        server.process.send_signal(signal.SIGCONT)
        second.kill()
        assert len(client.trace(0)) == 1


def test_a_deadline_still_fails_a_call_to_servers_that_answer(client: Client, shared: Server) -> None:
    client.write(edges(300_000))
    with (
        Client([shared.address] * 2, graph=client.graph, deadline_s=0.001) as hasty,
        pytest.raises(PastError) as raised,
    ):
        hasty.export()
    assert raised.value.code == grpc.StatusCode.DEADLINE_EXCEEDED


def test_an_answer_goes_on_after_each_cut_while_the_data_changes(client: Client, shared: Server) -> None:
    rows = 300_000
    client.write(edges(rows))
    whole = client.visits("gate", limit=rows - 10)
    cuts: list[object] = []

    def write_earlier_edges() -> None:
        cuts.append(client.write(edges(5, first_s=1_600_000_000 + len(cuts))))

    with (
        cutting_relay(shared.address, 3 << 20, write_earlier_edges) as address,
        Client(address, graph=client.graph, timeout_s=10) as relayed,
    ):
        pd.testing.assert_frame_equal(relayed.visits("gate", limit=rows - 10), whole)
    assert len(cuts) > 1


def test_a_web_proxy_is_not_used(shared: Server) -> None:
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        proxy = f"http://127.0.0.1:{refusing.getsockname()[1]}"
        others = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
        script = f"import past_client; past_client.Client({shared.address!r}, graph='frozen', timeout_s=0).stats()"
        with Client(shared.address, graph="frozen") as client:
            client.write(edges(1))
        subprocess.run(
            [sys.executable, "-c", script], env={**others, "http_proxy": proxy, "https_proxy": proxy}, check=True
        )
