"""What a call can fail with, besides ValueError and TypeError for arguments that were never sent."""

import grpc
import pandas as pd


class PastError(Exception):
    """A call failed. `code` is gRPC's status, whose meanings are in service.proto."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


class BadRowError(PastError):
    """A write stopped at bad rows, which `rejected` lists as a Receipt does. Others may be stored."""

    rejected: pd.DataFrame
