"""Which runs a sweep consists of, and the seed of each."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from engine.configuration import Configuration
from engine.errors import InputError
from engine.model import Model
from engine.parameters import Value, Values, spell

MAX_RUNS = 20_000_000
MAX_POINTS = 250_000
MAX_RECORDED = 250_000_000
"""Values of series that a store keeps: 2 GB before they are compressed."""
MAX_SERIES_VALUES = 10_000_000
"""Of one run, whose series are in memory together."""
_MASK = 2**31 - 1


@dataclass(frozen=True, slots=True, order=True)
class Point:
    """Values for all parameters, held as those that differ from the defaults, by name."""

    changes: tuple[tuple[str, Value], ...]

    @classmethod
    def of(cls, model: Model, values: Values) -> "Point":
        return cls(tuple(sorted(model.changed(values).items())))

    @property
    def key(self) -> str:
        return " ".join(f"{name}={spell(value)}" for name, value in self.changes)

    def values(self, model: Model) -> dict[str, Value]:
        return {**model.defaults, **dict(self.changes)}


def run_seeds(sweep_seed: int, model: Model, point: Point, repeats: Iterable[int]) -> list[int]:
    """Each round is one-to-one on 31 bits, so no two repeats of a point share a seed."""
    digest = hashlib.sha256(f"{sweep_seed} {model.name} {point.key}".encode()).digest()
    keys = [int.from_bytes(digest[start : start + 4], "big") for start in range(0, 16, 4)]
    seeds = []
    for seed in repeats:
        for key in keys:
            seed = (seed + key) * 0x2C1B3C6D & _MASK
            seed ^= seed >> 15
        seeds.append(seed)
    return seeds


def check_size(points: int, runs: int) -> None:
    if runs > MAX_RUNS:
        raise InputError(f"this design has {runs:,} runs; the limit is {MAX_RUNS:,}")
    if points > MAX_POINTS:
        raise InputError(f"this design has {points:,} points; the limit is {MAX_POINTS:,}")


@dataclass(frozen=True)
class Design:
    model: Model
    seed: int
    periods: int
    runs: dict[Point, int]
    """The runs wanted of each point, in the order of tables and exports."""
    by_setting: bool = True
    """Points in different settings are meant as such, and not as values of a parameter."""

    def __post_init__(self) -> None:
        check_size(len(self.runs), self.total)

    @property
    def total(self) -> int:
        return sum(self.runs.values())

    @property
    def values_a_run(self) -> int:
        return (self.periods + 1) * len(self.model.series)

    @property
    def records_series(self) -> bool:
        """A built-in model replays about as fast as a store could be read."""
        fits = self.values_a_run <= min(MAX_SERIES_VALUES, MAX_RECORDED / max(1, self.total))
        return fits and not self.model.built_in

    @cached_property
    def varied(self) -> list[str]:
        return varied_names(self.model, list(self.runs))

    def seconds(self, runs: Mapping[Point, int]) -> float:
        """The model's guess of the time on one core."""
        model = self.model
        return self.periods * sum(
            model.seconds_per_period(p.values(model)) * n for p, n in runs.items()
        )

    def notices(self) -> list[str]:
        found = (n for point in self.runs for n in self.model.notices(point.values(self.model)))
        return [f"At some points: {notice}" for notice in dict.fromkeys(found)]

    def configuration(self, point: Point, repeat: int) -> Configuration:
        [seed] = run_seeds(self.seed, self.model, point, [repeat])
        return Configuration(self.model, point.values(self.model), seed, self.periods)


def varied_names(model: Model, points: Sequence[Point]) -> list[str]:
    """The parameters in which the points differ."""
    first = set(points[0].changes) if points else set()
    names = {name for point in points for name, _ in first.symmetric_difference(point.changes)}
    return [name for name in model.defaults if name in names]
