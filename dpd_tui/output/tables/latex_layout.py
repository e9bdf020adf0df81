"""Fits a table to the width of a page of LaTeX's `article` class.

Widths are estimated in ems, so that they hold for every size of type.
"""

import itertools
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dpd_tui.output.tables.table import NOTE, Column, Kind, Table

PADDING_POINTS = 2.5
"""The space on each side of a cell."""
_PAGE_POINTS = 343
_POINTS_PER_EM = {"small": 9.25, "footnotesize": 8.5, "scriptsize": 7.97}
"""The width of an em in each size of type, from the largest to the smallest."""
_TEXT_COLUMN_EMS = (24.0, 17.0, 11.0)
"""The widths at which a column of text may be wrapped, from the widest to the narrowest."""

_EMS_BY_CHARACTER = {
    **dict.fromkeys("il.,:;!'", 0.28),
    **dict.fromkeys("fj ", 0.34),
    **dict.fromkeys("rst()", 0.4),
    **dict.fromkeys("ce", 0.45),
    **dict.fromkeys("ago0123456789", 0.5),
    **dict.fromkeys("w<>+-=&", 0.78),
    **dict.fromkeys("m%", 0.84),
    **dict.fromkeys("MW", 1.03),
}
_CAPITAL_EMS = 0.76
_OTHER_ASCII_EMS = 0.56

_LEAST_HEADING_CHARACTERS = 8
_MOST_HEADING_CHARACTERS = 20
_BREAK_MARK = "\N{ZERO WIDTH SPACE}"
_FOLLOWER_LABELS = ("t", "p", "min", "max", "low", "high", "median", "censored")
"""The labels of the columns that make no sense apart from the column before them."""


def _character_ems(character: str) -> float:
    if character in _EMS_BY_CHARACTER:
        return _EMS_BY_CHARACTER[character]
    if character.isupper():
        return _CAPITAL_EMS
    return _OTHER_ASCII_EMS if character.isascii() else 1


def _widest_ems(texts: Sequence[str]) -> float:
    """Estimates the width of the widest text, as a little more than Computer Modern takes."""
    return max((sum(map(_character_ems, text)) for text in texts), default=0)


def _wrap_heading(heading: str, cells: Sequence[str]) -> list[str]:
    """Breaks a heading into lines that are about as long as the cells below it."""
    longest_cell = max(map(len, cells), default=0)
    width = min(max(longest_cell, _LEAST_HEADING_CHARACTERS), _MOST_HEADING_CHARACTERS)

    # A formula may break after a bracket or a comma. It gets a marked space there for a moment.
    breakable = re.sub(r"([(,])(?=\S)", rf"\1{_BREAK_MARK} ", heading)
    lines = textwrap.wrap(breakable, width, break_long_words=False, break_on_hyphens=False)
    return [re.sub(f"{_BREAK_MARK} ?", "", line) for line in lines]


@dataclass
class LatexColumn:
    """A column with its formatted cells, and the widths that they need."""

    column: Column
    cells: list[str]

    def __post_init__(self) -> None:
        self.heading_lines = _wrap_heading(self.column.heading, self.cells)
        texts = [*self.cells, *self.heading_lines]
        self.natural_ems = _widest_ems(texts)
        """Its width if no cell is wrapped."""

        words = " ".join(texts).replace("→", "→ ").split()  # a line may break after an arrow
        self.least_ems = _widest_ems([*words, *self.heading_lines])
        """Its width if the cells are wrapped wherever they can be."""


@dataclass(frozen=True)
class LatexStyle:
    """A size of type, and a width at which to wrap the columns of text."""

    size: str
    """The name of LaTeX's command for the size."""
    text_ems: float

    def ems(self, column: LatexColumn) -> float:
        """Returns the width of a column in this style. Only a column of text is ever wrapped."""
        if column.column.kind is not Kind.TEXT:
            return column.natural_ems
        return min(column.natural_ems, max(self.text_ems, column.least_ems))

    def wraps(self, column: LatexColumn) -> bool:
        """Returns whether the column's cells are wrapped in this style."""
        return self.ems(column) < column.natural_ems

    def fits(self, columns: Sequence[LatexColumn]) -> bool:
        """Returns whether the columns fit side by side on the page in this style."""
        ems = sum(self.ems(column) for column in columns)
        padding = 2 * PADDING_POINTS * (len(columns) - 1)
        return ems * _POINTS_PER_EM[self.size] + padding <= _PAGE_POINTS


_STYLES = list(itertools.starmap(LatexStyle, itertools.product(_POINTS_PER_EM, _TEXT_COLUMN_EMS)))
"""All the styles, in order of preference."""
_ROOMIEST_STYLE = _STYLES[0]
_ROOMIEST_FOOTNOTE_STYLE = LatexStyle("footnotesize", _TEXT_COLUMN_EMS[0])


class LatexLayout(NamedTuple):
    """How a table is set on the page."""

    parts: list[list[LatexColumn]]
    """The columns of each part. A table that fits the page has one part."""
    style: LatexStyle
    notes: list[str]
    """What was moved out of the columns, to go below the table."""


def fit_to_page(table: Table) -> LatexLayout:
    """Returns a layout in which the table is no wider than the page.

    As far as it must, it moves the rows' notes below the table, takes a smaller type, leaves out
    the values that all rows share, and at last splits the table into parts.
    """
    columns = []
    for column in table.shown:
        columns.append(LatexColumn(column, [table.cell(row, column) for row in table.rows]))

    notes: list[str] = []
    if not _ROOMIEST_STYLE.fits(columns) and columns[-1].column == NOTE:
        columns[-1], notes = _as_footnotes(columns[-1])

    constants = [column for column in columns if _is_constant(column)]
    if constants and len(table.rows) > 1 and not _ROOMIEST_FOOTNOTE_STYLE.fits(columns):
        values = [f"{constant.column.heading} {constant.cells[0]}" for constant in constants]
        notes.insert(0, f"In every row: {'; '.join(values)}.")
        columns = [column for column in columns if column not in constants]

    layouts = [LatexLayout(_split_into_parts(columns, style), style, notes) for style in _STYLES]
    return min(layouts, key=_layout_cost)


def _layout_cost(layout: LatexLayout) -> tuple[int, float]:
    """Ranks layouts by their number of parts, and those that are split by their width of text.

    Narrow text leaves room in each part for the columns that name the rows.
    """
    if len(layout.parts) == 1:
        return 1, 0
    return len(layout.parts), layout.style.text_ems


def _is_constant(column: LatexColumn) -> bool:
    """Returns whether the column holds the same count or parameter value in every row."""
    return column.column.kind is Kind.EXACT and len(set(column.cells)) == 1


def _as_footnotes(note_column: LatexColumn) -> tuple[LatexColumn, list[str]]:
    """Returns a column of marks, such as "(1)", and the footnotes to which they refer."""
    marks: dict[str, str] = {}
    for note in note_column.cells:
        if note and note not in marks:
            marks[note] = f"({len(marks) + 1})"

    cells = [marks.get(note, "") for note in note_column.cells]
    footnotes = [f"{mark} {note}." for note, mark in marks.items()]
    return LatexColumn(note_column.column, cells), footnotes


def _names_rows(column: LatexColumn) -> bool:
    """Returns whether the column says what a row is about, as opposed to holding a result."""
    is_count_of_runs = column.column.name in ("n", "extinct")
    return column.column.kind in (Kind.EXACT, Kind.CHOICE, Kind.TEXT) and not is_count_of_runs


def _inseparable_groups(columns: Sequence[LatexColumn]) -> list[list[LatexColumn]]:
    """Groups the columns so that a t or a p, for example, stays with its mean."""
    groups: list[list[LatexColumn]] = []
    for column in columns:
        if groups and column.column.label in _FOLLOWER_LABELS:
            groups[-1].append(column)
        else:
            groups.append([column])
    return groups


def _split_into_parts(columns: list[LatexColumn], style: LatexStyle) -> list[list[LatexColumn]]:
    """Splits the columns into parts that fit. Each repeats the columns that name the rows."""
    if style.fits(columns):
        return [columns]

    repeated = list(itertools.takewhile(_names_rows, columns)) or columns[:1]
    groups = _inseparable_groups(columns[len(repeated) :])

    # Fewer columns are repeated if some group would not fit beside them all.
    while len(repeated) > 1:
        if style.fits(repeated) and all(style.fits(repeated + group) for group in groups):
            break
        groups.insert(0, [repeated.pop()])

    parts = [list(repeated)]
    for group in groups:
        has_a_group = len(parts[-1]) > len(repeated)
        if has_a_group and not style.fits(parts[-1] + group):
            parts.append(list(repeated))
        parts[-1] += group
    return parts
