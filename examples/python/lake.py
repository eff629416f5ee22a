"""Keeps a directory of Parquet files equal to a graph, by its changes alone. Run it as often as you like:

    python lake.py DIRECTORY [OPTIONS OF past export]

docs/guides/changes.md explains it. Read the lake with read_parquet('DIRECTORY/*.parquet', union_by_name=true).
"""

import subprocess
import sys
import uuid
from pathlib import Path

import duckdb

# The rows of a file that no removal covers.
KEPT = """
    SELECT * FROM edges e
    ANTI JOIN removals r ON e.object_hash = r.object_hash AND e.time BETWEEN r.first_time AND r.last_time
    ANTI JOIN removals s ON e.location_hash = s.location_hash AND e.time BETWEEN s.first_time AND s.last_time
    ANTI JOIN (FROM removals WHERE object_hash IS NULL AND location_hash IS NULL) t
        ON e.time BETWEEN t.first_time AND t.last_time
"""
ADDED = "SELECT * EXCLUDE (change, first_time, last_time, cursor) FROM changes WHERE change = 'add'"


def replace(file: Path, rows: duckdb.DuckDBPyRelation) -> None:
    if len(rows) == 0:
        file.unlink(missing_ok=True)
        return
    draft = file.with_name("draft")
    rows.write_parquet(str(draft))
    draft.replace(file)


def main(lake: Path, options: list[str]) -> None:
    lake.mkdir(exist_ok=True)
    cursor, changes, draft = lake / "cursor", lake / "changes", lake / "draft"
    # Changes that are left from a run that was cut short are applied again.
    if not changes.exists():
        since = cursor.read_text() if cursor.exists() else "start"
        with draft.open("wb") as out:
            command = ["past", "export", "--changed-since", since, "--format", "parquet", *options]
            subprocess.run(command, stdout=out, check=True)
        draft.replace(changes)

    duckdb.read_parquet(str(changes)).create_view("changes")
    duckdb.sql("CREATE TABLE removals AS FROM changes WHERE change = 'remove'")
    for file in list(lake.glob("*.parquet")):
        edges = duckdb.read_parquet(str(file)).create_view("edges")
        if len(duckdb.sql(KEPT)) < len(edges):
            replace(file, duckdb.sql(KEPT))
    replace(lake / f"{uuid.uuid4()}.parquet", duckdb.sql(ADDED))

    draft.write_text(duckdb.sql("SELECT cursor FROM changes WHERE change = 'cursor'").fetchall()[0][0])
    draft.replace(cursor)
    changes.unlink()


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
