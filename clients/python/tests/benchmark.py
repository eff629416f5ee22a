"""How fast DataFrames go in and come out. scripts/test-python --benchmark [ROWS] runs it."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from programs import Server

from past_client import Client

RUNS = 3
CAMERAS = 1000


def sightings(rows: int) -> pd.DataFrame:
    """A week of 200,000 plates at the cameras, in order of time."""
    dice = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "object": np.array([f"AB-{plate}" for plate in range(200_000)], dtype=object)[
                dice.integers(0, 200_000, rows)
            ],
            "time": pd.Timestamp("2024-01-01")
            + pd.to_timedelta(np.arange(rows) * (604_800_000_000 // rows), unit="us"),
            "location": np.array([f"cam-{camera}" for camera in range(CAMERAS)], dtype=object)[
                dice.integers(0, CAMERAS, rows)
            ],
            "lat": dice.uniform(48, 48.3, rows),
            "lon": dice.uniform(11.4, 11.8, rows),
            "confidence": dice.integers(50, 101, rows) / 100,
        }
    )


def main(rows: int) -> None:
    frame = sightings(rows)
    cameras = frame.drop_duplicates("location")[["location", "lat", "lon"]]
    print("columns,direction,rows_per_s")
    for columns in (["location"], ["lat", "lon"], ["location", "confidence"]):
        part = frame[["object", "time", *columns]]
        rates: dict[str, list[float]] = {"in": [], "out": []}
        for _ in range(RUNS):
            with (
                tempfile.TemporaryDirectory() as directory,
                Server(Path(directory)) as server,
                Client(server.address) as client,
            ):
                client.write_locations(cameras)
                began = time.perf_counter()
                client.write(part, keep="all")
                rates["in"].append(rows / (time.perf_counter() - began))
                if (stored := client.stats()["edges"].item()) != rows:
                    sys.exit(f"{stored} of {rows} rows were stored")
                began = time.perf_counter()
                rates["out"].append(len(client.export(end="2024-01-01T12:00")) / (time.perf_counter() - began))
        for direction, measured in rates.items():
            print(f"{'+'.join(columns)},{direction},{statistics.median(measured):.0f}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3_000_000)
