"""What a call can fail with, besides ValueError and TypeError for arguments that were never sent."""

from collections.abc import Mapping
from contextlib import suppress

import grpc
import pandas as pd
from google.protobuf.message import DecodeError

from past_client._v1 import types_pb2

_REASONS = {number: name.removeprefix("REASON_").lower() for name, number in types_pb2.Reason.items() if number}


class PastError(Exception):
    """A call failed. Decide what to do by these, and never by the message:

    `code` is gRPC's status, whose meanings are in service.proto. `reason` says more, where that is not enough: it is a
    Reason of types.proto, such as "no_such_graph", "memory_limit" or "no_token", or else None. `parameter` is the first
    keyword argument that the message names, or None.
    """

    def __init__(
        self, code: grpc.StatusCode, message: str, reason: str | None = None, parameter: str | None = None
    ) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        self.reason = reason
        self.parameter = parameter

    def __str__(self) -> str:
        return self.message


class BadRowError(PastError):
    """A write stopped at bad rows, which `rejected` lists as a Receipt does. Others may be stored."""

    rejected: pd.DataFrame


def _failure(error: grpc.RpcError) -> types_pb2.Failure:
    """Empty unless the server sent one. A proxy may put anything in this trailer."""
    trailers = error.trailing_metadata() if isinstance(error, grpc.Call) else None
    for key, value in trailers or ():
        if key == "grpc-status-details-bin":
            with suppress(DecodeError):
                return types_pb2.Failure.FromString(value)
    return types_pb2.Failure()


def from_rpc(error: grpc.RpcError, keywords: Mapping[str, str]) -> PastError:
    """`keywords` has the call's parameters. Any other belongs to some command, and stays a flag."""
    failure = _failure(error)
    if error.code() == grpc.StatusCode.UNIMPLEMENTED and not error.details():
        return PastError(
            error.code(), "the server does not have this call; if it is older than this client, upgrade it"
        )
    words = list(failure.parts)
    names = words[1::2]
    words[1::2] = [keywords.get(name, f"--{name}") for name in names]
    return PastError(
        error.code(),
        "".join(words) or error.details() or error.code().name,
        _REASONS.get(failure.reason),
        next((keywords[name] for name in names if name in keywords), None),
    )
