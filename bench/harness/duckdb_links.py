"""The links of `past traffic build`, with its default rule, as an aggregation in DuckDB."""

import itertools
import time
from pathlib import Path
from typing import Any

import duckdb

from .sql_store import metres

INTERVAL_S = 300
MAX_GAP_S = 1800
MAX_SPEED_MPS = 250 / 3.6

# Over the table `link`.
FLOW = f"(hops * {3600 / INTERVAL_S:e})"
DENSITY = f"({FLOW} * travel_s / (length_m * 3.6))"

PAIRS_BY_WINDOW = f"""
    FROM (SELECT t, l, lag(t) OVER trace AS last_t, lag(l) OVER trace AS last_l
          FROM edge WINDOW trace AS (PARTITION BY o ORDER BY t, l))
    SELECT last_l, l, last_t, t - last_t AS gap_s WHERE t - last_t <= {MAX_GAP_S} AND l <> last_l"""


class DuckDbLinks:
    """The edges are (o, t, l) in `edge`, stored in the order of a trace: by object, time and location key."""

    def __init__(self, db: duckdb.DuckDBPyConnection, locations: Path, edges: Path) -> None:
        self.db = db
        db.execute(f"""
            SET enable_progress_bar = false;
            CREATE TABLE place AS
            SELECT (row_number() OVER (ORDER BY location))::int AS l, location, sin(radians(lat)) AS z,
                   cos(radians(lat)) * cos(radians(lon)) AS x, cos(radians(lat)) * sin(radians(lon)) AS y
            FROM '{locations}';
            CREATE TABLE name AS
            SELECT object, (row_number() OVER (ORDER BY object))::int AS o FROM '{edges}' GROUP BY object;
            CREATE TABLE edge (o int, t int, l int)""")
        self.add(edges)

    def value(self, sql: str) -> Any:  # noqa: ANN401 - Its type is the query's.
        return self.db.execute(sql).fetchall()[0][0]

    def add(self, edges: Path) -> None:
        """They must be of known objects."""
        self.db.execute(f"""
            CREATE OR REPLACE TABLE edge AS
            FROM edge UNION ALL
            SELECT o, epoch(time)::int, l FROM '{edges}' JOIN name USING (object) JOIN place USING (location)
            ORDER BY o, t, l;
            CHECKPOINT""")

    def pairs_by_stored_order(self, parts: int) -> str:
        """SQL does not promise this order, but it saves the sort. It takes one core, unless it is cut in parts."""
        objects = self.value("SELECT count(*) FROM name")
        bounds = [1 + objects * part // parts for part in range(parts + 1)]
        return " UNION ALL ".join(
            f"""FROM (SELECT o, t, l, lag(o) OVER () AS last_o, lag(t) OVER () AS last_t, lag(l) OVER () AS last_l
                      FROM edge {f"WHERE o >= {low} AND o < {high}" if parts > 1 else ""})
                SELECT last_l, l, last_t, t - last_t AS gap_s
                WHERE t - last_t <= {MAX_GAP_S} AND o = last_o AND l <> last_l"""
            for low, high in itertools.pairwise(bounds)
        )

    def aggregation(self, pairs: str) -> str:
        return f"""
            WITH hop AS (SELECT last_l, pair.l, last_t, gap_s, {metres("a", "b")} AS length_m
                         FROM ({pairs}) pair JOIN place a ON a.l = last_l JOIN place b ON b.l = pair.l)
            SELECT last_t // {INTERVAL_S} AS step, last_l AS from_l, l AS to_l,
                   count(*)::int AS hops, avg(gap_s) AS travel_s, any_value(length_m) AS length_m
            FROM hop WHERE length_m <= gap_s * {MAX_SPEED_MPS:.17e} GROUP BY ALL"""

    def build(self, pairs: str = PAIRS_BY_WINDOW) -> float:
        """Makes the table `link`, and returns the seconds until its commit, which is durable."""
        self.db.execute("DROP TABLE IF EXISTS link; CHECKPOINT; SET preserve_insertion_order = false")
        sql = f"CREATE TABLE link AS {self.aggregation(pairs)}"
        start = time.perf_counter()
        self.db.execute(sql)
        seconds = time.perf_counter() - start
        self.db.execute("RESET preserve_insertion_order")
        return seconds

    def best_seconds(self, repeats: int) -> tuple[float, float]:
        """In standard SQL; and by the stored order, in one part or in one for each core."""
        cores = self.value("SELECT current_setting('threads')")
        tuned = [self.pairs_by_stored_order(parts) for parts in sorted({1, cores})]
        return min(self.build() for _ in range(repeats)), min(self.build(pairs) for pairs in tuned * repeats)

    def differences(self, printed: Path, *, denser_than: float | None = None) -> list[str]:
        """Compares all of `link` with the CSV of `traffic links`, or its dense rows with that of `traffic jams`."""
        if denser_than is None:
            expected, found = "true", "true"
            columns = {"flow_per_h": FLOW, "speed_kmh": "length_m / travel_s * 3.6", "density_per_km": DENSITY}
            columns |= {"travel_s": "travel_s", "length_m": "length_m"}
        else:
            expected, found = f"{DENSITY} > {denser_than}", "role = 'congested'"
            columns = {"density_per_km": DENSITY}
        # PAST keeps lengths to the millimetre, and prints three decimals.
        agree = " AND ".join(f"abs(past.{name} - duck.{name}) <= 0.001 + 1e-5 * duck.{name}" for name in columns)
        rows = self.db.execute(f"""
            WITH past AS (SELECT "from", "to", epoch(time::timestamp)::bigint AS second,
                                 {", ".join(f"{name}::double AS {name}" for name in columns)}
                          FROM read_csv('{printed}', header = true, all_varchar = true) WHERE {found}),
                 duck AS (SELECT a.location AS "from", b.location AS "to", step::bigint * {INTERVAL_S} AS second,
                                 {", ".join(f"{sql} AS {name}" for name, sql in columns.items())}
                          FROM link JOIN place a ON a.l = from_l JOIN place b ON b.l = to_l WHERE {expected})
            SELECT count(past.second), count(duck.second), count(*) FILTER (({agree}) IS NOT true),
                   any_value('PAST has ' || past::text || ', DuckDB ' || duck::text) FILTER (({agree}) IS NOT true)
            FROM past FULL JOIN duck USING ("from", "to", second)""").fetchall()
        ours, theirs, wrong, example = rows[0]
        faults = [f"{wrong} rows differ; for example, {example}"] if wrong else []
        # A row that PAST printed twice would match twice.
        if not wrong and ours != (count := self.value(f"SELECT count(*) FROM link WHERE {expected}")):
            faults.append(f"PAST has {ours} rows, and DuckDB {count}")
        if theirs == 0:
            faults.append("there are no rows to compare")
        return [f"{printed.stem}: {fault}" for fault in faults]
