"""Named columns of anyone's results, whether they come as text or as typed values."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

from engine.errors import InputError, lookup, plain
from engine.model import Array
from engine.parameters import Value

BARE_COLUMN = "value"


@dataclass
class Labels:
    """Each row's code, and the value that each code stands for."""

    codes: Array
    levels: list[Value]


class Wanted(NamedTuple):
    """The columns to read, by what they become."""

    numbers: Collection[int]
    keys: Collection[int]
    labels: Collection[int]
    labels_if_few: Collection[int]
    numbering: int | None
    """A column in which every run has a number, and no summary has."""


@dataclass
class Columns:
    count: int = 0
    numbers: dict[int, Array] = field(default_factory=dict)
    keys: dict[int, Array] = field(default_factory=dict)
    """A code for each cell, or -1 if it is blank: enough to tell runs or seeds apart."""
    labels: dict[int, Labels] = field(default_factory=dict)
    errors: dict[int, Counter[str]] = field(default_factory=dict)
    """What stood in place of a number."""
    footer: list[str] = field(default_factory=list)


@dataclass
class Dataset(ABC):
    path: object
    kind: str
    header: list[str]
    _: KW_ONLY
    parameters: list[int] | None = None
    """The columns that hold parameters, where the format says so."""
    numbered_runs: bool = False
    """A run's number is never used again for another point."""
    remarks: list[str] = field(default_factory=list)

    @abstractmethod
    def read(self, wanted: Wanted) -> Columns: ...

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that there is."""
        columns = [plain(name) for name in self.header]
        return next((columns.index(plain(name)) for name in names if plain(name) in columns), None)

    def column(self, name: str) -> int:
        found = lookup(name, filter(None, self.header), f"column of {self.path}:")
        alike = [n for n, each in enumerate(self.header) if plain(each) == plain(found)]
        if self.header.count(found) > 1 or (len(alike) > 1 and found != name):
            results = [n for n in alike if n not in (self.parameters or ())]
            if len(results) != 1:
                raise InputError(f"{self.path} has {len(alike)} columns named {found}: rename one")
            return results[0]
        return self.header.index(found)
