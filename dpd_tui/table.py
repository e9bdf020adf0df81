"""A table as plain data, and its short form for human readers."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

from stats.summary import Undefined

Row: TypeAlias = dict[str, Any]
MISSING = "-"
_FOLLOWS_MEAN = ("t", "p", "df", "min", "median", "max", "difference")


def printable(text: object) -> str:
    """Users' text on one line, with nothing that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def number(value: float) -> str:
    size = abs(value)
    if size and not 1e-4 <= size < 1e12:
        return f"{value:.2e}"
    places = 1 if size >= 100 or not size else 2 if size >= 1 else 3 if size >= 0.1 else 4
    return f"{value + 0.0:.{places}f}"


def p_value(p: float) -> str:
    return "<.001" if p < 0.001 else f"{p:.3f}".removeprefix("0")


def p_phrase(p: float) -> str:
    return "p < .001" if p < 0.001 else f"p = {p_value(p)}"


def mean_sd(mean: float | None, sd: float | None) -> str:
    if mean is None:
        return MISSING
    if sd is None:
        return number(mean)
    if float(mean).is_integer() and float(sd).is_integer() and abs(mean) + sd < 1e12:
        return f"{mean:.0f} ({sd:.0f})"
    if 100 <= max(abs(mean), 10 * sd) < 1e12 and sd >= 1:
        return f"{mean:.1f} ({sd:.1f})"
    return f"{number(mean)} ({number(sd)})"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Iterable[object], most: int = 12, between: str = ", ") -> str:
    words = [str(item) for item in items]
    more = f" and {len(words) - most:,} more" if len(words) > most else ""
    return between.join(words[:most]) + more if words else "none"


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
    rows: list[Row]
    notes: list[str] = field(default_factory=list)
    detail: Collection[str] = ()
    """Columns for CSV and JSON only."""
    exact: Collection[str] = ()
    """Columns of parameter values, which are never rounded."""
    headings: Mapping[str, str] = field(default_factory=dict)
    partial: str = ""
    subjects: Sequence[Any] = ()
    """What each row is about, so that a front end can open it."""
    caveats: Sequence[str] = ()
    """The notes that a reader of the bare rows must not miss."""

    @cached_property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for row in self.rows for name in row))

    @cached_property
    def shown(self) -> dict[str, str]:
        """Column and heading. A mean takes in its sd, and lends its name to what follows."""
        shown, stem = {}, ""
        for name in self.columns:
            prefix, _, last = name.rpartition("_")
            if name in self.detail or (last == "sd" and f"{prefix}_mean" in self.columns):
                continue
            if name == "note" and not any(self.cell(row, name) for row in self.rows):
                continue
            stem = prefix if last == "mean" else stem
            short = prefix if last == "mean" else last if last in _FOLLOWS_MEAN else name
            heading = (short if prefix and prefix == stem else name).replace("_", " ")
            shown[name] = self.headings.get(name, heading)
        return shown

    def cell(self, row: Row, name: str) -> str:
        value = row.get(name)
        if name in self.exact:
            return str(value).lower()
        if name == "note":  # a partial table says so once, above its rows
            return printable(value or "").removeprefix(self.partial).removeprefix("; ")
        if value is None:
            return MISSING
        if isinstance(value, bool):
            return "yes" if value else "no"
        if name.endswith("_mean"):
            return mean_sd(value, row.get(name.removesuffix("mean") + "sd"))
        if not isinstance(value, float):
            return printable(value)
        last = name.rpartition("_")[2]
        return p_value(value) if last == "p" else f"{value:.2f}" if last == "t" else number(value)

    def cells(self, row: Row) -> list[str]:
        return [self.cell(row, name) for name in self.shown]

    def is_numeric(self, name: str) -> bool:
        return not any(isinstance(row.get(name), str | bool) for row in self.rows[:200])
