"""Runs a query from what is declared of it: the fields of its request, and those of its columns."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from past_client import _asking, _zones
from past_client._asking import Scope
from past_client._connection import METHODS, Connection

# From the values of each message to a whole column.
type Reader = Callable[[Iterable[Iterable[Any]]], Any]


def _nested(fields: Mapping[str, object]) -> dict[str, Any]:
    """From {"within.time": t} to {"within": {"time": t}}. What is None is left to the server."""
    tree: dict[str, Any] = {}
    for path, value in fields.items():
        if value is not None:
            *parents, name = path.split(".")
            branch = tree
            for parent in parents:
                branch = branch.setdefault(parent, {})
            branch[name] = value
    return tree


def _values(message: Message, path: str, column: str) -> Iterable[Any]:
    """What one message has of a column. The path of a lat or a lon leads to a message with `lats` and `lons`."""
    name, _, rest = path.partition(".")
    value = getattr(message, name)
    if isinstance(value, Message):
        return _values(value, rest or ("lats" if column.endswith("lat") else "lons"), column)
    values: Iterable[Any] = [value] if isinstance(value, str | int | float) else value
    if enum := message.DESCRIPTOR.fields_by_name[name].enum_type:
        prefix = enum.values_by_number[0].name.removesuffix("UNSPECIFIED")
        words = {each.number: each.name.removeprefix(prefix).lower() for each in enum.values}
        return [words.get(number, "unknown") for number in values]
    return values


class Declared:
    graph: str
    _connection: Connection

    def _ask(
        self, rpc: str, scope: Scope, fields: Mapping[str, object], columns: Mapping[str, tuple[Reader, str]]
    ) -> pd.DataFrame:
        method = METHODS[rpc]
        request = GetMessageClass(method.input_type)(scope=_asking.scope(self.graph, scope), **_nested(fields))
        response = GetMessageClass(method.output_type)
        if method.server_streaming:
            parts = self._connection.collect(rpc, request, response)
        else:
            parts = [self._connection.call(rpc, request, response)]
        frame = pd.DataFrame(
            {name: read([_values(part, path, name) for part in parts]) for name, (read, path) in columns.items()}
        )
        return _zones.converted(frame, _zones.shown_in(scope))
