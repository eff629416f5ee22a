"""One run of SUMO in this process."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import libsumo

from .cameras import Cameras, Sighting, write_loops
from .incidents import BLOCKER, Incident
from .network import Link, Scenario
from .signals import Control, lights_of

REPORT_EVERY_S = 20
LONGEST_RUN_S = 2 * 3600

# It is given the time and the new sightings, and returns the changes of green time that hold until the next report.
Report = Callable[[int, list[Sighting]], dict[Link, float]]


@dataclass(frozen=True)
class Outcome:
    """What SUMO itself has measured."""

    mean_trip_s: float  # With any wait to get into the network. A car that has not arrived counts until the end.
    unfinished: int
    cameras: Cameras  # They have seen nothing unless there was a report.
    car_seconds: dict[str, int]  # Spent on each of the edges that were asked for.


@dataclass(frozen=True)
class Run:
    scenario: Scenario
    incidents: Sequence[Incident] = ()
    report: Report | None = None
    control: Control = "fixed"
    until_s: int = LONGEST_RUN_S
    metered_edges: Sequence[str] = ()


def drive(run: Run) -> Outcome:
    network = run.scenario.network
    green_changes: dict[str, float] = {}
    signals = {name: lights_of(run.control, network, signal, green_changes) for name, signal in network.signals.items()}
    shown = dict.fromkeys(signals, "")
    cameras = Cameras(network)
    departures_s = run.scenario.departures_s()
    left, total_s, reported = len(departures_s), -sum(departures_s), 0
    car_seconds = dict.fromkeys(run.metered_edges, 0)
    for second in range(run.until_s):
        for incident in run.incidents:
            incident.act(network, second)
        for name, signal in signals.items():
            if (lights := next(signal)) != shown[name]:
                libsumo.trafficlight.setRedYellowGreenState(name, lights)
                shown[name] = lights
        libsumo.simulationStep()
        total_s += left
        left -= sum(not car.startswith(BLOCKER) for car in libsumo.simulation.getArrivedIDList())
        for edge in car_seconds:
            car_seconds[edge] += libsumo.edge.getLastStepVehicleNumber(edge)
        if run.report:
            cameras.look(second)
            if (second + 1) % REPORT_EVERY_S == 0 or left == 0:
                advice = run.report(second + 1, cameras.sightings[reported:])
                reported = len(cameras.sightings)
                green_changes.clear()
                green_changes.update(cameras.by_approach(advice))
        if left == 0:
            break
    return Outcome(total_s / len(departures_s), left, cameras, car_seconds)


def simulate(run: Run) -> Outcome:
    """Runs until every car has arrived, or the time is up."""
    scenario = run.scenario
    with tempfile.TemporaryDirectory() as scratch:
        options = {
            "net-file": scenario.network.path,
            "route-files": scenario.routes,
            "begin": scenario.begin_s,
            "seed": scenario.seed,
            "time-to-teleport": -1,  # A car that is stuck stays where it is.
            "ignore-junction-blocker": scenario.squeeze_past_s,
            "collision.action": "none",
            "xml-validation": "never",
            "no-step-log": "true",
            "no-warnings": "true",
        }
        if run.report:
            options["additional-files"] = loops = Path(scratch) / "loops.xml"
            write_loops(scenario.network, loops)
        libsumo.start(["sumo", *(f"--{name}={value}" for name, value in options.items())])
        try:
            return drive(run)
        finally:
            libsumo.close()
