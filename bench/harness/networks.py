"""Runs `rank` and `rings` on a cluster with two partitioners.

It fails unless the answers are identical, and `rank` sends 40% fewer bytes between the workers with HDRF than with
hashing. The bytes include those for reading the network and handing it out.
"""

import argparse
import re
import sys
import tempfile
import time
from pathlib import Path

from .server import Server
from .shards import cluster_of
from .workload import SHAPES, generate

LEAST_SAVING = 0.4
UNITS = {"B": 1, "KiB": 1 << 10, "MiB": 1 << 20, "GiB": 1 << 30}


def ask(server: Server, query: str, method: str) -> tuple[str, float]:
    """Prints a row of the table, and returns the answer and the bytes."""
    start = time.perf_counter()
    done = server.run(query, "--method", method, "--explain")
    seconds = time.perf_counter() - start
    number, unit = re.findall(r"moved ([\d.]+)(\w+)", done.stderr)[0]
    print(f"| `{query}` | {method} | {number} {unit} | {seconds:.2f} s |", flush=True)
    return done.stdout, float(number) * UNITS[unit]


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run networks", description=__doc__)
    parser.add_argument("workload", choices=SHAPES)
    parser.add_argument("--scale", type=float, default=0.1, help="1 is about 50 million edges")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=5)
    options = parser.parse_args()
    faults = []
    with tempfile.TemporaryDirectory() as name:
        workload = generate(options.workload, Path(name) / "files", scale=options.scale, seed=options.seed)
        with cluster_of(options.workers, Path(name)) as servers:
            servers[0].run("load", workload.edges, "--locations", workload.locations)
            print("| Query | Method | Between workers | Time |\n|---|---|---|---|")
            for query in ("rank", "rings"):
                (hashed, most), (cut, fewest) = (ask(servers[0], query, method) for method in ("hash", "hdrf"))
                if hashed != cut:
                    faults.append(f"The answers of `{query}` differ.")
                if query == "rank" and fewest > (1 - LEAST_SAVING) * most:
                    faults.append(f"HDRF saves only {1 - fewest / most:.0%}.")
    print("\n".join(faults) or "All checks have passed.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
