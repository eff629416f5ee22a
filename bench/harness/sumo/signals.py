"""Ways to control a signal. Each gives its lights for every second, in SUMO's letters."""

import itertools
import statistics
from collections.abc import Iterator, Mapping
from typing import Literal

import libsumo

from .network import Lane, Network, Phase, Signal

# "green only" and "advised" follow the alerts. The first only shares the green, and the second also halves the cycle.
Control = Literal["fixed", "green only", "advised", "short cycles", "max pressure"]

LEAST_GREEN_S = 5
LEAST_HALVED_GREEN_S = 15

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


def one_cycle(signal: Signal, green_changes: Mapping[str, float]) -> Iterator[str]:
    """The plan, with the changes of the moment. The last green takes the time that is left."""
    last_green = max(number for number, phase in enumerate(signal.phases) if phase.is_green)
    cycle_s = sum(phase.seconds for phase in signal.phases)
    second = 0
    for number, phase in enumerate(signal.phases):
        later = signal.phases[number + 1 :]
        latest_s = cycle_s - sum(least_s(each) if each.is_green else each.seconds for each in later)
        end_s = latest_s if number == last_green else second + phase.seconds
        is_flexible, begin_s = phase.is_green and number != last_green, second
        while second < min(end_s, latest_s):
            yield phase.lights
            second += 1
            if is_flexible and green_changes:
                end_s = begin_s + advised_greens_s(signal, green_changes)[number]


def halves(signal: Signal) -> list[Signal]:
    """Two cycles in the time of one, so that the signal keeps step with its neighbours. Or the one, if a green would
    then be too short to be worth its yellow."""
    cycle_s = sum(phase.seconds for phase in signal.phases)
    lost_s = sum(phase.seconds for phase in signal.phases if not phase.is_green)

    def plan(length_s: int) -> Signal:
        scale = (length_s - lost_s) / (cycle_s - lost_s)
        ends_s = itertools.accumulate(phase.seconds * (scale if phase.is_green else 1) for phase in signal.phases)
        spans = zip(signal.phases, itertools.pairwise([0, *map(round, ends_s)]), strict=True)
        return Signal([Phase(end - begin, phase.lights) for phase, (begin, end) in spans], signal.movements)

    plans = [plan(cycle_s // 2), plan(cycle_s - cycle_s // 2)]
    greens_s = (phase.seconds for each in plans for phase in each.phases if phase.is_green)
    return plans if min(greens_s) >= LEAST_HALVED_GREEN_S else [signal]


def lights_of(control: Control, network: Network, signal: Signal, green_changes: Mapping[str, float]) -> Iterator[str]:
    """`green_changes` has the edges with an alert, and changes as time goes on."""
    if control == "max pressure":
        yield from max_pressure(network, signal)
    approaches = {way.source.edge for way in signal.movements}
    short = halves(signal)
    while True:
        # Near a jam, a car that cannot turn holds up its lane for the rest of the green, so short greens waste less.
        is_short = control == "short cycles" or (control == "advised" and not approaches.isdisjoint(green_changes))
        for plan in short if is_short else [signal]:
            yield from one_cycle(plan, green_changes)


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
