"""The export of changes: from the command line into a Parquet lake, from Python, and over HTTP."""

import io
import json
import os
import re
import socket
import subprocess
import sys
import tarfile
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal
from programs import CHECKOUT, PROGRAM, Server, past

from past_client import Client, PastError

OWN_COLUMNS = ["change", "object_hash", "location_hash", "first_time", "last_time", "cursor"]


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


def sightings(first: int, count: int, prefix: str = "car") -> pd.DataFrame:
    rows = pd.RangeIndex(first, first + count)
    return pd.DataFrame(
        {
            "object": [f"{prefix}-{row % 97}" for row in rows],
            "time": pd.Timestamp("2024-01-01T00:00Z") + pd.to_timedelta(rows, unit="min"),
            "location": [f"cam-{row % 13}" for row in rows],
            "lat": 48 + rows % 13 / 100,
            "lon": 11.5,
            "lane": rows % 3,
        }
    )


class Lake:
    """Fed by examples/python/lake.py, from the store or the server that `target` names."""

    def __init__(self, directory: Path, *target: str) -> None:
        self.directory = directory
        self.target = list(target)

    def past(self, *words: str | Path) -> str:
        return past(*words, *self.target)

    def load(self, frame: pd.DataFrame, *options: str) -> None:
        frame.to_csv(self.directory / "rows.csv", index=False)
        self.past("load", self.directory / "rows.csv", *options)

    def update_and_compare(self) -> int:
        """Returns how many edges it has."""
        path = f"{PROGRAM.parent}{os.pathsep}{os.environ['PATH']}"
        command = [sys.executable, CHECKOUT / "examples/python/lake.py", self.directory / "lake", *self.target]
        subprocess.run(command, env=os.environ | {"PATH": path}, check=True)
        with (self.directory / "full.parquet").open("wb") as out:
            subprocess.run([PROGRAM, "export", "--format", "parquet", *self.target], stdout=out, check=True)
        full = duckdb.read_parquet(str(self.directory / "full.parquet"))
        lake = duckdb.read_parquet(str(self.directory / "lake/*.parquet"), union_by_name=True)
        assert set(lake.columns) == {*full.columns, "object_hash", "location_hash"}
        as_text = ", ".join(f'"{name}"::TEXT' for name in full.columns)
        assert lake.select(as_text).order("ALL").fetchall() == full.select(as_text).order("ALL").fetchall()
        return len(full)


def change_in_every_way(lake: Lake, number: int) -> None:
    lake.load(sightings(3000 + 100 * number, 100))
    lake.load(sightings(40 * number, 30, prefix="late"))
    lake.load(sightings(500 + 10 * number, 5).assign(location="cam-0", lat=48, colour="red"), "--replace")
    lake.past("erase", f"car-{number}")
    lake.past("erase", "--location", f"cam-{number + 1}")
    lake.past("erase", f"car-{number + 50}", "--where", "lane=1")


def test_a_lake_equals_the_store_after_changes_and_merges(tmp_path: Path) -> None:
    lake = Lake(tmp_path, "--data", str(tmp_path / "store"))
    lake.load(sightings(0, 3000))
    assert lake.update_and_compare() == 3000
    change_in_every_way(lake, 0)
    assert lake.update_and_compare() < 3000
    change_in_every_way(lake, 1)
    lake.past("graph", "compact")
    edges = lake.update_and_compare()
    assert lake.update_and_compare() == edges


def test_a_lake_follows_a_store_of_format_1(tmp_path: Path) -> None:
    with tarfile.open(CHECKOUT / "tests/released/format-1.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    lake = Lake(tmp_path, "--data", str(tmp_path / "store"))
    before = lake.update_and_compare()
    lake.past("erase", lake.past("objects", "--limit", "1").splitlines()[1].split(",")[0])
    after = lake.update_and_compare()
    assert 0 < after < before
    lake.load(sightings(0, 10).drop(columns=["location", "lane"]))
    assert lake.update_and_compare() == after + 10


@pytest.fixture
def processes() -> Iterator[ExitStack]:
    with ExitStack() as stack:
        yield stack


def test_a_lake_equals_a_cluster_after_kills_and_moves(tmp_path: Path, processes: ExitStack) -> None:
    coordinator, *workers = (free_address() for _ in range(5))

    def start(role: str, address: str, *options: str) -> subprocess.Popen[bytes]:
        command = [str(PROGRAM), role, "--listen", address, "--data", str(tmp_path / address), *options]
        process = processes.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        processes.callback(process.kill)
        return process

    def start_worker(address: str) -> subprocess.Popen[bytes]:
        process = start("worker", address, "--join", coordinator)
        past("graph", "list", "--server", address)
        return process

    start("coordinator", coordinator)
    first, _, _ = map(start_worker, workers[:3])
    lake = Lake(tmp_path, "--server", workers[1])
    lake.load(sightings(0, 3000))
    assert lake.update_and_compare() == 3000

    change_in_every_way(lake, 0)
    first.kill()
    first.wait()
    lake.update_and_compare()

    change_in_every_way(lake, 1)
    start_worker(workers[0])
    start_worker(workers[3])
    lake.past("cluster", "drain", workers[2])
    lake.past("graph", "compact")
    lake.target = ["--server", workers[3]]
    assert lake.update_and_compare() < 3000


def test_python_http_and_every_format_give_the_same_table(tmp_path: Path) -> None:
    http = free_address()
    with Server(tmp_path, "--http", http) as server, Client(server.address) as client:
        client.write(sightings(0, 100))
        start = client.export_changes("start")
        assert start["change"].value_counts().to_dict() == {"add": 100, "remove": 1, "cursor": 1}
        cursor = start["cursor"].iloc[-1]
        client.write(sightings(5, 2, prefix="late").assign(change="its own"))
        past("erase", "--location", "cam-9", "--server", server.address)

        changes = client.export_changes(cursor)
        assert list(changes)[5:] == [*OWN_COLUMNS, "property.change", "lane"]
        assert list(changes["change"]) == ["remove"] * 3 + ["add"] * 2 + ["cursor"]
        assert list(client.export_changes(changes["cursor"].iloc[-1])["change"]) == ["cursor"]

        def printed(form: str) -> bytes:
            command = [str(PROGRAM), "export", "--changed-since", cursor, "--format", form, "--server", server.address]
            return subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout

        url = f"http://{http}/api/v1/export?format=csv&changed-since="
        with urllib.request.urlopen(url + cursor) as answer:
            over_http = pd.read_csv(answer)
        compared = ["object", "change", "object_hash", "location_hash", "property.change", "lane"]
        for frame in (
            over_http,
            pd.read_csv(io.BytesIO(printed("csv"))),
            pd.DataFrame(map(json.loads, printed("json").splitlines())),
            pd.read_parquet(io.BytesIO(printed("parquet"))),
            pa.ipc.open_stream(printed("arrow")).read_pandas(),
        ):
            assert_frame_equal(frame[compared].convert_dtypes(), changes[compared].convert_dtypes())
            assert frame["cursor"].iloc[-1].startswith("c1")

        with pytest.raises(PastError, match="is not a cursor"):
            client.export_changes("yesterday")
        with pytest.raises(urllib.error.HTTPError, match="400") as refusal:
            urllib.request.urlopen(url)
        refusal.value.close()


def test_the_statements_of_the_guide_may_be_run_twice(client: Client) -> None:
    [statements] = re.findall(r"```sql\n(.*?)```", (CHECKOUT / "docs/guides/changes.md").read_text(), re.S)
    client.write(sightings(0, 200))
    first = client.export_changes("start")
    client.write(sightings(5, 9).assign(lane=7), replace=True)
    client.write(sightings(150, 100))
    with duckdb.connect() as database:
        database.register("changes", first)
        database.sql(
            "CREATE TABLE edges AS SELECT * EXCLUDE (change, first_time, last_time, cursor) FROM changes LIMIT 0"
        )
        database.sql(statements)
        database.register("changes", client.export_changes(first["cursor"].iloc[-1]))
        for _ in range(2):
            database.sql(statements)
            edges = database.sql("SELECT object, lane FROM edges ORDER BY time").fetchall()
            assert edges == list(client.export().sort_values("time")[["object", "lane"]].itertuples(index=False))
