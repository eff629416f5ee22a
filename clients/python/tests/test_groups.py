"""Groups are loaded, learned, listed and asked about."""

import pandas as pd
import pytest
from programs import Server

from past_client import Client, PastError


def test_groups_limit_queries_and_are_learned(shared: Server) -> None:
    start = pd.Timestamp("2024-01-01T08:00Z")
    rows = [
        (car, start + pd.Timedelta(minutes=10 * place, seconds=car), 48 + place / 100, 11.0)
        for place in range(4)
        for car in range(1, 5)
    ]
    with Client(shared.address, graph="fleets") as client:
        client.write(pd.DataFrame(rows, columns=["object", "time", "lat", "lon"]))
        loaded = client.group_load(pd.DataFrame({"object": [1, 2, 3], "group": ["vans", "vans", None]}))
        assert loaded.to_dict("records") == [{"groups": 1, "objects": 2, "changed": 2}]
        assert set(client.export(group="vans")["object"]) == {"1", "2"}
        assert client.group_learn()["object"].tolist() == ["3", "4"]
        assert client.group_list()["group"].tolist() == ["learned-1", "learned-1", "vans", "vans"]
        client.group_drop("vans")
        with pytest.raises(PastError, match="there is no group 'vans'"):
            client.clones(group="vans")
