"""Generated files, and the questions that every store is asked about them."""

import itertools
import random
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .server import PROGRAM

EARTH_M = 6_371_008.8
CLONE_KMH = (118, 120, 122)
SIMILAR_LIMIT = 100
QUERIES = ("trace", "similarity", "similar", "clones")

type Answer = list[tuple[str | int, ...]]
"""Rows of (second, location) for trace, (count,) for similarity, (object, count) for similar, (object,) for clones."""


@dataclass(frozen=True)
class Shape:
    """A city of about 50 million edges, and how near two edges must be to be similar."""

    objects: int
    days: int
    locations: int
    within_s: int
    within_m: int


SHAPES = {
    "shop": Shape(objects=1_000_000, days=17, locations=100_000, within_s=7 * 3600, within_m=100),
    "plates": Shape(objects=250_000, days=25, locations=2_000, within_s=60, within_m=100),
}


@dataclass(frozen=True)
class Workload:
    kind: str
    directory: Path
    edge_count: int
    keys: list[str]

    @property
    def shape(self) -> Shape:
        return SHAPES[self.kind]

    @property
    def edges(self) -> Path:
        return self.directory / "edges.csv"

    @property
    def locations(self) -> Path:
        return self.directory / "locations.csv"

    def warm(self) -> None:
        """Puts the edges in the page cache, so that no store pays for the disk."""
        read_through(self.edges)


@dataclass
class Result:
    """Mean seconds for the load and for each kind of query, and the answers in the order asked."""

    seconds: dict[str, float] = field(default_factory=dict)
    answers: dict[str, list[Answer]] = field(default_factory=dict)
    disk_bytes: int = 0

    def time_load(self, load: Callable[[], object]) -> None:
        start = time.perf_counter()
        load()
        self.seconds["load"] = time.perf_counter() - start

    def time_each[T](self, name: str, ask: Callable[[T], Answer], questions: Sequence[T]) -> None:
        start = time.perf_counter()
        self.answers[name] = [ask(question) for question in questions]
        self.seconds[name] = (time.perf_counter() - start) / len(questions)


def generate(kind: str, directory: Path, *, scale: float, seed: int, gps: bool = False, clones: int = 0) -> Workload:
    """The scale multiplies the objects, so that traces keep their length."""
    shape = SHAPES[kind]
    options = {"objects": round(shape.objects * scale), "days": shape.days, "locations": shape.locations, "seed": seed}
    if clones:
        options["clones"] = clones
    command = [str(PROGRAM), "generate", kind, str(directory), *(f"--{name}={n}" for name, n in options.items())]
    said = subprocess.run(command + (["--gps"] if gps else []), capture_output=True, text=True, check=True).stderr
    with (directory / "edges.csv").open() as file:
        seen = sorted({line.partition(",")[0] for line in itertools.islice(file, 1, 500_000)})
    keys = random.Random(seed).sample(seen, min(len(seen), 3000))
    return Workload(kind, directory, edge_count=int(said.rpartition("wrote ")[2].split()[0]), keys=keys)


def read_through(path: Path) -> None:
    with path.open("rb") as file:
        while file.read(1 << 24):
            pass


def size_of(directory: Path) -> int:
    return sum(file.stat().st_size for file in directory.rglob("*") if file.is_file())
