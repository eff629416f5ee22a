"""`traffic arrive` and `traffic route` on a day of Los-loop's speeds, as examples/la-traffic converts them."""

import csv
import functools
import heapq
import itertools
import random
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

from support import HOUR, MINUTE, ROOT, SECOND, StoreTest, micros, real_data, spell

INTERVAL = 5 * MINUTE
MIDNIGHT = micros("2012-03-01T00:00-08:00")
# Before the data and into it, both rush hours, and out of its end. Before it links take their medians,
# and after it the times of the day before.
DEPARTURES = [MIDNIGHT + time for time in (-4 * MINUTE, 8 * HOUR, 17 * HOUR + 44 * MINUTE + 1, 24 * HOUR - 3 * MINUTE)]


class PlainSeries:
    def __init__(self, path: Path) -> None:
        self.travels: dict[str, dict[str, dict[int, int]]] = defaultdict(lambda: defaultdict(dict))
        interval_of = functools.cache(lambda time: micros(time) // INTERVAL)
        with path.open(newline="") as file:
            for start, end, time, travel_s in itertools.islice(csv.reader(file), 1, None):
                self.travels[start][end][interval_of(time)] = round(float(travel_s) * SECOND)

    def cross(self, start: str, end: str, time: int) -> int:
        """The arrival of one who enters the link at this time."""
        travels = self.travels[start][end]
        if time >= MIDNIGHT:
            return time + travels[(MIDNIGHT + (time - MIDNIGHT) % (24 * HOUR)) // INTERVAL]
        ordered = sorted(travels.values())
        return time + (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) // 2

    def cross_soonest(self, start: str, end: str, time: int) -> int:
        at_once = self.cross(start, end, time)
        later = range(time - time % INTERVAL + INTERVAL, at_once, INTERVAL)
        return min([at_once, *(self.cross(start, end, entry) for entry in later)])

    def route(self, sensors: list[str], depart: int) -> list[tuple[str, int]]:
        rows = [(sensors[0], depart)]
        for start, end in itertools.pairwise(sensors):
            rows.append((end, self.cross(start, end, rows[-1][1])))
        return rows

    def arrive(self, source: str, depart: int) -> list[tuple[int, str, str]]:
        """Dijkstra's algorithm, for rows of (arrival, location, via)."""
        settled: dict[str, tuple[int, str, str]] = {}
        queue = [(depart, source, "")]
        while queue:
            time, here, _ = row = heapq.heappop(queue)
            if here not in settled:
                settled[here] = row
                for there in self.travels[here]:
                    heapq.heappush(queue, (self.cross_soonest(here, there, time), there, here))
        return sorted(settled.values())


class FreewayJourneysTest(StoreTest):
    series: PlainSeries
    sensors: list[str]

    @classmethod
    def setUpClass(cls) -> None:
        source = real_data("la-traffic")
        super().setUpClass()
        script = ROOT / "examples" / "la-traffic" / "convert.py"
        subprocess.run([sys.executable, script, source, cls.scratch, "--steps=288"], check=True)
        cls.past("load", "--locations", cls.scratch / "sensors.csv")
        cls.past("traffic", "load", cls.scratch / "links.csv")
        cls.series = PlainSeries(cls.scratch / "links.csv")
        cls.sensors = sorted(cls.series.travels)

    def test_a_link_has_the_mean_pace_of_its_two_sensors(self) -> None:
        with real_data("la-traffic/los_speed.csv").open(newline="") as file:
            mph = next(itertools.islice(csv.DictReader(file), 8 * HOUR // INTERVAL, None))
        time = MIDNIGHT + 8 * HOUR
        rows = self.past("traffic", "links", "--from", spell(time), "--to", spell(time + INTERVAL))
        self.assertEqual(len(rows), sum(map(len, self.series.travels.values())))
        for row in rows:
            hours_a_mile = (1 / float(mph[row["from"]]) + 1 / float(mph[row["to"]])) / 2
            expected_s = float(row["length_m"]) / 1609.344 * hours_a_mile * 3600
            self.assertAlmostEqual(float(row["travel_s"]), expected_s, delta=0.002, msg=row)

    def test_arrivals_agree_with_the_twin_for_any_partitions(self) -> None:
        draw = random.Random(1)
        waits = 0
        for depart, partitions in itertools.product(DEPARTURES, (1, 2, 7, 40)):
            source = draw.choice(self.sensors)
            with self.subTest(source=source, depart=spell(depart), partitions=partitions):
                expected = self.series.arrive(source, depart)
                self.assertGreater(len(expected), 100)
                rows = self.past(
                    "traffic", "arrive", "--source", source, "--depart", spell(depart), "--partitions", partitions
                )
                self.assert_rows([(micros(row["arrival"]), row["location"], row["via"]) for row in rows], expected)
                times = {sensor: time for time, sensor, _ in expected}
                waits += sum(time < self.series.cross(via, sensor, times[via]) for time, sensor, via in expected if via)
        self.assertGreater(waits, 0, "waiting never paid, so it was not tested")

    def test_routes_agree_with_the_twin(self) -> None:
        draw = random.Random(2)
        for depart, links in itertools.product(DEPARTURES, (1, 10, 40, 200)):
            sensors = [draw.choice(self.sensors)]
            for _ in range(links):
                sensors.append(draw.choice(list(self.series.travels[sensors[-1]])))
            with self.subTest(depart=spell(depart), links=links):
                rows = self.past("traffic", "route", *sensors, "--depart", spell(depart))
                self.assert_rows(
                    [(row["location"], micros(row["arrival"])) for row in rows], self.series.route(sensors, depart)
                )
