"""Frames of every library and dtype are read as `past load` reads a file, and come back as Arrow."""

import datetime as dt
import json
import uuid
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import shapely
from dateutil import tz
from pandas.testing import assert_frame_equal
from programs import Server, past

from past_client import BadRowError, Client, PastError

EIGHT = pd.Timestamp("2024-01-31T08:00:00Z")
FILES = {
    "usual names": "Plate,Timestamp,camera_id,Latitude,Longitude,lane\n"
    "AB-1,2024-05-01 08:00:00,7,48.1,11.5,2\nAB-1,2024-05-01 08:30:00,12,48.2,11.6,3\n",
    "a time in parts": "mmsi,date,time,y,x\n211,31/01/2024,08:00,54.1,9.5\n211,01/02/2024,09:00,54.2,9.6\n",
    "seconds": 'user,ts,position\nann,1714550400,"48.1, 11.5"\nann,1714550460,"48.2, 11.6"\n',
    "trips": "bikeid,starttime,stoptime,start station id,start lat,start lng,end station id,end lat,end lng,fare\n"
    "31,2018-01-01 02:06:18,2018-01-01 02:21:50,3183,40.71,-74.03,3199,40.72,-74.04,1.5\n"
    "31,2018-01-02 09:00:00,2018-01-02 09:10:00,3199,40.72,-74.04,3183,40.71,-74.03,2.5\n",
}


def edges(**columns: object) -> pd.DataFrame:
    return pd.DataFrame({"object": ["a", "b"], "time": EIGHT, "lat": 48.0, "lon": 11.0, **columns})


def stored(client: Client) -> pd.DataFrame:
    return client.export().sort_values(["object", "time"], ignore_index=True)


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
@pytest.mark.parametrize("name", FILES)
def test_a_frame_gives_the_edges_that_its_file_gives(
    client: Client, shared: Server, tmp_path: Path, name: str, read: Callable[[Path], Any]
) -> None:
    (file := tmp_path / "in.csv").write_text(FILES[name])
    receipt = client.write(read(file), tz="Europe/Berlin")
    with Client(shared.address, graph=f"{client.graph}-file") as other:
        past("load", file, "--tz", "Europe/Berlin", "--server", shared.address, "--graph", other.graph)
        assert_frame_equal(stored(client), stored(other))
    assert receipt.accepted == len(stored(client)) == (4 if name == "trips" else 2)
    assert "object from" in receipt.notes[0]


def test_options_name_other_columns_and_a_preview_stores_nothing(client: Client) -> None:
    frame = pd.DataFrame([["a", 1714550400123, 11.5, 48.1, "x"]])
    options: dict[str, Any] = {"object": 0, "time": 1, "lat": 3, "lon": 2, "keep": [4], "time_format": "epoch-ms"}
    shown = client.preview(frame, **options)
    assert shown.to_numpy().tolist() == [
        ["a", pd.Timestamp("2024-05-01T08:00:00.123Z"), "geo:48.1,11.5", 48.1, 11.5, "x"]
    ]
    with pytest.raises(PastError, match="no graph"):
        client.stats()
    client.write(frame, **options)
    assert_frame_equal(client.export(), shown)


def test_a_time_and_a_position_under_their_own_names_are_taken_as_they_are(client: Client) -> None:
    others = {"side": ["E", "W"], "shift": ["AM", "PM"], "timezone": "Asia/Tokyo", "home_lat": 50.0, "home_lon": 8.0}
    frame = edges(time=EIGHT.tz_localize(None), **others, paid=EIGHT + pd.Timedelta("3.1h"))
    shown = client.preview(frame)
    assert shown[["time", "lat", "lon"]].to_numpy().tolist() == [[EIGHT, 48, 11]] * 2
    assert_frame_equal(shown[list(others)], frame[list(others)])
    assert client.preview(frame, zone="timezone")["time"][0] == EIGHT - pd.Timedelta("9h")
    with pytest.raises(ValueError, match="no column is called 1"):
        client.preview(frame, object=1)
    with pytest.raises(PastError, match="3 things are in doubt:\n  - no column"):
        client.preview(pd.DataFrame({"a": [1]}))


def test_placeholders_are_bad_rows_unless_they_are_meant(client: Client) -> None:
    frame = pd.DataFrame(
        {
            "object": ["a", "NULL", "c", "d"],
            "time": [EIGHT, EIGHT, EIGHT, pd.Timestamp("2200-01-01T08:00Z")],
            "lat": [48, 48, 0, 48],
            "lon": [11, 11, 0, 11],
            "note": "two\nlines",
        }
    )
    rejected = client.write(frame, on_bad_row="skip").rejected
    assert rejected["reason"].str.extract(r"(exact_\w+)")[0].to_dict() == {
        1: "exact_keys",
        2: "exact_positions",
        3: "exact_times",
    }
    assert client.write(frame, exact_keys=True, exact_positions=True, exact_times=True).accepted == 4


def test_a_bad_trip_is_one_bad_row(client: Client) -> None:
    client.write_locations(pd.DataFrame({"Station": ["a", "b"], "latitude": 48.0, "longitude": [11.0, 11.1]}))
    later = EIGHT + pd.to_timedelta([9, -9, 9, 9], unit="min")
    trips = pd.DataFrame(
        {
            "bike_id": [1, 2, 3, 4],
            "started_at": EIGHT,
            "ended_at": later,
            "start_station": list("aaxa"),
            "end_station": list("bbyb"),
        }
    )
    receipt = client.write(trips, on_bad_row="skip")
    assert (receipt.accepted, receipt.rejected["row"].tolist()) == (4, [1, 2])
    assert client.trips()[["from_location", "to_location", "seconds"]].to_numpy().tolist() == [["a", "b", 540]] * 2
    client.write(trips[:1].assign(fare=2), replace=True)
    assert client.trace(1, properties="fare")["fare"].tolist() == [2, 2]


def test_the_first_batch_settles_the_order_of_dates_and_the_first_rows_the_columns(client: Client) -> None:
    rows = 120_000
    times = ["01/02/2024 08:00"] * rows
    times[5000] = "31/01/2024 08:00"
    keys = np.arange(rows)
    keys[:200] = 1  # Further on, `id` looks like the number of the row.
    assert client.write(pd.DataFrame({"id": keys, "time": times, "lat": 48.0, "lon": 11.0})).accepted == rows
    assert set(client.export()["time"].dt.strftime("%F")) == {"2024-01-31", "2024-02-01"}


@pytest.mark.parametrize("crs", [4326, 32632, 3857, None])
def test_a_geometry_is_the_position_whatever_its_crs(client: Client, crs: int | None) -> None:
    points = gpd.GeoSeries([shapely.Point(11.5, 48.1), None, shapely.Point()], crs=4326)
    points = points.set_crs(None, allow_override=True) if crs is None else points.to_crs(crs)
    frame = gpd.GeoDataFrame({"plate": list("abc"), "time": EIGHT}, geometry=points)
    assert client.write(frame, on_bad_row="skip").rejected["row"].tolist() == [1, 2]
    assert client.export().to_numpy().tolist() == [["a", EIGHT, "geo:48.1,11.5", 48.1, 11.5]]
    client.write_locations(frame[:1].rename(columns={"plate": "camera"}).drop(columns="time"))
    assert client.locations().drop(columns="since").to_numpy().tolist() == [["a", 48.1, 11.5]]
    around = frame[:1].set_geometry(gpd.GeoSeries([shapely.box(11, 48, 12, 49)], crs=4326).to_crs(crs or 4326))
    assert len(client.export(area=around.geometry)) == 1
    assert client.scenes(around.assign(**{"from": EIGHT, "to": None}))["object"].tolist() == ["a"]


def test_a_geometry_beside_coordinates_is_no_property_and_a_polygon_no_position(client: Client) -> None:
    frame = edges().rename(columns={"lat": "latitude", "lon": "longitude"})
    client.write(gpd.GeoDataFrame(frame, geometry=gpd.points_from_xy(frame["longitude"], frame["latitude"])))
    assert list(client.export()) == ["object", "time", "location", "lat", "lon"]
    shapes = gpd.GeoDataFrame(frame[["object", "time"]], geometry=[shapely.box(1, 1, 2, 2)] * 2, crs=4326)
    with pytest.raises(PastError, match=r"place|not one point"):
        client.write(shapes)
    points = shapes.set_geometry([shapely.Point(3, 4)] * 2, crs=4326)
    assert client.preview(pa.table(points.to_arrow()))["location"].tolist() == ["geo:4,3"] * 2
    with pytest.raises(ValueError, match="not in WGS 84"):
        client.write(points.to_crs(3857).to_arrow())


def test_an_index_counts_where_it_has_a_role(client: Client) -> None:
    plain = client.preview(edges())
    for frame in (
        edges().set_index("time"),
        edges().set_index("time").rename_axis(None),
        edges().set_index(["object", "time"]),
        edges().rename_axis("row"),
    ):
        assert_frame_equal(client.preview(frame), plain)


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ([1.5, np.nan], [1.5, None]),
        ([1.5, np.inf], [1.5, None]),
        (np.array([0.1, np.nan], dtype="float32"), [0.1, None]),
        (pd.array([1, None], dtype="UInt64"), [1, None]),
        (pd.array([True, None], dtype="boolean"), ["true", None]),
        (pd.array(["1", None], dtype="string[python]"), ["1", None]),
        (pd.array(["1", None], dtype=pd.ArrowDtype(pa.string())), ["1", None]),
        (pd.arrays.SparseArray([2.5, np.nan]), [2.5, None]),
        (pd.Categorical([3, None]), [3, None]),
        (pd.Categorical([1, "one"]), [1, "one"]),
        (pd.cut([1, np.nan], [0, 5]), ["(0, 5]", None]),
        (pd.to_datetime(["2024-01-01 09:00+01:00", None]), ["2024-01-01T08:00:00Z", None]),
        (pd.to_timedelta(["90s", None]), [90.0, None]),
        (pd.PeriodIndex(["2024-01", None], freq="M"), ["2024-01", None]),
        (pd.Series(["a", pd.NaT], dtype=object), ["a", None]),
        (pd.Series([True, pd.NA], dtype=object), ["true", None]),
        (pd.Series([np.int8(1), 'a "b"'], dtype=object), [1, 'a "b"']),
        (pd.Series([1e-7, "1e-07"], dtype=object), [1e-7, "1e-07"]),
        ([2**70, 1], [str(2**70), 1]),
        ([Decimal("1.25"), Decimal("NaN")], [1.25, None]),
        ([dt.date(2024, 1, 2), None], ["2024-01-02", None]),
        ([uuid.UUID(int=1), None], [str(uuid.UUID(int=1)), None]),
        ([[1, "a"], {"b": None}], ['[1,"a"]', '{"b":null}']),
    ],
    ids=lambda value: str(getattr(value, "dtype", "")),
)
def test_a_property_of_any_dtype_is_a_number_or_text(client: Client, column: object, cells: list[object]) -> None:
    for replace in (False, True):
        client.write(edges(p=column), replace=replace)
        found = [None if pd.isna(cell) else cell for cell in stored(client)["p"].tolist()]
        assert [(type(cell), cell) for cell in found] == [(type(cell), cell) for cell in cells]


@pytest.mark.parametrize(
    "times",
    [
        pd.to_datetime(["2024-01-31 09:00", None]).as_unit("s"),
        pd.to_datetime(["2024-01-31 09:00:00.000000999", None]),
        pd.to_datetime(["2024-01-31 17:00", None]).tz_localize("Asia/Tokyo"),
        pd.Categorical([EIGHT, None]),
        pd.Series([dt.datetime(2024, 1, 31, 9), pd.NaT], dtype=object),
        pd.Series([EIGHT, "soon"], dtype=object),
        ["2024-01-31T03:00-05:00", None],
        [EIGHT.timestamp(), np.nan],
    ],
    ids=lambda value: str(getattr(value, "dtype", value[0])),
)
def test_a_time_may_have_any_dtype_and_a_missing_one_is_a_bad_row(client: Client, times: object) -> None:
    receipt = client.write(edges(time=times), tz=tz.gettz("Europe/Paris"), on_bad_row="skip")
    assert receipt.rejected["field"].to_dict() == {1: "time"}
    assert client.export()["time"].tolist() == [EIGHT]


@pytest.mark.parametrize("keys", [[7, np.nan], pd.Categorical([7.0, None]), pd.Series([7.0, pd.NA], dtype=object)])
def test_integer_keys_that_became_floats_are_integers_again(client: Client, keys: object) -> None:
    frame = edges(vehicle=keys, camera=keys).drop(columns="object")
    with pytest.raises(BadRowError, match=r"row 1 .* column 'vehicle'"):
        client.write(frame)
    assert client.export()[["object", "location"]].to_numpy().tolist() == [["7", "7"]]
    assert client.preview(edges(object=pd.Series(["a", 7.0], dtype=object)))["object"].tolist() == ["a", "7"]


@pytest.mark.parametrize("format", ["pandas", "polars", "arrow"])
def test_an_export_in_any_format_is_written_back_as_the_same_edges(client: Client, shared: Server, format: Any) -> None:  # noqa: ANN401
    rows = 40_000
    frame = pl.DataFrame({"n": range(rows)}).with_columns(
        object=pl.format("a key that is long {}", pl.col("n") % 7).cast(pl.Categorical),
        time=pl.lit(EIGHT) + pl.duration(seconds="n"),
        fix=pl.struct(lat=48.0, lon=11.0),
        note=pl.when(pl.col("n") % 7 == 3).then(pl.lit("a text that is long too")),
    )
    client.write(frame)
    client.write(edges(mixed=pd.Series([1, "1"], dtype=object)))
    exported = client.export(format=format, tz="Asia/Tokyo", local_time=True)
    assert isinstance(exported, {"pandas": pd.DataFrame, "polars": pl.DataFrame, "arrow": pa.Table}[format])
    assert pa.table({"time": exported["time"]})["time"].type == pa.timestamp("us", "Asia/Tokyo")
    with Client(shared.address, graph=f"{client.graph}-copy") as copy:
        assert copy.write(exported).accepted == rows + 2
        assert_frame_equal(stored(copy), stored(client))
    assert stored(client)["note"].count() == len(range(3, rows, 7))
    assert len(client.export(format=format, end="2000-01-01")) == 0


def test_what_polars_does_not_hold_as_arrow_is_refused(client: Client) -> None:
    frame = pl.from_pandas(edges())
    with pytest.raises(TypeError, match=r"collect\(\) it"):
        client.write(frame.lazy())
    with pytest.raises(TypeError, match=r"polars\.Object"):
        client.write(frame.with_columns(p=pl.Series([1, "a"], dtype=pl.Object)))


def test_rare_properties_come_back_in_their_own_rows(client: Client, shared: Server, tmp_path: Path) -> None:
    rows = [{"object": f"k{n:03}", "time": str(EIGHT), "lat": 1, "lon": 2, f"p{n}": n} for n in range(300)]
    (file := tmp_path / "rare.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows[:1] * 200 + rows))
    past("load", file, "--server", shared.address, "--graph", client.graph)
    found = stored(client).set_index("object").filter(regex=r"^p\d").stack().dropna()
    assert found.to_dict() == {(f"k{n:03}", f"p{n}"): n for n in range(300)}
