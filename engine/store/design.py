"""Which runs a sweep consists of, and the seed of each."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from engine.interface import interventions
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.parameters import Parameter, Value, Values, format_value
from engine.workers import queries

MAX_RUNS = 20_000_000
MAX_POINTS = 250_000
MAX_RECORDED = 250_000_000
"""The most values of series that a store keeps. They take 2 GB before they are compressed."""
MAX_SERIES_VALUES = 30_000_000
"""The most values in the series of one run, which are all in memory at once."""

# These fix the seed of every stored run, so they can never change.
_SEED_MASK = 2**31 - 1
_SEED_MULTIPLIER = 0x2C1B3C6D
_SEED_SHIFT = 15
_SEED_ROUNDS = 4
_KEY_BYTES = 4


@dataclass(frozen=True, slots=True, order=True)
class Point:
    """A value for each parameter of a model, and for each intervention of a design."""

    changes: tuple[tuple[str, Value], ...]
    """Each intervention, and each parameter that is not at its default, with its value, by name."""

    @classmethod
    def of(cls, model: Description, values: Values) -> "Point":
        """Returns the point that has these values of the model's parameters."""
        return cls(tuple(sorted(model.non_default_values(values).items())))

    @property
    def key(self) -> str:
        """Its changes as one text, such as "mutation=0.1 reward=2". Its seeds follow from this."""
        return " ".join(f"{name}={format_value(value)}" for name, value in self.changes)

    @property
    def label(self) -> str:
        """Its name in a message."""
        return self.key or "the defaults"

    def name_of_run(self, seed: int) -> str:
        """Returns the words by which a message names this point's run with that seed."""
        return f"the run with seed {seed} at the point [{self.label}]"

    def values(self, model: Description) -> dict[str, Value]:
        """Returns the value of every parameter and every intervention at this point."""
        return {**model.defaults, **dict(self.changes)}

    def start(self, model: Description) -> "Point":
        """Returns the point at which its runs begin, which is this one without interventions."""
        return Point(tuple(change for change in self.changes if change[0] in model.defaults))


def run_seeds(
    sweep_seed: int, model: Description, point: Point, repeats: Iterable[int]
) -> list[int]:
    """Returns the seed of each of these repeats of a point.

    A seed is the repeat's number, scrambled with keys from the sweep's seed, the model's name and
    the point. So it does not depend on which other points a sweep has. Each round of scrambling is
    one-to-one on 31 bits, so no two repeats of a point share a seed.
    """
    digest = hashlib.sha256(f"{sweep_seed} {model.name} {point.key}".encode()).digest()
    key_starts = range(0, _SEED_ROUNDS * _KEY_BYTES, _KEY_BYTES)
    keys = [int.from_bytes(digest[start : start + _KEY_BYTES], "big") for start in key_starts]

    seeds = []
    for repeat in repeats:
        seed = repeat
        for key in keys:
            seed = ((seed + key) * _SEED_MULTIPLIER) & _SEED_MASK
            seed ^= seed >> _SEED_SHIFT
        seeds.append(seed)
    return seeds


def check_design_size(point_count: int, run_count: int) -> None:
    """Raises InputError if a design would have too many points, or too many runs in all."""
    if run_count > MAX_RUNS:
        raise InputError(f"this design has {run_count:,} runs; the limit is {MAX_RUNS:,}")
    if point_count > MAX_POINTS:
        raise InputError(f"this design has {point_count:,} points; the limit is {MAX_POINTS:,}")


@dataclass(frozen=True)
class Design:
    """The plan of a sweep: its model, its points, and how many runs each point has."""

    model: Description
    seed: int
    """The sweep's seed, from which each run's seed follows."""
    periods: int
    runs: dict[Point, int]
    """The number of runs wanted of each point, in the order of tables and exports."""
    by_setting: bool = True
    """Whether points that match the model's numbered settings are meant as those settings.

    If not, they only happen to have the same values.
    """
    first_defaults: Values = field(default_factory=dict)
    """The defaults that its store began with. Another release may read others from a Mesa model."""
    matches_points: bool = True
    """Whether points that differ only in their interventions share their seeds.

    They do not in a sample or a search, whose methods need every run to be independent.
    """

    def __post_init__(self) -> None:
        check_design_size(len(self.runs), self.total)

    def seeds(self, point: Point, repeats: Iterable[int]) -> list[int]:
        """Returns the seed of each of these repeats of a point."""
        # The point is measured from the first defaults, so that a store keeps its seeds.
        defaults = {**self.model.defaults, **self.first_defaults}
        values = self.seed_source(point).values(self.model)
        changes = [change for change in values.items() if change not in defaults.items()]
        return run_seeds(self.seed, self.model, Point(tuple(sorted(changes))), repeats)

    def seed_source(self, point: Point) -> Point:
        """Returns the point from which this one's seeds follow. Matched points have the same."""
        return point.start(self.model) if self.matches_points else point

    @cached_property
    def interventions(self) -> list[str]:
        """The names of its interventions, the earliest first. Every point has a value for each."""
        first_point = next(iter(self.runs), Point(()))
        names = (name for name, _ in first_point.changes)
        return [intervention.name for intervention in interventions.among(self.model, names)]

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """The model's parameters, and then a stand-in for each intervention, by their names."""
        parameters = dict(self.model.by_name)
        for name in self.interventions:
            parameters[name] = interventions.parameter_named(self.model, name)
        return parameters

    @cached_property
    def matched_factors(self) -> list[str]:
        """The varied interventions across whose values the runs are matched."""
        if not self.matches_points:
            return []
        return [name for name in self.varied if name in self.interventions]

    @property
    def total(self) -> int:
        """The number of runs at all points together."""
        return sum(self.runs.values())

    @property
    def series_values_per_run(self) -> int:
        """The number of values in all the series of one run, with those of period 0."""
        return (self.periods + 1) * len(self.model.series)

    @property
    def records_series(self) -> bool:
        """Whether its store keeps each run's series. If not, they are got by replaying the runs."""
        if "run_periods" in self.model.offers:
            return False  # a model with a kernel replays about as fast as a store could be read
        room_per_run = MAX_RECORDED / max(1, self.total)
        return self.series_values_per_run <= min(MAX_SERIES_VALUES, room_per_run)

    @cached_property
    def varied(self) -> list[str]:
        """The names of the parameters and interventions in which its points differ."""
        return varied_names(self.model, list(self.runs))

    @property
    def seconds(self) -> float:
        """An estimate of the time that all its runs take on one core."""
        return self.total * max(1, self.periods) * self.model.pace.seconds

    def with_fitted_model(self) -> "Design":
        """Returns the design with a model that lists the series of all its points.

        The series of a Mesa model can depend on its values, so it is tried at the extreme points.
        """
        points = list(self.runs)[:1]
        if not self.model.has_fixed_series:
            for name in self.varied:
                points.extend(self._extreme_points(name))
        values = [point.values(self.model) for point in dict.fromkeys(points)]
        return replace(self, model=queries.fit_to_points(self.model, values))

    def _extreme_points(self, name: str) -> list[Point]:
        """Returns a point for a parameter's lowest and highest number, and for each other value."""
        point_by_value = {point.values(self.model)[name]: point for point in self.runs}
        numbers = sorted(value for value in point_by_value if isinstance(value, int | float))
        inner_numbers = set(numbers[1:-1])
        return [point for value, point in point_by_value.items() if value not in inner_numbers]

    def notices(self) -> list[str]:
        """Returns the model's sentences on values that are allowed but surprising, once each."""
        notices: dict[str, None] = {}  # a set that keeps its order
        for point in self.runs:
            for notice in queries.notices(self.model, point.values(self.model)):
                notices[notice] = None
        return [f"At some points: {notice}" for notice in notices]

    def configuration(self, point: Point, repeat: int) -> Configuration:
        """Returns all that it takes to make one of its runs."""
        [seed] = self.seeds(point, [repeat])
        return Configuration.at_point(self.model, point.values(self.model), seed, self.periods)


def varied_names(model: Description, points: Sequence[Point]) -> list[str]:
    """Returns the parameters in which the points differ, in order, and then the interventions."""
    if not points:
        return []
    first_changes = set(points[0].changes)
    names = set()
    for point in points:
        for name, _ in first_changes.symmetric_difference(point.changes):
            names.add(name)
    parameter_names = [name for name in model.defaults if name in names]
    return parameter_names + [change.name for change in interventions.among(model, names)]
