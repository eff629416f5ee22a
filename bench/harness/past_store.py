"""PAST as a server, driven through gRPC by its command line."""

import csv
import itertools
import subprocess
import time
from datetime import datetime
from pathlib import Path

from .server import Server, serving
from .workload import CLONE_KMH, SIMILAR_LIMIT, Answer, Result, Workload, size_of


def row_of(query: str, row: dict[str, str]) -> tuple[str | int, ...]:
    match query:
        case "trace":
            return int(datetime.fromisoformat(row["time"]).timestamp()), row["location"]
        case "similarity":
            return (int(row["similarity"]),)
        case "similar":
            return row["object"], int(row["similarity"])
        case _:
            return (row["object"],)


def answers_in(query: str, output: str) -> list[Answer]:
    """A shell repeats the header for each command."""
    header = output.partition("\n")[0] + "\n"
    tables = output.split(header)[1:]
    return [[row_of(query, row) for row in csv.DictReader([header, *table.splitlines()])] for table in tables]


def scripts(workload: Workload) -> dict[str, list[str]]:
    within = f"--within-time {workload.shape.within_s}s --within-distance {workload.shape.within_m}m"
    return {
        "trace": [f"trace {key}" for key in workload.keys],
        "similarity": [f"similarity {a} {b} {within}" for a, b in itertools.pairwise(workload.keys)],
        "similar": [f"similar {key} {within} --limit {SIMILAR_LIMIT}" for key in workload.keys[:500]],
        "clones": [f"clones --speed {kmh}km/h" for kmh in CLONE_KMH],
    }


def load(server: Server, workload: Workload, result: Result) -> None:
    catalogue: list[str | Path] = ["--locations", workload.locations] if workload.locations.exists() else []
    command = server.command("load", workload.edges, *catalogue)
    result.time_load(lambda: subprocess.run(command, stderr=subprocess.DEVNULL, check=True))


def ask(server: Server, workload: Workload, result: Result) -> None:
    """The times include starting the shell, and printing to a file."""
    result.disk_bytes = size_of(server.data)
    for query, lines in scripts(workload).items():
        with (server.data.parent / query).open("w") as output:
            start = time.perf_counter()
            subprocess.run(server.command("shell"), input="\n".join(lines), stdout=output, text=True, check=True)
            result.seconds[query] = (time.perf_counter() - start) / len(lines)
    for query in scripts(workload):
        result.answers[query] = answers_in(query, (server.data.parent / query).read_text())


def measure(workload: Workload, scratch: Path) -> Result:
    """Queries begin the moment the load returns."""
    result = Result()
    with serving(scratch) as server:
        load(server, workload, result)
        ask(server, workload, result)
    return result
