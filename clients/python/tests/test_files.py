"""The program loads the files that pandas and pyarrow write, and they and DuckDB read those that it writes."""

import datetime as dt
import io
import json
import subprocess
from decimal import Decimal
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from programs import PROGRAM, past

EIGHT = dt.datetime(2024, 3, 14, 8, 0, 0, 250_000, tzinfo=dt.UTC)


def exported(store: Path) -> list[dict[str, object]]:
    return [json.loads(line) for line in past("export", "--data", store, "--format", "json").splitlines()]


def answer(*words: str | Path) -> bytes:
    return subprocess.run([PROGRAM, *words], check=True, capture_output=True).stdout


@pytest.mark.parametrize("kind", ["parquet", "lz4", "zstd", "uncompressed", "xlsx"])
def test_a_frame_keeps_its_values(tmp_path: Path, kind: str) -> None:
    frame = pd.DataFrame(
        {
            "plate": pd.Categorical(["007", "Zoë", "007"]),
            "time": pd.to_datetime(["2024-03-14 00:00:00", "2024-03-14 08:00:01", "2024-03-15 23:59:59"]),
            "lat": [48.1, 48.1234567, -1.0],
            "lon": [11.5, 11.6, 179.0],
            "speed": [1.5, None, 3.25],
            "note": ["a, b", None, "=1+1 "],
        }
    )
    if kind == "xlsx":
        frame["note"] = ["a, b", None, "two\nlines"]
    file = tmp_path / "in"
    if kind == "parquet":
        frame.iloc[[2, 0, 1]].to_parquet(file)
    elif kind == "xlsx":
        frame.to_excel(file := tmp_path / "in.xlsx")
    else:
        frame.to_feather(file, compression=kind)
    past("load", file, "--data", tmp_path / "typed", "--tz", "Europe/Paris")
    rows = exported(tmp_path / "typed")
    assert [row["time"] for row in sorted(rows, key=lambda row: str(row["time"]))] == [
        "2024-03-13T23:00:00Z",
        "2024-03-14T07:00:01Z",
        "2024-03-15T22:59:59Z",
    ]
    assert {(row["object"], row["lat"], row["speed"], row["note"]) for row in rows} == {
        ("007", 48.1, 1.5, "a, b"),
        ("Zoë", 48.1234567, None, None),
        ("007", -1, 3.25, frame["note"][2]),
    }


@pytest.mark.parametrize("kind", ["parquet", "file", "stream"])
def test_arrow_types_keep_their_values(tmp_path: Path, kind: str) -> None:
    columns = {
        "imei": pa.array([2**64 - 1], pa.uint64()),
        "time": pa.array([EIGHT], pa.timestamp("ns", "Asia/Tokyo")),
        "fix": pa.array([{"lat": 48.1, "lon": 11.5}], pa.struct([("lat", pa.float32()), ("lon", pa.float64())])),
        "amount": pa.array([Decimal("-0.05")], pa.decimal128(9, 2)),
        "lane": pa.array([-3], pa.int8()),
        "paid": pa.array([True]),
        "due": pa.array([dt.date(2024, 1, 2)]),
        "opens": pa.array([dt.time(7, 30)]),
        "tags": pa.array([["a", None]]),
        "code": pa.array(["12"], pa.large_string()),
        "note": pa.array(["longer than twelve bytes"], pa.string_view()),
    }
    table, file = pa.table(columns), tmp_path / "in"
    if kind == "parquet":
        pq.write_table(table, file)
    else:
        with (pa.ipc.new_file if kind == "file" else pa.ipc.new_stream)(file, table.schema) as writer:
            writer.write_table(table)
    past("load", file, "--data", tmp_path / "store")
    assert exported(tmp_path / "store") == [
        {"object": str(2**64 - 1), "time": "2024-03-14T08:00:00.250Z", "location": "geo:48.1,11.5"}
        | {"lat": 48.1, "lon": 11.5, "amount": -0.05, "lane": -3, "paid": "true", "due": "2024-01-02"}
        | {"opens": "07:30:00", "tags": '["a",null]', "code": "12", "note": "longer than twelve bytes"}
    ]


def test_results_have_real_types(tmp_path: Path) -> None:
    (tmp_path / "in.csv").write_text(
        "card,time,lat,lon,amount,items,shop name,mixed\n"
        "007,2024-03-14T08:00:00.25Z,48.1,11.5,9,2,kiosk,1\n"
        "007,2024-03-14T08:01:00Z,52.5,13.4,2.5,,12 bar,n/a\n"
    )
    store = ("--data", tmp_path / "store")
    past("load", tmp_path / "in.csv", *store)
    file = tmp_path / "out.parquet"
    file.write_bytes(answer("export", "--format", "parquet", *store))
    described = duckdb.sql(f"DESCRIBE FROM '{file}'").fetchall()
    assert {row[0]: row[1] for row in described if row[0] != "geometry"} == {
        "object": "VARCHAR",
        "time": "TIMESTAMP WITH TIME ZONE",
        "location": "VARCHAR",
        "lat": "DOUBLE",
        "lon": "DOUBLE",
        "amount": "DOUBLE",
        "items": "BIGINT",
        "mixed": "JSON",
        "shop name": "VARCHAR",
    }
    assert json.loads(pq.read_metadata(file).metadata[b"geo"])["primary_column"] == "geometry"
    stream = pa.ipc.open_stream(answer("export", "--format", "arrow", *store)).read_all()
    stream.validate(full=True)
    for frame in (pd.read_parquet(file), stream.to_pandas()):
        assert frame["time"][0] == EIGHT
        assert list(frame["object"]) == ["007", "007"]
        assert list(frame["amount"]) == [9.0, 2.5]
    clones = pq.read_table(io.BytesIO(answer("clones", "--format", "parquet", *store)))
    assert clones.schema.field("from_time").type == pa.timestamp("us", "UTC")
    assert clones["to_lat"].to_pylist() == [52.5]
    assert len(clones["geometry"][0].as_py()) == 9 + 2 * 16  # A line of two points.
