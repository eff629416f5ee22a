"""The traffic centre: a PAST server that is sent the sightings, and a watch for jams."""

import csv
import math
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from ..server import Server, serving
from .cameras import Sighting
from .network import Link, Network

START = datetime(2024, 5, 1, 8, tzinfo=UTC)
METRES_PER_DEGREE = math.radians(6_371_008.8)
CORNER_LON = 32  # On the equator, where a degree is as long either way.

# An alert comes once in each interval, so this is how often advice is renewed. It lapses if it is not.
INTERVAL_S = 20
ADVICE_HOLDS_S = 4 * INTERVAL_S

# An object that never moves, and so makes no hop. Its alert shows how far the watcher has got.
CLOCK = "clock"
WATCH_AT_MOST = "30m"


class Alert(NamedTuple):
    kind: str
    link: Link  # A silent camera is its end.
    interval_s: int
    raised_s: int  # How far the simulation had got.
    green_change: float


def spell(second: int) -> str:
    return f"{START + timedelta(seconds=second):%FT%TZ}"


def second_of(time: str) -> int:
    return round((datetime.fromisoformat(time) - START).total_seconds())


class Centre:
    def __init__(self, server: Server, rows: Iterator[dict[str, str]], from_s: int) -> None:
        self._server = server
        self._rows = rows
        self.from_s = from_s
        self._unsent: list[Sighting] = []
        self.alerts: list[Alert] = []

    def observe(self, now_s: int, seen: list[Sighting]) -> dict[Link, float]:
        """Stores the sightings, waits for the alerts that they raise, and gives no advice."""
        self._unsent += seen
        if now_s < self.from_s:
            return {}
        tick = Sighting(CLOCK, now_s - 1, CLOCK)
        lines = "".join(f"{car},{spell(second)},{camera}\n" for car, second, camera in [*self._unsent, tick])
        self._unsent.clear()
        self._server.run("load", "-", given=f"object,time,location\n{lines}")
        for row in self._rows:
            if row["kind"] == "missed":
                raise RuntimeError("`past watch` has missed some edges")
            if row["kind"] == "sighting":
                return {}
            link = Link(row["from_location"], row["location"])
            self.alerts.append(Alert(row["kind"], link, second_of(row["time"]), now_s, float(row["green_change"] or 0)))
        raise RuntimeError("`past watch` has ended early")

    def advise(self, now_s: int, seen: list[Sighting]) -> dict[Link, float]:
        """Also gives each link's newest advice."""
        self.observe(now_s, seen)
        current = [
            alert for alert in self.alerts if alert.kind != "silent" and now_s - alert.interval_s < ADVICE_HOLDS_S
        ]
        return {alert.link: alert.green_change for alert in sorted(current, key=lambda alert: alert.interval_s)}

    def car_seconds(self) -> dict[Link, float]:
        """The time that cars have spent on each link, by the densities of a series."""
        self._server.run("traffic", "build", "--interval", "5m")
        totals: defaultdict[Link, float] = defaultdict(float)
        for row in csv.DictReader(self._server.run("traffic", "links").stdout.splitlines()):
            totals[Link(row["from"], row["to"])] += float(row["density_per_km"]) * float(row["length_m"]) / 1000 * 300
        return totals


def catalogue_of(network: Network) -> str:
    west, south = (min(position[axis] for position in network.positions_m.values()) for axis in (0, 1))
    rows = (
        f"{name},{(north - south) / METRES_PER_DEGREE:.7f},{CORNER_LON + (east - west) / METRES_PER_DEGREE:.7f}\n"
        for name, (east, north) in {**network.positions_m, CLOCK: (west, south)}.items()
    )
    return f"location,lat,lon\n{''.join(rows)}"


@contextmanager
def open_centre(network: Network, from_s: int = 0) -> Iterator[Centre]:
    """An empty server that knows the cameras, and a running watcher. Sightings before `from_s` go in one load."""
    with tempfile.TemporaryDirectory() as scratch, serving(Path(scratch)) as server:
        catalogue = Path(scratch) / "cameras.csv"
        catalogue.write_text(catalogue_of(network))
        server.run("load", "--locations", catalogue)
        flags = ("--jams", "--interval", f"{INTERVAL_S}s", "--object", CLOCK, "--for", WATCH_AT_MOST)
        with subprocess.Popen(server.command("watch", *flags), stdout=subprocess.PIPE, text=True) as watcher:
            try:
                assert watcher.stdout is not None
                rows = csv.DictReader(watcher.stdout)
                if next(rows, None) is None:
                    raise RuntimeError("`past watch` has failed to begin")
                yield Centre(server, rows, from_s)
            finally:
                watcher.kill()
