"""Builds the oracle of a network on a cluster, and asks it for a million distances through gRPC.

It fails if the build takes over five minutes, if a worker holds over 1.15 times its share or, unless one is killed,
does more than 1.2 times its share of the pairing, or if an estimate breaks the bound.
"""

import argparse
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .server import PROGRAM, Server
from .shards import cluster_of

MOST_SECONDS = 300
MOST_OF_THE_BYTES = 1.15
MOST_OF_THE_PAIRING = 1.2
KILL_AT = re.compile(r"pairing blocks: [3-9]0%")


def build(servers: list[Server], words: list[str], victim: Server | None) -> list[int]:
    """Returns the number of shards that each worker paired."""
    paired: list[int] = []
    with subprocess.Popen(servers[0].command(*words), stderr=subprocess.PIPE, text=True) as process:
        for line in process.stderr or ():
            print(line, end="", flush=True)
            paired += map(int, re.findall(r"paired (\d+)", line))
            if victim and KILL_AT.search(line):
                os.kill(victim.pid, signal.SIGKILL)
                print("killed a worker", flush=True)
                victim = None
    if process.returncode != 0 or victim:
        raise RuntimeError("the import failed, or ended before a worker could be killed")
    return paired


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run oracle", description=__doc__)
    parser.add_argument("roads", help="a network in the DIMACS format: ROADS.gr.gz and ROADS.co.gz")
    parser.add_argument("--epsilon", default="0.25")
    parser.add_argument("--workers", type=int, default=3)
    parser.add_argument("--kill", action="store_true", help="kill a worker after 30%% of the pairing")
    parser.add_argument("--scratch", type=Path, default=Path(tempfile.gettempdir()))
    options = parser.parse_args()
    arcs, places = f"{options.roads}.gr.gz", f"{options.roads}.co.gz"
    with cluster_of(options.workers, options.scratch) as servers:
        words = ["roads", "import", arcs, "--coordinates", places, "--epsilon", options.epsilon]
        start = time.perf_counter()
        paired = build(servers, words, servers[-1] if options.kill else None)
        seconds = time.perf_counter() - start
        alive = servers[:-1] if options.kill else servers
        subprocess.run([PROGRAM.parent / "bench" / "road_calls", alive[0].address, arcs, places], check=True)
        held = [sum(file.stat().st_size for file in (server.data / "past-roads").iterdir()) for server in alive]
    print(f"built in {seconds:.0f} s; shards paired: {paired}; MB held: {[round(each / 1e6) for each in held]}")
    is_even = options.kill or max(paired, default=0) * len(paired) <= MOST_OF_THE_PAIRING * sum(paired)
    return 0 if seconds <= MOST_SECONDS and is_even and max(held) * len(held) <= MOST_OF_THE_BYTES * sum(held) else 1


if __name__ == "__main__":
    sys.exit(main())
