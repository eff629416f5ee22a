"""The scenario of the thesis: a region of eight junctions with signals, at the rush hour."""

import dataclasses
import random
import subprocess
from pathlib import Path
from xml.etree import ElementTree

from .network import Link, Loop, Network, Scenario, read_network

COLUMNS, ROWS = "ABCD", "01"
JUNCTIONS = [column + row for column in COLUMNS for row in ROWS]
BLOCK_M = 400
LANES = 2  # A standing queue has 133 cars/km in each.
SPEED_MPS = 50 / 3.6
CYCLE_S = 90

CARS_PER_H = 600  # At each road into the region.
DEMAND_S = 50 * 60
TURN_SHARES = {"s": 0.8, "l": 0.1, "r": 0.1}


@dataclasses.dataclass(frozen=True)
class Region:
    network: Network
    links: dict[Link, str]  # With their edges in SUMO.
    turns: dict[tuple[Link, str], Link]  # By a key of TURN_SHARES.
    cars_per_h: int

    def inner_links(self) -> list[Link]:
        return [link for link in self.links if link.start in JUNCTIONS and link.end in JUNCTIONS]

    def scenario(self, seed: int, directory: Path) -> Scenario:
        """Cars come at random to each road into the region, and keep to their routes whatever they meet."""
        draw = random.Random(seed)
        trips: list[tuple[float, list[Link]]] = []
        for entry in (link for link in self.links if link.start not in JUNCTIONS):
            second = 0.0
            while (second := second + draw.expovariate(self.cars_per_h / 3600)) < DEMAND_S:
                route = [entry]
                while route[-1].end in JUNCTIONS:
                    (turn,) = draw.choices(list(TURN_SHARES), list(TURN_SHARES.values()))
                    route.append(self.turns[route[-1], turn])
                trips.append((second, route))
        root = ElementTree.Element("routes")
        for number, (second, route) in enumerate(sorted(trips)):
            car = {"id": f"car-{number}", "depart": f"{second:.2f}", "departLane": "best", "departSpeed": "max"}
            edges = " ".join(self.links[link] for link in route)
            ElementTree.SubElement(ElementTree.SubElement(root, "vehicle", car), "route", edges=edges)
        path = directory / f"routes-{seed}.xml"
        ElementTree.ElementTree(root).write(path)
        return Scenario(self.network, path, seed)


def build_region(directory: Path, cars_per_h: int, cycle_s: int) -> Region:
    """Besides those at the junctions, a camera at the end of each outer road sees the cars come and go."""
    path = directory / "region.net.xml"
    options = {
        "grid.x-number": len(COLUMNS),
        "grid.y-number": len(ROWS),
        "grid.length": BLOCK_M,
        "grid.attach-length": BLOCK_M,
        "default.lanenumber": LANES,
        "default.speed": SPEED_MPS,
        "tls.set": ",".join(JUNCTIONS),
        "tls.cycle.time": cycle_s,
        "output-file": path,
        "xml-validation": "never",
    }
    command = ["netgenerate", "--grid", "--no-turnarounds", *(f"--{name}={value}" for name, value in options.items())]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)

    root = ElementTree.parse(path).getroot()
    by_edge = {edge.attrib["id"]: Link(edge.attrib["from"], edge.attrib["to"]) for edge in root.findall("edge[@from]")}
    ways = (way.attrib for way in root.findall("connection[@tl]"))
    turns = {(by_edge[way["from"]], way["dir"]): by_edge[way["to"]] for way in ways}
    network = read_network(path)
    loops = list(network.loops)
    for edge, link in by_edge.items():
        if link.start not in JUNCTIONS:
            loops += (Loop(link.start, lane, 8) for lane in network.lanes[edge])
        if link.end not in JUNCTIONS:
            loops += (Loop(link.end, lane, lane.length_m - 8) for lane in network.lanes[edge])
    nodes = (node.attrib for node in root.iter("junction") if node.get("type") != "internal")
    positions_m = {node["id"]: (float(node["x"]), float(node["y"])) for node in nodes}
    network = dataclasses.replace(network, loops=loops, positions_m=positions_m)
    return Region(network, {link: edge for edge, link in by_edge.items()}, turns, cars_per_h)
