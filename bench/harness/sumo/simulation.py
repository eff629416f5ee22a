"""One run of SUMO in this process, with a camera at every junction."""

import statistics
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import libsumo

from .signals import lights
from .town import DEMAND_S, INTERVAL_S, SPEED_MPS, THROTTLED, THROTTLED_MPS, THROTTLED_S, Link, Town, write_trips

REPORT_EVERY_S = 60
GRIDLOCK_S = 3 * DEMAND_S


class Sighting(NamedTuple):
    car: str
    second: int
    junction: str


class Cell(NamedTuple):
    """A link in the interval that begins at this second."""

    link: Link
    second: int

    def __str__(self) -> str:
        return f"{self.link} from minute {self.second // 60}"


@dataclass(frozen=True)
class Outcome:
    """What SUMO itself has measured."""

    densities_per_km: dict[Cell, float]  # Over all lanes.
    trips: int
    mean_trip_s: float  # With any wait to get into the town.


class Cameras:
    """A car is seen as it comes into the town, and as it leaves each link over the stop line."""

    def __init__(self, town: Town) -> None:
        self.town = town
        self.cars: dict[Link, set[str]] = {link: set() for link in town.links}

    def look(self, second: int) -> list[Sighting]:
        seen: list[Sighting] = []
        for link, before in self.cars.items():
            now = self.cars[link] = set(libsumo.edge.getLastStepVehicleIDs(link.edge))
            seen += (Sighting(car, second, link.end) for car in before - now)
            if link.start not in self.town.turns:
                seen += (Sighting(car, second, link.start) for car in now - before)
        return seen


def drive(town: Town, throttle: bool, report: Callable[[int, list[Sighting]], dict[Link, float]]) -> None:
    green_changes: dict[Link, float] = {}
    signals = {junction: lights(town, junction, green_changes) for junction in town.turns}
    shown = dict.fromkeys(signals, "")
    cameras = Cameras(town)
    seen: list[Sighting] = []
    for second in range(GRIDLOCK_S):
        if throttle and second in (THROTTLED_S.start, THROTTLED_S.stop):
            libsumo.edge.setMaxSpeed(THROTTLED.edge, THROTTLED_MPS if second in THROTTLED_S else SPEED_MPS)
        for junction, signal in signals.items():
            if (state := next(signal)) != shown[junction]:
                libsumo.trafficlight.setRedYellowGreenState(junction, state)
                shown[junction] = state
        libsumo.simulationStep()
        seen += cameras.look(second)
        if (second + 1) % REPORT_EVERY_S == 0:
            advice, seen = report(second + 1, seen), []
            green_changes.clear()
            green_changes.update(advice)
            if libsumo.simulation.getMinExpectedNumber() == 0:
                return
    raise RuntimeError(f"the town is gridlocked: cars are left after {GRIDLOCK_S} s")


def simulate(
    town: Town, seed: int, *, throttle: bool, report: Callable[[int, list[Sighting]], dict[Link, float]]
) -> Outcome:
    """Runs until every car has left. Each minute, `report` is given the time and the new sightings, and returns the
    changes of green time that hold until the next."""
    routes, meters, densities, trips = (
        town.network.with_name(f"{name}.xml") for name in ("routes", "meters", "densities", "trips")
    )
    write_trips(town, seed, routes)
    meters.write_text(f'<additional><edgeData id="all" period="{INTERVAL_S}" file="{densities.name}"/></additional>')
    options = {
        "net-file": town.network,
        "route-files": routes,
        "additional-files": meters,
        "tripinfo-output": trips,
        "seed": seed,
        "time-to-teleport": -1,  # A car that is stuck stays where it is.
        "collision.action": "warn",
        "xml-validation": "never",
        "no-step-log": "true",
    }
    libsumo.start(["sumo", *(f"--{name}={value}" for name, value in options.items())])
    try:
        drive(town, throttle, report)
    finally:
        libsumo.close()
    trips_s = [
        float(trip.attrib["duration"]) + float(trip.attrib["departDelay"])
        for trip in ElementTree.parse(trips).iter("tripinfo")
    ]
    return Outcome(read_densities(town, densities), len(trips_s), statistics.fmean(trips_s))


def read_densities(town: Town, path: Path) -> dict[Cell, float]:
    """The last interval is cut short, and counts as empty from there on."""
    links = {link.edge: link for link in town.links}
    densities: dict[Cell, float] = {}
    for interval in ElementTree.parse(path).iter("interval"):
        begin, end = (round(float(interval.attrib[name])) for name in ("begin", "end"))
        for edge in interval:
            densities[Cell(links[edge.attrib["id"]], begin)] = (
                float(edge.get("density", 0)) * (end - begin) / INTERVAL_S
            )
    return densities
