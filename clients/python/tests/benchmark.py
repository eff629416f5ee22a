"""How fast frames go in and come out. scripts/test-python --benchmark [ROWS] runs it."""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
from programs import Server

from past_client import Client

RUNS = 5
CAMERAS = 1000
CASES = [
    ("pandas", ["location"]),
    ("pandas", ["lat", "lon"]),
    ("pandas", ["location", "confidence"]),
    ("polars", ["location"]),
]


def sightings(rows: int) -> pd.DataFrame:
    """A week of 200,000 plates at the cameras, in order of time."""
    dice = np.random.default_rng(1)
    plates = pd.Series([f"AB-{plate}" for plate in range(200_000)])
    cameras = pd.Series([f"cam-{camera}" for camera in range(CAMERAS)])
    return pd.DataFrame(
        {
            "object": plates.array.take(dice.integers(0, len(plates), rows)),
            "time": pd.Timestamp("2024-01-01")
            + pd.to_timedelta(np.arange(rows) * (604_800_000_000 // rows), unit="us"),
            "location": cameras.array.take(dice.integers(0, CAMERAS, rows)),
            "lat": dice.uniform(48, 48.3, rows),
            "lon": dice.uniform(11.4, 11.8, rows),
            "confidence": dice.integers(50, 101, rows) / 100,
        }
    )


def rates(frame: pd.DataFrame | pl.DataFrame, cameras: pd.DataFrame, library: Any) -> tuple[float, float]:  # noqa: ANN401
    """Rows a second into a new server, and out of it right afterwards."""
    with (
        tempfile.TemporaryDirectory() as directory,
        Server(Path(directory)) as server,
        Client(server.address) as client,
    ):
        client.write_locations(cameras)
        began = time.perf_counter()
        client.write(frame)
        written = time.perf_counter()
        exported = client.export(format=library)
        ended = time.perf_counter()
    if len(exported) != len(frame):
        sys.exit(f"{len(exported)} of {len(frame)} rows came back")
    return len(frame) / (written - began), len(frame) / (ended - written)


def main(rows: int) -> None:
    frame = sightings(rows)
    cameras = frame.drop_duplicates("location")[["location", "lat", "lon"]]
    print("library,columns,written_per_s,exported_per_s")
    for library, columns in CASES:
        part = frame[["object", "time", *columns]]
        given = pl.from_pandas(part) if library == "polars" else part
        written, exported = map(
            statistics.median, zip(*(rates(given, cameras, library) for _ in range(RUNS)), strict=True)
        )
        print(f"{library},{'+'.join(columns)},{written:.0f},{exported:.0f}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5_000_000)
