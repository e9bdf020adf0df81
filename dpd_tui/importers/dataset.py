"""Named columns of anyone's results, whether they come as text or as typed values."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple, TypeAlias

from engine.interface.errors import InputError, lookup, plain
from engine.interface.parameters import Value
from engine.interface.types import Array

BARE_COLUMN = "value"


@dataclass
class Labels:
    """Each row's code, and the value that each code stands for."""

    codes: Array
    levels: list[Value]
    texts: list[str]
    """How each is written. Two such as `None` and `NA` are apart, though they stand for one."""


class Wanted(NamedTuple):
    """The columns to read, by what they become."""

    numbers: Collection[int]
    keys: Collection[int]
    labels: Collection[int]
    labels_if_few: Collection[int]
    numbering: int | None
    """A column in which every run has a number, and no summary has."""
    seeds: int | None = None
    """One of the `labels_if_few` that may have far more values, since runs are paired by it."""


@dataclass
class Columns:
    count: int = 0
    numbers: dict[int, Array] = field(default_factory=dict)
    keys: dict[int, Array] = field(default_factory=dict)
    """A code for each cell, or -1 if it is blank: enough to tell runs or seeds apart."""
    labels: dict[int, Labels] = field(default_factory=dict)
    starts: dict[int, Labels] = field(default_factory=dict)
    """The first rows of each column that has too many values to be kept as labels."""
    errors: dict[int, Counter[str]] = field(default_factory=dict)
    """What stood in place of a number."""
    footer: list[str] = field(default_factory=list)


ParameterRule: TypeAlias = Callable[[dict[int, Array], Array | None], list[int]]
"""From each run's code in the columns that are steady within runs, and in the seeds."""


PeriodRule: TypeAlias = Callable[[Array, Array, Array | None, Array], tuple[Array, str]]
"""Each row's period and any warning, from its step, its run, its agent and its measures."""


@dataclass(frozen=True)
class FileLayout:
    """What a format says about its columns. None leaves a question open."""

    run: tuple[int, ...] | None = None
    """The columns that together name a run."""
    period: tuple[int, ...] | None = None
    """One column, or none."""
    agent: int | None = None
    parameters: Sequence[int] | None = None
    parameter_rule: ParameterRule | None = None
    period_rule: PeriodRule | None = None
    sure: bool = False
    """No other tool writes this. A run's name is never used again, and the period is one."""
    stacked: bool = False
    """If a run has several rows, they may be its periods, in order."""


@dataclass
class Dataset(ABC):
    path: object
    kind: str
    header: list[str]
    _: KW_ONLY
    layout: FileLayout = FileLayout()
    remarks: list[str] = field(default_factory=list)
    without_chance: Array | None = None
    """For each row, whether chance had no part in its run. Only a store knows that."""

    @abstractmethod
    def read(self, wanted: Wanted) -> Columns: ...

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that there is, in any letter case."""
        columns = [plain(name) for name in self.header]
        for name in names:
            if name in self.header:
                return self.header.index(name)
            if plain(name) in columns:
                return columns.index(plain(name))
        return None

    def find_all(self, *names: str) -> tuple[int, ...]:
        return tuple(dict.fromkeys(n for n in map(self.find, names) if n is not None))

    def has(self, given: str) -> bool:
        """Whether a column has this name, or this number from 1."""
        numbered = given.isdecimal() and len(given) < 7 and 1 <= int(given) <= len(self.header)
        return numbered or self.find(given) is not None

    def column(self, name: str) -> int:
        """The one that a user names or numbers. An exact name wins over another letter case."""
        if self.find(name) is None and self.has(name):
            return int(name) - 1
        found = lookup(name, filter(None, self.header), f"column of {self.path}:")
        alike = [n for n, each in enumerate(self.header) if plain(each) == plain(found)]
        if self.header.count(found) > 1 or (len(alike) > 1 and found != name):
            results = [n for n in alike if n not in (self.layout.parameters or ())]
            if len(results) != 1:
                raise InputError(f"{self.path} has {len(alike)} columns named {found}: rename one")
            return results[0]
        return self.header.index(found)

    def name_of(self, column: int) -> str:
        return self.header[column] or f"column {column + 1}"
