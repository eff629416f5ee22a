"""A write is taken back exactly, and its file is the command line's."""

from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from programs import Server, past

from past_client import BadRowError, Client

TIMES = pd.date_range("2024-01-01 08:00", periods=3, freq="h", tz="UTC")
OLD = pd.DataFrame({"object": "a", "time": TIMES[:2], "location": "x", "lat": 1.0, "lon": 2.0, "n": [0, 1]})
# One row again, one that takes its position from the catalogue, and one with a long key and text for a property.
NEW = pd.DataFrame(
    {
        "object": ["a", "a", "a key that is too long to be inline"],
        "time": [TIMES[1], TIMES[2], TIMES[0]],
        "location": "x",
        "n": [1, 2.5, "=three"],
    }
)


@pytest.fixture
def filled(client: Client) -> Client:
    client.write_locations(OLD[["location", "lat", "lon"]].head(1))
    client.write(OLD)
    return client


def test_undo_erases_what_the_write_added_and_nothing_else(filled: Client, tmp_path: Path) -> None:
    before = filled.export()
    assert filled.write(NEW, undo_file=tmp_path / "undo").accepted == 3
    shown = filled.preview_undo(tmp_path / "undo")
    assert (list(shown["n"]), list(shown["time"]), shown.attrs["edges"]) == (["=three", 2.5], [TIMES[0], TIMES[2]], 2)
    assert len(filled.export()) == 4
    assert filled.undo(tmp_path / "undo")["edges"].item() == 2
    assert_frame_equal(filled.export(), before)
    assert filled.undo(tmp_path / "undo")["edges"].item() == 0
    assert filled.preview_undo(tmp_path / "undo").empty


def test_many_batches_into_a_new_graph_are_undone(client: Client, tmp_path: Path) -> None:
    count = 250_000
    times = pd.date_range(TIMES[0], periods=count, freq="s")
    rows = pd.DataFrame({"object": [n % 97 for n in range(count)], "time": times[::-1], "lat": 1.0, "lon": 2.0})
    client.write(rows, undo_file=tmp_path / "undo")
    shown = client.preview_undo(tmp_path / "undo")
    assert (list(shown["time"]), shown.attrs["edges"]) == (list(times[:1000]), count)
    assert client.undo(tmp_path / "undo")["edges"].item() == count
    assert client.export().empty


def test_the_command_line_and_python_undo_each_other(filled: Client, shared: Server, tmp_path: Path) -> None:
    target = ["--server", shared.address, "--graph", filled.graph]
    filled.write(NEW, undo_file=tmp_path / "written")
    past("undo", tmp_path / "written", *target)
    assert len(filled.export()) == 2
    NEW.to_csv(tmp_path / "new.csv", index=False)
    past("load", tmp_path / "new.csv", "--undo-file", tmp_path / "loaded", *target)
    assert filled.undo(tmp_path / "loaded")["edges"].item() == 2


def test_a_write_that_cannot_be_undone_stores_nothing(filled: Client, tmp_path: Path) -> None:
    file = tmp_path / "undo"
    with pytest.raises(ValueError, match="cannot be undone"):
        filled.write(NEW, undo_file=file, replace=True)
    with pytest.raises(BadRowError):
        filled.write(NEW.assign(object=["a", "a", ""]), undo_file=file)
    with pytest.raises(FileNotFoundError):
        filled.write(NEW, undo_file=file / "below")
    file.write_text("another load's")
    with pytest.raises(FileExistsError):
        filled.write(NEW, undo_file=file)
    assert len(filled.export()) == 2


def test_nothing_is_erased_with_a_damaged_file_or_in_another_graph(
    filled: Client, shared: Server, tmp_path: Path
) -> None:
    file = tmp_path / "undo"
    filled.write(NEW, undo_file=file)
    with Client(shared.address, graph="other") as other, pytest.raises(ValueError, match="went into graph"):
        other.undo(file)
    whole = file.read_bytes()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            file.write_bytes(damaged)
            with pytest.raises(ValueError, match=r"damaged or cut short|not an undo file"):
                filled.undo(file)
    assert len(filled.export()) == 4
