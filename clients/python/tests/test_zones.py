"""Local days and local times."""

from datetime import timedelta, timezone
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from past_client import Client

DAY = timedelta(days=1)
NEW_YORK = "America/New_York"


@pytest.fixture
def hourly(client: Client) -> Client:
    """Two objects together, every hour of the three days in New York around the start of summer time."""
    times = pd.date_range("2024-03-09", "2024-03-12", freq="h", tz=NEW_YORK, inclusive="left")
    for key in "ab":
        client.write(pd.DataFrame({"object": key, "time": times, "lat": 1.0, "lon": 2.0}))
    return client


def test_days_are_those_of_the_zone(hourly: Client) -> None:
    for zone in (NEW_YORK, ZoneInfo(NEW_YORK)):
        counts = hourly.counts(DAY, tz=zone)
        assert counts["edges"].tolist() == [48, 46, 48]
        assert [str(time) for time in counts["time"]][1:] == ["2024-03-10 05:00:00+00:00", "2024-03-11 04:00:00+00:00"]
    for offset in ("-05:00", timezone(timedelta(hours=-5), "EST")):
        assert hourly.counts(DAY, tz=offset)["edges"].tolist() == [48, 48, 46]
    assert hourly.similar("a")["days"].item() == 4
    assert hourly.similar("a", tz=NEW_YORK)["days"].item() == 3


def test_moments_and_local_times_are_in_the_zone(hourly: Client) -> None:
    trace = hourly.trace(
        "a", start="2024-03-10 01:00", end=pd.Timestamp("2024-03-10 04:00"), tz=NEW_YORK, local_time=True
    )
    assert [str(time) for time in trace["time"]] == ["2024-03-10 01:00:00-05:00", "2024-03-10 03:00:00-04:00"]
    with hourly.watch(objects="c", tz=NEW_YORK, local_time=True) as watch:
        hourly.write(pd.DataFrame({"object": "c", "time": pd.to_datetime(["2024-07-01"]), "lat": 1.0, "lon": 2.0}))
        assert str(next(watch)["time"].item()) == "2024-06-30 20:00:00-04:00"
    with pytest.raises(ValueError, match="Mars/Olympus"):
        hourly.counts(DAY, tz="Mars/Olympus")
