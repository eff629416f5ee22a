"""Erasing removes what is named, and an argument that happens to be empty never widens it."""

import pandas as pd
import pytest

from past_client import Client, PastError


@pytest.fixture
def filled(client: Client) -> Client:
    times = pd.date_range("2024-01-01 08:00", periods=6, freq="h")
    client.write(
        pd.DataFrame(
            {"object": list("aabbcc"), "time": times, "location": list("xyxyxy"), "lat": 1.0, "lon": 2.0, "n": range(6)}
        )
    )
    return client


def left(client: Client) -> list[int]:
    return sorted(client.export()["n"])


def test_only_the_edges_that_meet_all_conditions_go(filled: Client) -> None:
    assert filled.erase(["a", "b"], dry_run=True, purge=True)["edges"].item() == 4
    assert left(filled) == [0, 1, 2, 3, 4, 5]
    assert filled.erase(pd.Series(["a", "b"]), where="n>=3")["edges"].item() == 1
    assert (
        filled.erase(location="x", start="2024-01-01T11:00", end="2024-01-01T12:00", tz="+01:00")["edges"].item() == 1
    )
    assert filled.erase(all_objects=True, where="n=5", purge=True)["edges"].item() == 1
    assert left(filled) == [0, 1, 4]
    assert filled.erase(all_objects=True, start="7d")["edges"].item() == 0
    assert filled.erase(all_objects=True, end="now")["edges"].item() == 3


def test_what_is_empty_or_too_wide_is_refused(filled: Client) -> None:
    with pytest.raises(ValueError, match="objects is empty"):
        filled.erase([], location="x")
    with pytest.raises(ValueError, match="where is empty"):
        filled.erase("a", where="")
    with pytest.raises(TypeError, match="not a frame"):
        filled.erase(pd.DataFrame({"a": ["b"]}))
    with pytest.raises(PastError, match="add all_objects, and try dry_run"):
        filled.erase(where="n=1")
    for arguments in ({}, {"objects": "", "location": "x"}, {"objects": "a", "location": ""}):
        with pytest.raises(PastError):
            filled.erase(**arguments)
    assert left(filled) == [0, 1, 2, 3, 4, 5]
