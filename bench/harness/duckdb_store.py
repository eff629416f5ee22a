"""DuckDB in this process, with the edges twice: sorted by object, and by place."""

import re
import tempfile
from pathlib import Path
from typing import Any

import duckdb

from .sql_store import NUMBERED_PLACES, SqlStore, chord, metres
from .workload import EARTH_M, SIMILAR_LIMIT, Result, Workload


class DuckDb(SqlStore):
    def __init__(self, workload: Workload, file: Path) -> None:
        super().__init__(workload)
        self.file = file
        self.db = duckdb.connect(str(file))
        self.db.execute("SET enable_progress_bar = false")

    def rows(self, sql: str, *values: object) -> list[Any]:
        """Values are written into the text: it is planned anew either way, and constants prune more."""
        return self.db.execute(re.sub(r"\$(\d)", lambda mark: str(values[int(mark[1]) - 1]), sql)).fetchall()

    def load(self) -> None:
        seconds = "epoch(time)::int" if self.text_keys else "time::int"
        self.rows(f"CREATE TABLE place AS {NUMBERED_PLACES} FROM '{self.workload.locations}'")
        joined = f"SELECT object, {seconds} AS t, l FROM '{self.workload.edges}' JOIN place USING (location)"
        if self.text_keys:
            self.rows(f"""CREATE TEMP TABLE raw AS {joined};
                          CREATE TABLE name AS
                          SELECT object, (row_number() OVER (ORDER BY object))::int AS o FROM raw GROUP BY object;
                          CREATE TABLE by_object AS SELECT o, t, l FROM raw JOIN name USING (object) ORDER BY o, t;
                          DROP TABLE raw""")
        else:
            self.rows(f"CREATE TABLE by_object AS SELECT object::int AS o, t, l FROM ({joined}) ORDER BY o, t")
        self.rows("CREATE TABLE by_place AS FROM by_object ORDER BY l, t; CHECKPOINT")

    def warm(self) -> None:
        self.rows("SELECT sum(o + l), max(t) FROM (FROM by_object UNION ALL FROM by_place)")

    def disk_bytes(self) -> int:
        return self.file.stat().st_size

    def similar(self, o: int) -> list[Any]:
        """In two steps, so that the second prunes by place. Equal buckets of time make it a hash join."""
        within_s, within_m = self.workload.shape.within_s, self.workload.shape.within_m
        width, band = 2 * within_s, within_m / EARTH_M
        self.rows(f"""
            CREATE OR REPLACE TEMP TABLE probe AS
            SELECT p.l, a.t, unnest([(a.t - {within_s}) // {width}, (a.t + {within_s}) // {width}]) AS bucket
            FROM (SELECT t, x, y, z FROM by_object JOIN place USING (l) WHERE o = {o}) a
            JOIN place p ON p.z BETWEEN a.z - {band:e} AND a.z + {band:e}
            WHERE {metres("a", "p")} <= {within_m}""")
        low, high = self.rows("SELECT min(l), max(l) FROM probe")[0]
        return self.rows(f"""
            SELECT e.o, count(*) AS n FROM by_place e JOIN probe p ON e.l = p.l AND e.t // {width} = p.bucket
            WHERE e.l BETWEEN {low} AND {high} AND abs(e.t - p.t) <= {within_s} AND e.o <> {o}
            GROUP BY e.o ORDER BY n DESC, {self.key_order} LIMIT {SIMILAR_LIMIT}""")

    def clones(self, metres_per_second: float) -> list[Any]:
        """The table is stored in order, so the window needs no sort. The chord spares most arcsines."""
        return self.rows(f"""
            WITH hop AS (SELECT o, l, lag(o) OVER () AS last_o, lag(l) OVER () AS last_l,
                                (t - lag(t) OVER ()) * {metres_per_second:.17e} AS reach_m FROM by_object)
            SELECT DISTINCT o FROM hop JOIN place a ON a.l = hop.l JOIN place b ON b.l = hop.last_l
            WHERE o = last_o AND {chord("a", "b")} > reach_m * {0.63 / EARTH_M:e} AND {metres("a", "b")} > reach_m""")


def version() -> str:
    return f"DuckDB {duckdb.__version__}"


def measure(workload: Workload, scratch: Path, keys: list[str]) -> Result:
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        store = DuckDb(workload, Path(name) / "peer.duckdb")
        with store.db:
            return store.measure(keys)
