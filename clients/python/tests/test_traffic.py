"""Derived and measured series that are small enough to work out on paper."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import grpc
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from programs import Server, past, table

from past_client import Client, PastError

MINUTE = timedelta(minutes=1)
EIGHT = pd.Timestamp("2024-01-01T08:00Z")
# Along the equator, where a hundredth of a degree is 1,111.951 m.
CAMERAS = pd.DataFrame({"location": list("abcd"), "lat": 0.0, "lon": [10, 10.01, 10.02, 10.03]})
APART_M = 1111.951

# Each link is 1 km long, so its density is flow times hours. From b to c, leaving at 08:05 beats leaving before.
MEASURED = pd.DataFrame(
    [
        ("a", "b", EIGHT, 60, 600),
        ("b", "c", EIGHT, 1200, 720),
        ("c", "d", EIGHT, 90, np.nan),
        ("a", "b", EIGHT + 5 * MINUTE, 60, 600),
        ("b", "c", EIGHT + 5 * MINUTE, 120, 900),
    ],
    columns=["from", "to", "time", "travel_s", "flow_per_h"],
).assign(length_m=1000)


def drive(client: Client, car: str, **minutes: float) -> None:
    times = [EIGHT + at * MINUTE for at in minutes.values()]
    client.write(pd.DataFrame({"object": car, "time": times, "location": list(minutes)}))


def cells(frame: pd.DataFrame, *names: str) -> list[list[object]]:
    return [list(row) for row in frame[list(names)].itertuples(index=False)]


def seconds_after_eight(times: pd.Series) -> list[float]:
    return [(time - EIGHT).total_seconds() for time in times]


@pytest.fixture
def town(client: Client) -> Client:
    client.write_locations(CAMERAS)
    return client


@pytest.fixture(scope="module")
def measured(shared: Server) -> Iterator[Client]:
    with Client(shared.address, graph="measured") as client:
        client.write_locations(CAMERAS)
        client.traffic_load(MEASURED)
        yield client


QUERIES: dict[str, Callable[[Client], pd.DataFrame]] = {
    "info": lambda c: c.traffic_info(),
    "links": lambda c: c.traffic_links(),
    "links --overall --location a": lambda c: c.traffic_links(overall=True, locations="a"),
    "links --from 2024-01-01T08:01 --limit 1": lambda c: c.traffic_links(start=EIGHT + MINUTE, limit=1),
    "links --to 2024-01-01T08:05": lambda c: c.traffic_links(end="2024-01-01T08:05"),
    "route a b c --depart 2024-01-01T08:04": lambda c: c.traffic_route(list("abc"), depart=datetime(2024, 1, 1, 8, 4)),
    "arrive --source b --depart 2024-01-01T08:00 --partitions 2": lambda c: c.traffic_arrive(
        "b", depart=EIGHT, partitions=2
    ),
    "jams": lambda c: c.traffic_jams(),
    "jams --density 20 --from 2024-01-01T08:05 --limit 1": lambda c: c.traffic_jams(
        density_per_km=20, start=EIGHT + 5 * MINUTE, limit=1
    ),
}


@pytest.mark.parametrize("command", QUERIES)
def test_a_query_gives_what_its_command_prints(shared: Server, measured: Client, command: str) -> None:
    printed = table(past("traffic", *command.split(), "--server", shared.address, "--graph", measured.graph))
    assert len(printed) > 0
    assert_frame_equal(QUERIES[command](measured), printed, check_dtype=False, rtol=0, atol=1e-3)


def test_a_build_sums_hops_and_then_does_only_what_is_new(town: Client) -> None:
    drive(town, "1", a=0, b=1, c=6)
    drive(town, "2", a=1, b=4)
    built = town.traffic_build()
    assert cells(built, "source", "interval_s", "max_gap_s", "max_speed_kmh") == [["derived", 300, 1800, 250]]
    assert cells(built, "links", "rows", "first_time", "built_intervals", "built_hops") == [[2, 2, EIGHT, 1, 3]]
    links = town.traffic_links()
    assert cells(links, "from", "to", "flow_per_h", "travel_s") == [["a", "b", 24, 120], ["b", "c", 12, 300]]
    speeds_kmh = np.array([APART_M / 120, APART_M / 300]) * 3.6
    np.testing.assert_allclose(links["speed_kmh"], speeds_kmh, rtol=1e-5)
    np.testing.assert_allclose(links["density_per_km"], np.array([24, 12]) / speeds_kmh, rtol=1e-5)

    drive(town, "3", c=3000, d=3001)
    assert cells(town.traffic_build(), "rows", "last_time", "built_hops") == [[3, EIGHT + 3000 * MINUTE, 1]]
    assert town.traffic_build(full=True)["built_hops"].item() == 4


def test_the_rule_chooses_the_hops(town: Client) -> None:
    drive(town, "1", a=0, b=1, c=3, d=13)  # At 67, 33 and 7 km/h.
    built = town.traffic_build(interval=60 * MINUTE, max_gap=5 * MINUTE, max_speed_kmh=60)
    assert cells(built, "interval_s", "max_gap_s", "max_speed_kmh") == [[3600, 300, 60]]
    assert cells(town.traffic_links(), "from", "to", "flow_per_h") == [["b", "c", 1]]


def test_a_route_never_waits_and_the_earliest_arrival_does(measured: Client) -> None:
    route = measured.traffic_route(list("abcd"), depart=EIGHT)
    assert seconds_after_eight(route["arrival"]) == [0, 60, 1260, 1350]
    arrivals = measured.traffic_arrive("a", depart="2024-01-01T09:00+01:00")
    assert seconds_after_eight(arrivals["arrival"]) == [0, 60, 420, 510]
    assert cells(arrivals.fillna("-"), "location", "via") == [["a", "-"], ["b", "a"], ["c", "b"], ["d", "c"]]


def test_a_jam_takes_green_time_from_its_feeder(measured: Client) -> None:
    jams = measured.traffic_jams(density_per_km=140)
    assert cells(jams, "time", "jam", "from", "to", "role") == [
        [EIGHT, 1, "b", "c", "congested"],
        [EIGHT, 1, "a", "b", "feeder"],
    ]
    assert jams["density_per_km"].tolist() == pytest.approx([240, 10])
    assert jams["green_change"].tolist() == pytest.approx([0.3, -0.3])


def test_a_load_replaces_a_derived_series_and_a_drop_leaves_the_edges(town: Client) -> None:
    drive(town, "1", c=0, d=1)
    town.traffic_build()
    local = pd.DataFrame({"from": ["a"], "to": "b", "time": datetime(2024, 1, 1, 9, 7), "travel_s": 100})
    loaded = town.traffic_load(local, interval=10 * MINUTE, tz="Europe/Berlin")
    assert cells(loaded, "source", "interval_s", "rows", "expired", "replaced") == [["measured", 600, 1, 0, True]]
    (link,) = town.traffic_links().to_dict("records")
    assert (link["time"], link["length_m"]) == (EIGHT, pytest.approx(APART_M, abs=0.001))
    assert np.isnan([link["flow_per_h"], link["density_per_km"]]).all()

    town.traffic_drop()
    with pytest.raises(PastError, match="has no traffic") as raised:
        town.traffic_info()
    assert raised.value.code == grpc.StatusCode.FAILED_PRECONDITION
    assert len(town.trace("1")) == 2


def test_a_load_of_many_messages_is_stored_whole_or_not_at_all(town: Client) -> None:
    rows = 120_000
    times = pd.date_range(EIGHT, periods=rows, freq="5min")
    series = pd.DataFrame({"from": "a", "to": "b", "time": times, "travel_s": 1.0 + np.arange(rows) % 977})
    town.traffic_load(MEASURED)
    with pytest.raises(PastError, match=rf"row {rows - 1}\b") as raised:
        town.traffic_load(series.assign(to=["b"] * (rows - 1) + ["nowhere"]))
    assert raised.value.code == grpc.StatusCode.INVALID_ARGUMENT
    assert town.traffic_info()["rows"].item() == len(MEASURED)
    town.traffic_load(series)
    np.testing.assert_array_equal(town.traffic_links(locations="a")["travel_s"], series["travel_s"])


def test_a_load_waits_for_a_restart(server: Server) -> None:
    with Client(server.address) as client, ThreadPoolExecutor() as pool:
        client.write_locations(CAMERAS)
        server.kill()
        loading = pool.submit(client.traffic_load, MEASURED)
        with pytest.raises(TimeoutError):
            loading.result(timeout=0.3)
        server.start()
        assert loading.result()["rows"].item() == len(MEASURED)


def test_an_empty_answer_has_its_columns_and_their_types(measured: Client, town: Client) -> None:
    assert_frame_equal(measured.traffic_links(end=EIGHT), measured.traffic_links().iloc[:0])
    assert_frame_equal(measured.traffic_jams(density_per_km=999), measured.traffic_jams().iloc[:0])
    town.traffic_build()
    info = town.traffic_info()
    assert len(info) == 1
    assert info[["first_time", "last_time"]].isna().all(axis=None)
    assert info.dtypes.equals(measured.traffic_info().dtypes)


def test_bad_input_is_named(measured: Client) -> None:
    with pytest.raises(ValueError, match="no columns are called 'travel_s'"):
        measured.traffic_load(MEASURED.drop(columns="travel_s"))
    with pytest.raises(TypeError, match=r"'travel_s' is of timedelta64.*not of seconds"):
        measured.traffic_load(MEASURED.assign(travel_s=MINUTE))
    with pytest.raises(ValueError, match=r"row 1 \(index 3\): time is missing"):
        measured.traffic_load(MEASURED.assign(time=MEASURED["time"].mask(MEASURED.index == 3)).iloc[2:])
    with pytest.raises(TypeError, match="interval is a timedelta"):
        measured.traffic_build(interval=5)  # type: ignore[arg-type]
    with pytest.raises(TypeError, match="a moment is"):
        measured.traffic_arrive("a", depart=1704096000)  # type: ignore[arg-type]
    with pytest.raises(PastError) as raised:
        measured.traffic_route(["a", "c"], depart=EIGHT)
    assert raised.value.code == grpc.StatusCode.NOT_FOUND


def test_a_local_day_does_not_land_on_another_date(client: Client) -> None:
    with pytest.raises(ValueError, match="midnight in UTC"):
        client.traffic_load(MEASURED, interval=timedelta(days=1), tz="Europe/Berlin")


def test_a_trip_key_and_a_condition_choose_the_hops(town: Client) -> None:
    times = [EIGHT + minute * MINUTE for minute in (0, 2, 4, 6)]
    town.write(pd.DataFrame({"object": "bike", "time": times, "location": list("abcd"), "rental": [1, 1, 2, 2]}))
    town.traffic_build(trip_key="rental")
    assert cells(town.traffic_links(), "from", "to", "count", "p85_s") == [["a", "b", 1, 120], ["c", "d", 1, 120]]
    assert town.traffic_build(where="rental=2")["where"].item() == "edge.rental=2"
    assert cells(town.traffic_links(), "from", "to") == [["c", "d"]]


def test_a_model_forecasts_the_speeds_at_sensors(town: Client) -> None:
    times = pd.date_range(EIGHT, periods=12 * 24, freq="1h")
    speeds_kmh = np.where(times.hour == 8, 20.0, 80.0)
    town.traffic_load(pd.DataFrame({"location": "a", "time": times, "speed_kmh": speeds_kmh}), interval=60 * MINUTE)
    assert town.traffic_train(end=times[-24])["segments"].tolist() == [1]
    (row,) = town.traffic_forecast(at=times[-24]).to_dict("records")
    assert (row["from"], row["to"], row["time"], row["speed_kmh"]) == ("a", "a", times[-24], pytest.approx(20, abs=10))
    errors = town.traffic_backtest(start=times[-24]).set_index("model")["mae_kmh"]
    assert errors["last-value"] == pytest.approx(5)
    assert errors["trained"] < 2.5
