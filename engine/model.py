"""The Model interface: all that the rest of the product knows of a model."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from engine.display import ChartSpec, Colouring, Measure, Series, Turn
from engine.errors import lookup
from engine.pace import Pace
from engine.parameters import Parameter, Value, Values

Array: TypeAlias = NDArray[Any]
Size: TypeAlias = tuple[int, int]


class World(ABC):
    """The whole state of a run between two periods, generators included."""

    @abstractmethod
    def advance(self, values: Values, periods: int) -> Array:
        """Run `periods` periods under `values`. Returns a row each, a column for each series."""

    @abstractmethod
    def census(self) -> Array:
        """The series' values for the period that has just ended."""

    @abstractmethod
    def outcome(self) -> tuple[float, ...]:
        """The run's measures, were it to end now; nan where one is undefined."""

    @abstractmethod
    def picture(self, colouring: str, size: Size) -> Array:
        """Shade numbers, by row and column. Only a model without a grid heeds `size`."""

    @abstractmethod
    def agents(self) -> dict[str, Array]:
        """A column for each trait of the living, `id` first; then `x` and `y` on a grid."""

    def places(self, agents: Mapping[str, Array], size: Size) -> tuple[Array, Array]:
        """The column and row of each agent in a picture of this size."""
        return agents["x"], agents["y"]

    def next_turns(self, values: Values, size: Size) -> list[Turn]:
        """The next period, agent by agent, without advancing. Shades are the first colouring's."""
        return []

    @property
    def extinct(self) -> bool:
        return False

    @property
    def copies_quickly(self) -> bool:
        """Otherwise a copy is a replay."""
        return True

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for part in vars(self).values() if isinstance(part, np.ndarray))

    def copy(self) -> Self:
        return copy.deepcopy(self)


class Model(ABC):
    name: str
    title: str
    source: str
    caption: str = ""
    """What one sees in its picture, in a sentence that fits one line."""
    parameters: Sequence[Parameter]
    switch_names: Sequence[str]
    """The numbered switches, whose values make a variant."""
    readings: Mapping[str, Values] = {}
    reading_titles: Mapping[str, str] = {}
    reading_help: Mapping[str, str] = {}
    best_reading: str | None = None
    """The one that reproduces the paper, where the defaults do not. The explorer opens on it."""
    settings: Mapping[int, Values] = {}
    setting_help: Mapping[int, str] = {}
    periods: int
    series: Sequence[Series]
    measures: Sequence[Measure]
    populations: Sequence[str] = ()
    """The measures that count a kind of agent, which has died out at 0."""
    charts: Sequence[ChartSpec]
    colourings: Sequence[Colouring]
    axes: str = ""
    """What a picture's axes mean, in 30 characters, for a model without a grid."""
    built_in = True
    """A user's model runs in processes of its own, and a store keeps its description."""
    published: str = ""
    """The target that a user's model declares."""
    files: Sequence[str] = ()
    """Those that a user's model was loaded from."""
    remarks: Sequence[str] = ()
    """What a user should know of their model, once it is loaded."""

    def __str__(self) -> str:
        """As `--model` takes it."""
        return self.name

    @abstractmethod
    def start(self, values: Values, seed: int) -> World:
        """Period 0. Import the kernel here, so that naming a model loads no compiler."""

    @abstractmethod
    def seconds_per_period(self, values: Values) -> float:
        """A rough guess, which sizes batches and background work. No result depends on it."""

    @abstractmethod
    def pseudo_code(self, values: Values) -> list[str]: ...

    def record_cost(self, values: Values, seconds: float) -> None:  # noqa: B027 (optional hook)
        """A period has just taken this long."""

    def load(self, values: Values) -> None:  # noqa: B027 (optional hook)
        """Wait until the compiled code for these values is ready."""

    def check(self, values: Values) -> None:  # noqa: B027 (optional hook)
        """Raise InputError where values that are each allowed do not go together."""

    def notices(self, values: Values, before: Values | None = None) -> list[str]:
        """What is allowed but surprising; `before` is given for an edit in mid-run."""
        return []

    def irrelevant(self, values: Values) -> Iterable[str]:
        """The parameters that cannot change the distribution of results under these values."""
        return ()

    def died_out(self, outcomes: Array) -> Array | None:
        """Which rows of measures are of empty worlds; None if a run cannot die out."""
        columns = [self.measure_names.index(name) for name in self.populations]
        return np.asarray(~outcomes[:, columns].any(axis=1)) if columns else None

    @cached_property
    def pace(self) -> Pace:
        return Pace()

    @cached_property
    def by_name(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in self.parameters}

    @cached_property
    def defaults(self) -> Mapping[str, Value]:
        return {parameter.name: parameter.default for parameter in self.parameters}

    @cached_property
    def switches(self) -> list[Parameter]:
        return [self.by_name[name] for name in self.switch_names]

    @cached_property
    def measure_names(self) -> list[str]:
        return [measure.name for measure in self.measures]

    @cached_property
    def series_names(self) -> list[str]:
        return [series.name for series in self.series]

    def parameter(self, name: object) -> Parameter:
        return self.by_name[lookup(name, self.by_name, "parameter")]

    def changed(self, values: Values) -> dict[str, Value]:
        """The values that differ from the defaults."""
        return {
            name: values[name] for name, usual in self.defaults.items() if values[name] != usual
        }
