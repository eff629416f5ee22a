"""Fixed-time signals whose green times take advice."""

from collections.abc import Iterator, Mapping

from .town import Link, Town

GREEN_S = 42
YELLOW_S = 3


def lights(town: Town, junction: str, green_changes: Mapping[Link, float]) -> Iterator[str]:
    """The junction's lights for each second, in SUMO's letters. The changes are read anew as each stage begins.

    North and south go together, and then east and west. Each approach has its own green time. Green that is taken from
    it becomes red, and green that is added makes the stage, and so the cycle, longer.
    """
    turns = town.turns[junction]
    approaches = {turn.source for turn in turns}
    upright = {link for link in approaches if town.positions_m[link.start][0] == town.positions_m[link.end][0]}
    while True:
        for stage in (upright, approaches - upright):
            greens_s = {link: round(GREEN_S * (1 + green_changes.get(link, 0))) for link in stage}
            for second in range(max(GREEN_S, *greens_s.values()) + YELLOW_S):
                yield "".join(light(second, greens_s.get(turn.source), turn.direction) for turn in turns)


def light(second: int, green_s: int | None, direction: str) -> str:
    if green_s is None or second >= green_s + YELLOW_S:
        return "r"
    if second >= green_s:
        return "y"
    return "g" if direction == "l" else "G"  # A left turn gives way.
