"""What goes wrong on the roads."""

from typing import NamedTuple

import libsumo

from .network import Network

BLOCKER = "blocker"
THROTTLED_MPS = 3 / 3.6  # The edge then lets through fewer cars than come.


class Blockage(NamedTuple):
    """A car stands in every lane, halfway along the edge."""

    edge: str
    seconds: range

    def act(self, network: Network, second: int) -> None:
        if second == self.seconds.start:
            libsumo.route.add(f"{BLOCKER}-{self.edge}", [self.edge])
            for lane in network.lanes[self.edge]:
                car, index = f"{BLOCKER}-{lane.name}", lane.name.rpartition("_")[2]
                libsumo.vehicle.add(car, f"{BLOCKER}-{self.edge}", departLane=index, departPos=str(lane.length_m / 2))
                libsumo.vehicle.setSpeed(car, 0)
                libsumo.vehicle.setLaneChangeMode(car, 0)
        elif second == self.seconds.stop:
            for lane in network.lanes[self.edge]:
                libsumo.vehicle.remove(f"{BLOCKER}-{lane.name}")


class Throttle(NamedTuple):
    """Cars crawl along the edge, from this second on."""

    edge: str
    start_s: int

    def act(self, _: Network, second: int) -> None:
        if second == self.start_s:
            libsumo.edge.setMaxSpeed(self.edge, THROTTLED_MPS)


Incident = Blockage | Throttle
