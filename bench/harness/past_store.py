"""PAST as a server, driven through gRPC by its command line."""

import csv
import itertools
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from .workload import CLONE_KMH, PROGRAM, SIMILAR_LIMIT, Answer, Result, Workload, size_of


@dataclass(frozen=True)
class Server:
    address: str
    pid: int
    data: Path

    def command(self, *words: str | Path) -> list[str]:
        return [str(PROGRAM), *map(str, words), "--server", self.address]

    def peak_memory_bytes(self) -> int:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024


@contextmanager
def serving(scratch: Path, *flags: str) -> Iterator[Server]:
    """A server on an empty directory and a free port."""
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        data, log = Path(name) / "data", Path(name) / "log"
        command = [str(PROGRAM), "serve", "--data", str(data), "--listen", "127.0.0.1:0", *flags]
        with log.open("w") as errors, subprocess.Popen(command, stderr=errors) as process:
            try:
                while not (" on " in (said := log.read_text()) and said.endswith("\n")):
                    if process.poll() is not None:
                        raise RuntimeError(f"past serve failed: {log.read_text()}")
                    time.sleep(0.05)
                yield Server(said.partition(" on ")[2].split()[0], process.pid, data)
            finally:
                process.kill()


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
