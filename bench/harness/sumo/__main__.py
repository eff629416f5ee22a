"""Simulates a town with SUMO, and fails unless PAST finds its jams from camera sightings. Then tries PAST's advice."""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from . import checks
from .centre import Findings, open_centre
from .simulation import Cell, Outcome, simulate
from .town import INTERVAL_S, THROTTLED_S, Town, build_town

HEAD = (
    "Seed",
    "Cars",
    "Densest in free flow: SUMO, PAST",
    "Worst sum",
    "First alert",
    "Free trip",
    "Throttled",
    "With advice",
    "Change",
)


def watched_run(town: Town, seed: int, *, throttle: bool) -> tuple[Outcome, Findings]:
    with open_centre(town, town.network.parent) as centre:
        return simulate(town, seed, throttle=throttle, report=centre.observe), centre.conclude()


def advised_run(town: Town, seed: int) -> tuple[Outcome, bool]:
    """Also says whether any advice was given."""
    with open_centre(town, town.network.parent) as centre:
        return simulate(town, seed, throttle=True, report=centre.advise), centre.has_advised


def jam_table(sumo: checks.Densities, found: Findings) -> list[list[str]]:
    """Both sides' densities around the jam, on each link that either has congested."""
    jams = checks.jammed(sumo) | found.congested
    seconds = range(
        THROTTLED_S.start - INTERVAL_S, max((cell.second for cell in jams), default=0) + 2 * INTERVAL_S, INTERVAL_S
    )
    rows = [["Cars/km from minute", *(str(second // 60) for second in seconds)]]
    for link in sorted({cell.link for cell in jams}):
        for name, densities in (("SUMO", sumo), ("PAST", found.densities_per_km)):
            rows.append([f"{link}, {name}", *(f"{densities.get(Cell(link, second), 0):.0f}" for second in seconds)])
    return rows


def print_table(rows: list[list[str]]) -> None:
    for cells in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


def try_seed(town: Town, seed: int) -> tuple[list[str], float, list[str]]:
    """Returns a row for HEAD, the share by which advice has lengthened the mean trip, and the faults."""
    free, calm = watched_run(town, seed, throttle=False)
    throttled, found = watched_run(town, seed, throttle=True)
    print(f"Seed {seed}, throttled:\n")
    print_table(jam_table(throttled.densities_per_km, found))
    advised, has_advised = advised_run(town, seed)

    faults = [f"in free flow, {fault}" for fault in checks.faults_in_free_flow(free.densities_per_km, calm)]
    faults += checks.faults_when_throttled(throttled.densities_per_km, found)
    if not has_advised:
        faults.append("the closed loop was given no advice")
    change = advised.mean_trip_s / throttled.mean_trip_s - 1
    alert_s = checks.first_alert_s(found)
    row = [
        str(seed),
        str(throttled.trips),
        f"{max(free.densities_per_km.values()):.0f}, {max(calm.densities_per_km.values(), default=0):.0f}",
        f"{max(checks.sum_errors(throttled.densities_per_km, found).values(), key=abs):+.1%}",
        "none" if alert_s is None else f"minute {alert_s // 60}",
        *(f"{outcome.mean_trip_s:.1f} s" for outcome in (free, throttled, advised)),
        f"{change:+.1%}",
    ]
    return row, change, [f"seed {seed}: {fault}" for fault in faults]


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run sumo", description=__doc__)
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3, 4, 5], help="each is three simulations")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        town = build_town(Path(name))
        rows, changes, faults_by_seed = zip(*(try_seed(town, seed) for seed in options.seeds), strict=True)
    print_table([list(HEAD), *rows])
    print(f"On average, advice changes the mean trip by {statistics.fmean(changes):+.1%}.")
    faults = [fault for some in faults_by_seed for fault in some]
    print("\n".join(faults) or "PAST has the jams that SUMO has, and none in free flow.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
