"""A table of results with named columns, whether it comes as text or as typed values."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple, TypeAlias

from engine.interface.errors import InputError, lookup, normalise_name
from engine.interface.parameters import Value
from engine.interface.types import Array

BARE_COLUMN = "value"
"""The name that is given to the only column of a list of numbers that has no header."""

UNNAMED_COLUMNS = ("", "Unnamed: 0")
"""The headings of an index without a name: as pandas saves it, and once it has read it back."""

BLANK_KEY = -1
"""The key of an empty cell in `Columns.keys`."""

MOST_ERROR_CHARACTERS = 40
"""How much of a cell's text is kept in `Columns.errors`."""

_MOST_DIGITS_IN_COLUMN_NUMBER = 6


@dataclass
class Labels:
    """A column of categories, stored as a small code for each row.

    The column's distinct values are called its levels.
    """

    codes: Array
    """Each row's index into `levels` and `texts`."""
    levels: list[Value]
    """The value that each code stands for."""
    texts: list[str]
    """How each level is written. `None` and `NA` have a code each, though both stand for None."""


class ColumnRequest(NamedTuple):
    """Which columns to read, and in which form. `Columns` describes the forms."""

    numbers: Collection[int]
    keys: Collection[int]
    labels: Collection[int]
    labels_if_few: Collection[int]
    """Columns to read as labels, unless they turn out to have too many distinct values."""
    numbering: int | None
    """A column in which every run has a number, and no row of summaries has one."""
    seeds: int | None = None
    """The one of `labels_if_few` that may have far more values, since runs are paired by it."""


@dataclass
class Columns:
    """The columns that were read from a dataset, each under its index in the header."""

    row_count: int = 0
    numbers: dict[int, Array] = field(default_factory=dict)
    """Columns as floats, with nan for a cell that holds no number."""
    keys: dict[int, Array] = field(default_factory=dict)
    """Columns as integers that are equal for equal cells: enough to tell runs or seeds apart."""
    labels: dict[int, Labels] = field(default_factory=dict)
    """Columns as categories."""
    partial_labels: dict[int, Labels] = field(default_factory=dict)
    """The first rows of each column that has too many distinct values to be kept as labels."""
    errors: dict[int, Counter[str]] = field(default_factory=dict)
    """For each of `numbers`, the texts that stood in place of a number, and how often."""
    footer: list[str] = field(default_factory=list)
    """The labels of the rows of summaries, such as `mean`, that were left out at the end."""


ParameterRule: TypeAlias = Callable[[dict[int, Array], Array | None], list[int]]
"""A tool's way to pick out the columns that are parameters.

It is given each run's code in every column that is constant within runs, and the key of each
run's seed, if there are seeds.
"""

PeriodRule: TypeAlias = Callable[[Array, Array, Array | None, Array], tuple[Array, str]]
"""A tool's way to turn its steps into periods.

It is given each row's step, run key, agent key (if there are agents) and measures. It returns
each row's period, and a warning or an empty text.
"""


@dataclass(frozen=True)
class FileLayout:
    """What a tool's format says about its columns. None means that the format does not say."""

    run: tuple[int, ...] | None = None
    """The columns that together name a run."""
    period: tuple[int, ...] | None = None
    """The column that counts the periods, or an empty tuple if there is known to be none."""
    agent: int | None = None
    """The column that names the agent, in a table with a row for each agent."""
    parameters: Sequence[int] | None = None
    """The columns that hold parameters."""
    parameter_rule: ParameterRule | None = None
    """Finds the parameters, for a format in which they depend on the data."""
    period_rule: PeriodRule | None = None
    """Finds the periods, for a format in which they may differ from the column of steps."""
    is_certain: bool = False
    """Whether only one tool writes such a table, so that nothing has to be guessed.

    Then no two runs have the same name, and the column of periods really counts periods.
    """
    may_be_stacked: bool = False
    """Whether the several rows of a run may be its periods, in order, with no column to say so."""


@dataclass
class Dataset(ABC):
    """A table of results whose header is known, and whose columns are read on request."""

    path: object
    """The file, or a phrase that stands for the data in messages."""
    kind: str
    """The format as the user is told it, such as `BehaviorSpace table`."""
    header: list[str]
    _: KW_ONLY
    layout: FileLayout = FileLayout()
    remarks: list[str] = field(default_factory=list)
    """Warnings that arose while the data were opened."""
    without_chance: Array | None = None
    """For each row, whether chance had no part in its run. Only a store knows that."""

    @abstractmethod
    def read(self, request: ColumnRequest) -> Columns:
        """Reads the requested columns, without any rows of summaries at the table's end."""

    def find(self, *names: str) -> int | None:
        """Returns the column of the first name that the header has, in any letter case."""
        plain_header = [normalise_name(heading) for heading in self.header]
        for name in names:
            if name in self.header:
                return self.header.index(name)
            if normalise_name(name) in plain_header:
                return plain_header.index(normalise_name(name))
        return None

    def find_all(self, *names: str) -> tuple[int, ...]:
        """Returns the column of each name that the header has, in the order of the names."""
        columns = [self.find(name) for name in names]
        return tuple(dict.fromkeys(column for column in columns if column is not None))

    def has(self, name: str) -> bool:
        """Returns whether a column has this name, or this number when counted from 1."""
        if name.isdecimal() and len(name) <= _MOST_DIGITS_IN_COLUMN_NUMBER:
            if 1 <= int(name) <= len(self.header):
                return True
        return self.find(name) is not None

    def column(self, name: str) -> int:
        """Returns the column that a user means by a name, or by a number counted from 1.

        An exact name wins over one in another letter case, and a result wins over a parameter
        of the same name. Raises InputError if no column is meant, or if several could be.
        """
        if self.find(name) is None and self.has(name):
            return int(name) - 1

        heading = lookup(name, filter(None, self.header), f"column of {self.path}:")
        namesakes = [
            column
            for column, other in enumerate(self.header)
            if normalise_name(other) == normalise_name(heading)
        ]
        is_repeated = self.header.count(heading) > 1
        fits_several_spellings = len(namesakes) > 1 and heading != name
        if not is_repeated and not fits_several_spellings:
            return self.header.index(heading)

        parameters = self.layout.parameters or ()
        results = [column for column in namesakes if column not in parameters]
        if len(results) != 1:
            raise InputError(
                f"{self.path} has {len(namesakes)} columns named {heading}: rename one"
            )
        return results[0]

    def name_of(self, column: int) -> str:
        """Returns a column's name for a sentence: its heading, or else the likes of `column 3`."""
        return self.header[column] or f"column {column + 1}"

    def name_to_type(self, column: int) -> str:
        """Returns what a user types to name a column: its heading, or else its number from 1."""
        return self.header[column] or str(column + 1)
