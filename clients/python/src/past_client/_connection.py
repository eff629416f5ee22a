"""Channels to the servers, with TLS and a token, and the retrying of calls."""

import os
import random
import re
import ssl
import time
from collections.abc import Callable, Generator, Mapping, Sequence
from functools import partial
from pathlib import Path

import grpc
from google.protobuf.message import Message

from past_client._errors import PastError, from_rpc
from past_client._v1 import network_pb2, roads_pb2, rules_pb2, service_pb2, traffic_pb2
from past_client._watchdog import Watchdog

METHODS = {
    method.name: method
    for module in (service_pb2, network_pb2, roads_pb2, rules_pb2, traffic_pb2)
    for service in module.DESCRIPTOR.services_by_name.values()
    for method in service.methods
}
_PATHS = {name: f"/{method.containing_service.full_name}/{name}" for name, method in METHODS.items()}
_LONGEST_PAUSE_S = 0.5
_LONGEST_SILENCE_S = 2.5
# By default gRPC waits up to two minutes before it dials again.
_CHANNEL_OPTIONS = [
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.max_receive_message_length", 64 << 20),
]
# A server that is stopping cancels its calls.
_PASSING = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)


def _credentials(tls_ca: str) -> grpc.ChannelCredentials:
    if tls_ca != "system":
        return grpc.ssl_channel_credentials(Path(tls_ca).read_bytes())
    bundle = ssl.get_default_verify_paths().cafile
    return grpc.ssl_channel_credentials(Path(bundle).read_bytes() if bundle else None)


class Outage:
    """Which server one call should try, and for how long it has found none."""

    def __init__(self, connection: "Connection", method: str) -> None:
        self.server = connection.turn
        self._connection = connection
        self._method = method
        self._since = 0.0
        self._failures = 0

    def end(self) -> None:
        self._failures = 0

    def wait_out(self, error: grpc.RpcError) -> None:
        """Returns when the call is worth another try, at the next server, and otherwise raises the failure."""
        connection = self._connection
        cause = from_rpc(error, connection.keywords.get(self._method, {}))
        if cause.code not in _PASSING or connection.closed:
            raise cause from None
        if self._failures == 0:
            self._since = time.monotonic()
        self._failures += 1
        left_s = connection.timeout_s - (time.monotonic() - self._since)
        rounds = self._failures // len(connection.addresses)
        if left_s <= 0 and rounds > 0:
            advice = (
                "has a certificate for this host from tls_ca" if connection.secure else "if it has TLS, give tls_ca"
            )
            raise PastError(
                grpc.StatusCode.UNAVAILABLE,
                f"{', '.join(connection.addresses)} is unavailable, and was for {connection.timeout_s:g}s; "
                f"check that it runs, and {advice}: {cause}",
                cause.reason,
                cause.parameter,
            ) from None
        self.server = connection.turn = (self.server + 1) % len(connection.addresses)
        time.sleep(max(0, min(left_s, random.uniform(0.5, 1) * min(_LONGEST_PAUSE_S, 0.005 * 2 ** min(rounds, 10)))))


class Connection:
    """Any number of threads may share it. Calls go to the server that last answered."""

    def __init__(
        self,
        servers: str | Sequence[str] | None,
        tls_ca: str | os.PathLike[str] | None,
        token: str | None,
        timeout_s: float,
        deadline_s: float | None,
        keywords: Mapping[str, Mapping[str, str]],
        purpose: str | None = None,
    ) -> None:
        servers = os.environ.get("PAST_SERVER", "") if servers is None else servers
        listed = servers.split(",") if isinstance(servers, str) else servers
        self.addresses = [address.strip() for address in listed]
        if not self.addresses or not all(re.fullmatch(r"[^\s/]+:\d+", address) for address in self.addresses):
            raise ValueError(f"give the server as HOST:PORT, here or in $PAST_SERVER, not as {servers!r}")
        authority = os.environ.get("PAST_TLS_CA", "") if tls_ca is None else os.fspath(tls_ca)
        secret = (os.environ.get("PAST_TOKEN", "") if token is None else token).strip()
        if secret and not authority:
            raise ValueError("a token is sent only over TLS; give tls_ca too")
        if not re.fullmatch(r"[!-~]*", secret):
            raise ValueError("that is not a token; give what `past token create` printed")

        self.secure = bool(authority)
        self.timeout_s = timeout_s
        self.keywords = keywords  # By method, for the wording of failures.
        self.turn = 0
        self.closed = False
        self._deadline_s = deadline_s
        stated = os.environ.get("PAST_PURPOSE", "") if purpose is None else purpose
        self._metadata: tuple[tuple[str, str | bytes], ...] = (("authorization", f"Bearer {secret}"),) if secret else ()
        if stated:
            self._metadata += (("past-purpose-bin", stated.encode()),)
        # $http_proxy and $https_proxy are for the web, and gRPC would send even loopback calls there.
        options = [*_CHANNEL_OPTIONS, ("grpc.enable_http_proxy", int(bool(os.environ.get("grpc_proxy"))))]  # noqa: SIM112
        credentials = _credentials(authority) if authority else None

        def dial(address: str) -> grpc.Channel:
            if credentials is None:
                return grpc.insecure_channel(f"dns:///{address}", options)
            return grpc.secure_channel(f"dns:///{address}", credentials, options)

        # With nowhere else to go, a server may as well be waited for.
        several = len(self.addresses) > 1
        silence_s = _LONGEST_SILENCE_S if several else max(min(timeout_s, 86_400), 4 * _LONGEST_SILENCE_S)
        self._watchdogs = [Watchdog(partial(dial, each), silence_s, has_others=several) for each in self.addresses]

    def close(self) -> None:
        self.closed = True
        for watchdog in self._watchdogs:
            watchdog.close()

    def call[Response: Message](self, method: str, request: Message | bytes, response: type[Response]) -> Response:
        encoded = request if isinstance(request, bytes) else request.SerializeToString()

        def attempt(server: int) -> Response:
            with self._watchdogs[server].channel() as channel:
                stub = channel.unary_unary(_PATHS[method])
                return response.FromString(stub(encoded, timeout=self._deadline_s, metadata=self._metadata))

        return self._retry(method, attempt)

    def upload[Response: Message](self, method: str, requests: Sequence[bytes], response: type[Response]) -> Response:
        """A stream of requests with one answer. One that breaks off is sent again from its start."""

        def attempt(server: int) -> Response:
            with self._watchdogs[server].channel() as channel:
                stub = channel.stream_unary(_PATHS[method])
                return response.FromString(stub(iter(requests), timeout=self._deadline_s, metadata=self._metadata))

        return self._retry(method, attempt)

    def collect[Response: Message](self, method: str, request: Message, response: type[Response]) -> list[Response]:
        """All messages of an answer. One that is cut goes on from its last resume token, or else from its start."""
        return self.collect_as(method, request, response, lambda part: part)

    def collect_as[Response: Message, Part](
        self, method: str, request: Message, response: type[Response], read: Callable[[Response], Part]
    ) -> list[Part]:
        """The same, with each message read while the server makes the next."""
        parts: list[Part] = []
        settled = 0  # So many parts end with a resume token.
        furthest = 0
        outage = Outage(self, method)
        while True:
            try:
                for part in self.stream(outage.server, method, request, response, self._deadline_s):
                    parts.append(read(part))
                    if token := getattr(part, "resume_token", b""):
                        request.MergeFrom(type(request)(resume_token=token))
                        settled = len(parts)
                    if token or len(parts) > furthest:  # Only progress renews the patience, so it cannot last for ever.
                        furthest = len(parts)
                        outage.end()
                return parts
            except grpc.RpcError as error:
                del parts[settled:]
                outage.wait_out(error)

    def stream[Response: Message](
        self, server: int, method: str, request: Message, response: type[Response], deadline_s: float | None
    ) -> Generator[Response]:
        """One try, which fails with gRPC's own error. Leaving it early, as by Ctrl-C, stops the server's work."""
        with self._watchdogs[server].channel() as channel:
            stub = channel.unary_stream(_PATHS[method])
            call = stub(request.SerializeToString(), timeout=deadline_s, metadata=self._metadata)
            try:
                yield from map(response.FromString, call)
            finally:
                call.cancel()

    def _retry[Result](self, method: str, attempt: Callable[[int], Result]) -> Result:
        outage = Outage(self, method)
        while True:
            try:
                return attempt(outage.server)
            except grpc.RpcError as error:
                outage.wait_out(error)
