"""A table as plain data: typed columns, and rows that keep every digit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any, TypeAlias

from dpd_tui.output.wording import MISSING, number, p_value, places_for, printable, spoken
from engine.interface.errors import lookup
from engine.interface.parameters import Parameter, format_value
from stats.summary import Undefined

Row: TypeAlias = dict[str, Any]


class Kind(Enum):
    TEXT = auto()
    FLAG = auto()
    VERDICT = auto()
    """A flag that says whether its row matches."""
    CHOICE = auto()
    """A value of a switch, as it is typed."""
    EXACT = auto()
    """A count or a parameter's value, which is never rounded."""
    NUMBER = auto()
    CHANGE = auto()
    MEAN = auto()
    T = auto()
    P = auto()


@dataclass(frozen=True)
class Column:
    name: str
    """In CSV and JSON. A released one never changes."""
    kind: Kind = Kind.TEXT
    label: str = ""
    """For people; the name unless given."""
    shown: bool = True
    """Otherwise it is in CSV and JSON only."""
    sd: str = ""
    """The column whose value follows a mean, in brackets."""
    empty: str = MISSING
    exported: bool = True
    """Otherwise it is for people only."""
    words: str = ""
    """The key under which a row has this cell in the explorer's words."""
    parameter: Parameter | None = None
    places: int | None = None
    """Its decimals for people, where they are not to follow from its values."""

    @property
    def heading(self) -> str:
        return printable(self.label or spoken(self.name))

    @property
    def numeric(self) -> bool:
        return self.kind not in (Kind.TEXT, Kind.FLAG, Kind.VERDICT, Kind.CHOICE)


_ROUNDED = (Kind.NUMBER, Kind.CHANGE, Kind.MEAN)
NOTE = Column("note", empty="")


def columns_of(kind: Kind, *names: str, shown: bool = True) -> list[Column]:
    return [Column(name, kind, shown=shown) for name in names]


def parameter_value(value: object) -> object:
    """For programs `none` is a word, since pandas and R drop the rows of a missing value."""
    return format_value(value) if value is None else value


def explain(row: Row, *remarks: str) -> Row:
    """Undefined results become empty cells, with their reasons in the column `note`."""
    reasons: dict[str, list[str]] = {}
    for name, value in row.items():
        if isinstance(value, Undefined):
            reasons.setdefault(value.reason, []).append(name)
    notes = [f"{', '.join(names)} undefined: {reason}" for reason, names in reasons.items()]
    cells = {name: None if isinstance(value, Undefined) else value for name, value in row.items()}
    return cells | {"note": "; ".join(filter(None, [*remarks, *notes]))}


@dataclass
class Table:
    title: str
    columns: Sequence[Column]
    rows: list[Row]
    """A row may lack a column, or have more. Its `flagged` names the means that mislead."""
    notes: list[str] = field(default_factory=list)
    partial: str = ""
    subjects: Sequence[Any] = ()
    """What each row is about, so that a front end can open it."""
    caveats: Sequence[str] = ()
    """The notes that a reader of the bare rows must not miss."""
    headline: str = ""
    """The table's answer, in a sentence."""
    label: str = ""
    """For LaTeX; made from the title unless given."""
    alerts: Sequence[str] = ()
    """What must be read before the answer, in every format."""

    @property
    def lead(self) -> str:
        return " ".join(filter(None, [*self.alerts, self.headline]))

    @property
    def remarks(self) -> list[str]:
        return [self.partial, *self.notes] if self.partial else self.notes

    def with_columns(self, names: Sequence[str]) -> "Table":
        """These alone, in this order. A mean also goes by its measure's name, and brings its sd."""
        known = {each.name: each for each in self.columns if each.exported}
        means = (each for each in self.columns if each.kind is Kind.MEAN)
        known = {each.name.removesuffix("_mean"): each for each in means} | known
        found = [known[lookup(name, known, "column")] for name in names]
        chosen = {each.name: replace(each, shown=True) for each in found}
        headings = [each.heading for each in chosen.values()]
        columns = []
        for each in chosen.values():
            columns.append(replace(each, label="") if headings.count(each.heading) > 1 else each)
            columns += [known[each.sd]] if each.sd and each.sd not in chosen else []
        return replace(self, columns=columns)

    def with_rows(self, keep: Callable[[Row], bool]) -> "Table":
        kept = [n for n, row in enumerate(self.rows) if keep(row)]
        subjects = [self.subjects[n] for n in kept] if self.subjects else ()
        return replace(self, rows=[self.rows[n] for n in kept], subjects=subjects)

    def warning_of(self, caveats: Sequence[str]) -> "Table":
        return replace(self, notes=[*self.notes, *caveats], caveats=[*self.caveats, *caveats])

    @cached_property
    def shown(self) -> list[Column]:
        has_notes = any(row.get("note") for row in self.rows)
        return [each for each in self.columns if each.shown and (each != NOTE or has_notes)]

    @cached_property
    def exported(self) -> list[str]:
        return [column.name for column in self.columns if column.exported]

    def records(self) -> list[Row]:
        """The rows for programs. Each one's note has the table's alerts."""
        records = [{name: row.get(name) for name in self.exported} for row in self.rows]
        parameters = [each.name for each in self.columns if each.parameter and each.exported]
        said = [self.partial, *(each.removesuffix(".") for each in self.alerts)]
        for record in records:
            record |= {name: parameter_value(record[name]) for name in parameters}
            if NOTE in self.columns:
                record["note"] = "; ".join(filter(None, [*said, record["note"]]))
        return records

    @cached_property
    def _places(self) -> dict[str, int]:
        """One number of decimals for each column: what suits its smaller values, within reason."""
        places = {}
        for column in (each for each in self.columns if each.kind in _ROUNDED):
            values = [row.get(name) for row in self.rows for name in (column.name, column.sd)]
            values = [value if value is None or math.isfinite(value) else None for value in values]
            sizes = sorted(abs(value) for value in values[::2] if value)
            if all(float(value).is_integer() for value in values if value is not None):
                places[column.name] = 0
            else:
                smaller, largest = (
                    places_for(sizes[n]) if sizes else 1 for n in (len(sizes) // 4, -1)
                )
                places[column.name] = min(
                    smaller, largest + (1 if sizes and sizes[-1] >= 100 else 3)
                )
        return places

    def cell(self, row: Row, column: Column) -> str:
        value, places = row.get(column.name), column.places or self._places.get(column.name, 0)
        if value is None:
            return column.empty
        match column.kind:
            case Kind.FLAG | Kind.VERDICT:
                return "yes" if value else "no"
            case Kind.MEAN if (sd := row.get(column.sd)) is not None:
                mark = "! " if column.name in row.get("flagged", ()) else ""
                return f"{mark}{number(value, places)} ({number(sd, places)})"
            case Kind.MEAN | Kind.NUMBER:
                return number(value, places)
            case Kind.CHANGE:
                return ("+" if value > 0 else "") + number(value, places)
            case Kind.T:
                return number(value, 2) if abs(value) > 1e-3 else "0.00"
            case Kind.P:
                return p_value(value)
        return printable(format_value(value))

    def cells(self, row: Row) -> list[str]:
        return [self.cell(row, column) for column in self.shown]


def text_table(title: str, rows: list[Row]) -> Table:
    return Table(title, columns_of(Kind.TEXT, *(rows[0] if rows else ())), rows)
