"""Asks about one series on clusters of several sizes, with one copy.

It fails unless the answers are identical, no worker holds or computes more than 1.3 times its share, and all together
take at most twice the processor time of one. Each query is asked once through each worker.
"""

import argparse
import hashlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb

from .server import PROGRAM, Server

LOCAL_CLUSTER = PROGRAM.parents[1] / "deploy" / "local-cluster"
INTERVALS = 50
INTERVALS_PER_LOAD = 17
START = "2024-05-01 05:20:00"  # A window begins here.
MOST_OF_A_SHARE = 1.3
MOST_OF_ONE_WORKER = 2


@dataclass(frozen=True)
class Cost:
    digest: str
    rows: int
    cpu_s: list[float]  # By worker, for one query.


def write_series(roads: str, folder: Path) -> list[Path]:
    """A link is driven at 25 to 50 km/h, and crawls in one interval of a thousand. Returns the files of the series."""

    def lines(suffix: str, tag: str) -> str:
        return f"""(SELECT string_split(line, ' ') AS f FROM read_csv('{roads}.{suffix}.gz', sep = '|', header = false,
                    columns = {{line: 'text'}}, auto_detect = false) WHERE line LIKE '{tag} %')"""

    files = [folder / f"links-{first}.parquet" for first in range(0, INTERVALS, INTERVALS_PER_LOAD)]
    with duckdb.connect() as db:
        db.execute(f"""
            SET enable_progress_bar = false;
            CREATE TABLE place AS SELECT f[2] AS location, f[4]::int / 1e6 AS lat, f[3]::int / 1e6 AS lon
                                  FROM {lines("co", "v")};
            COPY place TO '{folder}/locations.csv';
            CREATE TABLE link AS
            SELECT DISTINCT f[2] AS "from", f[3] AS "to",
                   1 + 111195 * sqrt((a.lat - b.lat) ** 2 + ((a.lon - b.lon) * cos(radians(a.lat))) ** 2) AS length_m
            FROM {lines("gr", "a")} JOIN place a ON a.location = f[2] JOIN place b ON b.location = f[3]
            WHERE f[2] <> f[3]""")
        for number, file in enumerate(files):
            first = number * INTERVALS_PER_LOAD
            db.execute(f"""
                COPY (SELECT "from", "to", TIMESTAMP '{START}' + step * INTERVAL 5 MINUTE AS time, length_m,
                             round(length_m * 3.6 / if(luck % 1000 = 0, 4, 25 + luck % 26), 2) AS travel_s,
                             (200 + luck % 600)::int AS flow_per_h
                      FROM (SELECT *, hash("from" || '>' || "to" || '@' || step) >> 16 AS luck
                            FROM link, range({first}, {min(INTERVALS, first + INTERVALS_PER_LOAD)}) steps(step)))
                TO '{file}'""")
    return files


@contextmanager
def cluster_of(workers: int, scratch: Path) -> Iterator[list[Server]]:
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        environment = os.environ | {"PAST": str(PROGRAM), "PAST_CLUSTER_DIR": name}

        def manage(*words: str) -> str:
            return subprocess.check_output([LOCAL_CLUSTER, *words], env=environment, text=True)

        try:
            manage("start", str(workers))
            yield [
                Server(address, int(Path(name, f"worker-{n}.pid").read_text()), Path(name, f"worker-{n}"))
                for n, address in enumerate(manage("servers").strip().split(","), 1)
            ]
        finally:
            manage("stop")


def cpu_s(server: Server) -> float:
    fields = Path(f"/proc/{server.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def cost_of(servers: list[Server], words: list[str]) -> Cost:
    answers = {subprocess.check_output(servers[0].command(*words))}  # The first also opens the tables.
    turns = servers * (3 if len(servers) == 1 else 1)
    before = [cpu_s(server) for server in servers]
    answers |= {subprocess.check_output(server.command(*words)) for server in turns}
    used = [(cpu_s(server) - start) / len(turns) for server, start in zip(servers, before, strict=True)]
    return Cost(hashlib.sha256(b"".join(answers)).hexdigest(), min(answers).count(b"\n") - 1, used)


def measure(servers: list[Server], folder: Path, files: list[Path], source: str) -> tuple[list[int], dict[str, Cost]]:
    """The bytes of the series on each worker, and the cost of each query."""
    servers[0].run("graph", "create", "default", "--copies", "1")
    servers[0].run("load", "--locations", folder / "locations.csv")
    for file in files:
        servers[0].run("traffic", "load", file)
    held = [sum(file.stat().st_size for file in (server.data / "past-traffic").iterdir()) for server in servers]
    queries = {
        "arrive": ["traffic", "arrive", "--source", source, "--depart", START],
        "jams": ["traffic", "jams"],
        "links --overall": ["traffic", "links", "--overall"],
    }
    return held, {name: cost_of(servers, words) for name, words in queries.items()}


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run shards", description=__doc__)
    parser.add_argument("roads", help="a network in the DIMACS format: ROADS.gr.gz and ROADS.co.gz")
    parser.add_argument("--source", default="1", help="the vertex that `arrive` sets out from")
    parser.add_argument("--workers", nargs="+", type=int, default=[3, 5], help="the sizes beside 1")
    options = parser.parse_args()
    faults = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = write_series(options.roads, folder)
        print("| Workers | What | Rows | In all | Over one worker's | Most on one, over its share |")
        print("|---|---|---|---|---|---|")
        for workers in [1, *options.workers]:
            with cluster_of(workers, folder) as servers:
                held, costs = measure(servers, folder, files, options.source)
            if workers == 1:
                one_held, one_costs = held[0], costs
            skew = max(held) * workers / one_held
            print(f"| {workers} | Disk | | {sum(held) / 1e6:.0f} MB | {sum(held) / one_held:.2f} | {skew:.2f} |")
            if skew > MOST_OF_A_SHARE:
                faults.append(f"one of {workers} workers holds too much")
            for query, cost in costs.items():
                total = sum(cost.cpu_s)
                ratio, skew = total / one_costs[query].cpu_s[0], max(cost.cpu_s) * workers / total
                print(
                    f"| {workers} | `{query}` | {cost.rows:,} | {total:.2f} s | {ratio:.2f} | {skew:.2f} |", flush=True
                )
                if cost.digest != one_costs[query].digest or cost.rows < 2:
                    faults.append(f"{query} on {workers} workers has another answer, or none")
                if ratio > MOST_OF_ONE_WORKER or skew > MOST_OF_A_SHARE:
                    faults.append(f"{query} on {workers} workers takes too much")
    print("\n".join(["", *faults]) if faults else "\nThe answers are identical, and the shares are even.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
