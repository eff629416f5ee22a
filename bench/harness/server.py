"""A `past serve` to measure. The SUMO run imports this under Debian's Python 3.11, so it uses nothing newer."""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

PROGRAM = Path(__file__).resolve().parents[2] / "build" / "past"


@dataclass(frozen=True)
class Server:
    address: str
    pid: int
    data: Path

    def command(self, *words: str | Path) -> list[str]:
        return [str(PROGRAM), *map(str, words), "--server", self.address]

    def run(self, *words: str | Path, given: str = "") -> subprocess.CompletedProcess[str]:
        """Runs a command with `given` as its input, and keeps its results and its notes."""
        done = subprocess.run(self.command(*words), input=given, capture_output=True, text=True)
        if done.returncode != 0:
            raise RuntimeError(f"{' '.join(done.args)} failed: {done.stderr}")
        return done

    def seconds(self, *words: str | Path, given: str = "") -> float:
        """Times a command, and drops its results."""
        start = time.perf_counter()
        command = self.command(*words)
        done = subprocess.run(command, input=given, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        if done.returncode != 0:
            raise RuntimeError(f"{' '.join(command)} failed: {done.stderr}")
        return time.perf_counter() - start

    def peak_memory_bytes(self) -> int:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024


@contextmanager
def serving_from(data: Path, *flags: str) -> Iterator[Server]:
    """A server on a free port, which is killed at the end."""
    log = data.with_suffix(".log")
    command = [str(PROGRAM), "serve", "--data", str(data), "--listen", "127.0.0.1:0", *flags]
    with log.open("w") as errors, subprocess.Popen(command, stderr=errors) as process:
        try:
            while not (" on " in (said := log.read_text()) and said.endswith("\n")):
                if process.poll() is not None:
                    raise RuntimeError(f"past serve failed: {log.read_text()}")
                time.sleep(0.005)
            yield Server(said.partition(" on ")[2].split()[0], process.pid, data)
        finally:
            process.kill()


@contextmanager
def serving(scratch: Path, *flags: str) -> Iterator[Server]:
    """The same on an empty directory."""
    with tempfile.TemporaryDirectory(dir=scratch) as name, serving_from(Path(name) / "data", *flags) as server:
        yield server
