"""What the tests on public data share: the files, the program, and the terms of docs/guides/queries.md."""

import csv
import math
import os
import subprocess
import tempfile
import unittest
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("TESTED_PROGRAM", ROOT / "build" / "past")
EARTH_M = 6_371_008.8
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

# Times are in microseconds.
SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE


class Edge(NamedTuple):
    """Edges sort as these tuples do. The position is in units of 1e-7 degrees."""

    time: int
    object: str
    location: str
    lat: int
    lon: int


def real_data(name: str) -> Path:
    path = Path(os.environ.get("PAST_TEST_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        raise unittest.SkipTest(f"{name} is not in $PAST_TEST_DATA")
    return path


def units(degrees: str) -> int:
    scaled = float(degrees) * 1e7
    return int(math.copysign(math.floor(abs(scaled) + 0.5), scaled))


def distance_m(a: Edge, b: Edge) -> float:
    lat_a, lat_b, east = (math.radians(angle / 1e7) for angle in (a.lat, b.lat, a.lon - b.lon))
    haversine = math.sin((lat_a - lat_b) / 2) ** 2 + math.cos(lat_a) * math.cos(lat_b) * math.sin(east / 2) ** 2
    return 2 * EARTH_M * math.asin(math.sqrt(haversine))


def micros(time: str | datetime) -> int:
    return ((datetime.fromisoformat(time) if isinstance(time, str) else time) - EPOCH) // timedelta(microseconds=1)


def spell(time: int) -> str:
    return (EPOCH + timedelta(microseconds=time)).isoformat()


class StoreTest(unittest.TestCase):
    """The tests of a class share one store."""

    scratch: Path

    @classmethod
    def setUpClass(cls) -> None:
        cls.scratch = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))

    @classmethod
    def past(cls, *words: object) -> list[dict[str, str]]:
        # The user's settings are for the user's servers.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PAST_")}
        command = [str(word) for word in (PROGRAM, *words, "--data", cls.scratch / "store")]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        if done.returncode != 0:
            raise AssertionError(f"{' '.join(command)} failed: {done.stderr}")
        return list(csv.DictReader(done.stdout.splitlines()))

    def assert_rows(self, found: Sequence[object], expected: Sequence[object]) -> None:
        """Names the first difference, since unittest takes minutes over all of them."""
        for number, (row, twin) in enumerate(zip(found, expected, strict=False)):
            self.assertEqual(row, twin, f"in row {number}")
        self.assertEqual(len(found), len(expected), "in the number of rows")
