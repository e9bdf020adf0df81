"""Which runs a sweep consists of, and the seed of each."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.parameters import Value, Values, format_value
from engine.workers import queries

MAX_RUNS = 20_000_000
MAX_POINTS = 250_000
MAX_RECORDED = 250_000_000
"""Values of series that a store keeps: 2 GB before they are compressed."""
MAX_SERIES_VALUES = 30_000_000
"""Of one run, whose series are in memory together."""
_MASK = 2**31 - 1


@dataclass(frozen=True, slots=True, order=True)
class Point:
    """Values for all parameters, held as those that differ from the defaults, by name."""

    changes: tuple[tuple[str, Value], ...]

    @classmethod
    def of(cls, model: Description, values: Values) -> "Point":
        return cls(tuple(sorted(model.changed(values).items())))

    @property
    def key(self) -> str:
        return " ".join(f"{name}={format_value(value)}" for name, value in self.changes)

    def run_with(self, seed: int) -> str:
        return f"the run with seed {seed} at the point [{self.key or 'the defaults'}]"

    def values(self, model: Description) -> dict[str, Value]:
        return {**model.defaults, **dict(self.changes)}


def run_seeds(
    sweep_seed: int, model: Description, point: Point, repeats: Iterable[int]
) -> list[int]:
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
    model: Description
    seed: int
    periods: int
    runs: dict[Point, int]
    """The runs wanted of each point, in the order of tables and exports."""
    by_setting: bool = True
    """Points in different settings are meant as such, and not as values of a parameter."""
    first_defaults: Values = field(default_factory=dict)
    """Those that its store began with. Another release may read others from a Mesa model."""

    def __post_init__(self) -> None:
        check_size(len(self.runs), self.total)

    def seeds(self, point: Point, repeats: Iterable[int]) -> list[int]:
        defaults = {**self.model.defaults, **self.first_defaults}
        changes = (
            each for each in point.values(self.model).items() if each[1] != defaults[each[0]]
        )
        return run_seeds(self.seed, self.model, Point(tuple(sorted(changes))), repeats)

    @property
    def total(self) -> int:
        return sum(self.runs.values())

    @property
    def values_a_run(self) -> int:
        return (self.periods + 1) * len(self.model.series)

    @property
    def records_series(self) -> bool:
        """A model with a kernel replays about as fast as a store could be read."""
        fits = self.values_a_run <= min(MAX_SERIES_VALUES, MAX_RECORDED / max(1, self.total))
        return fits and "run_periods" not in self.model.offers

    @cached_property
    def varied(self) -> list[str]:
        return varied_names(self.model, list(self.runs))

    @property
    def seconds(self) -> float:
        """A guess of the time on one core."""
        return self.total * max(1, self.periods) * self.model.pace.seconds

    def fitted(self) -> "Design":
        """With the series that its model has at the ends of each range, and for each option."""
        ends = dict.fromkeys(list(self.runs)[:1])
        for name in () if self.model.has_fixed_series else self.varied:
            by_value = {point.values(self.model)[name]: point for point in self.runs}
            numbers = sorted(each for each in by_value if isinstance(each, int | float))
            between = set(numbers[1:-1])
            ends |= dict.fromkeys(p for value, p in by_value.items() if value not in between)
        return replace(
            self, model=queries.fitted(self.model, [each.values(self.model) for each in ends])
        )

    def notices(self) -> list[str]:
        found = (
            n for point in self.runs for n in queries.notices(self.model, point.values(self.model))
        )
        return [f"At some points: {notice}" for notice in dict.fromkeys(found)]

    def configuration(self, point: Point, repeat: int) -> Configuration:
        [seed] = self.seeds(point, [repeat])
        return Configuration(self.model, point.values(self.model), seed, self.periods)


def varied_names(model: Description, points: Sequence[Point]) -> list[str]:
    """The parameters in which the points differ."""
    first = set(points[0].changes) if points else set()
    names = {name for point in points for name, _ in first.symmetric_difference(point.changes)}
    return [name for name in model.defaults if name in names]
