"""Data that is awkward for time or for memory. It fails if a cost grows much faster than its data, or if a server takes
over 15% more than its --memory."""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import duckdb

from .server import PROGRAM, Server, serving, serving_from
from .table import print_head, print_row, spell_time

MEMORY_MIB = 256
MEMORY = ("--memory", f"{MEMORY_MIB}MiB")
MOST_MEMORY = 1.15
MOST_GROWTH = 15
START_S = 1_704_067_200

type Files = Callable[[Path, int], list[str | Path]]
"""Writes data of some size into a directory, and gives the arguments that load it."""


def written(path: Path, select: str) -> Path:
    duckdb.sql(f"COPY ({select}) TO '{path}' (HEADER)")
    return path


def lone_edges(directory: Path, objects: int) -> list[str | Path]:
    place = "50 + hash(i) % 1000 / 1e4 AS lat, 8 + hash(i + 1) % 1000 / 1e4 AS lon"
    select = f"SELECT 'o' || i AS object, {START_S} + i AS time, {place} FROM range({objects}) r(i)"
    return [written(directory / "edges.csv", select)]


def one_door(directory: Path, seconds: int) -> list[str | Path]:
    """Somebody passes it every second."""
    select = f"SELECT hash(i) % 10000 AS object, {START_S} + i AS time, 50 AS lat, 8 AS lon FROM range({seconds}) r(i)"
    return [written(directory / "edges.csv", select)]


def porter(directory: Path, seconds: int) -> list[str | Path]:
    """One object is always at a door, which ten new ones pass every second."""
    key = "CASE WHEN i % 11 = 0 THEN 'porter' ELSE 'o' || i END"
    select = f"SELECT {key} AS object, {START_S} + i // 11 AS time, 50 AS lat, 8 AS lon FROM range({seconds} * 11) r(i)"
    return [written(directory / "edges.csv", select)]


def town(directory: Path, objects: int) -> list[str | Path]:
    subprocess.run([PROGRAM, "generate", "plates", directory, f"--objects={objects}"], capture_output=True, check=True)
    return [directory / "edges.csv", "--locations", directory / "locations.csv"]


def moored(directory: Path, seconds: int) -> list[str | Path]:
    """One object, whose fixes scatter over 250 m."""
    place = "50 + hash(i) % 1600 / 1e6 AS lat, 8 + hash(-i) % 2400 / 1e6 AS lon"
    select = f"SELECT 'ship' AS object, {START_S} + i AS time, {place} FROM range({seconds}) r(i)"
    return [written(directory / "edges.csv", select)]


def long_keys(directory: Path, rows: int) -> list[str | Path]:
    key = "array_to_string(list_transform(range(125), lambda n: md5(i || '-' || n)), '')"
    select = f"SELECT {key} AS object, {START_S} + i AS time, 50 AS lat, 8 AS lon FROM range({rows}) r(i)"
    return [written(directory / "edges.csv", select)]


def catalogue(directory: Path, locations: int) -> list[str | Path]:
    place = "40 + hash(i) % 10000000 / 1e6 AS lat, hash(-i) % 10000000 / 1e6 AS lon"
    select = f"SELECT 'c' || i AS location, {place} FROM range({locations}) r(i)"
    return ["--locations", written(directory / "locations.csv", select)]


def long_road(directory: Path, vertices: int) -> list[str | Path]:
    """One road that winds through a square, in the DIMACS format."""
    arcs, coordinates = directory / "road.gr", directory / "road.co"
    with arcs.open("w") as file:
        file.write(f"p sp {vertices} {2 * vertices - 2}\n")
        file.writelines(f"a {v} {v + 1} 120\na {v + 1} {v} 120\n" for v in range(1, vertices))
    with coordinates.open("w") as file:
        file.write(f"p aux sp co {vertices}\n")
        for v in range(vertices):
            row, step = divmod(v, 1000)
            file.write(f"v {v + 1} {113_900_000 + 300 * (999 - step if row % 2 else step)} {22_450_000 + 150 * row}\n")
    return [arcs, "--coordinates", coordinates]


@dataclass(frozen=True)
class Case:
    title: str
    files: Files
    size: int
    commands: tuple[str, ...]
    """FIRST stands for the first object of the file."""


GROWING = (
    Case("Objects with one edge each", lone_edges, 200_000, ("objects", "clones --plan space")),
    Case("An edge a second at one place", one_door, 100_000, ("spread FIRST",)),
    Case("`generate plates`", town, 2000, ("spread FIRST", "counts", "counts --by location --interval 1h")),
    Case("Ten new objects a second beside one", porter, 100_000, ("similar FIRST --within-time 1s",)),
    Case("One object within 250 m", moored, 100_000, ("clones --min-distance 100km --speed 5km/h",)),
)
LARGE = (
    Case("100,000 keys of 4 KB", long_keys, 100_000, ("stats", "objects", "graph compact", "export")),
    Case("2 million locations", catalogue, 2_000_000, ("stats",)),
)
AT_ONCE = ("export", "objects", "stats", "clones --speed 10km/h", "similar FIRST --within-time 2h", "counts")
BY_ROAD = ("trace FIRST --distance road", "clones --distance road --speed 500km/h", "clones --distance road")


def words_of(command: str, directory: Path) -> list[str]:
    if "FIRST" in command:
        with (directory / "edges.csv").open() as file:
            command = command.replace("FIRST", file.readlines(1000)[1].partition(",")[0])
    return command.split()


def at_once(server: Server, directory: Path, commands: tuple[str, ...]) -> float:
    """The seconds that the slowest of 24 queries takes."""
    with ThreadPoolExecutor(24) as pool:
        return max(pool.map(lambda command: server.seconds(*words_of(command, directory)), commands * 4))


class Report:
    def __init__(self, scale: float) -> None:
        self.scale = scale
        self.misses = 0

    def judged(self, text: str, *, met: bool) -> str:
        self.misses += not met
        return text if met else f"**{text}**"

    def peak(self, peak_bytes: int) -> str:
        return self.judged(f"{peak_bytes >> 20} MiB", met=peak_bytes <= MOST_MEMORY * (MEMORY_MIB << 20))

    def growth(self, case: Case, scratch: Path) -> None:
        """Each time is the best of three."""
        times: dict[str, list[float]] = {command: [] for command in case.commands}
        for factor in (1, 10):
            with serving(scratch, *MEMORY) as server:
                server.run("load", *case.files(scratch, round(case.size * factor * self.scale)))
                server.run("graph", "compact")
                for command, seconds in times.items():
                    seconds.append(min(server.seconds(*words_of(command, scratch)) for _ in range(3)))
                peak = self.peak(server.peak_memory_bytes())
        for command, (small, large) in times.items():
            ratio = self.judged(f"{large / small:.1f}", met=large / small <= MOST_GROWTH)
            print_row(case.title, f"`{command}`", spell_time(small), spell_time(large), ratio, peak)

    def memory(self, case: Case, scratch: Path) -> None:
        """Each command has a server that has just started."""
        load = ["load", *map(str, case.files(scratch, round(case.size * self.scale)))]
        for words in [load, *(command.split() for command in case.commands)]:
            start = time.perf_counter()
            with serving_from(scratch / "data", *MEMORY) as server:
                opening = spell_time(time.perf_counter() - start)
                took = spell_time(server.seconds(*words))
                name = "load" if words[0] == "load" else " ".join(words)
                print_row(case.title, f"`{name}`", opening, took, self.peak(server.peak_memory_bytes()))

    def snapping(self, scratch: Path) -> None:
        """A server with more memory imports the roads, since building them takes more than using them."""
        with serving_from(scratch / "data") as server:
            server.run("roads", "import", *long_road(scratch, round(2_000_000 * self.scale)), "--epsilon", "0")
            server.run("load", *town(scratch, round(40_000 * self.scale)))
        with serving_from(scratch / "data", *MEMORY) as server:
            took = spell_time(at_once(server, scratch, (*AT_ONCE[:3], *BY_ROAD)))
            # The file of roads is mapped, and all of it has been read. It lies in the kernel's page cache.
            mapped = sum(file.stat().st_size for file in scratch.rglob("*.roads"))
            print_row(
                "2 million vertices of roads", "24 at once", "", took, self.peak(server.peak_memory_bytes() - mapped)
            )

    def crowd(self, scratch: Path) -> None:
        with serving(scratch, *MEMORY) as server:
            server.run("load", *town(scratch, round(40_000 * self.scale)))
            took = at_once(server, scratch, AT_ONCE)
            print_row("`generate plates`", "24 at once", "", spell_time(took), self.peak(server.peak_memory_bytes()))


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run limits", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=("growth", "memory"), default=["growth", "memory"])
    parser.add_argument("--scale", type=float, default=1.0)
    options = parser.parse_args()
    report = Report(options.scale)
    if "growth" in options.parts:
        print_head("Data", "Command", "Time", "With ten times the data", "Ratio", "Peak memory")
        for case in GROWING:
            with tempfile.TemporaryDirectory() as name:
                report.growth(case, Path(name))
    if "memory" in options.parts:
        print_head("Data", "Command", "Start", "Time", "Peak memory")
        for case in LARGE:
            with tempfile.TemporaryDirectory() as name:
                report.memory(case, Path(name))
        for measure in (report.crowd, report.snapping):
            with tempfile.TemporaryDirectory() as name:
                measure(Path(name))
    return 1 if report.misses else 0


if __name__ == "__main__":
    sys.exit(main())
