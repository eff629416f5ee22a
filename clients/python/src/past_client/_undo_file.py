"""The file of `past load --undo-file`. See docs/reference/formats.md. Only a server looks into its frames."""

import os
import zlib
from collections.abc import Sequence
from pathlib import Path

type File = str | os.PathLike[str]

DAMAGED = "the undo file is damaged or cut short, so nothing was erased"
_MAGIC = b"PASTUNDO"


def _four_bytes(number: int) -> bytes:
    return number.to_bytes(4, "little")


def _graph_record(name: bytes) -> bytes:
    return _four_bytes(zlib.crc32(name)) + name


def write(file: File, graph: str, frames: Sequence[bytes]) -> None:
    """A second write of the same rows adds nothing, and would empty the file, so it must be new."""
    path = Path(file)
    if path.exists() and path.stat().st_size:
        raise FileExistsError(f"{path} exists; name a new undo file for each write")
    records = [_graph_record(graph.encode()), *frames, b""]
    with path.open("wb") as out:
        out.write(_MAGIC)
        out.writelines(_four_bytes(len(record)) + record for record in records)


def read(file: File, graph: str) -> list[bytes]:
    data = Path(file).read_bytes()
    if not data.startswith(_MAGIC):
        raise ValueError(f"{file} is not an undo file; write(frame, undo_file=...) makes one")
    records, at = [], len(_MAGIC)
    while size := int.from_bytes(data[at : at + 4], "little"):
        records.append(data[at + 4 : at + 4 + size])
        at += 4 + size
    if at + 4 != len(data) or not records or records[0] != _graph_record(records[0][4:]):
        raise ValueError(DAMAGED)
    if (written := records[0][4:].decode()) != graph:
        raise ValueError(f"that load went into graph {written!r}, and not into {graph!r}")
    return records[1:]
