"""Cutting rows into requests."""

from collections.abc import Callable, Iterator


def batches(
    begin: int, end: int, most_rows: int, encode: Callable[[slice], bytes], most_bytes: int = 16 << 20
) -> Iterator[tuple[int, bytes]]:
    """Each with its first row. Even no rows are a batch, which creates the graph."""
    for first in range(begin, max(end, begin + 1), most_rows):
        last = min(end, first + most_rows)
        request = encode(slice(first, last))
        if len(request) <= most_bytes or last - first <= 1:
            yield first, request
        else:
            yield from batches(first, last, (last - first + 1) // 2, encode, most_bytes)
