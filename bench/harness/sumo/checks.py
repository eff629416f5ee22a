"""Whether PAST has the jams that SUMO has.

The two count the same time on a link, but file it differently. SUMO puts each second of a car in the interval of that
second. PAST puts a whole hop in the interval in which it began. So a row of PAST speaks for its interval and for one
travel time after it, and in a jam it leads SUMO by that much. Over a whole run, the two must sum to the same.
"""

from collections.abc import Iterator

from .centre import Findings
from .simulation import Cell
from .town import INTERVAL_S, JAM_DENSITY_PER_KM, THROTTLED, THROTTLED_S, Link

# So near the threshold, either answer is right: a queue that one side has in one interval, the other may split in two.
MARGIN = 0.2
# PAST's links run from centre to centre. SUMO's leave out the junctions: 5% of the length, and some of the time.
SUM_TOLERANCE = 0.1

Densities = dict[Cell, float]


def span(cell: Cell, found: Findings) -> list[Cell]:
    """The intervals in which the cars of this row were on the link."""
    end = cell.second + INTERVAL_S + round(found.travels_s[cell])
    return [Cell(cell.link, second) for second in range(cell.second, end, INTERVAL_S)]


def jammed(sumo: Densities, factor: float = 1) -> set[Cell]:
    return {cell for cell, density in sumo.items() if density > JAM_DENSITY_PER_KM * factor}


def onset_s(cells: set[Cell]) -> int | None:
    return min((cell.second for cell in cells if cell.link == THROTTLED), default=None)


def first_alert_s(found: Findings) -> int | None:
    return min((second for cell, second in found.alerted_s.items() if cell.link == THROTTLED), default=None)


def sum_errors(sumo: Densities, found: Findings) -> dict[Link, float]:
    """For each link, by what share PAST's densities over the whole run exceed SUMO's."""

    def total(densities: Densities, link: Link) -> float:
        return sum(density for cell, density in densities.items() if cell.link == link)

    links = sorted({cell.link for cell in sumo})
    return {link: total(found.densities_per_km, link) / total(sumo, link) - 1 for link in links}


def faults_of_any_run(sumo: Densities, found: Findings) -> Iterator[str]:
    for link, error in sum_errors(sumo, found).items():
        if abs(error) > SUM_TOLERANCE:
            yield f"the densities of {link} sum to {error:+.0%} of SUMO's"
    for cell in sorted(found.congested ^ found.alerted_s.keys()):
        yield f"only one of `traffic jams` and `watch --jams` has {cell}"


def faults_in_free_flow(sumo: Densities, found: Findings) -> Iterator[str]:
    yield from faults_of_any_run(sumo, found)
    yield from (f"the flow is not free: SUMO has a jam on {cell}" for cell in sorted(jammed(sumo)))
    yield from (f"PAST has a jam on {cell}" for cell in sorted(found.congested))


def faults_when_throttled(sumo: Densities, found: Findings) -> Iterator[str]:
    yield from faults_of_any_run(sumo, found)
    covered = {later for cell in found.congested for later in span(cell, found)}
    for cell in sorted(jammed(sumo, 1 + MARGIN) - covered):
        yield f"PAST has missed the jam on {cell}, where SUMO has {sumo[cell]:.0f} cars/km"
    for cell in sorted(found.congested):
        if jammed(sumo, 1 - MARGIN).isdisjoint(span(cell, found)):
            yield f"PAST has a jam on {cell}, and SUMO has none"

    ours, theirs = onset_s(found.congested), onset_s(jammed(sumo))
    if ours is None or theirs is None:
        yield f"{'PAST' if ours is None else 'SUMO'} has no jam on the throttled link"
    elif theirs not in [cell.second for cell in span(Cell(THROTTLED, ours), found)]:
        yield f"the jam begins at minute {ours // 60} in PAST, and at minute {theirs // 60} in SUMO"
    if (first_alert_s(found) or 0) not in THROTTLED_S:
        yield "`watch --jams` did not report the throttled link while it was throttled"
