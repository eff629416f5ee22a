"""The town's traffic centre: a PAST server that is sent the sightings, and asked about jams."""

import csv
import math
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from ..server import Server, serving
from .simulation import Cell, Sighting
from .town import INTERVAL_S, Link, Town

START = datetime(2024, 5, 1, 8, tzinfo=UTC)
METRES_PER_DEGREE = math.radians(6_371_008.8)
CORNER_LON = 32  # On the equator, where a degree is as long either way.

# A hop counts in the interval in which it began, and is known only once it has ended. So in a jam the newest intervals
# look emptier than they are, and advice has to come from older ones.
ADVICE_AGE_S = 3 * INTERVAL_S

# An object that never moves, and so makes no hop. Its alert shows how far the watcher has got.
CLOCK = "clock"
WATCH_AT_MOST = "10m"


class Findings(NamedTuple):
    densities_per_km: dict[Cell, float]
    travels_s: dict[Cell, float]
    congested: set[Cell]
    alerted_s: dict[Cell, int]  # How far the simulation had got when `watch` reported each.


def spell(second: int) -> str:
    return f"{START + timedelta(seconds=second):%FT%TZ}"


def second_of(time: str) -> int:
    return round((datetime.fromisoformat(time) - START).total_seconds())


def cell_of(row: dict[str, str]) -> Cell:
    return Cell(Link(row["from"], row["to"]), second_of(row["time"]))


class Centre:
    def __init__(self, server: Server, alerts: Iterator[dict[str, str]], post: str) -> None:
        self.server = server
        self.alerts = alerts
        self.post = post  # Where CLOCK stands.
        self.alerted_s: dict[Cell, int] = {}
        self.now_s = 0
        self.ticks = 0
        self.has_advised = False

    def ask(self, *words: str) -> list[dict[str, str]]:
        return list(csv.DictReader(self.server.run(*words).stdout.splitlines()))

    def send(self, seen: list[Sighting]) -> None:
        rows = "".join(f"{car},{spell(second)},{junction}\n" for car, second, junction in seen)
        self.server.run("load", "-", given=f"object,time,location\n{rows}")

    def observe(self, now_s: int, seen: list[Sighting]) -> dict[Link, float]:
        """Stores the sightings, waits for the alerts that they raise, and gives no advice."""
        self.now_s = now_s
        self.ticks += 1
        self.send([*seen, Sighting(CLOCK, self.ticks, self.post)])
        for alert in self.alerts:
            if alert["kind"] == "missed":
                raise RuntimeError("`past watch` has missed some edges")
            if alert["kind"] == "jam":
                cell = Cell(Link(alert["from_location"], alert["location"]), second_of(alert["time"]))
                self.alerted_s.setdefault(cell, now_s)
            if alert["kind"] == "sighting" and second_of(alert["time"]) == self.ticks:
                return {}
        raise RuntimeError("`past watch` has ended early")

    def advise(self, now_s: int, seen: list[Sighting]) -> dict[Link, float]:
        """Stores the sightings, and gives each link's newest advice: as a congested link, or else as a feeder."""
        self.send(seen)
        self.server.run("traffic", "build")
        rows = self.ask("traffic", "jams", "--from", spell(now_s - ADVICE_AGE_S))
        rows.sort(key=lambda row: (row["role"] == "congested", row["time"]))
        advice = {cell_of(row).link: float(row["green_change"]) for row in rows}
        self.has_advised |= bool(advice)
        return advice

    def conclude(self) -> Findings:
        self.observe(self.now_s, [])  # Alerts may have come just behind the last tick.
        self.server.run("traffic", "build")
        links = self.ask("traffic", "links")
        densities = {cell_of(row): float(row["density_per_km"]) for row in links}
        travels = {cell_of(row): float(row["travel_s"]) for row in links}
        congested = {cell_of(row) for row in self.ask("traffic", "jams") if row["role"] == "congested"}
        return Findings(densities, travels, congested, self.alerted_s)


@contextmanager
def open_centre(town: Town, scratch: Path) -> Iterator[Centre]:
    """An empty server that knows the cameras, and a watcher that has begun."""
    catalogue = scratch / "cameras.csv"
    with catalogue.open("w") as file:
        print("location,lat,lon", file=file)
        for name, (east, north) in town.positions_m.items():
            print(f"{name},{north / METRES_PER_DEGREE:.7f},{CORNER_LON + east / METRES_PER_DEGREE:.7f}", file=file)
    with serving(scratch) as server:
        server.run("load", "--locations", catalogue)
        command = server.command("watch", "--jams", "--object", CLOCK, "--for", WATCH_AT_MOST)
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as watcher:
            try:
                assert watcher.stdout is not None
                alerts = csv.DictReader(watcher.stdout)
                if next(alerts, None) is None:
                    raise RuntimeError("`past watch` has failed to begin")
                yield Centre(server, alerts, post=next(iter(town.positions_m)))
            finally:
                watcher.kill()
