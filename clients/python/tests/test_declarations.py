"""The methods are held to the operations that the program declares, whether they are generated or written by hand."""

import inspect
import json
import re
from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import Any, get_args

import generate_methods as generator
import pandas as pd
import pytest
from generate_methods import Column, Operation, Parameter, method_name
from pandas.testing import assert_frame_equal
from programs import CHECKOUT, Server, past

from past_client import Client, _units
from past_client._generated import KEYWORDS, Generated

OPERATIONS: list[Operation] = json.loads(past("reference", "operations"))
COVERED = {method_name(each): each for each in OPERATIONS if hasattr(Client, method_name(each))}

# Commands, or their first words, that are left to the command line.
WITHOUT_METHOD = {"graph", "cluster", "query", "token", "backup", "backups", "restore", "check", "repair"}
WITHOUT_METHOD |= {"roads import", "roads drop"}

# The deliberate differences: what only the command has, and what only the method has.
OTHER_PARAMETERS: dict[str, tuple[set[str], set[str]]] = {
    "export": (set(), {"format"}),
    "locations": ({"tz", "local_time"}, set()),
    "traffic_info": ({"tz", "local_time"}, set()),
    "traffic_load": (set(), {"tz"}),  # For the frame's times.
    "roads_nearest": ({"exact"}, {"within_time"}),  # It always is exact. A time has another type than a distance.
    "roads_reach": (set(), {"within_time"}),
    "watch": ({"limit"}, set()),  # The caller stops iterating.
    "alerts": ({"follow", "duration"}, set()),  # That is follow_alerts.
    "rule_add": (set(), {"hours", "weekdays"}),  # The command has them as conditions.
    "partition_train": ({"model"}, set()),  # It returns the model.
    "hold_add": ({"local_time"}, set()),
}
OTHER_COLUMNS: dict[str, tuple[list[str], list[str]]] = {
    **{f"roads_{name}": (["seconds"], []) for name in ("distance", "matrix", "nearest", "route")},  # Only by time.
    "traffic_build": ([], ["built_intervals", "built_hops"]),
    "traffic_load": ([], ["expired", "replaced"]),
    "watch": (["cursor"], []),  # It is an attribute of the Watch.
}

EIGHT = pd.Timestamp("2024-01-01T08:00Z")
PLACES = pd.DataFrame({"location": ["a", "b"], "lat": 0.0, "lon": [10, 10.01]})
TRIPS = pd.DataFrame(
    {"object": list("xxyy"), "time": [EIGHT, EIGHT + timedelta(minutes=1)] * 2, "location": list("abab")}
)


def first_alerts(client: Client) -> pd.DataFrame:
    with client.watch(objects="z", duration=timedelta(seconds=30)) as watch:
        client.write(TRIPS.assign(object="z"))
        return next(watch)


def loaded(client: Client) -> pd.DataFrame:
    return client.traffic_load(pd.DataFrame({"from": ["a"], "to": "b", "time": EIGHT, "travel_s": 60}))


def built(client: Client) -> pd.DataFrame:
    client.traffic_drop()
    return client.traffic_build()


def trained(client: Client) -> Client:
    times = pd.date_range(EIGHT, periods=30, freq="5min")
    client.traffic_load(pd.DataFrame({"from": "a", "to": "b", "time": times, "travel_s": 60}))
    client.traffic_train()
    return client


# For each hand-written method, a call that gives every column that it can have.
CALLS: dict[str, Callable[[Client], pd.DataFrame]] = {
    "trace": lambda c: c.trace("x", distance="road"),
    "latest": lambda c: c.latest("x"),
    "visits": lambda c: c.visits("a"),
    "export": lambda c: c.export(),
    "erase": lambda c: c.erase("x", dry_run=True),
    "export_changes": lambda c: c.export_changes("start"),
    "meetings": lambda c: c.meetings("x", "y"),
    "similar": lambda c: c.similar("x", rank=True),
    "clones": lambda c: c.clones(rank=True, distance="road"),
    "evidence": lambda c: c.evidence("x", distance="road"),
    "clones_by_location": lambda c: c.clones_by_location(),
    "scenes": lambda c: c.scenes(pd.DataFrame({"location": ["a"], "from": EIGHT, "to": None})),
    "flows": lambda c: c.flows(interval=timedelta(hours=1)),
    "partition": lambda c: c.partition(2),
    "watch": first_alerts,
    "rule_add": lambda c: c.rule_add("listed", objects="nobody"),
    "rule_list": lambda c: c.rule_list(),
    "alerts": lambda c: c.alerts(),
    "hold_list": lambda c: c.hold_list(),
    "object_properties": lambda c: c.object_properties("x"),
    "locations": lambda c: c.locations(),
    "group_load": lambda c: c.group_load(pd.DataFrame({"object": ["x"], "group": "vans"})),
    "group_list": lambda c: c.group_list(),
    "roads_info": lambda c: c.roads_info(),
    "roads_distance": lambda c: c.roads_distance(
        PLACES.add_prefix("from_").join(PLACES.add_prefix("to_")), snapped=True
    ),
    "roads_matrix": lambda c: c.roads_matrix(PLACES, PLACES, snapped=True),
    "roads_nearest": lambda c: c.roads_nearest(PLACES, PLACES, k=1, snapped=True),
    "roads_snap": lambda c: c.roads_snap(PLACES),
    "roads_reach": lambda c: c.roads_reach((0, 10), within_m=100),
    "roads_route": lambda c: c.roads_route((0, 10), (0, 10.01)),
    "roads_lines": lambda c: c.roads_lines(),
    "traffic_build": built,
    "traffic_load": loaded,
    "traffic_info": lambda c: c.traffic_info(),
    "traffic_links": lambda c: c.traffic_links(),
    "traffic_route": lambda c: c.traffic_route(["a", "b"], depart=EIGHT),
    "traffic_arrive": lambda c: c.traffic_arrive("a", depart=EIGHT),
    "traffic_jams": lambda c: c.traffic_jams(),
    "traffic_train": lambda c: c.traffic_train(),
    "traffic_forecast": lambda c: trained(c).traffic_forecast(),
    "traffic_backtest": lambda c: trained(c).traffic_backtest(start=EIGHT),
}


@pytest.fixture(scope="module")
def town(shared: Server, tmp_path_factory: pytest.TempPathFactory) -> Iterator[Client]:
    folder = tmp_path_factory.mktemp("declared")
    (folder / "town.gr").write_text("p sp 2 2\na 1 2 1500\na 2 1 1500\n")
    (folder / "town.co").write_text("p aux sp co 2\nv 1 10000000 0\nv 2 10010000 0\n")
    target = ["--server", shared.address, "--graph", "declared"]
    past("roads", "import", folder / "town.gr", "--coordinates", folder / "town.co", *target)
    with Client(shared.address, graph="declared") as client:
        client.write_locations(PLACES)
        client.write(TRIPS)
        client.traffic_build()
        yield client


def keywords_of(method: Callable[..., object]) -> set[str]:
    names: set[str] = set()
    for each in inspect.signature(method).parameters.values():
        names |= get_args(each.annotation)[0].__optional_keys__ if each.kind is each.VAR_KEYWORD else {each.name}
    return names - {"self"}


def test_every_operation_has_a_method_or_is_known_to_have_none() -> None:
    lacking = [each["command"] for each in OPERATIONS if method_name(each) not in COVERED]
    assert [command for command in lacking if not {command, command.split()[0]} & WITHOUT_METHOD] == []


@pytest.mark.parametrize("name", COVERED)
def test_a_method_takes_the_parameters_of_its_operation(name: str) -> None:
    operation = COVERED[name]
    declared = {generator.keyword(operation, each) for each in generator.offered(operation)}
    taken = keywords_of(getattr(Client, name))
    assert (declared - taken, taken - declared) == OTHER_PARAMETERS.get(name, (set(), set()))
    assert set(KEYWORDS.get(operation["method"].rpartition("/")[2], {}).values()) == declared, "run scripts/generate"


@pytest.mark.parametrize("name", COVERED)
def test_a_method_has_the_defaults_of_its_operation(name: str) -> None:
    """A default of None leaves the choice to the server."""
    operation = COVERED[name]
    taken = inspect.signature(getattr(Client, name)).parameters
    for parameter in generator.offered(operation):
        argument = taken.get(generator.keyword(operation, parameter))
        if argument and parameter["default"] and argument.default not in (None, argument.empty):
            assert str(argument.default) == parameter["default"], argument.name


@pytest.mark.parametrize("name", [name for name in COVERED if COVERED[name]["columns"] and name not in vars(Generated)])
def test_a_hand_written_method_gives_the_columns_of_its_operation(town: Client, name: str) -> None:
    lacking, added = OTHER_COLUMNS.get(name, ([], []))
    declared = [each["name"] for each in COVERED[name]["columns"] if each["name"] not in lacking]
    assert list(CALLS[name](town)) == declared + added


# The positional arguments of the methods that take a duration, a distance or a speed, and what else they need.
NEEDED: dict[str, tuple[tuple[object, ...], dict[str, object]]] = {
    **dict.fromkeys(("similarity", "meetings"), (("x", "y"), {})),
    **dict.fromkeys(("similar", "spread", "report", "evidence"), (("x",), {})),
    **dict.fromkeys(("partition", "partition_train"), ((2,), {})),
    "visits": ((), {"near": (0, 10)}),
    "watch": ((), {"jams": True}),
    "rule_add": (("name",), {}),
    "roads_nearest": ((PLACES, PLACES), {"k": 1}),
    "roads_reach": (((0, 10),), {}),
    "traffic_load": ((pd.DataFrame({"from": ["a"], "to": "b", "time": EIGHT, "travel_s": 60}),), {}),
}
SPELLINGS = {
    "DURATION": ("90m", timedelta(minutes=90)),
    "DISTANCE": ("1.5km", 1500),
    "DISTANCE|DURATION": ("1.5km", 1500),
    "SPEED": ("10m/s", 36),
}
QUANTITIES = [
    (name, generator.keyword(operation, each), each["unit"])
    for name, operation in COVERED.items()
    for each in generator.offered(operation)
    if each["unit"] in SPELLINGS and generator.keyword(operation, each) in keywords_of(getattr(Client, name))
]


class SentError(Exception):
    """It has the request."""


class Interceptor:
    """In place of a connection."""

    turn = 0

    def __getattr__(self, name: str) -> Callable[..., None]:
        def send(*arguments: object) -> None:
            raise SentError(arguments[2 if name == "stream" else 1])

        return send


@pytest.mark.parametrize(("name", "keyword", "unit"), [*QUANTITIES, ("roads_reach", "within_time", "DURATION")])
def test_a_quantity_may_be_text_as_on_the_command_line(name: str, keyword: str, unit: str) -> None:
    positional, named = NEEDED.get(name, ((), {}))
    by = {"by": "time"} if (name, keyword) == ("roads_reach", "within_time") else {}

    def request(value: object) -> object:
        client = Client.__new__(Client)
        vars(client).update(graph="default", _connection=Interceptor())
        with pytest.raises(SentError) as sent:
            getattr(client, name)(*positional, **named, **by, **{keyword: value})
        return sent.value.args[0]

    text, value = SPELLINGS[unit]
    assert request(text) == request(value) != request(value * 2)
    with pytest.raises(ValueError, match=f"{keyword} is a number with a unit"):
        request("15")


def test_the_units_are_those_of_the_command_line() -> None:
    source = (CHECKOUT / "src/formats/quantity.cc").read_text()
    names = {"kSecond": 10**6, "kMinute": 60 * 10**6, "kHour": 3600 * 10**6, "kDay": 86_400 * 10**6}

    def units(table: str) -> dict[str, tuple[float, ...]]:
        rows = source.partition(f"{table} =")[2].partition(";")[0]
        return {name: (*eval(f"[{size}]", names), 1)[:2] for name, size in re.findall(r'\{"(.+?)", (.+?)\}', rows)}

    assert units("kDurations") == {name: (size, 1) for name, size in _units.MICROSECONDS.items()}
    assert units("kDistances") == {name: (size, 1) for name, size in _units.METRES.items()}
    assert units("kSpeeds") == _units.SPEEDS


def generated(operation: Operation) -> Any:  # noqa: ANN401
    names: dict[str, Any] = {}
    exec(generator.module([operation], by_hand=()), names)
    return getattr(names["Generated"], method_name(operation))


def flag(name: str, unit: str, field: str, default: str = "") -> Parameter:
    return Parameter(flag=name, unit=unit, required=False, repeatable=False, default=default, field=field, help="Help")


def new_query(*parameters: Parameter, field: str = "objects") -> Operation:
    return Operation(
        command="long pauses",
        mode="",
        summary="Where an object paused",
        method="/past.v1.PastService/LongPauses",
        parameters=[*parameters, *COVERED["stats"]["parameters"]],
        columns=[Column(name="object", type="text", field=field, condition="")],
    )


def test_a_new_query_gets_a_method_in_the_manner_of_the_others() -> None:
    method = generated(
        new_query(
            flag("OBJECT", "", "object"),
            flag("--min-gap", "DURATION", "min_gap", "15m"),
            flag("--radius", "DISTANCE", "rule.radius_m"),
            flag("--max-speed", "SPEED", "rule.max_speed_mps"),
            flag("--limit", "N", "limit", "100"),
            flag("--with", "NAME,...", ""),
        )
    )
    assert method.__name__ == "long_pauses"
    assert "min_gap: Help (default: 15m)." in method.__doc__

    class Recorder:
        def _ask(self, *arguments: object, fields: object, columns: object) -> object:
            return (*arguments, fields)

    unset = {"object": None, "min_gap": None, "rule.radius_m": None, "rule.max_speed_mps": None, "limit": 100}
    assert method(Recorder()) == ("LongPauses", {}, unset)
    assert method(Recorder(), 7, min_gap=timedelta(hours=1), radius_m=5, max_speed_kmh=36, where="a=1") == (
        "LongPauses",
        {"where": "a=1"},
        unset | {"object": "7", "min_gap": timedelta(hours=1), "rule.radius_m": 5, "rule.max_speed_mps": 10},
    )
    with pytest.raises(TypeError, match="min_gap is a timedelta"):
        method(Recorder(), min_gap=15)
    assert method(Recorder(), min_gap="1h", radius_m="1km", max_speed_kmh="10m/s")[2] == unset | {
        "min_gap": timedelta(hours=1),
        "rule.radius_m": 1000,
        "rule.max_speed_mps": 10,
    }


def test_generated_code_gives_what_hand_written_code_does(town: Client) -> None:
    similar = generated(COVERED["similar"])
    for rank in (False, True):
        assert_frame_equal(similar(town, "x", rank=rank), town.similar("x", rank=rank))

    columns = [each for each in COVERED["clones"]["columns"] if each["field"]]
    clones = generated({**COVERED["clones"], "columns": columns})
    options: dict[str, Any] = {"speed_kmh": 10, "rank": True, "distance": "road", "tz": "+02:00", "local_time": True}
    expected = town.clones(**options).drop(columns=["seconds", "road_m"])
    assert len(expected) > 0
    assert_frame_equal(clones(town, **options), expected)


def test_the_generator_refuses_what_it_would_get_wrong() -> None:
    with pytest.raises(generator.UnsupportedError, match="the column object has no field"):
        generated(new_query(field=""))
    with pytest.raises(generator.UnsupportedError, match="--fast has no field"):
        generated(new_query(flag("--fast", "", "")))
    with pytest.raises(generator.UnsupportedError, match="--near takes LAT,LON"):
        generated(new_query(flag("--near", "LAT,LON", "near")))
