"""Ingest with a watchlist of a million objects, and the delay of its alerts. bench/alerts.cc does the measuring."""

import argparse
import subprocess
import tempfile
from pathlib import Path

from harness.server import PROGRAM, serving


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millions", type=int, default=20, help="edges in each run")
    parser.add_argument("--rounds", type=int, default=7, help="runs with and without the rule, in turn")
    parser.add_argument("--share", type=float, default=0.001, help="of the city's objects that are on the list")
    parser.add_argument("--scratch", type=Path, default=Path(tempfile.gettempdir()))
    options = parser.parse_args()
    with serving(options.scratch) as server:
        words = [server.address, server.pid, options.millions, options.rounds, options.share]
        subprocess.run([PROGRAM.parent / "bench" / "alerts", *map(str, words)], check=True)
        print(f"the server's peak memory was {server.peak_memory_bytes() >> 20} MiB")


if __name__ == "__main__":
    main()
