"""From the columns of a DataFrame to the values and bytes of requests."""

from datetime import tzinfo
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import NDArray

NO_TIME = np.iinfo(np.int64).min


def column_of(frame: pd.DataFrame, name: str, use: str) -> pd.Series:
    if (count := list(frame.columns).count(name)) != 1:
        raise ValueError(f"{count or 'no'} columns are called {name!r}, for {use}; there are {list(frame.columns)}")
    return frame[name]


def key_text(key: object) -> str:
    if isinstance(key, str):
        return key
    if isinstance(key, Integral) and not isinstance(key, bool):
        return str(key)
    # pandas makes floats of integers when one is missing. Those that a float holds exactly are still good.
    if isinstance(key, float) and key.is_integer() and abs(key) < 2**53:
        return str(int(key))
    raise TypeError(f"the key {key!r} is not text or an exact integer; read keys as text, as with dtype=str")


def keys(column: pd.Series) -> list[str]:
    """A missing key is empty."""
    if column.dtype.kind == "f" and str(column.dtype).lower() != "float64":
        raise TypeError(
            f"{column.name!r} is of {column.dtype}, which rounds keys; read keys as text, as with dtype=str"
        )
    if column.dtype.kind in "iu" and not column.hasnans:
        return list(map(str, column.tolist()))
    return list(map(key_text, column.astype(object).to_numpy(na_value="").tolist()))


def micros(column: pd.Series, tz: str | tzinfo) -> NDArray[np.int64]:
    """NO_TIME for one that is missing or that the clocks skipped. In a repeated hour, the earlier."""
    if column.dtype.kind != "M" and not column.isna().all():
        raise TypeError(f"{column.name!r} is of {column.dtype}, not of times; convert it with pandas.to_datetime")
    times = pd.DatetimeIndex(column)
    if times.tz is None and tz != "UTC":
        times = times.tz_localize(tz, ambiguous=np.ones(len(times), dtype=bool), nonexistent="NaT")
    if times.tz is not None:
        times = times.tz_convert(None)
    return times.as_unit("us").to_numpy().view(np.int64)


def numbers(column: pd.Series, unit: str) -> NDArray[np.float64]:
    """A missing one is NaN."""
    if column.dtype.kind in "mM":  # pandas would give their ticks.
        raise TypeError(f"{column.name!r} is of {column.dtype}, not of {unit} as numbers")
    try:
        return pd.to_numeric(column).to_numpy(dtype=np.float64, na_value=np.nan)
    except ValueError as error:
        raise TypeError(f"{column.name!r} is not of {unit}: {error}") from None


def degrees(column: pd.Series) -> NDArray[np.float64]:
    return numbers(column, "degrees")


# Protobuf's Python API takes one value at a time. But encoded messages merge when they are joined, and a packed column
# of fixed width is just an array's bytes.


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + _varint(number >> 7)


def field(number: int, payload: bytes | memoryview, after: bytes = b"") -> bytes:
    """A field of bytes or a packed column, joined to the encoded message `after`."""
    return b"".join((after, _varint(number << 3 | 2), _varint(len(payload)), payload))
