"""Each query gives what its command prints."""

import json
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

import grpc
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from programs import Server, past, table

from past_client import Client, PastError

type Query = Callable[[Client], pd.DataFrame]

MINUTE = timedelta(minutes=1)
SOUTH = {"type": "Polygon", "coordinates": [[[11, 47], [12, 47], [12, 48.015], [11, 48.015], [11, 47]]]}
WORLD = {"type": "Polygon", "coordinates": [[[-180, -90], [180, -90], [180, 90], [-180, 90], [-180, -90]]]}
SCENES = pd.DataFrame(
    [
        {"location": "c3", "from": "2024-01-01", "to": "2024-01-02"},
        {"lat": 48, "lon": 11.5, "radius_m": 50, "from": "2024-01-02"},
    ]
)


@pytest.fixture(scope="module")
def city(shared: Server) -> Iterator[Client]:
    """Cars 1 and 2 travel together, and 3 and 4 are cloned. Each edge has a confidence."""
    start = pd.Timestamp("2024-01-01T08:00:00.5Z")
    rows = [
        (car, start + timedelta(days=day, minutes=10 * camera, seconds=20 * car), f"c{camera}", 0.5 + car / 10)
        for day in range(3)
        for camera in range(4)
        for car in range(1, 5)
        if car < 3 or camera == 0
    ]
    rows += [(3, start + timedelta(days=day, seconds=65), "c3", 0.9) for day in range(3)]
    rows += [(4, start + timedelta(seconds=90), "c1", 0.3)]
    with Client(shared.address, graph="city") as client:
        cameras = {"location": ["c0", "c1", "c2", "c3"], "lat": [48.0, 48.01, 48.02, 48.03], "lon": 11.5, "road": "A9"}
        client.write_locations(pd.DataFrame(cameras))
        client.write(pd.DataFrame(rows, columns=["object", "time", "location", "confidence"]), keep="confidence")
        yield client


QUERIES: dict[str, Query] = {
    "trace 1": lambda c: c.trace("1"),
    "trace 1 --newest-first --limit 3 --plan space": lambda c: c.trace(1, newest_first=True, limit=3, plan="space"),
    "trace 1 --with all": lambda c: c.trace(1, properties="all"),
    "trace 1 --from 2024-01-02 --to 2024-01-03T08:15": lambda c: c.trace(
        1, start=datetime(2024, 1, 2), end="2024-01-03T09:15+01:00"
    ),
    "trace 1 --to 7d": lambda c: c.trace(1, end=timedelta(days=7)),
    "latest 3 nobody 1 --with road": lambda c: c.latest([3, "nobody", 1], properties=["road"]),
    "visits --location c1 --limit 4": lambda c: c.visits("c1", limit=4),
    "visits --near 48.03,11.5 --radius 1200m": lambda c: c.visits(near=(48.03, 11.5), radius_m=1200),
    "similarity 1 2": lambda c: c.similarity(1, 2),
    "similarity 1 3 --within-time 15m --within-distance 2km": lambda c: c.similarity(
        1, 3, within_time=15 * MINUTE, within_m=2000
    ),
    "similar 1": lambda c: c.similar(1),
    "similar 1 --within-time 1m --limit 2": lambda c: c.similar(1, within_time=MINUTE, limit=2),
    "clones": lambda c: c.clones(),
    "clones --speed 500km/h": lambda c: c.clones(speed_kmh=500),
    "clones --min-distance 2km": lambda c: c.clones(min_distance_m=2000),
    "clones --where confidence>=0.5 --where object!=1": lambda c: c.clones(where=["confidence>=0.5", "object!=1"]),
    "clones --tolerance 30s": lambda c: c.clones(tolerance=MINUTE / 2),
    "clones --ignore-location c3": lambda c: c.clones(ignore_locations="c3"),
    "clones --ignore-object 3": lambda c: c.clones(ignore_objects=3),
    "clones --min-pairs 2": lambda c: c.clones(min_pairs=2),
    "clones --rank --limit 1": lambda c: c.clones(rank=True, limit=1),
    "clones --evidence 3 --limit 2": lambda c: c.evidence(3, limit=2),
    "clones --by-location --ignore-object 4": lambda c: c.clones_by_location(ignore_objects=[4]),
    "similarity 1 2 --pairs --within-time 1m --limit 5": lambda c: c.meetings(1, 2, within_time=MINUTE, limit=5),
    "similar 1 --min-places 2 --min-days 3": lambda c: c.similar(1, min_places=2, min_days=3),
    "similar 1 --rank": lambda c: c.similar(1, rank=True),
    "similar 1 --min-score 0.2": lambda c: c.similar(1, min_score=0.2),
    "objects --match [2-4] --limit 2": lambda c: c.objects("[2-4]", limit=2),
    "export --where confidence<0.5": lambda c: c.export(where="confidence<0.5"),
    "gaps": lambda c: c.gaps(),
    "gaps 3 --min-gap 1m --limit 4": lambda c: c.gaps(3, min_gap=MINUTE, limit=4),
    "rings --min-size 2 --ignore-location c3": lambda c: c.rings(min_size=2, ignore_locations="c3"),
    "rank --damping 0.5 -k 2": lambda c: c.rank(damping=0.5, k=2),
    "convoys --within-time 1m --min-places 1 --groups": lambda c: c.convoys(
        within_time=MINUTE, min_places=1, groups=True
    ),
    "encounters 1 --min-duration 20m": lambda c: c.encounters(1, min_duration=20 * MINUTE),
    "stops --radius 2km": lambda c: c.stops(radius_m=2000),
    "trips 1": lambda c: c.trips(1),
    "density --cells 4": lambda c: c.density(cells=4),
    "flows --interval 1d": lambda c: c.flows(interval=timedelta(days=1)),
    f"flows --zones {json.dumps(WORLD, separators=(',', ':'))}": lambda c: c.flows(zones=WORLD),
    "scenes --scene c3,2024-01-01,2024-01-02 --scene 48,11.5,50,2024-01-02, --at-least 1": lambda c: c.scenes(
        SCENES, at_least=1
    ),
    "objects --like I --edits 0": lambda c: c.objects(like="I", edits=0),
    "clones --evidence 3 --with confidence,road": lambda c: c.evidence(3, properties=["confidence", "road"]),
    f"trace 1 --area {json.dumps(SOUTH, separators=(',', ':'))}": lambda c: c.trace(1, area=SOUTH),
    "trace 1 --hours 9:05-9:25 --weekdays mon,wed --tz +01:00": lambda c: c.trace(
        1, hours="9:05-9:25", weekdays=["mon", "wed"], tz="+01:00"
    ),
    "spread 1": lambda c: c.spread(1),
    "spread 1 4 --within-time 30s --hops 1 --from 2024-01-02": lambda c: c.spread(
        [1, 4], within_time=MINUTE / 2, hops=1, start="2024-01-02"
    ),
    "counts --interval 1h --by location --limit 7": lambda c: c.counts(60 * MINUTE, by="location", limit=7),
    "locations": lambda c: c.locations(),
}


@pytest.mark.parametrize("command", QUERIES)
def test_a_query_gives_what_its_command_prints(shared: Server, city: Client, command: str) -> None:
    printed = table(past(*command.split(), "--server", shared.address, "--graph", city.graph))
    assert len(printed) > 0
    found = QUERIES[command](city).round({"distance_m": 3, "score": 3, "ratio": 1})  # As they are printed.
    assert_frame_equal(found, printed, check_dtype=False, rtol=0, atol=1e-9)


def test_the_stored_graph_is_partitioned_by_any_method(city: Client) -> None:
    edges = city.partition(2, ignore_locations=["c0", "c1"])
    assert set(edges["to"]) == {"c2", "c3"}
    assert edges.attrs["report"]["items"] == len(edges)
    vertices = city.partition(2, method="fennel")
    assert vertices["kind"].value_counts().to_dict() == {"object": 4, "location": 4}
    learned = city.partition(2, method="gcnsplit", model=city.partition_train(2, steps=10))
    assert learned.attrs["report"]["control_replication"] >= 1


def test_a_scene_may_be_a_polygon(city: Client) -> None:
    times = {"from": "2024-01-01T08:05", "to": "2024-01-01T09:00"}
    assert city.scenes({"type": "Feature", "geometry": SOUTH, "properties": times})["object"].tolist() == ["1", "2"]


def test_a_report_is_returned_and_written(city: Client, tmp_path: Path) -> None:
    page = city.report(3, tmp_path / "3.html", where="confidence>0.5")
    assert (tmp_path / "3.html").read_text() == page
    assert "<h1>Report on 3</h1>" in page
    assert "confidence: 0.9" in page


def test_stats_count_within_the_range(city: Client) -> None:
    assert city.stats(start="2024-01-03").iloc[0].tolist()[:3] == [11, 4, 4]


def test_a_spread_passes_from_car_to_car(city: Client) -> None:
    # The cars pass c0 in their order, 20 s apart, so each reaches only the next.
    reached = city.spread(1, within_time=MINUTE / 2)
    assert reached[["object", "location", "via", "hops"]].to_numpy().tolist() == [
        ["2", "c0", "1", 1],
        ["3", "c0", "2", 2],
        ["4", "c0", "3", 3],
    ]
    assert reached["time"].tolist() == list(pd.date_range("2024-01-01T08:00:40.5Z", periods=3, freq="20s"))
    assert city.spread(1, within_time=MINUTE / 2, hops=2)["object"].tolist() == ["2", "3"]
    assert city.spread(1, within_time=MINUTE / 2, where="object!=2").empty
    assert city.spread(4, within_time=MINUTE / 2).empty
    assert city.spread(4, within_m=1200, limit=1)[["object", "location"]].to_numpy().tolist() == [["1", "c1"]]


@pytest.mark.parametrize("by", [None, "location", "confidence"])
def test_counts_are_those_of_pandas(city: Client, by: str | None) -> None:
    edges = city.export()
    edges = edges.assign(time=edges["time"].dt.floor("20min"), key=edges[by].astype("str") if by else "")
    expected = edges.groupby(["time", "key"], as_index=False).agg(
        edges=("object", "size"), objects=("object", "nunique")
    )
    assert len(expected) > 1
    assert_frame_equal(city.counts(20 * MINUTE, by=by), expected)


def test_an_empty_answer_has_its_columns_and_their_types(city: Client) -> None:
    assert_frame_equal(city.trace("nobody"), city.trace(1).iloc[:0])
    assert_frame_equal(city.similar("nobody"), city.similar(1).iloc[:0])
    assert_frame_equal(city.clones(end="2000-01-01"), city.clones().iloc[:0])
    assert_frame_equal(city.evidence(1), city.evidence(3).iloc[:0])
    assert_frame_equal(city.meetings(1, "nobody"), city.meetings(1, 2).iloc[:0])
    assert_frame_equal(city.spread("nobody"), city.spread(1).iloc[:0])
    assert_frame_equal(city.counts(MINUTE, end="2000-01-01"), city.counts(MINUTE).iloc[:0])


def test_failures_have_the_servers_code_and_words(client: Client, city: Client) -> None:
    with pytest.raises(PastError, match=client.graph) as raised:
        client.trace("a")
    assert raised.value.code == grpc.StatusCode.NOT_FOUND
    with pytest.raises(PastError) as raised:
        city.visits(near=(91, 0))
    assert raised.value.code == grpc.StatusCode.INVALID_ARGUMENT


def test_a_misspelt_option_is_not_ignored(city: Client) -> None:
    with pytest.raises(TypeError, match="'strat'"):
        city.trace(1, strat="2024-01-02")  # type: ignore[call-arg]


def test_visits_takes_several_locations(client: Client) -> None:
    times = pd.date_range("2024-01-01", periods=4, freq="h")
    client.write(pd.DataFrame({"object": "x", "time": times, "location": ["b", "c", "7", "b"], "lat": 1.0, "lon": 2.0}))
    assert client.visits([7, "b"])["location"].tolist() == ["b", "7", "b"]
