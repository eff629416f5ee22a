"""Retries, TLS and tokens."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import numpy as np
import pandas as pd
import pytest
from programs import CHECKOUT, Server, past, table

import past_client
from past_client import Client, PastError


def edges(rows: int) -> pd.DataFrame:
    times = pd.to_datetime(1_704_067_200 + np.arange(rows), unit="s")
    return pd.DataFrame({"object": np.arange(rows) % 1000, "time": times, "lat": 1.0, "lon": 2.0})


def test_the_package_under_test_is_the_installed_wheel() -> None:
    package = Path(past_client.__file__).parent
    assert not package.is_relative_to(CHECKOUT / "clients")
    assert (package / "py.typed").exists()


def test_a_write_goes_on_across_a_crash(server: Server) -> None:
    rows = 2_000_000
    with Client(server.address) as client, ThreadPoolExecutor() as pool:
        client.write(edges(0))
        writing = pool.submit(client.write, edges(rows))
        while client.trace(0, limit=1).empty:
            assert not writing.done()
        server.kill()
        assert not writing.done()
        server.start()
        assert writing.result().accepted == client.stats()["edges"].item() == rows


def test_a_query_waits_for_a_restart(server: Server) -> None:
    with Client(server.address) as client, ThreadPoolExecutor() as pool:
        client.write(edges(3000))
        server.kill()
        asking = pool.submit(client.trace, 7)
        with pytest.raises(TimeoutError):
            asking.result(timeout=0.3)
        server.start()
        assert len(asking.result()) == 3


def test_the_next_server_is_tried_and_patience_ends(server: Server, shared: Server) -> None:
    server.kill()
    with Client([server.address, shared.address], graph="second", timeout_s=0) as client:
        assert client.write(edges(1)).accepted == 1
    began = time.monotonic()
    with Client(server.address, timeout_s=0.3) as client, pytest.raises(PastError, match=server.address) as raised:
        client.stats()
    assert raised.value.code == grpc.StatusCode.UNAVAILABLE
    assert 0.3 <= time.monotonic() - began < 10


def test_a_deadline_ends_the_wait_for_a_frozen_server(server: Server) -> None:
    with Client(server.address) as client:
        client.write(edges(1))
    server.process.send_signal(signal.SIGSTOP)
    with Client(server.address, deadline_s=0.3) as client, pytest.raises(PastError) as raised:
        client.trace(0)
    assert raised.value.code == grpc.StatusCode.DEADLINE_EXCEEDED


def test_tls_and_tokens(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    _, ca, cert, key, _ = table(past("certs", tmp_path / "tls", "127.0.0.1")).iloc[0]
    past("certs", tmp_path / "other", "127.0.0.1")
    node = ["--tls-ca", ca, "--tls-cert", cert, "--tls-key", key]
    with Server(tmp_path, *node) as server:
        writer = past("token", "create", "feed", "--write", "default", "--server", server.address, *node)
        reader = past("token", "create", "desk", "--read", "default", "--server", server.address, *node)

        def failure(tls_ca: str | Path, token: str) -> PastError:
            with (
                Client(server.address, tls_ca=tls_ca, token=token, timeout_s=0) as c,
                pytest.raises(PastError) as raised,
            ):
                c.trace(0)
            return raised.value

        with Client(server.address, tls_ca=ca, token=writer) as client:
            assert client.write(edges(1)).accepted == 1
            with pytest.raises(PastError, match="admin"):
                client.write(edges(2), replace=True)
        assert failure(ca, writer).code == grpc.StatusCode.PERMISSION_DENIED
        assert failure(ca, "").code == grpc.StatusCode.UNAUTHENTICATED
        assert "give tls_ca" in failure("", "").message
        for stranger in (tmp_path / "other" / "ca.pem", "system"):
            assert "has a certificate for this host" in failure(stranger, reader).message

        for name, value in {"PAST_SERVER": server.address, "PAST_TLS_CA": ca, "PAST_TOKEN": reader}.items():
            monkeypatch.setenv(name, value)
        with Client() as client:
            assert len(client.trace(0)) == 1
        monkeypatch.delenv("PAST_TOKEN")
        past("token", "revoke", "desk", *node)
        assert failure(ca, reader).code == grpc.StatusCode.UNAUTHENTICATED


def test_bad_settings_are_refused_before_anything_is_sent(shared: Server) -> None:
    with pytest.raises(ValueError, match="only over TLS"):
        Client(shared.address, token="secret")
    with pytest.raises(ValueError, match="HOST:PORT"):
        Client()
