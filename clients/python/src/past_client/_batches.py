"""Sending the rows of a DataFrame in batches, and accounting for them."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Literal

import grpc
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from past_client._errors import BadRowError
from past_client._v1 import types_pb2

type OnBadRow = Literal["raise", "skip"]

_MOST_BATCH_BYTES = 16 << 20
_MOMENTS_AT_ONCE = 131_072


@dataclass(frozen=True)
class Receipt:
    """The accepted rows are on disk. `rejected` has `row` (from 0), `field` and `reason`, under the frame's index."""

    accepted: int
    rejected: pd.DataFrame


def batches(begin: int, end: int, most_rows: int, encode: Callable[[slice], bytes]) -> Iterator[tuple[int, bytes]]:
    """Each with its first row. Even no rows are a batch, which creates the graph."""
    for first in range(begin, max(end, begin + 1), most_rows):
        last = min(end, first + most_rows)
        request = encode(slice(first, last))
        if len(request) <= _MOST_BATCH_BYTES or last - first == 1:
            yield first, request
        else:
            yield from batches(first, last, (last - first + 1) // 2, encode)


def whole_moments(
    objects: Sequence[str], times_us: NDArray[np.int64], encode: Callable[[NDArray[np.intp]], bytes]
) -> Iterator[bytes]:
    """Batches in which the rows of one object and time are never parted, since each replaces all edges of those."""
    if not objects:
        return
    codes, _ = pd.factorize(np.array([key.strip() for key in objects], dtype=object))
    order = np.lexsort((times_us, codes))
    changes = (codes[order][1:] != codes[order][:-1]) | (times_us[order][1:] != times_us[order][:-1])
    starts = np.concatenate(([0], np.flatnonzero(changes) + 1, [len(order)]))
    for _, request in batches(
        0,
        len(starts) - 1,
        _MOMENTS_AT_ONCE,
        lambda moments: encode(order[starts[moments.start] : starts[moments.stop]]),
    ):
        yield request


def write_rows(
    index: pd.Index,
    encode: Callable[[slice], bytes],
    send: Callable[[bytes], types_pb2.Receipt],
    on_bad_row: OnBadRow,
    *,
    batch_rows: int,
    in_flight: int,
    explain: Callable[[int, types_pb2.Rejection], str] = lambda _, rejection: rejection.reason,
) -> Receipt:
    """Encodes each batch while earlier ones are being stored. With one in flight, they are stored in order."""
    if on_bad_row not in ("raise", "skip"):
        raise ValueError(f"on_bad_row is 'raise' or 'skip', not {on_bad_row!r}")
    accepted = 0
    rejections: list[tuple[int, str, str]] = []
    pending: deque[tuple[int, Future[types_pb2.Receipt]]] = deque()

    def settle(until: int) -> None:
        nonlocal accepted
        while len(pending) > until:
            first, future = pending.popleft()
            receipt = future.result()
            accepted += receipt.accepted
            rejections.extend((first + bad.row, bad.field, explain(first + bad.row, bad)) for bad in receipt.rejections)

    with ThreadPoolExecutor(in_flight, "past-write") as pool:
        for first, request in batches(0, len(index), batch_rows, encode):
            settle(in_flight - 1)
            if rejections and on_bad_row == "raise":
                break
            pending.append((first, pool.submit(send, request)))
        settle(0)

    rejected = pd.DataFrame(rejections, columns=["row", "field", "reason"]).astype({"row": "int64"})
    rejected.index = index.take(rejected["row"].to_numpy())
    if rejections and on_bad_row == "raise":
        row, field, reason = rejections[0]
        error = BadRowError(
            grpc.StatusCode.INVALID_ARGUMENT,
            f"row {row} (index {index[row]}): {field} {reason}. {accepted} rows were stored, and writing them again is "
            "safe; correct the row, or give on_bad_row='skip'",
        )
        error.rejected = rejected
        raise error
    return Receipt(accepted, rejected)
