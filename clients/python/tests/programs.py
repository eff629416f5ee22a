"""Running the program, which is $TESTED_PROGRAM or build/past."""

import io
import os
import re
import subprocess
import time
from pathlib import Path
from typing import Self

import pandas as pd

CHECKOUT = Path(__file__).resolve().parents[3]
PROGRAM = Path(os.environ.get("TESTED_PROGRAM", CHECKOUT / "build" / "past")).resolve()


def past(*words: str | Path) -> str:
    return subprocess.run([PROGRAM, *words], check=True, stdout=subprocess.PIPE, text=True).stdout


def table(csv: str) -> pd.DataFrame:
    """What the program printed, with keys as text and times as times."""
    keys = [
        "object",
        "other",
        "location",
        "from_location",
        "to_location",
        "other_location",
        "from",
        "to",
        "via",
        "source",
        "target",
    ]
    frame = pd.read_csv(io.StringIO(csv), dtype=dict.fromkeys(keys, "str"))
    for name in frame.columns[frame.columns.str.contains(r"(?:^|_)time$|^(?:since|arrival|departure|start|end)$")]:
        frame[name] = pd.to_datetime(frame[name], utc=True, format="ISO8601").dt.as_unit("us")
    return frame.astype({name: bool for name in ("independent", "suspicious") if name in frame})


class Server:
    """`past serve` on a free port of loopback, which it keeps when it is started again."""

    def __init__(self, directory: Path, *options: str | Path) -> None:
        self.address = "127.0.0.1:0"
        self._directory = directory
        self._options = options
        self.start()

    def start(self) -> None:
        log = self._directory / "server.log"
        command = [PROGRAM, "serve", "--data", self._directory / "store", "--listen", self.address, *self._options]
        with log.open("w") as stream:
            self.process = subprocess.Popen(command, stderr=stream)
        deadline = time.monotonic() + 60
        while not (found := re.search(r" serving .* on (\S+)\n", log.read_text())):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.kill()
                raise RuntimeError(f"the server did not start: {log.read_text()}")
            time.sleep(0.01)
        self.address = found[1]

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
