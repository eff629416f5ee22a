"""Times convoys, stops, scenes and objects --like on `plates` beside DuckDB, and fails if their answers differ."""

import argparse
import csv
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from .duckdb_store import DuckDb, version
from .server import Server, serving
from .sql_store import metres
from .table import print_head, print_row, spell_time
from .workload import Answer, Workload, generate

MEMORY = "2GiB"
CONVOYS = 100
SCENE_S = 1800
SMALL_QUERIES = 50

type Scenes = list[tuple[str, int]]
"""The location and the first second of each."""


class DuckDbInvestigator(DuckDb):
    """Its queries rely on what PAST cannot know: that no two cameras are within 200 m, which `check` confirms."""

    def check(self) -> None:
        close = self.rows(f"SELECT count(*) FROM place a, place b WHERE a.l < b.l AND {metres('a', 'b')} <= 200")
        if close[0][0] > 0:
            raise RuntimeError("some cameras are too close for these queries")

    def convoys(self) -> list[Any]:
        """It counts all pairs under one integer, and finds the places and days of only the best."""
        within = self.workload.shape.within_s
        self.rows(f"""
            CREATE OR REPLACE TEMP TABLE met AS
            SELECT (least(a.o, b.o)::bigint << 32) + greatest(a.o, b.o) AS pair, count(*) AS n
            FROM (SELECT o, t, (l::bigint << 32) + unnest([t // {within}, t // {within} + 1]) AS k FROM by_place) a
            JOIN (SELECT o, t, (l::bigint << 32) + t // {within} AS k FROM by_place) b USING (k)
            WHERE b.t - a.t <= {within} AND (b.t > a.t OR (b.t = a.t AND b.o > a.o)) AND a.o <> b.o
            GROUP BY pair HAVING n >= 4""")
        return self.rows(f"""
            WITH best AS (SELECT pair >> 32 AS x, pair & 4294967295 AS y FROM met
                          ORDER BY n DESC, pair LIMIT {2 * CONVOYS}),
                 own AS MATERIALIZED (FROM by_object WHERE o IN (SELECT x FROM best UNION SELECT y FROM best))
            SELECT first.object, second.object, n, places, days
            FROM (SELECT x, y, count(*) AS n, count(DISTINCT a.l) AS places, count(DISTINCT a.t // 86400) AS days
                  FROM best JOIN own a ON a.o = x JOIN own b ON b.o = y AND b.l = a.l AND abs(a.t - b.t) <= {within}
                  GROUP BY x, y HAVING places >= 4)
            JOIN name first ON first.o = x JOIN name second ON second.o = y ORDER BY n DESC, x, y LIMIT {CONVOYS}""")

    def stops(self) -> list[Any]:
        """The table is stored in order, so the first window needs no sort, and it leaves few rows for the second."""
        return self.rows("""
            WITH stay AS (SELECT * FROM (SELECT o, t, l, row_number() OVER () AS i, lag(o) OVER () AS last_o,
                                                lag(l) OVER () AS last_l, lag(t) OVER () AS last_t FROM by_object)
                          WHERE o = last_o AND l = last_l),
                 run AS (SELECT o, t, last_t, i - row_number() OVER (ORDER BY i) AS number FROM stay)
            SELECT object, min(last_t) AS arrival, max(t) AS departure, count(*) + 1 FROM run JOIN name USING (o)
            GROUP BY object, number HAVING departure - arrival >= 600 ORDER BY object, arrival""")

    def scenes(self, scenes: Scenes) -> list[Any]:
        numbers = dict(self.rows(f"SELECT location, l FROM place WHERE location IN {tuple(key for key, _ in scenes)}"))
        each = " UNION ALL ".join(
            f"SELECT DISTINCT o FROM by_place WHERE l = {numbers[key]} AND t >= {start} AND t < {start + SCENE_S}"
            for key, start in scenes
        )
        return self.rows(f"""SELECT object, n FROM (SELECT o, count(*) AS n FROM ({each}) GROUP BY o HAVING n >= 2)
                             JOIN name USING (o) ORDER BY n DESC, object""")

    def like(self, key: str) -> list[Any]:
        folded = key.translate(str.maketrans("OIZSB", "01258"))
        found = self.rows(f"SELECT o, object, levenshtein(folded, '{folded}') AS edits FROM folded WHERE edits <= 1")
        each = " UNION ALL ".join(
            f"SELECT '{name}' AS object, count(*), {edits} AS edits FROM by_object WHERE o = {o}"
            for o, name, edits in found
        )
        return self.rows(f"FROM ({each}) ORDER BY edits, object")


def seconds_of(text: str) -> int:
    return int(datetime.fromisoformat(text).timestamp())


def stamp(second: int) -> str:
    return f"{datetime.fromtimestamp(second, UTC):%FT%TZ}"


def scenes_of(server: Server, keys: list[str]) -> Iterator[Scenes]:
    """Three half hours around sightings of one car, so that each answer has a row."""
    for key in keys:
        rows = list(csv.DictReader(server.run("trace", key).stdout.splitlines()))
        picked = (rows[0], rows[len(rows) // 2], rows[-1])
        yield [(row["location"], seconds_of(row["time"]) - SCENE_S // 2) for row in picked]


def ask_past(server: Server, lines: list[str], cells: Callable[[list[str]], Any]) -> tuple[float, list[Answer]]:
    """The time includes starting the shell, and printing."""
    start = time.perf_counter()
    output = server.run("shell", given="\n".join(lines)).stdout
    seconds = (time.perf_counter() - start) / len(lines)
    tables = output.split(output.partition("\n")[0] + "\n")[1:]
    return seconds, [[cells(row) for row in csv.reader(table.splitlines())] for table in tables]


def compare(workload: Workload, server: Server, peer: DuckDbInvestigator, repeats: int) -> bool:
    keys = workload.keys[:SMALL_QUERIES]
    half_read = [key[:3] + key[4:] for key in keys]
    scenes = list(scenes_of(server, keys))
    spelt = [" ".join(f"--scene {key},{stamp(at)},{stamp(at + SCENE_S)}" for key, at in each) for each in scenes]
    cases: dict[str, tuple[list[str], Callable[[list[str]], Any], Callable[[], list[Any]]]] = {
        "convoys": (
            [f"convoys --within-time {workload.shape.within_s}s --limit {CONVOYS}"],
            lambda row: (*row[:2], *map(int, row[2:])),
            lambda: [peer.convoys()],
        ),
        "stops": (
            ["stops"],
            lambda row: (row[0], seconds_of(row[1]), seconds_of(row[2]), int(row[5])),
            lambda: [peer.stops()],
        ),
        "scenes": (
            [f"scenes {each} --at-least 2" for each in spelt],
            lambda row: (row[0], int(row[1])),
            lambda: [peer.scenes(each) for each in scenes],
        ),
        "objects --like": (
            [f"objects --like {key}" for key in half_read],
            lambda row: (row[0], int(row[1]), int(row[4])),
            lambda: [peer.like(key) for key in half_read],
        ),
    }
    print_head(f"`plates`, {workload.edge_count / 1e6:.3g} million edges", "Rows", "PAST", version(), "Ratio")
    agree = True
    for name, (lines, cells, ask_peer) in cases.items():
        ours, theirs = [], []
        for _ in range(repeats):
            seconds, answers = ask_past(server, lines, cells)
            ours.append(seconds)
            start = time.perf_counter()
            expected = ask_peer()
            theirs.append((time.perf_counter() - start) / len(lines))
            agree = agree and answers == expected
        rows = round(sum(map(len, answers)) / len(answers))
        print_row(
            f"`{name}`", f"{rows:,}", spell_time(min(ours)), spell_time(min(theirs)), f"{min(theirs) / min(ours):.1f}"
        )
    print(f"\nThe server's peak memory was {server.peak_memory_bytes() >> 20} MiB.")
    print("All answers agree." if agree else "Some answers differ.")
    return agree


def prepare(peer: DuckDbInvestigator) -> None:
    peer.check()
    peer.rows(
        "CREATE OR REPLACE TEMP TABLE folded AS SELECT *, translate(object, 'OIZSB', '01258') AS folded FROM name"
    )
    peer.warm()


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run investigations", description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="1 is about 50 million edges")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=2, help="the best time of each system counts")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, serving(Path(name), "--memory", MEMORY) as server:
        workload = generate("plates", Path(name) / "files", scale=options.scale, seed=options.seed)
        server.run("load", workload.edges, "--locations", workload.locations)
        server.run("graph", "compact", "default")
        peer = DuckDbInvestigator(workload, Path(name) / "peer.duckdb")
        with peer.db:
            peer.load()
            prepare(peer)
            return 0 if compare(workload, server, peer, options.repeats) else 1


if __name__ == "__main__":
    sys.exit(main())
