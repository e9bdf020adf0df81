"""A table as plain data: typed columns, and rows that keep every digit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any, TypeAlias

from dpd_tui.output.wording import MISSING, number, p_value, places_for, printable, readable_name
from engine.interface.errors import lookup
from engine.interface.parameters import Parameter, format_value
from stats.summary import Undefined

Row: TypeAlias = dict[str, Any]
"""The values of one row, by the names of their columns."""


class Kind(Enum):
    """What a column holds, which decides how its cells are formatted and aligned."""

    TEXT = auto()
    FLAG = auto()
    """True or false, shown as "yes" or "no"."""
    VERDICT = auto()
    """A flag that says whether its row matches the target."""
    CHOICE = auto()
    """A value of a switch, as it is typed."""
    EXACT = auto()
    """A count or a parameter's value, which is never rounded."""
    NUMBER = auto()
    """A number that is rounded for people."""
    CHANGE = auto()
    """A rounded number that is shown with its sign, even if that is a plus."""
    MEAN = auto()
    """A rounded mean, which its standard deviation may follow in brackets."""
    T = auto()
    """A test statistic, with two decimals."""
    P = auto()
    """A p-value."""


_ROUNDED_KINDS = (Kind.NUMBER, Kind.CHANGE, Kind.MEAN)
_NEGLIGIBLE_T = 1e-3


@dataclass(frozen=True)
class Column:
    """One column of a table: its name, its kind, and where and how it appears."""

    name: str
    """Its key in a row, and its heading in CSV and JSON. A released name never changes."""
    kind: Kind = Kind.TEXT
    label: str = ""
    """Its heading for people. Without one, the heading is made from the name."""
    shown: bool = True
    """Whether people see it. If not, it is only in CSV and JSON."""
    sd: str = ""
    """For a mean, the name of the column that holds its standard deviation."""
    empty: str = MISSING
    """What people see in a cell that has no value."""
    exported: bool = True
    """Whether it is in CSV and JSON. If not, it is only for people."""
    words: str = ""
    """The key under which a row holds another wording of this cell, which the explorer shows."""
    parameter: Parameter | None = None
    """The model's parameter whose values it holds, if it holds one's."""
    places: int | None = None
    """The decimals that people see. Without this, they are chosen to suit the values."""

    @property
    def heading(self) -> str:
        """The heading that people see."""
        return printable(self.label or readable_name(self.name))

    @property
    def numeric(self) -> bool:
        """Whether it holds numbers, which are aligned to the right."""
        return self.kind not in (Kind.TEXT, Kind.FLAG, Kind.VERDICT, Kind.CHOICE)


NOTE = Column("note", empty="")
"""The column for remarks on a row. People see it only if some row has a remark."""


def columns_of(kind: Kind, *names: str, shown: bool = True) -> list[Column]:
    """Returns a column of this kind for each name."""
    return [Column(name, kind, shown=shown) for name in names]


def parameter_value(value: object) -> object:
    """Returns a parameter's value for CSV or JSON, where None becomes the word "none".

    pandas and R would drop the rows in which a value is missing.
    """
    return format_value(value) if value is None else value


def explain_undefined(row: Row, *remarks: str) -> Row:
    """Returns the row with its undefined results as empty cells, and with a note that says why.

    The note begins with the `remarks`.
    """
    cells: Row = {}
    names_by_reason: dict[str, list[str]] = {}
    for name, value in row.items():
        if isinstance(value, Undefined):
            names_by_reason.setdefault(value.reason, []).append(name)
            cells[name] = None
        else:
            cells[name] = value

    notes = [remark for remark in remarks if remark]
    for reason, names in names_by_reason.items():
        notes.append(f"{', '.join(names)} undefined: {reason}")
    cells["note"] = "; ".join(notes)
    return cells


@dataclass
class Table:
    """A titled table of unrounded values, with the notes that go above and below it."""

    title: str
    columns: Sequence[Column]
    rows: list[Row]
    """A row may lack a column, or have keys that are no column's.

    Under the key `flagged` it may list the columns whose means mislead, which get a "!".
    """
    notes: list[str] = field(default_factory=list)
    """The paragraphs that go below the table."""
    partial: str = ""
    """If the table comes from an unfinished sweep, a phrase that says how many runs are done."""
    subjects: Sequence[Any] = ()
    """For each row, the thing that it is about, so that a front end can open that."""
    caveats: Sequence[str] = ()
    """The notes that a reader of the bare rows must not miss."""
    headline: str = ""
    """The table's answer, in a sentence."""
    label: str = ""
    """The table's label in LaTeX. Without one, a label is made from the title."""
    alerts: Sequence[str] = ()
    """Warnings that must be read before the answer, in every format."""

    @property
    def lead(self) -> str:
        """The paragraph that goes above the table: its alerts, and then its headline."""
        return " ".join(filter(None, [*self.alerts, self.headline]))

    @property
    def remarks(self) -> list[str]:
        """The paragraphs that go below the table: that it is partial, and then its notes."""
        if self.partial:
            return [self.partial, *self.notes]
        return self.notes

    def with_columns(self, names: Sequence[str]) -> "Table":
        """Returns the table with only the named columns, in that order.

        A mean may be named by its measure alone, and it brings its standard deviation along.
        Raises InputError for an unknown name.
        """
        available = self._columns_by_name()
        chosen: dict[str, Column] = {}
        for name in names:
            column = available[lookup(name, available, "column")]
            chosen[column.name] = replace(column, shown=True)

        headings = [column.heading for column in chosen.values()]
        columns = []
        for column in chosen.values():
            if headings.count(column.heading) > 1:
                columns.append(replace(column, label=""))  # their names tell them apart
            else:
                columns.append(column)
            if column.sd and column.sd not in chosen:
                columns.append(available[column.sd])
        return replace(self, columns=columns)

    def _columns_by_name(self) -> dict[str, Column]:
        """Returns the columns that a user can choose, by each name that they go by."""
        means = {
            column.name.removesuffix("_mean"): column
            for column in self.columns
            if column.kind is Kind.MEAN
        }
        exported = {column.name: column for column in self.columns if column.exported}
        return means | exported

    def with_rows(self, keep: Callable[[Row], bool]) -> "Table":
        """Returns the table with only the rows for which `keep` is true, and their subjects."""
        indexes = [index for index, row in enumerate(self.rows) if keep(row)]
        rows = [self.rows[index] for index in indexes]
        subjects = [self.subjects[index] for index in indexes] if self.subjects else ()
        return replace(self, rows=rows, subjects=subjects)

    def with_caveats(self, caveats: Sequence[str]) -> "Table":
        """Returns the table with these caveats added, both as caveats and as notes."""
        return replace(self, notes=[*self.notes, *caveats], caveats=[*self.caveats, *caveats])

    @cached_property
    def shown(self) -> list[Column]:
        """The columns that people see."""
        columns = [column for column in self.columns if column.shown]
        if any(row.get("note") for row in self.rows):
            return columns
        return [column for column in columns if column != NOTE]

    @cached_property
    def exported(self) -> list[str]:
        """The names of the columns in CSV and JSON."""
        return [column.name for column in self.columns if column.exported]

    def records(self) -> list[Row]:
        """Returns the rows for programs, each with exactly the exported columns.

        A program sees nothing but the rows, so each row's note repeats the table's alerts.
        """
        parameter_names = [
            column.name for column in self.columns if column.parameter and column.exported
        ]
        has_note_column = NOTE in self.columns
        warnings = [self.partial, *(alert.removesuffix(".") for alert in self.alerts)]

        records = []
        for row in self.rows:
            record = {name: row.get(name) for name in self.exported}
            for name in parameter_names:
                record[name] = parameter_value(record[name])
            if has_note_column:
                record["note"] = "; ".join(filter(None, [*warnings, record["note"]]))
            records.append(record)
        return records

    @cached_property
    def _places(self) -> dict[str, int]:
        """The number of decimals for each rounded column, by its name."""
        return {
            column.name: self._places_for(column)
            for column in self.columns
            if column.kind in _ROUNDED_KINDS
        }

    def _places_for(self, column: Column) -> int:
        """Returns one number of decimals for a whole column.

        It suits the column's smaller values, but gives the largest only a few more than it needs.
        """
        values = self._finite_values(column.name)
        sds = self._finite_values(column.sd)
        if all(float(value).is_integer() for value in values + sds):
            return 0

        sizes = sorted(abs(value) for value in values if value)
        if not sizes:
            return 1

        lower_quartile = sizes[len(sizes) // 4]
        largest = sizes[-1]
        extra_places = 1 if largest >= 100 else 3
        return min(places_for(lower_quartile), places_for(largest) + extra_places)

    def _finite_values(self, name: str) -> list[float]:
        values = (row.get(name) for row in self.rows)
        return [value for value in values if value is not None and math.isfinite(value)]

    def cell(self, row: Row, column: Column) -> str:
        """Returns the text that people see for a row in a column."""
        value = row.get(column.name)
        if value is None:
            return column.empty

        places = column.places or self._places.get(column.name, 0)
        match column.kind:
            case Kind.FLAG | Kind.VERDICT:
                return "yes" if value else "no"
            case Kind.MEAN if row.get(column.sd) is not None:
                mark = "! " if column.name in row.get("flagged", ()) else ""
                return f"{mark}{number(value, places)} ({number(row[column.sd], places)})"
            case Kind.MEAN | Kind.NUMBER:
                return number(value, places)
            case Kind.CHANGE:
                plus = "+" if value > 0 else ""
                return plus + number(value, places)
            case Kind.T:
                return number(value, 2) if abs(value) > _NEGLIGIBLE_T else "0.00"
            case Kind.P:
                return p_value(value)
        return printable(format_value(value))

    def cells(self, row: Row) -> list[str]:
        """Returns the texts of a row in all the columns that people see."""
        return [self.cell(row, column) for column in self.shown]


def text_table(title: str, rows: list[Row]) -> Table:
    """Returns a table with a column of text for each key of the first row."""
    names = list(rows[0]) if rows else []
    return Table(title, columns_of(Kind.TEXT, *names), rows)
