"""Ways to control a signal. Each gives its lights for every second, in SUMO's letters."""

import itertools
import statistics
from collections.abc import Iterator, Mapping

import libsumo

from .network import Lane, Network, Phase, Signal

LEAST_GREEN_S = 5

# Of max-pressure control.
DECIDE_EVERY_S = 10
YELLOW_S = 3
SIGHT_M = 150  # Where a lane is shorter, the cars on the lanes before it count too.


def least_s(green: Phase) -> int:
    return min(LEAST_GREEN_S, green.seconds)


def advised_greens_s(signal: Signal, green_changes: Mapping[str, float]) -> dict[int, int]:
    """Shares the green time of a cycle among its phases, given the advice for some edges.

    A phase gains as much as its neediest approach. If none gains, it loses the mean of their cuts, since the others
    still need their green. Advice that is the same for all phases changes nothing.
    """
    wanted: dict[int, float] = {}
    for number, phase in enumerate(signal.phases):
        if phase.is_green:
            edges = {way.source.edge for way in signal.movements if phase.lights[way.light] == "G"}
            changes = [green_changes.get(edge, 0) for edge in edges] or [0]
            change = max(changes) if max(changes) > 0 else statistics.fmean(changes)
            wanted[number] = phase.seconds * max(0.1, 1 + change)
    scale = sum(signal.phases[number].seconds for number in wanted) / sum(wanted.values())
    return {number: max(least_s(signal.phases[number]), round(part * scale)) for number, part in wanted.items()}


def fixed_time(signal: Signal, green_changes: Mapping[str, float]) -> Iterator[str]:
    """The network's own plan, with the changes of the moment. The last green of a cycle takes the time that is left."""
    last_green = max(number for number, phase in enumerate(signal.phases) if phase.is_green)
    cycle_s = sum(phase.seconds for phase in signal.phases)
    while True:
        second = 0
        for number, phase in enumerate(signal.phases):
            later = signal.phases[number + 1 :]
            latest_s = cycle_s - sum(least_s(each) if each.is_green else each.seconds for each in later)
            end_s = latest_s if number == last_green else second + phase.seconds
            is_flexible, begin_s = phase.is_green and number != last_green, second
            while second < min(end_s, latest_s):
                yield phase.lights
                second += 1
                if is_flexible:
                    end_s = begin_s + (
                        advised_greens_s(signal, green_changes)[number] if green_changes else phase.seconds
                    )


def lanes_in_sight(network: Network, lane: Lane, left_m: float = SIGHT_M) -> set[Lane]:
    left_m -= lane.length_m
    earlier = network.before.get(lane, []) if left_m > 0 else []
    return {lane}.union(*(lanes_in_sight(network, each, left_m) for each in earlier))


def max_pressure(network: Network, signal: Signal) -> Iterator[str]:
    """Gives green to the phase with the most cars before it, less those beyond it. It keeps no cycle, and it counts
    the cars on every lane directly, which cameras at junctions cannot."""
    cars_on = libsumo.lane.getLastStepVehicleNumber
    in_sight = {way.source: lanes_in_sight(network, way.source) for way in signal.movements}
    targets: dict[str, dict[Lane, list[Lane]]] = {phase.lights: {} for phase in signal.phases if phase.is_green}
    for (lights, by_source), way in itertools.product(targets.items(), signal.movements):
        if lights[way.light] in "Gg":
            by_source.setdefault(way.source, []).append(way.target)

    def pressure(lights: str) -> float:
        before = sum(cars_on(lane.name) for lane in set().union(*(in_sight[source] for source in targets[lights])))
        beyond = sum(statistics.fmean(cars_on(lane.name) for lane in lanes) for lanes in targets[lights].values())
        return float(before - beyond)

    shown = next(iter(targets))
    while True:
        yield from itertools.repeat(shown, DECIDE_EVERY_S)
        if (best := max([shown, *targets], key=pressure)) != shown:
            changing = ("y" if old in "Gg" and new == "r" else old for old, new in zip(shown, best, strict=True))
            yield from itertools.repeat("".join(changing), YELLOW_S)
            shown = best
