"""Distances along roads that are few enough to add up by eye."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path

import grpc
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from programs import Server, past, table

from past_client import Client, PastError

type Position = tuple[float, float]

# A river runs between the two banks, which are 800 m apart, and the bridge leads only north.
#
#   NORTH <-1200-> NORTH_EAST
#                      ^ 900          ISLAND
#   SOUTH <-1500-> SOUTH_EAST
SOUTH, SOUTH_EAST, NORTH_EAST, NORTH, ISLAND = VERTICES = [
    (0, 10),
    (0, 10.01),
    (0.0072, 10.01),
    (0.0072, 10),
    (0, 10.1),
]
ARCS = [(1, 2, 1500), (2, 1, 1500), (2, 3, 900), (3, 4, 1200), (4, 3, 1200)]
AT_SEA = (1, 10)
ACROSS_M = 800.605


def pairs(*ends: tuple[Position, Position]) -> pd.DataFrame:
    return pd.DataFrame([(*a, *b) for a, b in ends], columns=["from_lat", "from_lon", "to_lat", "to_lon"])


def places(**named: Position) -> pd.DataFrame:
    return pd.DataFrame([(name, *at) for name, at in named.items()], columns=["location", "lat", "lon"])


PAIRS = pairs((SOUTH, NORTH), (NORTH, SOUTH), (SOUTH, AT_SEA), (NORTH, NORTH))
HOMES = places(south=SOUTH, north=NORTH)
SHOPS = places(a=NORTH, b=NORTH_EAST, c=SOUTH_EAST).drop(columns="location")


@pytest.fixture(scope="module")
def files(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("roads")
    arcs = [f"a {tail} {head} {metres}\n" for tail, head, metres in ARCS]
    (folder / "river.gr").write_text("".join([f"p sp {len(VERTICES)} {len(ARCS)}\n", *arcs]))
    vertices = [f"v {i} {round(lon * 1e6)} {round(lat * 1e6)}\n" for i, (lat, lon) in enumerate(VERTICES, 1)]
    (folder / "river.co").write_text("".join([f"p aux sp co {len(VERTICES)}\n", *vertices]))
    for name, frame in {"pairs": PAIRS, "homes": HOMES, "shops": SHOPS}.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def river(shared: Server, files: Path) -> Iterator[Client]:
    """A car crosses in a minute, which only a boat could, and later crosses back."""
    target = ["--server", shared.address, "--graph", "river"]
    past("roads", "import", files / "river.gr", "--coordinates", files / "river.co", *target)
    with Client(shared.address, graph="river") as client:
        client.write_locations(HOMES)
        times = pd.to_datetime(["2024-01-01 08:00", "2024-01-01 08:01", "2024-01-01 09:00"])
        trip = {"object": "car", "time": times, "location": ["south", "north", "south"], "route": "A9"}
        client.write(pd.DataFrame(trip), keep="route")
        yield client


QUERIES: dict[str, Callable[[Client], pd.DataFrame]] = {
    "roads distance --pairs pairs.csv": lambda c: c.roads_distance(PAIRS),
    "roads matrix --sources homes.csv --targets shops.csv": lambda c: c.roads_matrix(HOMES, SHOPS),
    "roads nearest --sources homes.csv --targets shops.csv -k 2": lambda c: c.roads_nearest(HOMES, SHOPS, k=2),
    "roads route --start 0,10 --end 0.0072,10": lambda c: c.roads_route(SOUTH, NORTH),
    "roads lines": lambda c: c.roads_lines(),
    "roads lines --box 0.007,9,1,10.001": lambda c: c.roads_lines(box=(0.007, 9, 1, 10.001)),
    "trace car --distance road --with all": lambda c: c.trace("car", distance="road", properties="all"),
    "trace car --distance road --newest-first": lambda c: c.trace("car", distance="road", newest_first=True),
    "clones --distance road --rank": lambda c: c.clones(distance="road", rank=True),
    "clones --distance road --evidence car": lambda c: c.evidence("car", distance="road"),
    "clones --distance road --by-location": lambda c: c.clones_by_location(distance="road"),
}


@pytest.mark.parametrize("command", QUERIES)
def test_a_query_gives_what_its_command_prints(
    shared: Server, river: Client, files: Path, monkeypatch: pytest.MonkeyPatch, command: str
) -> None:
    monkeypatch.chdir(files)
    printed = table(past(*command.split(), "--server", shared.address, "--graph", river.graph))
    assert len(printed) > 0
    found = QUERIES[command](river).round({"distance_m": 3, "ratio": 1})
    assert_frame_equal(found, printed, check_dtype=False, rtol=0, atol=1e-9)


def test_info_describes_the_network(shared: Server, river: Client) -> None:
    info = river.roads_info()
    assert list(info) == list(table(past("roads", "info", "--server", shared.address, "--graph", river.graph)))
    expected = {"vertices": 5, "arcs": 5, "length_km": 6.3, "components": 3, "north": 0.0072, "east": 10.1}
    assert info[list(expected)].iloc[0].to_dict() == pytest.approx(expected)


def test_distances_keep_the_index_and_say_why_one_is_missing(river: Client) -> None:
    found = river.roads_distance(PAIRS.set_axis(list("wxyz")), exact=True)
    assert found["route"].to_dict() == {"w": "road", "x": "none", "y": "off_road", "z": "road"}
    np.testing.assert_array_equal(found["distance_m"], [3600, np.nan, np.nan, 0])


def test_more_pairs_than_a_request_takes_stay_in_order(river: Client) -> None:
    three = pairs((SOUTH, NORTH), (SOUTH, SOUTH_EAST), (NORTH_EAST, NORTH))
    found = river.roads_distance(three.iloc[np.arange(270_000) % 3], exact=True)
    np.testing.assert_array_equal(found["distance_m"], np.tile([3600, 1500, 1200], 90_000))


def test_a_matrix_names_its_cells(river: Client) -> None:
    cells = river.roads_matrix(HOMES, SHOPS, exact=True).set_index(["source", "target"])["distance_m"].fillna(-1)
    assert cells["south"].to_dict() == {"1": 3600, "2": 2400, "3": 1500}
    assert cells["north"].to_dict() == {"1": 0, "2": 1200, "3": -1}


def test_the_nearest_are_by_road_and_those_off_road_are_warned_of(river: Client) -> None:
    with pytest.warns(UserWarning, match="1 sources are too far .* 'boat'"):
        found = river.roads_nearest(places(boat=AT_SEA, south=SOUTH), SHOPS, within_m=3000)
    assert found[["source", "target", "distance_m"]].to_numpy().tolist() == [["south", "3", 1500], ["south", "2", 2400]]


def test_a_route_goes_over_the_bridge_or_is_empty(river: Client) -> None:
    route = river.roads_route(SOUTH, NORTH)
    np.testing.assert_allclose(route[["lat", "lon"]], [SOUTH, SOUTH_EAST, NORTH_EAST, NORTH])
    assert route["distance_m"].tolist() == [0, 1500, 2400, 3600]
    assert_frame_equal(river.roads_route(SOUTH, ISLAND), route.iloc[:0])
    with pytest.warns(UserWarning, match="too far from any road"):
        assert river.roads_route(SOUTH, AT_SEA).empty


def test_positions_say_where_they_went(river: Client) -> None:
    given = places(beside=(-0.001, 10.005), sea=AT_SEA)
    found = river.roads_snap(given)
    assert found.iloc[0].tolist() == ["beside", -0.001, 10.005, 0, 10.005, 111.2]
    assert found.iloc[1, 3:].isna().all()
    cell = river.roads_matrix(given, HOMES, snapped=True).iloc[0]
    assert (cell["distance_m"], cell["from_snap_m"], cell["to_road_lon"]) == (750, 111.2, 10)


def test_times_and_areas_come_from_the_speed_limits(shared: Server, tmp_path: Path) -> None:
    (tmp_path / "street.osm").write_text(
        '<osm version="0.6"><node id="1" lat="0" lon="10"/><node id="2" lat="0" lon="10.01"/><way id="1"><nd ref="1"/>'
        '<nd ref="2"/><tag k="highway" v="primary"/><tag k="maxspeed" v="36"/></way></osm>'
    )
    past("roads", "import", tmp_path / "street.osm", "--server", shared.address, "--graph", "street")
    with Client(shared.address, graph="street") as client:
        ends = places(west=SOUTH, east=SOUTH_EAST)
        assert client.roads_distance(pairs((SOUTH, SOUTH_EAST)), by="time")["seconds"].tolist() == [111.195]
        assert client.roads_matrix(ends, ends, by="time")["seconds"].tolist() == [0, 111.195, 111.195, 0]
        assert client.roads_route(SOUTH, SOUTH_EAST, by="time")["seconds"].tolist() == [0, 111.195]
        assert len(client.roads_nearest(ends, ends, within_time=timedelta(minutes=1), by="time")) == 2
        area = client.roads_reach(SOUTH, within_time=timedelta(minutes=1), by="time")
        assert area["lon"].max() == pytest.approx(10.0057, abs=0.0003)
        with pytest.raises(ValueError, match="within_time"):
            client.roads_reach(SOUTH, within_m=5, by="time")


def test_only_the_roads_show_the_clone(river: Client) -> None:
    assert river.clones().empty
    assert river.clones(distance="road")[["object", "road_m", "seconds"]].to_numpy().tolist() == [["car", 3600, 60]]
    trace = river.trace("car", distance="road")
    assert trace["route"].tolist() == ["road", "road", "none"]
    assert trace["total_m"].tolist() == pytest.approx([0, 3600, 3600 + ACROSS_M], abs=0.001)


def test_an_empty_answer_has_its_columns_and_their_types(river: Client) -> None:
    assert_frame_equal(river.roads_distance(PAIRS.iloc[:0]), river.roads_distance(PAIRS).iloc[:0])
    matrix = river.roads_matrix(HOMES, SHOPS).iloc[:0]
    assert_frame_equal(river.roads_matrix(HOMES, SHOPS.iloc[:0]), matrix)
    assert_frame_equal(river.roads_nearest(HOMES.iloc[:0], SHOPS, k=1), matrix)
    assert_frame_equal(river.trace("nobody", distance="road"), river.trace("car", distance="road").iloc[:0])
    assert_frame_equal(river.clones(distance="road", speed_kmh=999), river.clones(distance="road").iloc[:0])


def test_bad_input_is_named(river: Client) -> None:
    with pytest.raises(ValueError, match=r"row 1 \(index 1\) of the pairs: to_lat 91.0 is outside -90..90"):
        river.roads_distance(pairs((SOUTH, NORTH), (SOUTH, (91, 0))))
    with pytest.raises(ValueError, match="of the targets: lon is missing"):
        river.roads_matrix(HOMES, SHOPS.assign(lon=None))
    with pytest.raises(ValueError, match="no columns are called 'lat', for the sources"):
        river.roads_matrix(PAIRS, SHOPS)
    with pytest.raises(ValueError, match="give k"):
        river.roads_nearest(HOMES, SHOPS)
    with pytest.raises(ValueError, match="'rail'"):
        river.clones(distance="rail")  # type: ignore[arg-type]


def test_a_graph_without_roads_says_so(client: Client) -> None:
    client.write_locations(HOMES)
    with pytest.raises(PastError, match="roads") as raised:
        client.roads_distance(PAIRS.iloc[:0])
    assert raised.value.code == grpc.StatusCode.FAILED_PRECONDITION
