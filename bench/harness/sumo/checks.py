"""The targets, and whether the runs have met them."""

import statistics
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .signals import Control
from .trials import Calm, Comparison

BLOCKAGE_WITHIN_S = 3 * 60
THROTTLE_WITHIN_S = 5 * 60
LEAST_SAVING = 0.05
GREATEST_COST = 0.01

# PAST's links run from stop line to stop line. SUMO's leave out the junctions, and so some of the time.
DENSITY_TOLERANCE = 0.1


class Results(NamedTuple):
    """Of one seed."""

    seed: int
    calm: Calm
    throttle_delay_s: int | None
    blockages: dict[int, Comparison]  # By their minutes.


def mean_trip_s(comparisons: Iterable[Comparison], control: Control) -> float:
    return statistics.fmean(comparison.trips_s[control] for comparison in comparisons)


def change(comparisons: list[Comparison], control: Control) -> float:
    """By what share the control lengthens the mean trip."""
    return mean_trip_s(comparisons, control) / mean_trip_s(comparisons, "fixed") - 1


def lateness(what: str, delay_s: int | None, within_s: int) -> Iterator[str]:
    if delay_s is None:
        yield f"{what} was never reported"
    elif delay_s > within_s:
        yield f"{what} was reported after {delay_s} s, and not within {within_s} s"


def faults_of_seed(results: Results) -> Iterator[str]:
    calm = results.calm
    for alert in calm.comparison.alerts:
        yield f"calm traffic raised {alert.kind} {alert.link} at {alert.raised_s} s"
    if abs(calm.worst_density_error) > DENSITY_TOLERANCE:
        yield f"the densities of a link sum to {calm.worst_density_error:+.0%} of SUMO's"
    for alert in calm.failure_alerts:
        if (alert.kind, alert.link.end) != ("silent", calm.failed_camera):
            yield f"the failure of camera {calm.failed_camera} raised {alert.kind} {alert.link}"
    yield from lateness("the failed camera", calm.failure_delay_s, THROTTLE_WITHIN_S)
    yield from lateness("the throttle", results.throttle_delay_s, THROTTLE_WITHIN_S)
    for minutes, blockage in results.blockages.items():
        for delay_s in blockage.delays_s:
            yield from lateness(f"a blockage of {minutes} minutes", delay_s, BLOCKAGE_WITHIN_S)


def faults(all_results: list[Results], least_saving: float) -> Iterator[str]:
    """Alerts must be right for every seed. Travel times count on average over the seeds."""
    for results in all_results:
        yield from (f"seed {results.seed}: {fault}" for fault in faults_of_seed(results))
    if (cost := change([results.calm.comparison for results in all_results], "advised")) > GREATEST_COST:
        yield f"advice costs {cost:.1%} in free flow"
    blockages = [blockage for results in all_results for blockage in results.blockages.values()]
    if (saving := -change(blockages, "advised")) < least_saving:
        yield f"advice saves {saving:.1%} after blockages, and not {least_saving:.0%}"
