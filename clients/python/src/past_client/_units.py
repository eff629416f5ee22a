"""Durations, distances and speeds, as Python's own values or as the command line writes them."""

import re
from collections.abc import Mapping
from datetime import timedelta

type Duration = timedelta | str
"""A timedelta, or text such as "90s", "15m", "7h" or "30d"."""
type Length = float | str
"""Metres, or text such as "200m", "1km" or "1mi"."""
type Speed = float | str
"""Kilometres an hour, or text such as "120km/h", "70mph" or "30m/s"."""

# A test holds these to src/formats/quantity.cc. A speed is so many metres in so many seconds.
MICROSECONDS = {"us": 1, "ms": 1000} | {
    unit: seconds * 10**6 for unit, seconds in {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400, "w": 604800}.items()
}
METRES = {"m": 1, "km": 1000, "ft": 0.3048, "mi": 1609.344, "nmi": 1852}
SPEEDS = {"km/h": (1, 3.6), "mph": (0.44704, 1), "kn": (1852, 3600), "m/s": (1, 1)}

_QUANTITY = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(\S+)\s*", re.ASCII)


def _parse[Unit](name: str, text: str, units: Mapping[str, Unit], examples: str) -> tuple[float, Unit]:
    found = _QUANTITY.fullmatch(text)
    if not found or found[2] not in units:
        raise ValueError(f"{name} is a number with a unit, such as {examples}, not {text!r}")
    return float(found[1]), units[found[2]]


def is_duration(text: str) -> bool:
    found = _QUANTITY.fullmatch(text)
    return found is not None and found[2] in MICROSECONDS


def span(name: str, given: Duration | None) -> timedelta | None:
    if isinstance(given, str):
        count, unit = _parse(name, given, MICROSECONDS, "'90s', '15m', '7h' or '30d'")
        try:
            return timedelta(microseconds=unit) * count
        except OverflowError:
            raise ValueError(f"{name} is too long: {given!r}") from None
    if given is not None and not isinstance(given, timedelta):
        raise TypeError(f"{name} is a timedelta, or text such as '15m', not {given!r}")
    return given


def metres(name: str, given: Length | None) -> float | None:
    if not isinstance(given, str):
        return given
    count, unit = _parse(name, given, METRES, "'200m', '2km' or '1mi'")
    return count * unit


def metres_per_second(name: str, given: Speed | None) -> float | None:
    if not isinstance(given, str):
        return None if given is None else given / 3.6
    count, (distance, seconds) = _parse(name, given, SPEEDS, "'120km/h', '70mph' or '30m/s'")
    return count * distance / seconds
