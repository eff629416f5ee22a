"""`traffic build` on Citi Bike's trips in Jersey City. A trip is two sightings of a bike."""

import csv
import itertools
import statistics
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from support import HOUR, MINUTE, SECOND, Edge, StoreTest, distance_m, micros, real_data, units

ZONE = "America/New_York"
MONTHS = {"JC-20161-citibike-tripdata.csv": "%Y-%m-%d %H:%M:%S", "JC-201801-citibike-tripdata.csv": "%m/%d/%y %H:%M"}

# Columns count from 1.
BIKE = 12
ENDS = ({"time": 2, "location": 4, "lat": 6, "lon": 7}, {"time": 3, "location": 8, "lat": 10, "lon": 11})


class Rule(NamedTuple):
    interval: int = 5 * MINUTE
    max_gap: int = 30 * MINUTE
    max_speed_kmh: float = 250


def read_edges(path: Path) -> set[Edge]:
    with path.open(newline="") as file:
        trips = list(csv.reader(file))[1:]
    edges = set()
    for trip, end in itertools.product(trips, ENDS):
        time, station, lat, lon = (trip[column - 1] for column in end.values())
        local = datetime.strptime(time, MONTHS[path.name]).replace(tzinfo=ZoneInfo(ZONE))
        edges.add(Edge(micros(local), trip[BIKE - 1], station, units(lat), units(lon)))
    return edges


def plain_links(edges: Iterable[Edge], rule: Rule) -> dict[tuple[int, str, str], dict[str, float]]:
    hops = defaultdict(list)
    for a, b in itertools.pairwise(sorted(edges, key=lambda edge: (edge.object, edge))):
        if a.object == b.object and a.location != b.location and b.time - a.time <= rule.max_gap:
            seconds, metres = (b.time - a.time) / SECOND, distance_m(a, b)
            if metres <= seconds * rule.max_speed_kmh / 3.6:
                hops[a.time - a.time % rule.interval, a.location, b.location].append((seconds, round(metres, 3)))
    links = {}
    for key, its_hops in sorted(hops.items()):
        travel_s, length_m = map(statistics.fmean, zip(*its_hops, strict=True))
        travels = [seconds for seconds, _ in its_hops]
        flow, speed = len(its_hops) * HOUR / rule.interval, length_m / travel_s * 3.6
        links[key] = {
            "flow_per_h": flow,
            "speed_kmh": speed,
            "density_per_km": flow / speed,
            "travel_s": travel_s,
            "length_m": length_m,
            "count": len(its_hops),
            "median_s": statistics.median(travels),
            "p85_s": statistics.quantiles(travels, n=20, method="inclusive")[16] if travels[1:] else travels[0],
        }
    return links


class BikeLinksTest(StoreTest):
    def load(self, graph: str, path: Path, end: dict[str, int]) -> None:
        columns = (f"--{name}={column}" for name, column in end.items())
        self.past("load", path, f"--object={BIKE}", *columns, "--tz", ZONE, "--graph", graph)

    def assert_links(self, graph: str, edges: set[Edge], rule: Rule) -> None:
        expected = plain_links(edges, rule)
        self.assertGreater(len(expected), 1000)
        rows = self.past("traffic", "links", "--graph", graph)
        self.assert_rows([(micros(row["time"]), row["from"], row["to"]) for row in rows], list(expected))
        for row, numbers in zip(rows, expected.values(), strict=True):
            for name, number in numbers.items():
                # Three decimals are printed.
                self.assertAlmostEqual(float(row[name]), number, delta=0.001, msg=f"{name} of {row}")

    def test_links_agree_with_the_twin_under_each_rule(self) -> None:
        edges: set[Edge] = set()
        for path in (real_data(f"citibike/{name}") for name in MONTHS):
            edges |= read_edges(path)
            for end in ENDS:
                self.load("rules", path, end)
        rules = {
            "": Rule(),
            "--interval 1d --max-gap 6h": Rule(interval=24 * HOUR, max_gap=6 * HOUR),
            "--interval 7m --max-gap 10m --max-speed 12km/h": Rule(7 * MINUTE, 10 * MINUTE, 12),
        }
        for flags, rule in rules.items():
            with self.subTest(flags):
                self.past("traffic", "build", *flags.split(), "--graph", "rules")
                self.assert_links("rules", edges, rule)

    def test_a_second_build_takes_in_the_ends_of_trips_that_came_late(self) -> None:
        """Until then, a bike hops from the start of one trip to the start of the next."""
        path = real_data(f"citibike/{next(iter(MONTHS))}")
        for end in ENDS:
            self.load("late", path, end)
            self.past("traffic", "build", "--graph", "late")
        self.assert_links("late", read_edges(path), Rule())
