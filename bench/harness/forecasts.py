"""Trains each model on the first 80% of Los-loop, and fails unless the default meets its targets on the rest."""

import argparse
import csv
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from .server import PROGRAM, Server, serving

CONVERT = PROGRAM.parents[1] / "examples" / "la-traffic" / "convert.py"
KMH_PER_MPH = 1.609344
TARGETS_MPH = {900: 3.0, 1800: 3.4, 3600: 3.9}  # By horizon in seconds.
LONGEST_TRAINING_S = 60
MODELS = {"partitioned": "The thesis's, by partition", "whole": "The thesis's, whole network", "auto": "Default"}


def ask(server: Server, *words: str | Path) -> list[dict[str, str]]:
    return list(csv.DictReader(server.run(*words).stdout.splitlines()))


def errors_mph(backtest: list[dict[str, str]], model: str) -> dict[int, float]:
    by_horizon = {int(row["horizon_s"]): float(row["mae_kmh"]) for row in backtest if row["model"] == model}
    return {horizon: by_horizon[horizon] / KMH_PER_MPH for horizon in TARGETS_MPH}


def print_row(name: str, errors: dict[int, float], training: str = "") -> None:
    print(f"| {name} | {' | '.join(f'{error:.2f}' for error in errors.values())} | {training} |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run forecasts", description=__doc__)
    parser.add_argument("source", type=Path, help="the folder of the data set; see examples/la-traffic")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, serving(Path(name)) as server:
        files = Path(name) / "files"
        subprocess.run([sys.executable, CONVERT, options.source, files], check=True)
        server.run("load", "--locations", files / "sensors.csv")
        (info,) = ask(server, "traffic", "load", files / "speeds.csv")
        first, last = (datetime.fromisoformat(info[end]) for end in ("first_time", "last_time"))
        step = timedelta(seconds=int(info["interval_s"]))
        split = (first + step * int(0.8 * ((last - first) / step + 1))).isoformat()
        print("| Mean absolute error, mph | 15 min | 30 min | 60 min | Training |\n|---|---|---|---|---|")
        for model, title in MODELS.items():
            seconds = server.seconds("traffic", "train", "--to", split, "--model", model)
            backtest = ask(server, "traffic", "backtest", "--from", split)
            print_row(title, errors_mph(backtest, "trained"), f"{seconds:.0f} s")
    print_row("Last value", errors_mph(backtest, "last-value"))
    print_row("Daily profile", errors_mph(backtest, "daily-profile"))
    errors = errors_mph(backtest, "trained")
    met = seconds <= LONGEST_TRAINING_S and all(errors[horizon] <= most for horizon, most in TARGETS_MPH.items())
    print("\nThe default meets its targets." if met else "\nThe default misses a target.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
