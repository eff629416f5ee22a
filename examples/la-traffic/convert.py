#!/usr/bin/env python3
"""Turns the Los-loop speeds into a catalogue, and two series for `past traffic load`.

    examples/la-traffic/convert.py la-traffic out
    past load --locations out/sensors.csv --data store
    past traffic load out/links.csv --data store
    past traffic arrive --source 773869 --depart 2012-03-01T08:00-08:00 --data store

The sensors' own speeds are a series too, for another store:

    past load --locations out/sensors.csv --data sensors
    past traffic load out/speeds.csv --data sensors
    past traffic train --to 2012-03-06T14:20-08:00 --data sensors
    past traffic backtest --from 2012-03-06T14:20-08:00 --data sensors

Los-loop (Zhao et al., T-GCN) is a week of METR-LA (Li et al., DCRNN): the speeds at 207 sensors on the freeways of Los
Angeles. The folder must have los_speed.csv, los_adj.csv and graph_sensor_locations.csv.

The files have neither roads nor lengths. So a link joins two sensors whose weight in the adjacency matrix is above 0,
is as long as the great circle, and is driven half at the speed of each end.
"""

import argparse
import csv
import itertools
import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

EARTH_M = 6_371_008.8
MPS_PER_MPH = 0.44704
STEP = timedelta(minutes=5)


class Sensor(NamedTuple):
    key: str
    lat: float
    lon: float


def rows_of(path: Path) -> Iterator[list[str]]:
    with path.open(newline="") as file:
        yield from csv.reader(file)


def distance_m(a: Sensor, b: Sensor) -> float:
    north, east = math.sin(math.radians(a.lat - b.lat) / 2), math.sin(math.radians(a.lon - b.lon) / 2)
    haversine = north**2 + math.cos(math.radians(a.lat)) * math.cos(math.radians(b.lat)) * east**2
    return 2 * EARTH_M * math.asin(math.sqrt(haversine))


def convert(source: Path, target: Path, start: datetime, steps: int | None) -> None:
    speeds = rows_of(source / "los_speed.csv")
    places = itertools.islice(rows_of(source / "graph_sensor_locations.csv"), 1, None)
    by_key = {key: Sensor(key, float(lat), float(lon)) for _, key, lat, lon in places}
    sensors = [by_key[key] for key in next(speeds)]  # The matrix has the same order.
    links = [
        (a, b, distance_m(sensors[a], sensors[b]))
        for a, weights in enumerate(rows_of(source / "los_adj.csv"))
        for b, weight in enumerate(weights)
        if a != b and float(weight) > 0
    ]

    target.mkdir(parents=True, exist_ok=True)
    with (target / "sensors.csv").open("w") as file:
        file.write("location,lat,lon\n")
        file.writelines(f"{key},{lat},{lon}\n" for key, lat, lon in sensors)
    with (target / "links.csv").open("w") as file, (target / "speeds.csv").open("w") as points:
        points.write("location,time,speed_mph\n")
        file.write("from,to,time,travel_s\n")
        for step, row in enumerate(itertools.islice(speeds, steps)):
            time = (start + step * STEP).isoformat()
            points.writelines(f"{sensor.key},{time},{mph}\n" for sensor, mph in zip(sensors, row, strict=True))
            mps = [float(mph) * MPS_PER_MPH for mph in row]
            file.writelines(
                f"{sensors[a].key},{sensors[b].key},{time},{length_m / 2 / mps[a] + length_m / 2 / mps[b]:.3f}\n"
                for a, b, length_m in links
                if mps[a] > 0 and mps[b] > 0  # A speed of 0 is taken as no reading.
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("source", type=Path, help="the folder of the data set")
    parser.add_argument("target", type=Path, help="the folder for sensors.csv, links.csv and speeds.csv")
    parser.add_argument(
        "--start",
        type=datetime.fromisoformat,
        default="2012-03-01T00:00-08:00",
        help="the time of the first step, which the files do not have (default: %(default)s)",
    )
    parser.add_argument("--steps", type=int, help="only the first so many steps; a day has 288")
    options = parser.parse_args()
    try:
        convert(options.source, options.target, options.start, options.steps)
    except OSError as error:
        parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()
