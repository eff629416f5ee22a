"""Streams years of a city into a server with little memory, starts it again with a cold page cache, and asks it."""

import argparse
import os
import random
import subprocess
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

from .server import PROGRAM, Server, serving_from
from .table import print_head, print_row, spell_time
from .workload import size_of

OBJECTS = 1_000_000  # As in stream.cc.


def evict(store: Path) -> None:
    os.sync()
    for path in store.rglob("*"):
        if path.is_file():
            with path.open("rb") as file:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def ask(server: Server, span: str) -> list[str]:
    """The mean time of each query. The page cache is emptied before each kind, and no query is asked twice."""
    keys = [random.randrange(1, OBJECTS - 1) for _ in range(200)]
    scripts = (
        [f"trace {key} {span}" for key in keys],
        [f"similarity {key} {key + 1} --within-time 7h {span}" for key in keys],
        [f"similar {key} --within-time 7h {span}" for key in keys[:20]],
        [f"clones {span}"],
    )
    cells = []
    for lines in scripts:
        evict(server.data)
        cells.append(spell_time(server.seconds("shell", given="\n".join(lines)) / len(lines)))
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run history", description=__doc__)
    parser.add_argument("--millions", type=int, default=2000, help="of edges")
    parser.add_argument("--memory", default="1GiB")
    options = parser.parse_args()
    random.seed(1)
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch) / "data"
        with serving_from(data, "--memory", options.memory) as server:
            stream = [str(PROGRAM.parent / "bench" / "stream"), server.address, str(options.millions), "--keep"]
            subprocess.run(stream, check=True)
            print(f"Peak memory while loading: {server.peak_memory_bytes() >> 20} MiB")
        evict(data)
        start = time.perf_counter()
        with serving_from(data, "--memory", options.memory) as server:
            print(f"Start after a kill: {spell_time(time.perf_counter() - start)}", end="; ")
            segments = len(list(data.rglob("*.segment")))
            print(f"{segments} segments; {size_of(data) / options.millions / 1e6:.1f} B an edge")
            first, *_, last = (row.split(",")[1][:10] for row in server.run("trace", "1").stdout.splitlines()[1:])
            print_head("Range", "`trace`", "`similarity`", "`similar`", "`clones`")
            print_row("The last week", *ask(server, f"--from {date.fromisoformat(last) - timedelta(days=7)}"))
            print_row(f"All {(date.fromisoformat(last) - date.fromisoformat(first)).days} days", *ask(server, ""))
            print(f"\nPeak memory while asking: {server.peak_memory_bytes() >> 20} MiB")


if __name__ == "__main__":
    main()
