"""The client, and how it reaches its servers."""

import os
from collections.abc import Sequence
from typing import Self

from past_client import _loading
from past_client._changes import Changes
from past_client._connection import Connection
from past_client._erasing import Erasing
from past_client._forecasts import Forecasts
from past_client._generated import KEYWORDS, Generated
from past_client._groups import Groups
from past_client._investigations import Investigations
from past_client._partitions import Partitions
from past_client._queries import Queries
from past_client._roads import Roads
from past_client._rules import Rules
from past_client._traffic import Traffic
from past_client._writes import Writes


class Client(
    Writes, Erasing, Generated, Changes, Groups, Investigations, Queries, Roads, Rules, Traffic, Forecasts, Partitions
):
    """One graph on a server, or on a cluster through any of its workers. Any number of threads may share it.

    `servers`, `tls_ca` and `token` default to $PAST_SERVER, $PAST_TLS_CA and $PAST_TOKEN. `tls_ca` is a file, or
    "system". A call is tried again, at each server in turn, until none has been available for `timeout_s`. One that is
    frozen counts as unavailable. At any other, a try that takes longer than `deadline_s` fails the call, and stops the
    server's work. `purpose`, or $PAST_PURPOSE, goes into the server's audit log with every request.
    """

    def __init__(
        self,
        servers: str | Sequence[str] | None = None,
        *,
        graph: str = "default",
        tls_ca: str | os.PathLike[str] | None = None,
        token: str | None = None,
        purpose: str | None = None,
        timeout_s: float = 30,
        deadline_s: float | None = None,
    ) -> None:
        self.graph = graph
        keywords = KEYWORDS | {"Load": _loading.KEYWORDS}
        self._connection = Connection(servers, tls_ca, token, timeout_s, deadline_s, keywords, purpose)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
