"""What goes in comes out, and what cannot go in is named."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from past_client import BadRowError, Client, PastError

MORNING = pd.Timestamp("2024-01-31T08:00:00Z")


def edges(**columns: object) -> pd.DataFrame:
    return pd.DataFrame({"object": ["a"], "time": MORNING, "lat": 1.0, "lon": 2.0, **columns})


def test_many_batches_come_back_as_they_were_written(client: Client) -> None:
    dice = np.random.default_rng(1)
    rows = 230_000
    frame = pd.DataFrame(
        {
            "object": dice.choice(["007", "7", "a key that is long"], rows),
            "time": (MORNING + pd.to_timedelta(np.arange(rows) * 1001, unit="us")).as_unit("us"),
            "location": dice.integers(0, 100, rows).astype(str),
            "lat": dice.integers(-9 * 10**8, 9 * 10**8, rows) / 1e7,
            "lon": dice.integers(-18 * 10**8, 18 * 10**8, rows) / 1e7,
        }
    )
    assert client.write(frame).accepted == rows
    client.write(frame.sample(1000, random_state=1))
    assert_frame_equal(client.export().sort_values("time", ignore_index=True), frame, check_exact=True)


def test_text_stays_text(client: Client) -> None:
    keys = [
        "007",
        "7",
        "9007199254740993",
        "1.23E+15",
        "=1+1",
        "<b>",
        'a,"b"\nc',
        "\x1b[2J",
        "a\0b",
        "a\0c",
        "nan",
        "🚗",
    ]
    client.write(edges(object=keys, location=keys, note=keys), keep="note", exact_keys=True)
    found = client.latest(keys, properties="note")
    assert [found[name].tolist() for name in ("object", "location", "note")] == [keys] * 3


@pytest.mark.parametrize("dtype", ["int64", "uint8", "Int64", "float64", "object", "category", "str", "string"])
def test_keys_may_be_integers_of_any_dtype(client: Client, dtype: str) -> None:
    client.write(edges(object=pd.Series([7, 12]).astype(pd.api.types.pandas_dtype(dtype))))
    assert client.latest([12, "7"])["object"].tolist() == ["12", "7"]


def test_large_integer_keys_beside_missing_ones_are_exact(client: Client) -> None:
    client.write(edges(object=["a", "b"], location=pd.Series([2**53 + 1, None], dtype="Int64")))
    assert client.latest(["a", "b"])["location"].tolist() == ["9007199254740993", "geo:1,2"]


@pytest.mark.parametrize("keys", [[1.23e17], [7.5], np.array([123456789], dtype=np.float32), [True]])
def test_keys_that_may_have_been_rounded_are_refused(client: Client, keys: object) -> None:
    with pytest.raises(TypeError, match="read keys as text"):
        client.write(edges(object=keys))


def test_times_keep_their_microseconds_from_the_year_1_to_9999(client: Client) -> None:
    times = np.array(["0001-01-01", "1969-12-31T23:59:59.999999", "9999-12-31T23:59:59.999999"], dtype="datetime64[us]")
    client.write(edges(object=["a"] * 3, time=times), exact_times=True)
    assert (client.trace("a")["time"].dt.tz_convert(None).to_numpy() == times).all()


def test_local_times_follow_the_clock_changes(client: Client) -> None:
    local = pd.to_datetime(["2024-10-27 02:30", "2024-03-31 02:30", "2024-07-01 12:00"])
    receipt = client.write(edges(object=["a"] * 3, time=local), tz="Europe/Paris", on_bad_row="skip")
    [[row, field, reason]] = receipt.rejected.to_numpy().tolist()
    assert (row, field) == (1, "time")
    assert "skipped" in reason
    client.write(edges(time=pd.Timestamp("2024-12-01T09:00+01:00")), tz="Asia/Tokyo")
    assert client.trace("a")["time"].tolist() == [
        datetime(2024, 7, 1, 10, tzinfo=UTC),
        datetime(2024, 10, 27, 0, 30, tzinfo=UTC),
        datetime(2024, 12, 1, 8, tzinfo=UTC),
    ]


def test_properties_keep_their_types_and_gaps(client: Client) -> None:
    properties = {
        "count": pd.array([2**63 - 1, None, 1], dtype="Int64"),
        "mixed": pd.Series([1, "1", 1.5], dtype=object),
        "note": ["", None, "007"],
        "score": [0.5, np.nan, 1.0],
    }
    frame = edges(object=["a", "b", "c"], **properties, **{"edge.time": [1, 2, 3]})
    client.write(frame, keep="all")
    exported = client.export().sort_values("object", ignore_index=True)
    assert_frame_equal(exported[list(properties)], frame[list(properties)], check_exact=True)
    assert exported["edge.time"].tolist() == [1, 2, 3]


def test_rows_that_differ_only_in_another_column_are_two_edges(client: Client) -> None:
    payments = edges(object=["a", "a"], amount=[90, 5], item=["book", "tea"])
    client.write(payments)
    client.write(payments, keep="none")
    assert sorted(client.export()[["amount", "item"]].itertuples(index=False, name=None)) == [(5, "tea"), (90, "book")]


def test_a_replacement_takes_the_place_of_the_edges_of_its_object_and_time(client: Client) -> None:
    moments = 70_000
    times = MORNING + pd.to_timedelta(np.arange(moments), unit="s")
    client.write(pd.concat([edges(object="a", time=times, state="old"), edges(object=["b"], state="other")]))
    # The two rows of a moment are many batches apart.
    halves = [edges(object="a", time=times, state=state) for state in ("first", "second")]
    assert client.write(pd.concat(halves, ignore_index=True), replace=True).accepted == 2 * moments
    assert client.export()["state"].value_counts().to_dict() == {"first": moments, "second": moments, "other": 1}


def test_the_catalogue_and_objects_come_back(client: Client) -> None:
    cameras = pd.DataFrame(
        {
            "location": ["x", "x"],
            "lat": [1.0, 3.0],
            "lon": [2.0, 4.0],
            "since": pd.DatetimeIndex([pd.NaT, MORNING]).as_unit("us"),
            "road": "A9",
        }
    )
    assert client.write_locations(cameras).accepted == 2
    assert_frame_equal(client.locations(), cameras)
    client.write_objects(pd.DataFrame({"object": range(10_001), "doors": 4}))
    assert client.object_properties(range(10_002))["doors"].tolist() == [4] * 10_001 + [pd.NA]

    client.write(pd.DataFrame({"object": 7, "time": [MORNING - pd.Timedelta(seconds=1), MORNING], "location": "x"}))
    trace = client.trace(7, properties=["road", "doors"])
    assert trace[["lat", "road", "doors"]].to_numpy().tolist() == [[1, "A9", 4], [3, "A9", 4]]


def test_bad_rows_are_named_by_position_and_index(client: Client) -> None:
    frame = edges(object=[str(i) for i in range(60_000)], location=None).rename(index=lambda i: f"r{i}")
    frame.loc["r3", "object"] = None
    frame.loc["r55000", "lat"] = 91
    frame.loc["r55001", "lon"] = np.nan
    frame.loc["r55002", "time"] = pd.NaT
    frame.loc["r55003", "location"] = "elsewhere"
    frame.loc[["r55003"], ["lat", "lon"]] = np.nan
    with pytest.raises(BadRowError, match=r"row 3 \(index r3\), column 'object'.* is empty") as raised:
        client.write(frame)
    assert raised.value.rejected.index[0] == "r3"

    receipt = client.write(frame, on_bad_row="skip")
    assert receipt.rejected["field"].to_dict() == {
        "r3": "object",
        "r55000": "lat",
        "r55001": "lon",
        "r55002": "time",
        "r55003": "location",
    }
    assert receipt.accepted == client.stats()["edges"].item() == 59_995


def test_a_frame_of_the_wrong_shape_is_named(client: Client) -> None:
    for name in ("object", "time", "lon"):
        with pytest.raises(PastError, match=f"name it with {name}") as raised:
            client.write(edges().drop(columns=name))
        assert raised.value.parameter == name
    with pytest.raises(PastError, match="time_format"):
        client.write(edges(time="01/02/2024 08:00"))
    with pytest.raises(BadRowError, match=r"'lat'.*not a number of degrees"):
        client.write(edges(lat="north"))
    with pytest.raises(TypeError, match="unexpected keyword argument 'latitude'"):
        client.write(edges(), latitude="lat")
    with pytest.raises(TypeError, match="not a list"):
        client.write([1])
    with pytest.raises(ValueError, match="no columns"):
        client.write(pd.DataFrame())


def test_wide_rows_are_sent_in_smaller_batches(client: Client) -> None:
    assert client.write(edges(object=range(1200), note="n" * 60_000), keep="note").accepted == 1200


def test_thousands_of_columns_are_no_obstacle(client: Client) -> None:
    flags = pd.DataFrame(np.zeros((9000, 1200), dtype="int8")).add_prefix("flag")
    assert client.write(edges(object=range(9000)).join(flags), keep="flag7").accepted == 9000


def test_no_rows_create_the_graph(client: Client) -> None:
    assert client.write(edges().iloc[:0]).accepted == 0
    assert client.stats()["edges"].item() == 0
