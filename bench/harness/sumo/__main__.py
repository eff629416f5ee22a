"""Simulates traffic with SUMO, and fails unless PAST reports its incidents in time and its advice shortens trips."""

import argparse
import statistics
import sys
import tempfile
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path

from . import checks, trials
from .checks import Results
from .region import CARS_PER_H, CYCLE_S, Region, build_region
from .signals import Control
from .trials import BLOCKED_MINUTES, Comparison

QUICK_MINUTES = (20,)
OTHER_CONTROLS: tuple[Control, ...] = ("green only", "advised", "short cycles", "max pressure")
TRIPS_HEAD = ["Mean trip", "fixed", *OTHER_CONTROLS, "advised, by seed", "Unfinished trips"]


def print_table(rows: list[list[str]]) -> None:
    for cells in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


def delays_row(name: str, delays_s: Iterable[int | None]) -> list[str]:
    every = list(delays_s)
    found = sorted(delay for delay in every if delay is not None)
    figures = [f"{delay:.0f} s" for delay in (found[0], statistics.median(found), found[-1])] if found else [""] * 3
    return [name, f"{len(found)} of {len(every)}", *figures]


def trips_row(name: str, comparisons: list[Comparison]) -> list[str]:
    def trip(control: Control) -> str:
        return f"{checks.mean_trip_s(comparisons, control):.1f} s ({checks.change(comparisons, control):+.1%})"

    changes = [checks.change([comparison], "advised") for comparison in comparisons]
    unfinished = (sum(each.unfinished[control] for each in comparisons) for control in comparisons[0].unfinished)
    return [
        name,
        f"{checks.mean_trip_s(comparisons, 'fixed'):.1f} s",
        *map(trip, OTHER_CONTROLS),
        f"{min(changes):+.1%} to {max(changes):+.1%}",
        ", ".join(map(str, unfinished)),
    ]


def print_region(results: list[Results]) -> None:
    shortest = [each.blockages[min(each.blockages)] for each in results]  # The longer ones begin in the same way.
    print_table(
        [
            ["Incident", "Reported", "Soonest", "Median", "Latest"],
            delays_row("A blocked link", (delay for blockage in shortest for delay in blockage.delays_s)),
            delays_row("A throttled link", (each.throttle_delay_s for each in results)),
            delays_row("A failed camera", (each.calm.failure_delay_s for each in results)),
        ]
    )
    blocked = (
        trips_row(f"Blocked for {minutes} minutes", [each.blockages[minutes] for each in results])
        for minutes in results[0].blockages
    )
    together = trips_row("All blockages", [blockage for each in results for blockage in each.blockages.values()])
    print_table([TRIPS_HEAD, trips_row("Calm", [each.calm.comparison for each in results]), *blocked, together])
    error = max(abs(each.calm.worst_density_error) for each in results)
    print(f"Calm traffic raised {sum(len(each.calm.comparison.alerts) for each in results)} alerts.")
    print(f"Each link's densities sum to within {error:.1%} of SUMO's.\n")


def print_ingolstadt(pairs: list[tuple[Comparison, Comparison]]) -> None:
    usual, blocked = ([pair[i] for pair in pairs] for i in (0, 1))
    delays = delays_row("A blocked link", (delay for blockage in blocked for delay in blockage.delays_s))
    print_table([["Ingolstadt", "Reported", "Soonest", "Median", "Latest"], delays])
    print_table([TRIPS_HEAD, trips_row("As it is", usual), trips_row("Blocked for 20 minutes", blocked)])
    for kind in ("jam", "silent"):
        counts = [len({alert.link for alert in each.alerts if alert.kind == kind}) for each in usual]
        print(f"As it is, the links or cameras with an alert of kind {kind}, by seed: {counts}")


def try_region(
    pool: Executor, region: Region, seeds: list[int], durations: Sequence[int], scratch: Path
) -> list[Results]:
    begun = [
        (
            scenario.seed,
            pool.submit(trials.try_calm, region, scenario),
            {minutes: pool.submit(trials.try_blockage, region, scenario, minutes) for minutes in durations},
            pool.submit(trials.try_throttle, region, scenario),
        )
        for scenario in (region.scenario(seed, scratch) for seed in seeds)
    ]
    return [
        Results(seed, calm.result(), throttle.result(), {minutes: run.result() for minutes, run in blockages.items()})
        for seed, calm, blockages, throttle in begun
    ]


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run sumo", description=__doc__)
    parser.add_argument("--seeds", nargs="+", type=int, default=list(range(1, 11)), help="default: 1 to 10")
    parser.add_argument(
        "--quick", action="store_true", help="block for 20 minutes only, and accept any saving: the target is a mean"
    )
    parser.add_argument("--cars", type=int, default=CARS_PER_H, help="an hour, at each road into the region")
    parser.add_argument("--cycle", type=int, default=CYCLE_S, help="of the region's signals, in seconds")
    parser.add_argument(
        "--ingolstadt", type=Path, metavar="DIR", help="run RESCO's ingolstadt21 instead, with no targets"
    )
    parser.add_argument("--jobs", type=int, default=3, help="simulations at a time; they often wait for the watch")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(options.jobs) as pool:
        if options.ingolstadt:
            runs = [pool.submit(trials.try_ingolstadt, options.ingolstadt, seed) for seed in options.seeds]
            print_ingolstadt([run.result() for run in runs])
            return 0
        region = build_region(Path(name), options.cars, options.cycle)
        durations = QUICK_MINUTES if options.quick else BLOCKED_MINUTES
        results = try_region(pool, region, options.seeds, durations, Path(name))
    print_region(results)
    faults = list(checks.faults(results, 0 if options.quick else checks.LEAST_SAVING))
    print("\n".join(faults) or "All checks have passed.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
