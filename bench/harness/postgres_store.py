"""Debian's PostgreSQL on a Unix socket, with one table and a covering index for each access path."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psycopg

from .sql_store import NUMBERED_PLACES, SqlStore, chord, metres
from .workload import EARTH_M, SIMILAR_LIMIT, Result, Workload

CORES = len(os.sched_getaffinity(0))
MEMORY_MB = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") >> 20
# For bulk work with everything in memory. Commits are still synced.
SETTINGS = {
    "listen_addresses": "''",
    "shared_buffers": f"{MEMORY_MB // 4}MB",
    "effective_cache_size": f"{MEMORY_MB * 3 // 4}MB",
    "maintenance_work_mem": f"{MEMORY_MB // 6}MB",
    "work_mem": "512MB",
    "wal_level": "minimal",
    "max_wal_senders": "0",
    "max_wal_size": "16GB",
    "max_parallel_maintenance_workers": str(CORES),
    "max_parallel_workers_per_gather": str(CORES),
    "random_page_cost": "1.1",
    "autovacuum": "off",
    "jit": "off",
}


def programs() -> Path:
    return max(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: int(path.parent.name))


def version() -> str:
    return f"PostgreSQL {programs().parent.name}"


@contextmanager
def running(scratch: Path) -> Iterator[Path]:
    """A new cluster, and the directory of its socket. It refuses to run as root."""
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        home = Path(name)
        if user:
            shutil.chown(home, user)

        def run(program: str, *words: str) -> None:
            command = [str(programs() / program), "-D", str(home / "data"), *words]
            subprocess.run(command, user=user, cwd=home, stdout=subprocess.DEVNULL, check=True)

        run("initdb", "--locale=C", "--encoding=UTF8", "--auth=trust", "--username=bench")
        with (home / "data" / "postgresql.conf").open("a") as file:
            file.writelines(f"{key} = {value}\n" for key, value in SETTINGS.items())
        run("pg_ctl", "--log=log", f"--options=-k {home}", "--wait", "start")
        try:
            yield home
        finally:
            run("pg_ctl", "--mode=immediate", "--wait", "stop")


class Postgres(SqlStore):
    by_object = "edge"
    clone_speeds = SqlStore.clone_speeds[:1]  # Each takes long.

    def __init__(self, workload: Workload, db: psycopg.Connection[Any]) -> None:
        super().__init__(workload)
        self.db = db

    def rows(self, sql: str, *values: object) -> list[Any]:
        named = {str(i): value for i, value in enumerate(values, 1)}
        return self.db.execute(re.sub(r"\$(\d)", r"%(\1)s::int", sql), named, prepare=True, binary=True).fetchall()

    def copy(self, table: str, columns: str, source: Path) -> None:
        """The server reads the file itself. Frozen rows need no hint bits written when they are first read."""
        self.db.execute(f"""BEGIN; CREATE UNLOGGED TABLE {table} ({columns});
                            COPY {table} FROM '{source}' (FORMAT csv, HEADER, FREEZE); COMMIT; ANALYZE {table}""")

    def load(self) -> None:
        self.copy("raw_place", "location text, lat float8, lon float8", self.workload.locations)
        self.db.execute(f"""CREATE TABLE place AS {NUMBERED_PLACES} FROM raw_place;
                            CREATE UNIQUE INDEX ON place (l); CREATE INDEX ON place (z) INCLUDE (l, x, y);
                            ANALYZE place""")
        if self.text_keys:
            self.copy("raw", "object text, time timestamptz, location text", self.workload.edges)
            self.db.execute("""CREATE TABLE name AS SELECT object, (row_number() OVER (ORDER BY object))::int AS o
                               FROM raw GROUP BY object; ANALYZE name""")
            coded = "o, date_part('epoch', time)::int AS t, l FROM raw JOIN name USING (object)"
        else:
            self.copy("raw", "o int, t int, location text", self.workload.edges)
            coded = "o, t, l FROM raw"
        self.db.execute(f"""CREATE TABLE edge AS SELECT {coded} JOIN place USING (location); DROP TABLE raw, raw_place;
                            CREATE INDEX by_object ON edge (o, t) INCLUDE (l) WITH (fillfactor = 100);
                            CREATE INDEX by_place ON edge (l, t) INCLUDE (o) WITH (fillfactor = 100)""")
        self.db.execute("VACUUM (ANALYZE) edge, place")  # So that queries read the indexes alone.

    def warm(self) -> None:
        self.db.execute("CREATE EXTENSION pg_prewarm; SELECT pg_prewarm('by_object'), pg_prewarm('by_place')")

    def disk_bytes(self) -> int:
        return int(self.rows("SELECT pg_database_size(current_database())")[0][0])

    def similar(self, o: int) -> list[Any]:
        """Each distinct place of the trace is compared with its band of latitude once."""
        within_s, within_m = self.workload.shape.within_s, self.workload.shape.within_m
        band = f"{within_m / EARTH_M:e}::float8"
        sql = f"""
            WITH mine AS MATERIALIZED (SELECT t, l FROM edge WHERE o = $1),
                 near AS MATERIALIZED (
                   SELECT a.l AS own, p.l FROM place a JOIN place p ON p.z BETWEEN a.z - {band} AND a.z + {band}
                   WHERE a.l IN (SELECT l FROM mine) AND {metres("a", "p")} <= {within_m})
            SELECT e.o, count(*) AS n FROM mine JOIN near ON near.own = mine.l,
                 LATERAL (SELECT o FROM edge
                          WHERE l = near.l AND t BETWEEN mine.t - {within_s} AND mine.t + {within_s} OFFSET 0) e
            WHERE e.o <> $1 GROUP BY e.o ORDER BY n DESC, {self.key_order} LIMIT {SIMILAR_LIMIT}"""
        return self.rows(sql, o)

    def clones(self, metres_per_second: float) -> list[Any]:
        """A window cannot run in parallel, so each core gets a range of objects, as a branch of a parallel append."""
        low, high = self.rows("SELECT min(o), max(o) + 1 FROM edge")[0]
        bounds = [low + (high - low) * i // CORES for i in range(CORES + 1)]
        branches = [
            f"""SELECT o FROM (SELECT o, l, lag(l) OVER trace AS last_l,
                                      (t - lag(t) OVER trace) * {metres_per_second:.17e}::float8 AS reach_m
                               FROM edge WHERE o >= {bounds[i]} AND o < {bounds[i + 1]}
                               WINDOW trace AS (PARTITION BY o ORDER BY t)) hop
                JOIN place a ON a.l = hop.l JOIN place b ON b.l = hop.last_l
                WHERE {chord("a", "b")} > reach_m * {0.63 / EARTH_M:e} AND {metres("a", "b")} > reach_m"""
            for i in range(CORES)
        ]
        self.db.execute("SET jit = on")
        return self.rows(f"SELECT DISTINCT o FROM ({' UNION ALL '.join(branches)}) found")


def measure(workload: Workload, scratch: Path, keys: list[str]) -> Result:
    with running(scratch) as home, psycopg.connect(host=str(home), user="bench", dbname="postgres") as db:
        db.autocommit = True
        return Postgres(workload, db).measure(keys)
