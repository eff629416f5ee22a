"""Loads rows with five properties beside DuckDB, and raw GPS tracks. It fails if the two differ on a condition."""

import argparse
import re
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import duckdb

from .server import serving
from .table import print_head, print_row, spell_time
from .workload import read_through, size_of

START_S = 1_704_067_200


def uniform(*seeds: object) -> str:
    """SQL for a number from 0 to 1."""
    mixed = " || '-' || ".join(f"({seed})" for seed in seeds)
    return f"(hash({mixed}) % 1000003 / 1000003)"


def pick(choices: tuple[object, ...], *seeds: object) -> str:
    """The first choices are the most common."""
    return f"{list(choices)}[1 + floor({len(choices)} * pow({uniform(*seeds)}, 3))::int]"


def cards(rows: int) -> str:
    """Each card has 50 payments in a year, mostly at the 100 shops of its own district."""
    categories = (5411, 5812, 5541, 5814, 5912, 5311, 5999, 4121, 5732, 7011, 4511, 5651, 5942, 7832, 6011, 7995)
    return f"""
        SELECT o AS object, {START_S} + i * 31536000 // {rows} AS time,
               round(45 + shop // 316 * 0.01, 6) AS lat, round(5 + shop % 316 * 0.01, 6) AS lon,
               round(2 / pow({uniform("i", 1)} + 1e-6, 0.7), 2)::decimal(9, 2) AS amount,
               {pick(("EUR", "EUR", "EUR", "EUR", "CHF", "GBP", "USD"), "shop", 2)} AS currency,
               {pick(categories, "shop", 3)} AS mcc,
               {pick(("contactless", "chip", "wallet", "swipe", "keyed"), "i", 4)} AS entry,
               if({uniform("i", 5)} < 0.03, 'declined', 'approved') AS outcome
        FROM (SELECT i, hash(i) % {rows // 50} AS o, (hash(o) % 99900 + hash(-i) % 100)::int AS shop
              FROM range({rows}) r(i))"""


def fixes(rows: int) -> str:
    """Ships that sail in wide circles at 5 to 20 knots, with a fix about every 30 s that is off by up to 5 m."""
    ships = max(1, rows // 10_000)
    return f"""
        SELECT i, o, {START_S} + s AS t, knots, degrees(turn) % 360 AS course,
               round(50 + 8 * {uniform("o", 1)} + 0.5 * sin(turn) + 9e-5 * {uniform("i", 2)}, 6) AS lat,
               round(15 * {uniform("o", 3)} - 0.85 * cos(turn) + 15e-5 * {uniform("i", 4)}, 6) AS lon
        FROM (SELECT i, i % {ships} AS o, i * 30 // {ships} + (hash(i) % 3)::int AS s,
                     5 + 15 * {uniform("o", 5)} AS knots, o + s * knots * 0.514 / 55600 AS turn
              FROM range({rows}) r(i))"""


def tracks(rows: int) -> str:
    return f"SELECT 211000000 + o * 37 AS object, t AS time, lat, lon FROM ({fixes(rows)})"


def ships(rows: int) -> str:
    ports = ("ROTTERDAM", "HAMBURG", "ANTWERP", "BREMERHAVEN", "FELIXSTOWE", "GOTHENBURG", "AARHUS", "GDANSK")
    return f"""
        SELECT 211000000 + o * 37 AS object, t AS time, lat, lon,
               round(knots + 0.6 * {uniform("i", 6)}, 1) AS sog,
               round((course + 3 * {uniform("i", 7)}) % 360, 1) AS cog,
               round(course)::int AS heading,
               {pick(("under way", "under way", "fishing", "restricted"), "o", 8)} AS status,
               {pick(ports, "o", 9)} AS destination
        FROM ({fixes(rows)})"""


@dataclass(frozen=True)
class Kind:
    select: str
    where: str = ""
    """As both PAST and SQL read it."""


def load_duckdb(edges: Path, file: Path, where: str) -> tuple[float, int]:
    """Gives the seconds that it takes to store the rows by object and by place, and how many meet the condition."""
    with duckdb.connect(str(file)) as db:
        db.execute("SET enable_progress_bar = false")
        start = time.perf_counter()
        db.execute(f"""
            CREATE TABLE by_object AS
            SELECT * REPLACE (object::int AS object, time::int AS time,
                              (lat * 1e6)::int AS lat, (lon * 1e6)::int AS lon)
            FROM '{edges}' ORDER BY object, time;
            CREATE TABLE by_place AS FROM by_object ORDER BY lat // 10000, lon // 10000, time;
            CHECKPOINT""")
        seconds = time.perf_counter() - start
        return seconds, db.execute(f"SELECT count(*) FROM by_object WHERE {where or 'true'}").fetchall()[0][0]


def measure(name: str, kind: Kind, rows: int, scratch: Path) -> bool:
    edges = scratch / "edges.csv"
    duckdb.sql(f"COPY ({kind.select}) TO '{edges}' (HEADER)")
    read_through(edges)
    with serving(scratch) as server:
        ours, size = server.seconds("load", edges), size_of(server.data)
        found = server.run("export", *(["--where", kind.where] if kind.where else ["--to", "2000-01-01"]), "--explain")
        everything = server.run("stats", "--explain").stderr
    read_through(edges)
    theirs, count = load_duckdb(edges, scratch / "peer.duckdb", kind.where)
    read, stored = (int(re.findall(r"key layout: (\d+) blocks", said)[0]) for said in (found.stderr, everything))
    print_row(
        f"`{name}`",
        spell_time(ours),
        spell_time(theirs),
        f"{theirs / ours:.1f}",
        f"{size / rows:.1f} B",
        f"{(scratch / 'peer.duckdb').stat().st_size / rows:.1f} B",
        f"`{kind.where}` reads {read / stored:.1%}" if kind.where else "",
    )
    return not kind.where or len(found.stdout.splitlines()) - 1 == count


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run properties", description=__doc__)
    parser.add_argument("--workloads", nargs="+", choices=("cards", "ships", "tracks"))
    parser.add_argument("--scale", type=float, default=1.0, help="1 is 20 million edges")
    options = parser.parse_args()
    rows = round(20_000_000 * options.scale)
    kinds = {
        "cards": Kind(cards(rows), "amount>10000"),
        "ships": Kind(ships(rows), "destination='GDANSK'"),
        "tracks": Kind(tracks(rows)),
    }
    print_head("Workload", "Load", "DuckDB", "Ratio", "Disk, for an edge", "DuckDB", "Share of the blocks")
    agree = True
    for name in options.workloads or kinds:
        with tempfile.TemporaryDirectory() as scratch:
            agree &= measure(name, kinds[name], rows, Path(scratch))
    print("\nAll answers agree." if agree else "\nThe answers differ.")
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
