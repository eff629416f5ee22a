"""Loads the same rows from CSV, Parquet and Arrow, and exports them in each. It fails if a count differs."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb

from .properties import START_S, ships, tracks
from .server import Server, serving
from .table import print_head, print_row, spell_time
from .workload import read_through


def shop(rows: int) -> str:
    """Numbers alone, which CSV is quickest at."""
    return f"""
        SELECT (hash(i) % 1000000)::bigint AS object, {START_S} + i * 31536000 // {rows} AS time,
               (hash(-i) % 100000)::bigint AS location FROM range({rows}) r(i)"""


def plates(rows: int) -> str:
    return f"""
        SELECT 'M-' || (hash(i) % 250000) AS object,
               make_timestamp(({START_S} + i * 1728000 // {rows}) * 1000000) AS time,
               'cam' || (hash(-i) % 2000) AS location FROM range({rows}) r(i)"""


WORKLOADS = {"shop": shop, "plates": plates, "tracks": tracks, "ships": ships}
LOCATIONS = """
    SELECT prefix || i AS location, 45 + i // 316 * 0.01 AS lat, 5 + i % 316 * 0.01 AS lon
    FROM range(100000) r(i), (VALUES (''), ('cam')) p(prefix) WHERE prefix = '' OR i < 2000"""


def run(server: Server, *words: str | Path, out: Path = Path(os.devnull)) -> tuple[float, int]:
    """Gives the seconds that a command takes, and the most bytes that its process held."""
    start = time.perf_counter()
    with out.open("wb") as file, tempfile.TemporaryFile() as notes:
        process = subprocess.Popen(server.command(*words), stdout=file, stderr=notes)
        # The kernel's figure at the end would include what this process held when it forked.
        peak = 0
        while process.poll() is None:
            held = Path(f"/proc/{process.pid}/status").read_text().partition("VmHWM:")[2].split()
            peak = int(held[0]) * 1024 if held else peak
            time.sleep(0.01)
        notes.seek(0)
        if process.returncode != 0:
            raise RuntimeError(notes.read().decode())
    return time.perf_counter() - start, peak


def spell(seconds: float, peak: int) -> str:
    return f"{spell_time(seconds)}, {peak >> 20} MiB"


def measure(name: str, rows: int, repeats: int, scratch: Path) -> bool:
    files = {kind: scratch / f"in.{kind}" for kind in ("csv", "parquet")}
    duckdb.sql(f"COPY ({WORKLOADS[name](rows)}) TO '{files['parquet']}'")
    duckdb.sql(f"COPY (FROM '{files['parquet']}') TO '{files['csv']}'")
    duckdb.sql(f"COPY ({LOCATIONS}) TO '{scratch / 'locations.csv'}'")
    loads: dict[str, list[tuple[float, int]]] = {kind: [] for kind in files}
    exports, counts = [], set()
    for turn in range(repeats):
        for kind, file in files.items():
            read_through(file)
            with serving(scratch) as server:
                server.run("load", "--locations", scratch / "locations.csv")
                loads[kind].append(run(server, "load", file))
                counts.add(int(server.run("stats").stdout.splitlines()[1].split(",")[0]))
                if turn == 0 and kind == "csv":
                    exports = [run(server, "export", "--format", to, out=scratch / to) for to in ("arrow", "parquet")]
    counts.add(duckdb.sql(f"SELECT count(*) FROM read_parquet('{scratch / 'parquet'}')").fetchall()[0][0])
    with serving(scratch) as server:
        arrow = run(server, "load", scratch / "arrow")
        counts.add(int(server.run("stats").stdout.splitlines()[1].split(",")[0]))
    csv, parquet = (min(runs) for runs in loads.values())
    ratio = f"{csv[0] / parquet[0]:.2f}"
    print_row(f"`{name}`", spell(*csv), spell(*parquet), ratio, spell(*arrow), *(spell(*each) for each in exports))
    return len(counts) == 1


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run files", description=__doc__)
    parser.add_argument("--workloads", nargs="+", choices=WORKLOADS, default=WORKLOADS)
    parser.add_argument("--scale", type=float, default=1.0, help="1 is 50 million edges")
    parser.add_argument("--repeats", type=int, default=3, help="the best load counts")
    options = parser.parse_args()
    print_head(
        "Workload", "Load CSV", "Load Parquet", "Ratio", "Load an Arrow export", "Export Arrow", "Export Parquet"
    )
    agree = True
    for name in options.workloads:
        with tempfile.TemporaryDirectory() as scratch:
            agree &= measure(name, round(50_000_000 * options.scale), options.repeats, Path(scratch))
    print("\nAll counts agree." if agree else "\nThe counts differ.")
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
