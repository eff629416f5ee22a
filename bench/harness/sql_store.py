"""What the SQL peers share: integer ids, places as unit vectors, and how they are timed."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from .workload import CLONE_KMH, EARTH_M, Answer, Result, Workload

# Neighbouring places get neighbouring numbers, so that their edges lie together.
NUMBERED_PLACES = """
    SELECT (row_number() OVER (ORDER BY floor(lat * 20), floor(lon * 20), lat))::int AS l, location, lat, lon,
           cos(radians(lat)) * cos(radians(lon)) AS x, cos(radians(lat)) * sin(radians(lon)) AS y,
           sin(radians(lat)) AS z"""


def chord(a: str, b: str) -> str:
    return f"sqrt(({a}.x-{b}.x)*({a}.x-{b}.x) + ({a}.y-{b}.y)*({a}.y-{b}.y) + ({a}.z-{b}.z)*({a}.z-{b}.z))"


def metres(a: str, b: str) -> str:
    return f"({2 * EARTH_M:.17e} * asin(least(1, {chord(a, b)} / 2)))"


class SqlStore(ABC):
    """The edges are (o, t, l), to be found by object in `by_object` and by place in `by_place`.

    Where keys are text, `name` numbers them in their order. Where they are numbers, they are the ids.
    """

    clone_speeds: Sequence[int] = CLONE_KMH
    by_object = "by_object"

    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        self.text_keys = workload.kind == "plates"

    @abstractmethod
    def rows(self, sql: str, *values: object) -> list[Any]:
        """The values stand for $1, $2 and so on."""

    @abstractmethod
    def load(self) -> None:
        """When it returns, both access paths are built and on disk."""

    @abstractmethod
    def warm(self) -> None: ...

    @abstractmethod
    def disk_bytes(self) -> int: ...

    @abstractmethod
    def similar(self, o: int) -> list[Any]:
        """(o, count) of the best companions."""

    @abstractmethod
    def clones(self, metres_per_second: float) -> list[Any]:
        """(o,) of each."""

    def names(self) -> dict[Any, str]:
        """The text keys, by what stands for them in the tables."""
        return dict(self.rows("SELECT o, object FROM name"))

    def trace(self, o: int) -> Answer:
        sql = f"SELECT t, location, lat, lon FROM {self.by_object} JOIN place USING (l) WHERE o = $1 ORDER BY t"
        return self.rows(sql, o)

    def similarity(self, pair: tuple[int, int]) -> Answer:
        shape = self.workload.shape
        side = f"(SELECT t, x, y, z FROM {self.by_object} JOIN place USING (l) WHERE o = {{}})"
        sql = f"""WITH a AS MATERIALIZED {side.format("$1")}, b AS MATERIALIZED {side.format("$2")}
                  SELECT count(*) FROM a, b
                  WHERE abs(a.t - b.t) <= {shape.within_s} AND {metres("a", "b")} <= {shape.within_m}"""
        return self.rows(sql, *pair)

    @property
    def key_order(self) -> str:
        return "e.o" if self.text_keys else "e.o::text"

    def measure(self, keys: list[str]) -> Result:
        """Turning keys into ids and back is not timed, nor is warming the caches."""
        result = Result()
        result.time_load(self.load)
        result.disk_bytes = self.disk_bytes()
        names = self.names() if self.text_keys else {}
        numbers = {key: o for o, key in names.items()}
        objects = [numbers[key] if self.text_keys else int(key) for key in keys]
        self.warm()
        result.time_each("trace", self.trace, objects)
        result.time_each("similarity", self.similarity, list(itertools.pairwise(objects)))
        result.time_each("similar", self.similar, objects)
        result.time_each("clones", self.clones, [kmh / 3.6 for kmh in self.clone_speeds])

        def key(o: str | int) -> str:
            return names[o] if self.text_keys else str(o)

        answers = result.answers
        answers["trace"] = [sorted(row[:2] for row in rows) for rows in answers["trace"]]
        answers["similar"] = [[(key(o), count) for o, count in rows] for rows in answers["similar"]]
        answers["clones"] = [sorted((key(o),) for (o,) in rows) for rows in answers["clones"]]
        return result
