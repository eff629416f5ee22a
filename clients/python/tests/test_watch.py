"""Alerts, as edges come in."""

from datetime import timedelta

import grpc
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from programs import Server, past, table

from past_client import Client, PastError

# So that a test fails, and does not hang, if its alert never comes.
PATIENCE = timedelta(seconds=30)


def see(client: Client, key: str, clock: str, lon: float) -> None:
    time = pd.Timestamp(f"2024-01-01T{clock}Z")
    client.write(pd.DataFrame({"object": [key], "time": time, "location": f"at {lon}", "lat": 0.0, "lon": lon}))


def test_alerts_are_those_that_the_command_prints(shared: Server, client: Client) -> None:
    see(client, "a", "08:01", 11)
    with client.watch(clones=True, objects="b", duration=PATIENCE) as watch:
        start = watch.cursor
        see(client, "a", "08:00", 10)
        clone = next(watch)
        see(client, "unwatched", "08:00", 10)
        see(client, "b", "09:00", 12)
        alerts = pd.concat([clone, next(watch)], ignore_index=True)
    assert alerts[["kind", "object"]].to_numpy().tolist() == [["clone", "a"], ["sighting", "b"]]

    command = ["watch", "--clones", "--object", "b", "--cursor", start, "--limit", "2", "--for", "30s"]
    printed = table(past(*command, "--server", shared.address, "--graph", client.graph))
    printed = printed[printed["kind"] != "cursor"].sort_values("kind", ignore_index=True).drop(columns="cursor")
    empty = {name: alerts[name].dtype for name in ("missed", "jam", "grade", "overdue")}
    assert_frame_equal(alerts.round({"distance_m": 3}), printed.astype(empty), rtol=0, atol=1e-9)


def test_a_jam_is_reported_as_it_forms(client: Client) -> None:
    see(client, "a", "07:00", 10)
    with client.watch(jams=True, density_per_km=0.5, interval=timedelta(minutes=10), duration=PATIENCE) as watch:
        see(client, "b", "08:01", 10)
        see(client, "b", "08:21", 10.01)
        (jam,) = next(watch).to_dict("records")
    assert (jam["kind"], jam["from_location"], jam["location"]) == ("jam", "at 10", "at 10.01")
    assert jam["time"] == jam["from_time"] == pd.Timestamp("2024-01-01T08:00Z")
    density = 6 / (1.11195 * 3)  # Six an hour, at 1,112 m in a third of an hour.
    assert jam["density_per_km"] == pytest.approx(density, rel=1e-4)
    assert jam["green_change"] == pytest.approx(0.3 * (density - 0.5) / 100, rel=1e-4)
    assert (jam["jam"], jam["grade"], jam["overdue"]) == (1, "severe", 0)
    assert all(pd.isna(jam[name]) for name in ("object", "distance_m", "seconds", "missed"))


def test_the_options_of_jams_are_not_ignored_without_them(client: Client) -> None:
    with pytest.raises(ValueError, match="jams=True"):
        client.watch(clones=True, density_per_km=100)


def test_a_cursor_resumes_after_what_was_taken(client: Client) -> None:
    see(client, "a", "08:00", 10)
    with client.watch(locations="at 10", duration=PATIENCE) as watch:
        see(client, "b", "08:01", 10)
        assert next(watch)["object"].tolist() == ["b"]
    see(client, "c", "08:02", 10)
    later = client.watch(locations="at 10", cursor=watch.cursor, duration=timedelta(seconds=0.5))
    assert pd.concat(later)["object"].tolist() == ["c"]


def test_a_watch_outlives_its_server_and_misses_nothing(server: Server) -> None:
    with Client(server.address) as client:
        see(client, "a", "08:00", 10)
        with client.watch(objects="a", duration=PATIENCE) as watch:
            cursor = watch.cursor
        see(client, "a", "08:30", 10)
        server.kill()
        server.start()
        with client.watch(objects="a", cursor=cursor, duration=PATIENCE) as watch:
            assert next(watch)["time"].tolist() == [pd.Timestamp("2024-01-01T08:30Z")]
            server.kill()
            server.start()
            see(client, "a", "09:00", 10)
            assert next(watch)["time"].tolist() == [pd.Timestamp("2024-01-01T09:00Z")]


def test_a_watch_for_nothing_is_refused_at_once(client: Client) -> None:
    see(client, "a", "08:00", 10)
    with pytest.raises(PastError) as raised:
        client.watch()
    assert raised.value.code == grpc.StatusCode.INVALID_ARGUMENT
