"""From the columns of a DataFrame to the values and bytes of requests."""

import math
from collections.abc import Hashable, Mapping
from contextlib import suppress
from datetime import tzinfo
from numbers import Integral

import numpy as np
import pandas as pd
from google.protobuf.timestamp_pb2 import Timestamp
from numpy.typing import NDArray

from past_client._v1.types_pb2 import EdgeColumns, Properties, Value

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


def since(column: pd.Series, tz: str | tzinfo) -> list[Timestamp | None]:
    times_us = micros(column, tz)
    if (skipped := column[(times_us == NO_TIME) & column.notna()]).size:
        raise ValueError(f"the clocks skipped {skipped.iloc[0]}, in {column.name!r}; is tz right?")
    return [
        None if time == NO_TIME else Timestamp(seconds=time // 10**6, nanos=time % 10**6 * 1000)
        for time in times_us.tolist()
    ]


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


def value_of(cell: object, name: str) -> Value | None:
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, str):
        return Value(text=cell)
    if isinstance(cell, bool):
        return Value(text=str(cell).lower())  # As `past load` stores JSON's.
    if isinstance(cell, int):
        return Value(integer=cell) if -(2**63) <= cell < 2**63 else Value(text=str(cell))
    if isinstance(cell, float):
        return None if math.isnan(cell) else Value(real=cell)
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return None
    raise TypeError(f"the property {name!r} has {cell!r}; a property is text, an integer or a float")


def property_rows(columns: Mapping[str, pd.Series], rows: int) -> list[dict[str, Value]]:
    properties: list[dict[str, Value]] = [{} for _ in range(rows)]
    for name, column in columns.items():
        for row, cell in zip(properties, column.tolist(), strict=True):
            if (value := value_of(cell, name)) is not None:
                row[name] = value
    return properties


# Protobuf's Python API takes one value at a time. But encoded messages merge when they are joined, and a packed column
# of fixed width is just an array's bytes.


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + _varint(number >> 7)


def field(number: int, payload: bytes) -> bytes:
    """A field of bytes, a packed column, or a message."""
    return _varint(number << 3 | 2) + _varint(len(payload)) + payload


def _key_column(name: str, column: pd.Series) -> bytes:
    message = EdgeColumns()
    if column.dtype.kind == "O":
        # Strings lie all over memory, so a pass to check them would cost as much as the one that takes them.
        with suppress(TypeError):
            getattr(message, name).extend(np.asarray(column))
            return message.SerializeToString()
        message.Clear()
    getattr(message, name).extend(keys(column))
    return message.SerializeToString()


def _entries(name: str, column: pd.Series) -> list[bytes]:
    """For each row, a Properties with this one value. Values that repeat are encoded once."""
    known: dict[tuple[type, object], bytes] = {}

    def encode(cell: object) -> bytes:
        key = type(cell), cell  # 1, 1.0 and True are equal.
        if not isinstance(cell, Hashable) or (entry := known.get(key)) is None:
            value = value_of(cell, name)
            entry = known[key] = b"" if value is None else Properties(values={name: value}).SerializeToString()
        return entry

    if column.dtype.kind not in "iuf":
        return list(map(encode, column.tolist()))
    codes, distinct = pd.factorize(column)
    entries = np.array([*map(encode, distinct.tolist()), b""], dtype=object)  # The code of a missing value is -1.
    return list(entries[codes].tolist())


def edge_columns(
    objects: pd.Series,
    times_us: NDArray[np.int64],
    locations: pd.Series | None,
    position: tuple[pd.Series, pd.Series] | None,
    properties: Mapping[str, pd.Series],
) -> bytes:
    """An encoded EdgeColumns."""
    parts = [
        _key_column("objects", objects),
        b"" if locations is None else _key_column("locations", locations),
        field(EdgeColumns.TIMES_US_FIELD_NUMBER, times_us.astype("<i8").tobytes()),
    ]
    if position is not None:
        lats, lons = map(degrees, position)
        parts += [
            field(EdgeColumns.LATS_FIELD_NUMBER, lats.astype("<f8").tobytes()),
            field(EdgeColumns.LONS_FIELD_NUMBER, lons.astype("<f8").tobytes()),
            field(EdgeColumns.HAS_POSITION_FIELD_NUMBER, (~(np.isnan(lats) & np.isnan(lons))).tobytes()),
        ]
    if properties:
        rows = list(map(b"".join, zip(*(_entries(name, column) for name, column in properties.items()), strict=True)))
        framed = {row: field(EdgeColumns.PROPERTIES_FIELD_NUMBER, row) for row in set(rows)}
        parts += map(framed.__getitem__, rows)
    return b"".join(parts)
