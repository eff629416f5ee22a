"""The runs that are made for a seed, and what each measures."""

import random
from pathlib import Path
from typing import NamedTuple

from .cameras import Cameras, Sighting
from .centre import Alert, Centre, open_centre
from .incidents import Blockage, Throttle
from .network import Link, Network, Scenario, read_network
from .region import CYCLE_S, JUNCTIONS, Region
from .signals import Control
from .simulation import REPORT_EVERY_S, Outcome, Report, Run, simulate

BLOCKED_MINUTES = (10, 20, 25)
ONSET_S = 15 * 60  # The earliest.
WATCHED_S = 10 * 60  # After a throttle begins or a camera fails.


class Comparison(NamedTuple):
    """The same cars and incidents under each control."""

    trips_s: dict[Control, float]  # The mean.
    unfinished: dict[Control, int]
    alerts: list[Alert]
    delays_s: list[int | None]  # Until the alert for each blocked link.


class Calm(NamedTuple):
    comparison: Comparison
    worst_density_error: float  # By what share a link's densities in PAST sum to more than SUMO's.
    failed_camera: str
    failure_alerts: list[Alert]
    failure_delay_s: int | None


class Plan(NamedTuple):
    """Where and when things go wrong. The seed chooses."""

    links: list[Link]
    camera: str
    onset_s: int


def plan_of(region: Region, seed: int) -> Plan:
    draw = random.Random(f"incidents {seed}")
    return Plan(draw.sample(region.inner_links(), 2), draw.choice(JUNCTIONS), ONSET_S + draw.randrange(CYCLE_S))


def delay_s(alerts: list[Alert], kind: str, link: Link, onset_s: int) -> int | None:
    times = (alert.raised_s for alert in alerts if (alert.kind, alert.link) == (kind, link))
    return min((time - onset_s for time in times if time > onset_s), default=None)


def compare(advised_run: Run, advised: Outcome, centre: Centre, delays_s: list[int | None]) -> Comparison:
    def under(control: Control, report: Report | None = None) -> Outcome:
        return simulate(Run(advised_run.scenario, advised_run.incidents, report, control))

    # Without advice the signals have kept to their fixed plan.
    outcomes: dict[Control, Outcome] = {"fixed": advised, "green only": advised, "advised": advised}
    if any(alert.kind != "silent" for alert in centre.alerts):
        with open_centre(advised_run.scenario.network, centre.from_s) as other:
            outcomes |= {"fixed": under("fixed"), "green only": under("green only", other.advise)}
    outcomes |= {"short cycles": under("short cycles"), "max pressure": under("max pressure")}
    return Comparison(
        {control: outcome.mean_trip_s for control, outcome in outcomes.items()},
        {control: outcome.unfinished for control, outcome in outcomes.items()},
        centre.alerts,
        delays_s,
    )


def block(scenario: Scenario, edges: dict[Link, str], seconds: range, watched_from_s: int) -> Comparison:
    incidents = [Blockage(edge, seconds) for edge in edges.values()]
    with open_centre(scenario.network, watched_from_s) as centre:
        advised = simulate(run := Run(scenario, incidents, centre.advise, "advised"))
    delays_s = [delay_s(centre.alerts, "jam", link, seconds.start) for link in edges]
    return compare(run, advised, centre, delays_s)


def replay(network: Network, sightings: list[Sighting], from_s: int, until_s: int) -> list[Alert]:
    with open_centre(network, from_s) as centre:
        for end_s in range(REPORT_EVERY_S, until_s + 1, REPORT_EVERY_S):
            centre.observe(end_s, [each for each in sightings if end_s - REPORT_EVERY_S <= each.second < end_s])
    return centre.alerts


def try_calm(region: Region, scenario: Scenario) -> Calm:
    """Then it sends the same sightings again, less those of a camera that fails."""
    edges = {link: region.links[link] for link in region.inner_links()}
    with open_centre(region.network) as centre:
        advised = simulate(run := Run(scenario, [], centre.advise, "advised", metered_edges=list(edges.values())))
        found = centre.car_seconds()
    errors = [found[link] / advised.car_seconds[edge] - 1 for link, edge in edges.items()]
    _, camera, onset_s = plan_of(region, scenario.seed)
    sightings = [each for each in advised.cameras.sightings if each.camera != camera or each.second < onset_s]
    alerts = replay(region.network, sightings, ONSET_S, onset_s + WATCHED_S)
    return Calm(
        compare(run, advised, centre, []),
        max(errors, key=abs),
        camera,
        alerts,
        delay_s(alerts, "silent", Link("", camera), onset_s),
    )


def try_blockage(region: Region, scenario: Scenario, minutes: int) -> Comparison:
    links, _, onset_s = plan_of(region, scenario.seed)
    # Until the onset it is the calm run, which is watched throughout.
    return block(
        scenario, {link: region.links[link] for link in links}, range(onset_s, onset_s + 60 * minutes), ONSET_S
    )


def try_throttle(region: Region, scenario: Scenario) -> int | None:
    """The time until the alert."""
    (link, _), _, onset_s = plan_of(region, scenario.seed)
    with open_centre(region.network, ONSET_S) as centre:
        simulate(Run(scenario, [Throttle(region.links[link], onset_s)], centre.observe, until_s=onset_s + WATCHED_S))
    return delay_s(centre.alerts, "jam", link, onset_s)


def busiest_approaches(network: Network, cameras: Cameras) -> dict[Link, str]:
    """Two links to different signals, whose last edges are long enough to block."""
    chosen: dict[Link, str] = {}
    for link in sorted(cameras.arrivals, key=lambda link: -cameras.arrivals[link].total()):
        edge = cameras.approach_of(link)
        if network.lanes[edge][0].length_m >= 50 and all(link.end != other.end for other in chosen):
            chosen[link] = edge
    return dict(list(chosen.items())[:2])


def try_ingolstadt(directory: Path, seed: int) -> tuple[Comparison, Comparison]:
    """The hour from 16:00 as it is, and with the two busiest links blocked for 20 minutes."""
    network = read_network(directory / "ingolstadt21.net.xml")
    # Otherwise cars lock one junction for good in some runs, also under the fixed plan, and those runs decide the mean.
    scenario = Scenario(network, directory / "ingolstadt21.rou.xml", seed, begin_s=16 * 3600, squeeze_past_s=60)
    with open_centre(network) as centre:
        advised = simulate(run := Run(scenario, [], centre.advise, "advised"))
    usual = compare(run, advised, centre, [])
    return usual, block(scenario, busiest_approaches(network, advised.cameras), range(20 * 60, 40 * 60), 0)
