"""Cars that drive from camera to neighbouring camera. Those of `past generate plates` go from any to any other."""

import math
from pathlib import Path

import duckdb
import numpy as np
from numpy.typing import NDArray

from .workload import EARTH_M, Workload

SIDE = 45  # Cameras along each side of the town.
BLOCK_M = 800
CARS = 250_000
DAYS = 20
RUSH_HOURS = (8, 18)
CAMERAS_A_TRIP = 6
SHARE_THAT_DRIVES = 0.83
START_S = 1_704_067_200  # 2024-01-01
HEADINGS = np.array([[0, 1], [1, 0], [0, -1], [-1, 0]])

type Numbers = NDArray[np.int64]


def cameras(rng: np.random.Generator) -> dict[str, NDArray[np.generic]]:
    """Numbered row by row, each a little off its crossing."""
    number = np.arange(SIDE * SIDE)
    north, east = (np.degrees(rng.normal(at * BLOCK_M, 40) / EARTH_M) for at in np.divmod(number, SIDE))
    return {"l": number, "lat": 22.45 + north, "lon": 113.9 + east / math.cos(math.radians(22.6))}


def rush_hour(rng: np.random.Generator, homes: Numbers, peak_s: int) -> Numbers:
    """Three rows: car, second and camera. A car sets out from its home, and mostly goes straight on."""
    cars = np.flatnonzero(rng.random(len(homes)) < SHARE_THAT_DRIVES)
    at = homes[cars]
    seconds = peak_s + 3600 * np.clip(rng.normal(0, 1.3, cars.size), -4, 4)
    heading = rng.integers(4, size=cars.size)
    sightings = []
    for _ in range(CAMERAS_A_TRIP):
        sightings.append(np.stack([cars, seconds.astype(np.int64), at[:, 0] * SIDE + at[:, 1]]))
        heading = (heading + rng.choice([0, 1, 3], cars.size, p=[0.7, 0.15, 0.15])) % 4
        at = np.clip(at + HEADINGS[heading], 0, SIDE - 1)
        seconds = seconds + BLOCK_M / (rng.uniform(15, 70, cars.size) / 3.6)
    return np.concatenate(sightings, axis=1)


def generate_streets(directory: Path, *, scale: float, seed: int) -> Workload:
    rng = np.random.default_rng(seed)
    homes = np.clip(rng.normal(SIDE / 2, SIDE / 6, (round(CARS * scale), 2)), 0, SIDE - 1).astype(np.int64)
    peaks_s = [START_S + (24 * day + hour) * 3600 for day in range(DAYS) for hour in RUSH_HOURS]
    cars, seconds, places = np.concatenate([rush_hour(rng, homes, peak_s) for peak_s in peaks_s], axis=1)
    workload = Workload("plates", directory, edge_count=cars.size, keys=[])
    directory.mkdir()
    with duckdb.connect() as db:
        db.register("camera", cameras(rng))
        db.register("edge", {"o": cars, "t": seconds, "l": places})
        db.execute(f"""
            SET enable_progress_bar = false;
            COPY (SELECT 'cam-' || l AS location, round(lat, 6) AS lat, round(lon, 6) AS lon FROM camera)
            TO '{workload.locations}';
            COPY (SELECT 'P-' || o AS object, strftime(make_timestamp(t * 1000000), '%Y-%m-%dT%H:%M:%SZ') AS time,
                         'cam-' || l AS location
                  FROM edge ORDER BY t, o)
            TO '{workload.edges}'""")
    return workload
