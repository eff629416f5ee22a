"""Asks about one fleet of a city on five workers, with groups and without.

Without groups, the fleet is a property of the objects. It fails unless the answers are identical, a group is asked of
one worker and takes at most a tenth of the blocks, skew is within 5%, and a load keeps 85% of its rate.
"""

import argparse
import csv
import io
import random
import re
import statistics
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import duckdb

from .server import Server
from .shards import cluster_of, cpu_s
from .table import print_head, print_row
from .workload import SHAPES, Workload, generate

WORKERS = 5
MOST_BLOCKS = 0.1
MOST_SKEW = 0.05
LEAST_RATE = 0.85
ASKED_FLEETS = 5


@dataclass(frozen=True)
class Read:
    rows: list[str]
    workers: int
    blocks: int


def write_fleets(workload: Workload, fleets: int) -> Path:
    """Every object is in a fleet. The largest has four times the objects of the smallest."""
    keys = duckdb.sql(f"SELECT DISTINCT object FROM read_csv('{workload.edges}', all_varchar = true) ORDER BY 1")
    objects = [key for (key,) in keys.fetchall()]
    weights = [1 + 3 * fleet / fleets for fleet in range(fleets)]
    chosen = random.Random(1).choices(range(fleets), weights, k=len(objects))
    path = workload.directory / "fleets.csv"
    path.write_text("object,fleet\n" + "".join(f"{key},f{fleet}\n" for key, fleet in zip(objects, chosen, strict=True)))
    return path


def read(server: Server, *words: str) -> Read:
    """It keeps the five columns that both graphs have."""
    done = server.run(*words, "--explain")
    workers = set(re.findall(r"\bw\d+\b", done.stderr))
    blocks = sum(map(int, re.findall(r"^read .*?(\d+) blocks", done.stderr, re.MULTILINE)))
    return Read(sorted(",".join(line.split(",")[:5]) for line in done.stdout.splitlines()), len(workers), blocks)


def skew(server: Server) -> float:
    """Of the key layout, on either side of the mean."""
    edges = [int(row["key_edges"]) for row in csv.DictReader(io.StringIO(server.run("cluster", "status").stdout))]
    return max(abs(count / statistics.mean(edges) - 1) for count in edges)


def timed_load(servers: list[Server], workload: Workload, fleets: Path | None) -> tuple[float, float]:
    """Into a new graph. Gives the seconds that it took, and those of the workers' processors."""
    server = servers[0]
    server.run("load", "--locations", workload.locations)
    if fleets:
        server.run("group", "load", fleets)
    before = sum(map(cpu_s, servers))
    seconds = server.seconds("load", workload.edges)
    return seconds, sum(map(cpu_s, servers)) - before


def compare_loads(servers: list[Server], workload: Workload, fleets: Path, repeats: int) -> list[str]:
    runs: dict[Path | None, list[tuple[float, float]]] = {None: [], fleets: []}
    for _ in range(repeats):
        for groups, times in runs.items():
            times.append(timed_load(servers, workload, groups))
            servers[0].run("graph", "drop", "default")
    print_head("Load", "Million edges a second", "Workers' processor time")
    rates = []
    for groups, times in runs.items():
        seconds, used = map(statistics.median, zip(*times, strict=True))
        rates.append(workload.edge_count / seconds / 1e6)
        print_row("With groups" if groups else "Without", f"{rates[-1]:.2f}", f"{used:.2f} s")
    return [] if rates[1] >= LEAST_RATE * rates[0] else [f"a load keeps only {rates[1] / rates[0]:.0%} of its rate"]


def compare_reads(servers: list[Server], workload: Workload, fleets: Path) -> list[str]:
    """The groups come after the edges, which therefore have to move. It asks about fleets that have a clone."""
    server, faults = servers[0], []
    server.run("load", workload.edges, "--locations", workload.locations, "--objects", fleets)
    server.run("graph", "compact")
    clones = csv.DictReader(io.StringIO(server.run("clones", "--with", "fleet").stdout))
    names = list(dict.fromkeys(row["fleet"] for row in clones))[:ASKED_FLEETS]
    queries = ("export", "clones")
    plain = {query: [read(server, query, "--where", f"fleet={name}") for name in names] for query in queries}
    whole = read(server, "counts", "--interval", "1000d")
    placing_s = server.seconds("group", "load", fleets)

    print_head("Query", "Rows", "Workers without groups", "With", "Blocks without groups", "With", "Share")
    for query, without in plain.items():
        grouped = [read(server, query, "--group", name) for name in names]
        before, after = (statistics.mean(each.blocks for each in reads) for reads in (without, grouped))
        workers = [max(each.workers for each in reads) for reads in (without, grouped)]
        rows = statistics.mean(len(each.rows) - 1 for each in grouped)
        print_row(f"`{query}`", f"{rows:.0f}", *workers, f"{before:.0f}", f"{after:.0f}", f"{after / before:.1%}")
        if [each.rows for each in grouped] != [each.rows for each in without]:
            faults.append(f"{query} has another answer")
        if workers[1] != 1 or after > MOST_BLOCKS * before:
            faults.append(f"{query} reads too much")
    again = read(server, "counts", "--interval", "1000d")
    print_row("`counts` of all", 1, whole.workers, again.workers, whole.blocks, again.blocks, "")
    if again.rows != whole.rows:
        faults.append("the graph has other edges")
    server.run("graph", "compact")
    print(f"\nPlacing the groups took {placing_s:.1f} s. Skew is {skew(server):.1%}.")
    if skew(server) > MOST_SKEW:
        faults.append("the workers' shares are uneven")
    server.run("graph", "drop", "default")
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run groups", description=__doc__)
    parser.add_argument("--workload", choices=SHAPES, default="plates")
    parser.add_argument("--scale", type=float, default=0.2, help="1 is about 50 million edges")
    parser.add_argument("--fleets", type=int, default=100)
    parser.add_argument("--clones", type=int, default=250, help="in the city; `clones` reads two blocks for each")
    parser.add_argument("--repeats", type=int, default=5, help="of each timed load; 0 leaves them out")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        workload = generate(options.workload, Path(name) / "files", scale=options.scale, seed=1, clones=options.clones)
        fleets = write_fleets(workload, options.fleets)
        print(f"{workload.edge_count:,} edges, {options.fleets} fleets, {WORKERS} workers")
        with cluster_of(WORKERS, Path(name)) as servers:
            faults = compare_reads(servers, workload, fleets)
            if options.repeats:
                faults += compare_loads(servers, workload, fleets, options.repeats)
    print("\n".join(["", *faults]) if faults else "\nAll aims are met.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
