"""`spread` on Gowalla's check-ins in New York (Cho, Myers and Leskovec, SNAP)."""

import bisect
import csv
import itertools
import math
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

from support import HOUR, Edge, StoreTest, distance_m, micros, real_data, units

CELL_UNITS = 20_000  # In New York, over 160 m either way.


class Contact(NamedTuple):
    """Two similar edges of different objects. The target is not the earlier."""

    source: Edge
    target: Edge


class Exposure(NamedTuple):
    edge: Edge
    via: str
    hops: int


def read_edges(path: Path) -> list[Edge]:
    with path.open(newline="") as file:
        rows = csv.reader(file, delimiter="\t")
        return sorted({Edge(micros(time), user, place, units(lat), units(lon)) for user, time, lat, lon, place in rows})


def find_contacts(edges: list[Edge], within: int, within_m: float) -> list[Contact]:
    """The edges are in order, and the distance is at most a cell's side."""
    cells = defaultdict(list)
    for edge in edges:
        cells[edge.lat // CELL_UNITS, edge.lon // CELL_UNITS].append(edge)
    contacts = []
    for (row, column), sources in cells.items():
        around = itertools.product((row - 1, row, row + 1), (column - 1, column, column + 1))
        near = sorted(edge for cell in around for edge in cells.get(cell, ()))
        times = [edge.time for edge in near]
        for a in sources:
            soon = near[bisect.bisect_left(times, a.time) : bisect.bisect_right(times, a.time + within)]
            contacts += [Contact(a, b) for b in soon if a.object != b.object and distance_m(a, b) <= within_m]
    return contacts


def plain_spread(contacts: list[Contact], objects: list[str], most_hops: int | None = None) -> list[Exposure]:
    """Round n finds those whom a chain of n contacts reaches earlier than any shorter one."""
    reached = dict.fromkeys(objects, -math.inf)
    exposures: dict[str, Exposure] = {}
    for hops in itertools.islice(itertools.count(1), most_hops):
        sooner = defaultdict(list)
        for a, b in contacts:
            if a.time >= reached.get(a.object, math.inf) and b.time < reached.get(b.object, math.inf):
                sooner[b.object].append((b, -a.time, a.object))
        if not sooner:
            break
        for edge, _, via in map(min, sooner.values()):
            reached[edge.object] = edge.time
            exposures[edge.object] = Exposure(edge, via, hops)
    return sorted(exposures.values())


class CheckInSpreadTest(StoreTest):
    edges: list[Edge]
    contacts: list[Contact]
    by_activity: list[str]

    @classmethod
    def setUpClass(cls) -> None:
        path = real_data("gowalla-nyc/gowalla_events.csv")
        super().setUpClass()
        cls.past("load", path, "--no-header", "--object=1", "--time=2", "--lat=3", "--lon=4", "--location=5")
        cls.edges = read_edges(path)
        cls.contacts = find_contacts(cls.edges, 7 * HOUR, 100)
        cls.by_activity = [user for user, _ in Counter(edge.object for edge in cls.edges).most_common()]

    def assert_spread(self, expected: list[Exposure], *words: object) -> None:
        self.assertTrue(expected, "nobody is reached, which would prove little")
        found = [
            Exposure(
                Edge(micros(row["time"]), row["object"], row["location"], units(row["lat"]), units(row["lon"])),
                row["via"],
                int(row["hops"]),
            )
            for row in self.past("spread", *words)
        ]
        self.assert_rows(found, expected)

    def test_spread_of_any_length_agrees_with_the_twin(self) -> None:
        for objects in (self.by_activity[:1], self.by_activity[1000:1003]):
            with self.subTest(objects):
                expected = plain_spread(self.contacts, objects)
                self.assertGreater(max(exposure.hops for exposure in expected), 3)
                self.assert_spread(expected, *objects)

    def test_spread_with_a_limit_takes_the_earliest_of_the_short_chains(self) -> None:
        objects = self.by_activity[100:101]
        for hops in (1, 2, 3):
            with self.subTest(hops=hops):
                self.assert_spread(plain_spread(self.contacts, objects, hops), *objects, "--hops", hops)

    def test_spread_keeps_to_its_range_and_nearness(self) -> None:
        begin, end = "2010-06-01T00:00:00Z", "2010-09-01T00:00:00Z"
        summer = range(micros(begin), micros(end))
        contacts = find_contacts([edge for edge in self.edges if edge.time in summer], HOUR, 30)
        objects = self.by_activity[:5]
        flags = ("--from", begin, "--to", end, "--within-time=1h", "--within-distance=30m")
        self.assert_spread(plain_spread(contacts, objects), *objects, *flags)
