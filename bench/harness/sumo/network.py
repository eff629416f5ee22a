"""What the benchmark needs to know of a SUMO network and its trips."""

import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree


class Link(NamedTuple):
    """From one camera to the next."""

    start: str
    end: str

    def __str__(self) -> str:
        return f"{self.start}>{self.end}"


class Lane(NamedTuple):
    name: str
    edge: str
    length_m: float
    end_m: tuple[float, float]  # East and north.


class Movement(NamedTuple):
    """A way across a junction, and its place in the signal's lights."""

    light: int
    source: Lane
    target: Lane


class Phase(NamedTuple):
    seconds: int
    lights: str  # In SUMO's letters.

    @property
    def is_green(self) -> bool:
        return "G" in self.lights and "y" not in self.lights


class Signal(NamedTuple):
    phases: list[Phase]
    movements: list[Movement]


class Loop(NamedTuple):
    """Where a camera reads plates on one lane."""

    camera: str
    lane: Lane
    at_m: float


@dataclass(frozen=True)
class Network:
    path: Path
    lanes: dict[str, list[Lane]]  # For cars, by edge.
    before: dict[Lane, list[Lane]]  # The lanes that lead into each without a signal.
    signals: dict[str, Signal]
    loops: list[Loop]
    positions_m: dict[str, tuple[float, float]]  # Of the cameras.


def read_network(path: Path) -> Network:
    """Each signal has a camera of its name, which sees the cars that cross its stop lines."""
    root = ElementTree.parse(path).getroot()
    by_name: dict[str, Lane] = {}
    lanes: dict[str, list[Lane]] = {}
    for edge in (edge for edge in root.iter("edge") if edge.get("function") is None):
        for lane in (lane.attrib for lane in edge.iter("lane")):
            if "passenger" in lane.get("allow", "passenger") and "passenger" not in lane.get("disallow", ""):
                east, north = map(float, lane["shape"].split()[-1].split(",")[:2])
                by_name[lane["id"]] = Lane(lane["id"], edge.attrib["id"], float(lane["length"]), (east, north))
                lanes.setdefault(edge.attrib["id"], []).append(by_name[lane["id"]])
    signals = {
        logic.attrib["id"]: Signal(
            [Phase(round(float(phase.attrib["duration"])), phase.attrib["state"]) for phase in logic.iter("phase")], []
        )
        for logic in root.iter("tlLogic")
    }
    before: dict[Lane, list[Lane]] = {}
    for way in (way.attrib for way in root.iter("connection")):
        source, target = (by_name.get(f"{way[end]}_{way[end + 'Lane']}") for end in ("from", "to"))
        if source and target and "tl" in way:
            signals[way["tl"]].movements.append(Movement(int(way["linkIndex"]), source, target))
        elif source and target and way["dir"] != "t":
            before.setdefault(target, []).append(source)
    loops: list[Loop] = []
    positions_m: dict[str, tuple[float, float]] = {}
    for name, signal in signals.items():
        sources = sorted({movement.source for movement in signal.movements})
        loops += (Loop(name, lane, max(0, lane.length_m - 0.1)) for lane in sources)
        east, north = (statistics.fmean(lane.end_m[axis] for lane in sources) for axis in (0, 1))
        positions_m[name] = (east, north)
    return Network(path, lanes, before, signals, loops, positions_m)


@dataclass(frozen=True)
class Scenario:
    network: Network
    routes: Path
    seed: int
    begin_s: int = 0  # SUMO's time at the start. All other times count from there.
    squeeze_past_s: int = -1  # After so long, drivers get round a car that stands in a junction. By default never.

    def departures_s(self) -> list[float]:
        root = ElementTree.parse(self.routes).getroot()
        return [float(trip.attrib["depart"]) - self.begin_s for trip in root if trip.tag in ("trip", "vehicle")]
