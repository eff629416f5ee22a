"""The scenario: a signalled grid, the cars that cross it, and the link that is throttled."""

import random
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

JUNCTIONS_A_SIDE = 3
BLOCK_M = 400
LANES = 2  # A standing queue has 133 cars/km in each.
SPEED_MPS = 50 / 3.6

CARS_PER_H = 500  # At each road into the town. At 800, left turns clog it without any throttling.
DEMAND_S = 50 * 60
TURN_SHARES = {"s": 0.8, "l": 0.1, "r": 0.1}

INTERVAL_S = 300
JAM_DENSITY_PER_KM = 140


class Link(NamedTuple):
    """One direction of a street, from a junction to the next."""

    start: str
    end: str

    @property
    def edge(self) -> str:
        """Its name in SUMO."""
        return self.start + self.end

    def __str__(self) -> str:
        return f"{self.start}>{self.end}"


# From the middle junction eastwards.
THROTTLED = Link("B1", "C1")
THROTTLED_S = range(10 * 60, 30 * 60)
THROTTLED_MPS = 3 / 3.6  # It then lets through fewer cars than come.


class Turn(NamedTuple):
    """A way across a junction from one lane. The direction is a key of TURN_SHARES."""

    source: Link
    target: Link
    direction: str


@dataclass(frozen=True)
class Town:
    network: Path
    positions_m: dict[str, tuple[float, float]]  # East and north, also of the ends of the roads into the town.
    links: list[Link]
    turns: dict[str, list[Turn]]  # Of each junction with signals, in the order of its lights.


def build_town(directory: Path) -> Town:
    network = directory / "town.net.xml"
    inner = [f"{chr(ord('A') + x)}{y}" for x in range(JUNCTIONS_A_SIDE) for y in range(JUNCTIONS_A_SIDE)]
    options = {
        "grid.number": JUNCTIONS_A_SIDE,
        "grid.length": BLOCK_M,
        "grid.attach-length": BLOCK_M,
        "default.lanenumber": LANES,
        "default.speed": SPEED_MPS,
        "tls.set": ",".join(inner),
        "output-file": network,
        "xml-validation": "never",
    }
    command = ["netgenerate", "--grid", "--no-turnarounds", *(f"--{name}={value}" for name, value in options.items())]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)

    root = ElementTree.parse(network).getroot()
    nodes = [node.attrib for node in root.iter("junction") if node.get("type") != "internal"]
    edges = [edge.attrib for edge in root.iter("edge") if edge.get("function") != "internal"]
    links = {edge["id"]: Link(edge["from"], edge["to"]) for edge in edges}
    turns: dict[str, list[Turn]] = {junction: [] for junction in inner}
    for way in sorted((way.attrib for way in root.findall("connection[@tl]")), key=lambda way: int(way["linkIndex"])):
        turns[way["tl"]].append(Turn(links[way["from"]], links[way["to"]], way["dir"]))
    return Town(network, {node["id"]: (float(node["x"]), float(node["y"])) for node in nodes}, [*links.values()], turns)


def random_route(town: Town, entry: Link, draw: random.Random) -> list[Link]:
    route = [entry]
    while (here := route[-1]).end in town.turns:
        targets = {turn.direction: turn.target for turn in town.turns[here.end] if turn.source == here}
        route.append(targets[draw.choices(list(TURN_SHARES), list(TURN_SHARES.values()))[0]])
    return route


def write_trips(town: Town, seed: int, path: Path) -> None:
    """Cars come at random to each road into the town, and keep to their routes whatever they meet."""
    draw = random.Random(seed)
    trips: list[tuple[float, list[Link]]] = []
    for entry in (link for link in town.links if link.start not in town.turns):
        second = 0.0
        while (second := second + draw.expovariate(CARS_PER_H / 3600)) < DEMAND_S:
            trips.append((second, random_route(town, entry, draw)))
    root = ElementTree.Element("routes")
    for number, (second, route) in enumerate(sorted(trips)):
        car = {"id": f"car-{number}", "depart": f"{second:.2f}", "departLane": "best", "departSpeed": "max"}
        ElementTree.SubElement(
            ElementTree.SubElement(root, "vehicle", car), "route", edges=" ".join(link.edge for link in route)
        )
    ElementTree.ElementTree(root).write(path)
