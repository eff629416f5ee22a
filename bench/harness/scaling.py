"""Loads and queries a city, and one with ten times the objects, on a server with little memory."""

import argparse
import subprocess
import tempfile
from pathlib import Path

from . import past_store
from .server import Server, serving
from .table import print_head, print_row, spell_time
from .workload import QUERIES, SHAPES, Result, Workload, generate, read_through

HEAD = ("Million edges", "After", "Which took", *QUERIES, "Peak memory", "Disk")


def report(server: Server, workload: Workload, stage: str, result: Result) -> None:
    past_store.ask(server, workload, result)
    cells = [
        f"{workload.edge_count / 1e6:.0f}",
        stage,
        *(spell_time(result.seconds[measure]) for measure in ("load", *QUERIES)),
        f"{server.peak_memory_bytes() / 2**30:.2f} GiB",
        f"{result.disk_bytes / workload.edge_count:.1f} B",
    ]
    print_row(*cells)


def measure(server: Server, workload: Workload) -> None:
    """Asks at once, when merges may still be running, and again when there is nothing left to merge."""
    loaded, merged = Result(), Result()
    workload.warm()
    past_store.load(server, workload, loaded)
    report(server, workload, "`load`", loaded)
    workload.edges.unlink()  # It may be what keeps the store out of the page cache.
    merged.time_load(lambda: subprocess.run(server.command("graph", "compact"), check=True))
    for file in server.data.rglob("*.segment"):
        read_through(file)
    report(server, workload, "`graph compact`", merged)
    if loaded.answers != merged.answers:
        raise RuntimeError("merging has changed an answer")


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run scaling", description=__doc__)
    parser.add_argument("workload", choices=SHAPES)
    parser.add_argument("--gps", action="store_true", help="coordinates in every row, and no catalogue")
    parser.add_argument("--scales", nargs="+", type=float, default=[1, 10], help="1 is about 50 million edges")
    parser.add_argument("--memory", default="2GiB")
    options = parser.parse_args()
    print_head(*HEAD)
    for scale in options.scales:
        with tempfile.TemporaryDirectory() as name:
            workload = generate(options.workload, Path(name) / "files", scale=scale, seed=1, gps=options.gps)
            with serving(Path(name), "--memory", options.memory) as server:
                measure(server, workload)


if __name__ == "__main__":
    main()
