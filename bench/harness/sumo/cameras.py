"""Cameras that read every plate."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import libsumo

from .incidents import BLOCKER
from .network import Link, Network


class Sighting(NamedTuple):
    car: str
    second: int
    camera: str


def write_loops(network: Network, path: Path) -> None:
    root = ElementTree.Element("additional")
    for number, loop in enumerate(network.loops):
        place = {"id": str(number), "lane": loop.lane.name, "pos": f"{loop.at_m:.2f}"}
        ElementTree.SubElement(root, "inductionLoop", place, period="60", file="NUL")
    ElementTree.ElementTree(root).write(path)


class Cameras:
    def __init__(self, network: Network) -> None:
        self._loops = [(str(number), loop) for number, loop in enumerate(network.loops)]
        self._last_camera: dict[str, str] = {}
        self.sightings: list[Sighting] = []
        self.arrivals: defaultdict[Link, Counter[str]] = defaultdict(Counter)  # By the edge on which they came.

    def look(self, second: int) -> None:
        cars_on = libsumo.inductionloop.getLastStepVehicleIDs
        for name, loop in self._loops:
            for car in cars_on(name):
                if (last := self._last_camera.get(car)) != loop.camera and not car.startswith(BLOCKER):
                    self._last_camera[car] = loop.camera
                    self.sightings.append(Sighting(car, second, loop.camera))
                    if last is not None:
                        self.arrivals[Link(last, loop.camera)][loop.lane.edge] += 1

    def approach_of(self, link: Link) -> str:
        """The edge by which most of the link's cars reach its end."""
        return self.arrivals[link].most_common(1)[0][0]

    def by_approach(self, advice: dict[Link, float]) -> dict[str, float]:
        """Where several links end in one approach, the greatest gain holds, and a cut counts by its link's cars."""
        gains: dict[str, float] = {}
        cuts: defaultdict[str, float] = defaultdict(float)
        for link, change in advice.items():
            edge = self.approach_of(link)
            if change > 0:
                gains[edge] = max(change, gains.get(edge, 0))
            else:
                cuts[edge] += change * self.arrivals[link][edge] / sum(cars[edge] for cars in self.arrivals.values())
        return cuts | gains
