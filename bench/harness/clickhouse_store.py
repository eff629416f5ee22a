"""ClickHouse in this process, through chDB, with the edges twice: sorted by object, and by place."""

import ctypes
import json
import os
import re
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any

from .sql_store import SqlStore
from .workload import EARTH_M, SIMILAR_LIMIT, Answer, Result, Workload

PACKAGE = "chdb@3.4.0"  # ClickHouse's own embedded build. Neither Debian nor conda-forge has a recent one.
PREFIX = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "past-chdb"


class Connection:
    def __init__(self, directory: Path) -> None:
        if not any(PREFIX.rglob("libchdb.so")):
            subprocess.run(["npm", "install", "--prefix", PREFIX, "--ignore-scripts", "--silent", PACKAGE], check=True)
        self.library = library = ctypes.CDLL(str(min(PREFIX.rglob("libchdb.so"))))
        library.chdb_connect.restype = ctypes.POINTER(ctypes.c_void_p)
        library.chdb_query.restype = library.chdb_result_buffer.restype = ctypes.c_void_p
        library.chdb_result_error.restype = ctypes.c_char_p
        library.chdb_result_length.restype = ctypes.c_size_t
        arguments = (ctypes.c_char_p * 2)(b"clickhouse", f"--path={directory}".encode())
        self.handle = library.chdb_connect(len(arguments), arguments)
        self.rows("SET output_format_json_quote_64bit_integers = 0")

    def rows(self, sql: str) -> list[Any]:
        library = self.library
        result = ctypes.c_void_p(library.chdb_query(self.handle.contents, sql.encode(), b"JSONCompactEachRow"))
        try:
            if error := library.chdb_result_error(result):
                raise RuntimeError(error.decode())
            text = ctypes.string_at(library.chdb_result_buffer(result), library.chdb_result_length(result))
            return [tuple(row) for row in json.loads(b"[" + b",".join(text.splitlines()) + b"]")]
        finally:
            library.chdb_destroy_query_result(result)

    def close(self) -> None:
        self.library.chdb_close_conn(self.handle)


def unit_vector(place: str) -> str:
    return f"dictGet(site, ('x', 'y', 'z'), {place})"


class ClickHouse(SqlStore):
    """It stores text keys as they are, which is quicker for it than numbering them."""

    def __init__(self, workload: Workload, connection: Connection) -> None:
        super().__init__(workload)
        self.connection = connection
        self.key_type = "String" if self.text_keys else "UInt32"

    def rows(self, sql: str, *values: object) -> list[Any]:
        return self.connection.rows(re.sub(r"\$(\d)", lambda mark: repr(values[int(mark[1]) - 1]), sql))

    def names(self) -> dict[Any, str]:
        return {o: o for (o,) in self.rows("SELECT DISTINCT o FROM by_object")}

    def load(self) -> None:
        key, workload = self.key_type, self.workload
        time = "DateTime('UTC')" if self.text_keys else "UInt32"
        durable = "SETTINGS index_granularity = 2048, fsync_after_insert = 1, fsync_part_directory = 1"
        for statement in (
            "SET date_time_input_format = 'best_effort', max_insert_threads = 2, optimize_on_insert = 0",
            "CREATE DATABASE peer",
            "USE peer",
            f"""CREATE TABLE place ENGINE = Memory AS
                SELECT toUInt32(row_number() OVER (ORDER BY floor(lat * 20), floor(lon * 20), lat)) AS l, *,
                       cos(radians(lat)) * cos(radians(lon)) AS x, cos(radians(lat)) * sin(radians(lon)) AS y,
                       sin(radians(lat)) AS z
                FROM file('{workload.locations}', CSVWithNames, 'location String, lat Float64, lon Float64')""",
            """CREATE DICTIONARY site (l UInt64, location String, lat Float64, lon Float64,
                                       x Float64, y Float64, z Float64)
               PRIMARY KEY l SOURCE(CLICKHOUSE(DB 'peer' TABLE 'place')) LAYOUT(FLAT()) LIFETIME(0)""",
            f"""CREATE TABLE by_object (o {key} CODEC(ZSTD(1)), t UInt32 CODEC(T64, LZ4), l UInt32 CODEC(T64, LZ4))
                ENGINE = MergeTree ORDER BY (o, t) {durable}""",
            f"""CREATE TABLE by_place (l UInt32 CODEC(Delta, LZ4), t UInt32 CODEC(Delta, T64, LZ4), o {key})
                ENGINE = MergeTree ORDER BY (l, t) {durable}""",
            "CREATE MATERIALIZED VIEW to_by_place TO by_place AS SELECT l, t, o FROM by_object",
            f"""INSERT INTO by_object SELECT object, toUInt32(time), l
                FROM file('{workload.edges}', CSVWithNames, $$object {key}, time {time}, location String$$) edge
                JOIN place USING (location)""",
        ):
            self.rows(statement)

    def warm(self) -> None:
        for table in ("by_object", "by_place"):
            self.rows(f"OPTIMIZE TABLE {table} FINAL")

    def disk_bytes(self) -> int:
        self.warm()
        return int(self.rows("SELECT sum(bytes_on_disk) FROM system.parts WHERE active")[0][0])

    def trace(self, o: int) -> Answer:
        place = ", ".join(f"dictGet(site, '{column}', l)" for column in ("location", "lat", "lon"))
        return self.rows(f"SELECT t, {place} FROM by_object WHERE o = $1 ORDER BY t", o)

    def is_near(self, a: str, b: str) -> str:
        return f"{2 * EARTH_M} * asin(least(1, L2Distance({a}, {b}) / 2)) <= {self.workload.shape.within_m}"

    def similarity(self, pair: tuple[int, int]) -> Answer:
        side = f"(SELECT toInt64(t) AS at, {unit_vector('l')} AS v FROM by_object WHERE o = {{}})"
        sql = f"""SELECT count() FROM {side.format("$1")} a, {side.format("$2")} b
                  WHERE abs(a.at - b.at) <= {self.workload.shape.within_s} AND {self.is_near("a.v", "b.v")}"""
        return self.rows(sql, *pair)

    def similar(self, o: int) -> list[Any]:
        """In two steps, so that the second prunes by place."""
        band = 2 * self.workload.shape.within_m / EARTH_M
        own = f"(SELECT t, {unit_vector('l')} AS v FROM by_object WHERE o = $1)"
        probes = self.rows(
            f"""SELECT p.l, groupArray(a.t) FROM {own} a,
                       (SELECT l, (x, y, z) AS v FROM place WHERE z BETWEEN (SELECT min(v.3) FROM {own}) - {band}
                                                                        AND (SELECT max(v.3) FROM {own}) + {band}) p
                WHERE {self.is_near("a.v", "p.v")} GROUP BY p.l""",
            o,
        )
        places, times = [place for place, _ in probes], [moments for _, moments in probes]
        close = f"moment -> abs(toInt64(moment) - t) <= {self.workload.shape.within_s}"
        return self.rows(
            f"""SELECT o, sum(arrayCount({close}, {times}[indexOf({places}, l)])) AS n FROM by_place
                WHERE l IN {places} AND o != $1
                GROUP BY o HAVING n > 0 ORDER BY n DESC, toString(o) LIMIT {SIMILAR_LIMIT}""",
            o,
        )

    def clones(self, metres_per_second: float) -> list[Any]:
        far = f"{2 * EARTH_M} * asin(least(1, L2Distance({unit_vector('a.2')}, {unit_vector('b.2')}) / 2))"
        return self.rows(f"""
            SELECT o FROM (SELECT o, arraySort(groupArray((t, l))) AS trace FROM by_object GROUP BY o)
            WHERE arrayExists((a, b) -> {far} > (b.1 - a.1) * {metres_per_second:.17e},
                              arrayPopBack(trace), arrayPopFront(trace))""")


def version() -> str:
    with tempfile.TemporaryDirectory() as name, closing(Connection(Path(name))) as connection:
        return "ClickHouse " + ".".join(connection.rows("SELECT version()")[0][0].split(".")[:2])


def measure(workload: Workload, scratch: Path, keys: list[str]) -> Result:
    """Its parts are merged before the queries, outside the timing."""
    with tempfile.TemporaryDirectory(dir=scratch) as name, closing(Connection(Path(name))) as connection:
        return ClickHouse(workload, connection).measure(keys)
