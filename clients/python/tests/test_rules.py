"""Stored rules, their alerts, and legal holds."""

from datetime import timedelta

import pandas as pd
import pytest
from programs import Server, past, table

from past_client import Client, PastError

YARD = {"type": "Polygon", "coordinates": [[[9, -1], [11, -1], [11, 1], [9, 1], [9, -1]]]}


def see(client: Client, key: str, clock: str, lon: float) -> None:
    client.write(pd.DataFrame({"object": [key], "time": pd.Timestamp(f"2024-01-01T{clock}Z"), "lat": 0.5, "lon": lon}))


def test_rules_raise_the_alerts_that_the_command_prints(shared: Server, client: Client) -> None:
    client.rule_add("stolen", objects=["a"], quiet_for=timedelta(hours=1))
    client.rule_add("yard", area=YARD)
    see(client, "a", "08:00", 10)
    see(client, "a", "08:30", 12)
    alerts = client.alerts()
    assert alerts[["rule", "kind"]].to_numpy().tolist() == [
        ["stolen", "sighting"],
        ["yard", "enter"],
        ["yard", "leave"],
    ]
    assert alerts["seconds"].iloc[2] == 1800
    printed = table(past("alerts", "--server", shared.address, "--graph", client.graph))
    assert list(printed.columns) == list(alerts.columns)
    assert printed["cursor"].tolist() == alerts["cursor"].tolist()

    client.alerts_mark(alerts["id"][:2])
    assert client.alerts(unseen=True)["kind"].tolist() == ["leave"]
    with client.follow_alerts(after=alerts["id"].iloc[-1], duration=timedelta(seconds=30)) as news:
        see(client, "b", "09:00", 10)
        assert next(news)["object"].tolist() == ["b"]
    client.rule_drop("yard")
    assert client.rule_list()[["rule", "quiet_for"]].to_numpy().tolist() == [["stolen", timedelta(hours=1)]]


def test_an_empty_list_of_objects_does_not_mean_all(client: Client) -> None:
    with pytest.raises(ValueError, match="objects is empty"):
        client.rule_add("none", objects=[], clones=True)


def test_a_hold_is_listed_until_it_is_lifted(client: Client) -> None:
    see(client, "a", "08:00", 10)
    client.hold_add("case", objects="a", start="2024-01-01")
    assert client.hold_list()[["hold", "object"]].to_numpy().tolist() == [["case", "a"]]
    client.hold_lift("case")
    with pytest.raises(PastError, match="no hold"):
        client.hold_lift("case")
