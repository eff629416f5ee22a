"""Times `past traffic build` and the same aggregation in DuckDB in one run, and fails if any row differs."""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import duckdb

from .duckdb_links import DuckDbLinks
from .duckdb_store import version
from .server import Server, serving
from .streets import generate_streets
from .table import spell_time
from .workload import Workload, generate

LATE_EDGES = 10


@dataclass(frozen=True)
class Files:
    """What passes from PAST's half of the run to DuckDB's."""

    late_edges: Path
    links: Path
    jams: Path
    late_links: Path


@dataclass(frozen=True)
class Seconds:
    load: float
    first_build: float
    jams: float
    best_build: float
    late_build: float


def jam_density_per_km(workload: Workload) -> float:
    """No link of these towns comes near 140 vehicles/km. This gives `jams` some work: it is 8 at full scale."""
    return 1 + workload.edge_count // 7_000_000


def workload_in(directory: Path) -> Workload:
    """Its files must have the columns that `past generate plates` writes."""
    with (directory / "edges.csv").open("rb") as edges:
        lines = sum(chunk.count(b"\n") for chunk in iter(lambda: edges.read(1 << 24), b""))
    return Workload("plates", directory, edge_count=lines - 1, keys=[])


def write_late_edges(workload: Workload, path: Path) -> None:
    """From evenly spaced rows of the file: the same car 20 minutes later, at the camera of the next row."""
    size = workload.edges.stat().st_size
    with workload.edges.open("rb") as edges, path.open("w") as late:
        print("object,time,location", file=late)
        for number in range(LATE_EDGES):
            edges.seek(size * number // LATE_EDGES)
            edges.readline()
            (car, seen, _), (_, _, camera) = csv.reader(edges.readline().decode() for _ in range(2))
            print(f"{car},{datetime.fromisoformat(seen) + timedelta(minutes=20):%FT%TZ},{camera}", file=late)


def timed(server: Server, *words: str | Path) -> float:
    start = time.perf_counter()
    server.run(*words)
    return time.perf_counter() - start


def timed_into(path: Path, server: Server, *words: str) -> float:
    with path.open("w") as output:
        start = time.perf_counter()
        subprocess.run(server.command(*words), stdout=output, check=True)
        return time.perf_counter() - start


def measure_past(server: Server, workload: Workload, files: Files, repeats: int) -> Seconds:
    """Each time includes starting the command. The first three follow each other without a pause."""
    load = timed(server, "load", workload.edges, "--locations", workload.locations)
    first_build = timed(server, "traffic", "build")
    jams = timed_into(files.jams, server, "traffic", "jams", f"--density={jam_density_per_km(workload)}")
    best_build = min(timed(server, "traffic", "build", "--full") for _ in range(repeats))
    timed_into(files.links, server, "traffic", "links")
    server.run("load", files.late_edges)
    late_build = timed(server, "traffic", "build")
    timed_into(files.late_links, server, "traffic", "links")
    return Seconds(load, first_build, jams, best_build, late_build)


def report(workload: Workload, rows: int, ours: Seconds, theirs: tuple[float, float], repeats: int) -> str:
    def beside(seconds: float) -> str:
        return " | ".join([spell_time(seconds), *(f"{spell_time(peer)} | {peer / seconds:.1f}" for peer in theirs)])

    whole = ours.load + ours.first_build + ours.jams
    return f"""\
| {workload.edge_count / 1e6:.3g} million edges, {rows:,} rows of links | PAST | {version()} | Ratio | Tuned | Ratio |
|---|---|---|---|---|---|
| `traffic build --full`, best of {repeats} | {beside(ours.best_build)} |
| The first `traffic build`, straight after the load | {beside(ours.first_build)} |
| `traffic build` after {LATE_EDGES} late edges | {spell_time(ours.late_build)} | | | | |

From ingest to jam: {workload.edge_count / whole:,.0f} sightings a second \
(load {spell_time(ours.load)}, build {spell_time(ours.first_build)}, jams {spell_time(ours.jams)})."""


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run traffic", description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="1 is about 50 million edges")
    parser.add_argument("--seed", type=int, default=1)
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--files", type=Path, help="a folder with edges.csv and locations.csv, instead of generating them"
    )
    source.add_argument("--scattered", action="store_true", help="cars go between any two cameras, not along streets")
    parser.add_argument("--repeats", type=int, default=3, help="each side is given the best of so many builds")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        files = Files(*(scratch / f"{stem}.csv" for stem in ("late-edges", "links", "jams", "links-after-late-edges")))
        if options.files:
            workload = workload_in(options.files)
        elif options.scattered:
            workload = generate("plates", scratch / "files", scale=options.scale, seed=options.seed)
        else:
            workload = generate_streets(scratch / "files", scale=options.scale, seed=options.seed)
        write_late_edges(workload, files.late_edges)
        workload.warm()
        with serving(scratch) as server:
            ours = measure_past(server, workload, files, options.repeats)
        with duckdb.connect(str(scratch / "peer.duckdb")) as db:
            peer = DuckDbLinks(db, workload.locations, workload.edges)
            theirs = peer.best_seconds(options.repeats)
            print(report(workload, peer.value("SELECT count(*) FROM link"), ours, theirs, options.repeats), flush=True)
            faults = peer.differences(files.links) + peer.differences(
                files.jams, denser_than=jam_density_per_km(workload)
            )
            peer.add(files.late_edges)
            peer.build()
            faults += peer.differences(files.late_links)
    print("\n".join(faults) or "All rows agree: the links, the congested ones, and the links after the late edges.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
