"""Loads and queries a city, and one with ten times the objects, on a server with little memory."""

import argparse
import tempfile
from pathlib import Path

from . import past_store
from .compare import spell_time
from .workload import QUERIES, SHAPES, generate


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run scaling", description=__doc__)
    parser.add_argument("workload", choices=SHAPES)
    parser.add_argument("--gps", action="store_true", help="coordinates in every row, and no catalogue")
    parser.add_argument("--scales", nargs="+", type=float, default=[1, 10], help="1 is about 50 million edges")
    parser.add_argument("--memory", default="2GiB")
    options = parser.parse_args()
    head = ["Million edges", "Load", *QUERIES, "Peak memory", "Disk"]
    print(f"| {' | '.join(head)} |\n|{'---|' * len(head)}")
    for scale in options.scales:
        with tempfile.TemporaryDirectory() as name:
            workload = generate(options.workload, Path(name) / "files", scale=scale, seed=1, gps=options.gps)
            workload.warm()
            with past_store.serving(Path(name), "--memory", options.memory) as server:
                result = past_store.measure_on(server, workload)
                cells = [
                    f"{workload.edge_count / 1e6:.0f}",
                    *(spell_time(result.seconds[measure]) for measure in ("load", *QUERIES)),
                    f"{server.peak_memory_bytes() / 2**30:.2f} GiB",
                    f"{result.disk_bytes / workload.edge_count:.1f} B",
                ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
