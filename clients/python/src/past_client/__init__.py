"""DataFrames into and out of PAST. docs/guides/python.md is the manual."""

from past_client._client import Client
from past_client._errors import BadRowError, PastError
from past_client._loading import Receipt
from past_client._watch import Watch

__all__ = ["BadRowError", "Client", "PastError", "Receipt", "Watch"]
