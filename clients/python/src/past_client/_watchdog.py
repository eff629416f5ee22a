"""Noticing a server that has stopped answering without closing its connections."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import grpc

_ASK_EVERY_S = 0.5


class SilenceError(grpc.RpcError):  # type: ignore[misc]
    """A try was given up because its server is frozen or cut off."""

    def code(self) -> grpc.StatusCode:
        return grpc.StatusCode.UNAVAILABLE

    def details(self) -> str:
        return "the server does not answer"


class Watchdog:
    """The channel to one server. Any number of threads may share it.

    While there are calls, it asks the server's health service now and then. If that is silent for `silence_s`, it ends
    the calls by replacing the channel, which is the only way to end one that blocks. gRPC's own pings would also cut
    off a client that is merely slow to read. With `has_others`, a silent server gets no calls until it answers again.
    """

    def __init__(self, dial: Callable[[], grpc.Channel], silence_s: float, *, has_others: bool) -> None:
        self._dial = dial
        self._silence_s = silence_s
        self._has_others = has_others
        self._lock = threading.Lock()
        self._channel = dial()
        self._calls: set[object] = set()
        self._silent = False
        self._running = False
        self._closed = threading.Event()

    def close(self) -> None:
        with self._lock:
            self._closed.set()
        self._channel.close()

    @contextmanager
    def channel(self) -> Iterator[grpc.Channel]:
        """For one call, which ends with SilenceError if the server is found silent."""
        call = object()
        with self._lock:
            self._calls.add(call)
            channel = self._channel
            if not self._running:
                threading.Thread(target=self._run, name="past-watchdog", daemon=True).start()
                self._running = True
        try:
            if self._silent and self._has_others:
                raise SilenceError
            yield channel
        except (grpc.RpcError, ValueError) as error:  # A call that begins on a closed channel gives the second.
            # A deadline may pass before the silence is noticed. Then either the query is slow, or the server frozen.
            late = isinstance(error, grpc.RpcError) and error.code() == grpc.StatusCode.DEADLINE_EXCEEDED
            if channel is not self._channel or (late and self._has_others and self._probe(channel)):
                raise SilenceError from None
            raise
        finally:
            self._calls.discard(call)  # Without the lock: the garbage collector may get here while this thread has it.

    def _probe(self, channel: grpc.Channel) -> bool:
        """Whether the server is silent now. Any answer will do, even a refusal."""
        silent = False
        try:
            channel.unary_unary("/grpc.health.v1.Health/Check")(b"", timeout=self._silence_s)
        except grpc.RpcError as error:
            silent = error.code() == grpc.StatusCode.DEADLINE_EXCEEDED
        except ValueError:  # The channel has been closed.
            pass
        if channel is not self._channel:  # Another probe has found it silent meanwhile.
            return True
        self._silent = silent
        return silent

    def _run(self) -> None:
        while not self._closed.wait(_ASK_EVERY_S):
            with self._lock:
                if not self._calls and not self._silent:
                    self._running = False
                    return
            channel = self._channel
            if self._probe(channel) and self._calls:
                with self._lock:
                    if not self._closed.is_set():
                        self._channel = self._dial()
                channel.close()
