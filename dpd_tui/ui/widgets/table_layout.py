"""Fits a table's columns to a width: which are stated once, which come first, which are in view."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rich.cells import cell_len

from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table
from dpd_tui.output.wording import printable
from dpd_tui.ui.widgets.lines import cut_short

_SAMPLED_ROWS = 200
"""About how many rows are measured to find the widths of the columns."""
_LEAST_TEXT_WIDTH = 34
"""A column of text is made no narrower than this to make room for others."""
_RESULT_KINDS = (Kind.VERDICT, Kind.MEAN, Kind.CHANGE, Kind.T, Kind.P)
_RUN_COUNT_NAMES = ("n", "extinct", "normal")


def _group_headings(columns: Sequence[Column]) -> dict[str, str]:
    """Returns the heading of each column's group, by the name of the column.

    A group is a measure's mean and the columns that follow it, such as its t and p. Its heading is
    the measure. A mean that nothing follows is in no group.
    """
    headings = {}
    mean: Column | None = None
    for column in columns:
        if column.kind is Kind.MEAN and column.exported and column.name.endswith("_mean"):
            mean = column
        elif mean and column.label and column.name.startswith(mean.name.removesuffix("mean")):
            headings[mean.name] = mean.heading
            headings[column.name] = mean.heading
        else:
            mean = None
    return headings


def _is_constant(column: Column, rows: Sequence[Row]) -> bool:
    """Returns whether a column is the same in every row, and so can be stated once.

    A result keeps its column even then, unless it is empty.
    """
    if len(rows) < 2:
        return False

    first_row = rows[0]
    is_result = column.kind in _RESULT_KINDS and column.exported
    if is_result and first_row.get(column.name) is not None:
        return False

    for name in (column.name, column.sd):
        first_value = first_row.get(name)
        if not all(row.get(name) == first_value for row in rows):
            return False
    return True


def _counts_runs(column: Column) -> bool:
    return column.name in _RUN_COUNT_NAMES or column.name.endswith("_extinct")


class TableLayout:
    """The order, widths and texts of a table's columns, in a pane that is `room` characters wide.

    A column that is the same in every row is left out, and `constants_sentence` states its value.
    With `hide_constants` false, it keeps its place.
    """

    def __init__(self, table: Table, room: int, *, hide_constants: bool = True) -> None:
        self._table = table
        self._room = room
        stride = 1 + len(table.rows) // _SAMPLED_ROWS
        self._sampled_rows = table.rows[::stride] + table.rows[-1:]

        self.group_headings = _group_headings(table.shown)
        """The heading that stands above a column's own, by the name of the column."""
        self._widths: dict[Column, int] = {}
        """The width of each column that has been measured so far."""
        self._width_limits: dict[Column, int] = {}
        """The greatest width of a column of text that would push the numbers out of view."""

        self._constants: list[Column] = []
        if hide_constants:
            self._constants = [column for column in table.shown if _is_constant(column, table.rows)]
        varying = [column for column in table.shown if column not in self._constants]
        self.columns = self._order_columns(varying)
        """The columns from left to right, with those that are scrolled out of view."""

        without_note = [column for column in self.columns if column != NOTE]
        self.gap = 2 if self._total_width(without_note, gap=2) <= room else 1
        """The number of spaces between two columns."""

        first_names = [column.name for column in self.columns[:2]]
        self._pinned_count = 2 if first_names == ["setting", "variant"] else 1
        """How many of the first columns stay in view while the others scroll."""

    def heading(self, column: Column) -> str:
        """Returns a column's own heading, which does not repeat that of its group."""
        if column.parameter:
            return printable(column.parameter.label)
        if self.group_headings.get(column.name) == column.heading:
            has_sd = any(row.get(column.sd) is not None for row in self._sampled_rows)
            return "mean (sd)" if has_sd else "mean"
        return column.heading

    def cell(self, row: Row, column: Column) -> str:
        """Returns the text of a cell, in the explorer's words where they differ from a file's."""
        value = row.get(column.name)
        if column.words:
            return printable(row.get(column.words, value or ""))
        if column.parameter and value in column.parameter.options:
            return printable(column.parameter.phrase(value))
        if column.kind is Kind.VERDICT and value:
            return "✓ yes"

        text = self._table.cell(row, column)
        lacks_flag = column.name in row.get("flagged", ()) and not text.startswith("!")
        return f"! {text}" if lacks_flag else text

    def padded(self, column: Column, text: str, width: int) -> str:
        """Returns a text at exactly this width. Numbers are aligned to the right."""
        text = cut_short(text, width)
        padding = " " * (width - cell_len(text))
        return padding + text if column.numeric else text + padding

    def full_texts(self, row: Row) -> list[str]:
        """Returns those texts of a row that its line in the table may show only in part."""
        texts = []
        for column in self.columns:
            has_brief_wording = column.words and not column.exported
            if column in self._width_limits or has_brief_wording:
                texts.append(row.get(column.name))
        texts.append(row.get(NOTE.name))
        return [str(text) for text in texts if text]

    @property
    def constants_sentence(self) -> str:
        """A sentence that states all that is the same in every row, or "" if nothing is."""
        if not self._constants:
            return ""

        row = self._sampled_rows[0]
        values = []
        for column in self._constants:
            if column != NOTE and row.get(column.name) not in (None, ""):
                values.append(f"{self._full_heading(column)} {self.cell(row, column)}")

        clauses = [", ".join(values)] if values else []
        if NOTE in self._constants and row.get(NOTE.name):
            clauses.append(row[NOTE.name])
        return f"In every row: {'; '.join(clauses)}." if clauses else ""

    def _full_heading(self, column: Column) -> str:
        """Returns a column's heading with its group's: "defectors p", "published defectors"."""
        heading = self.heading(column)
        group = self.group_headings.get(column.name)
        if group is None:
            return heading.strip()
        if column.exported:
            return f"{group} {heading}"
        return f"{heading} {group}".strip()

    def _group_of(self, column: Column) -> str | None:
        return self.group_headings.get(column.name)

    def _width(self, column: Column) -> int:
        """Returns the width of a column's heading or its widest cell. It is measured only once."""
        if column not in self._widths:
            cells = (self.cell(row, column) for row in self._sampled_rows)
            self._widths[column] = max(map(cell_len, (self.heading(column), *cells)))
        return self._widths[column]

    def make_room_for(self, rows: Iterable[Row]) -> None:
        """Widens the columns for these rows, which the sample that was measured may have missed."""
        for row, column in itertools.product(rows, self.columns):
            needed_width = max(self._width(column), cell_len(self.cell(row, column)))
            self._widths[column] = self._width_limits.get(column, needed_width)

    def _widths_of(self, columns: Sequence[Column], gap: int) -> dict[Column, int]:
        """Returns the columns' widths. The first of a group grows to fit the group's heading."""
        widths: dict[Column, int] = {}
        for group, members in itertools.groupby(columns, self._group_of):
            member_widths = {column: self._width(column) for column in members}
            if group:
                group_width = sum(member_widths.values()) + gap * (len(member_widths) - 1)
                shortfall = cell_len(f"─{group}─") - group_width
                first_member = next(iter(member_widths))
                member_widths[first_member] += max(0, shortfall)
            widths |= member_widths
        return widths

    def _total_width(self, columns: Sequence[Column], gap: int = 1) -> int:
        widths = self._widths_of(columns, gap)
        return sum(widths.values()) + gap * (len(widths) - 1)

    def _fits(self, columns: Sequence[Column], gap: int = 1) -> bool:
        return self._total_width(columns, gap) <= self._room

    def _order_columns(self, columns: Sequence[Column]) -> list[Column]:
        """Returns the columns in an order that shows the results without scrolling, if it can.

        Each step below does only as much as the width requires. Columns that leave the front go
        to the far end, where those that left last come first. The note is always at the very end.
        """
        front = [column for column in columns if column != NOTE]
        notes = [column for column in columns if column == NOTE]

        minor_columns = self._take_minor_columns(front)
        self._limit_widest_text(front)
        sd_columns = self._take_sds(front)
        parameter_columns = self._take_parameter_columns(front)
        return [*front, *parameter_columns, *sd_columns, *minor_columns, *notes]

    def _minor_columns(self, columns: Sequence[Column]) -> list[Column]:
        """Returns the columns that matter less than a mean, t or p, the least important first."""
        minor = [column for column in columns if _counts_runs(column)]
        minor += [column for column in columns if self._group_of(column) and not column.exported]
        if any(column.name == "variant" for column in columns):
            # A variant's number stands for the values of all the switches.
            minor += [column for column in columns if column.name == "switches"]
            minor += [column for column in reversed(columns) if column.kind is Kind.CHOICE]
        return [
            column for column in minor if column.parameter is None or column.kind is Kind.CHOICE
        ]

    def _take_minor_columns(self, front: list[Column]) -> list[Column]:
        """Removes minor columns from `front` until it fits, and returns them."""
        removed: list[Column] = []
        for column in self._minor_columns(front):
            is_pinned = column is front[0]
            if not is_pinned and not self._fits(front):
                front.remove(column)
                removed.insert(0, column)
        return removed

    def _limit_widest_text(self, front: list[Column]) -> None:
        """Narrows the widest column of text, if `front` does not fit."""
        text_columns = [column for column in front if column.kind is Kind.TEXT]
        excess = self._total_width(front) - self._room
        if not text_columns or excess <= 0:
            return

        widest = max(text_columns, key=self._width)
        width = self._width(widest)
        limit = min(width, max(width - excess, _LEAST_TEXT_WIDTH))
        self._width_limits[widest] = limit
        self._widths[widest] = limit

    def _take_sds(self, front: list[Column]) -> list[Column]:
        """If `front` does not fit, strips its means of their sds, and returns columns for those."""
        if self._fits(front):
            return []

        columns_by_name = {column.name: column for column in self._table.columns}
        sd_columns = []
        for index, column in enumerate(front):
            group = self._group_of(column)
            if group and column.sd in columns_by_name:
                front[index] = replace(column, sd="")
                sd_columns.append(replace(columns_by_name[column.sd], label="sd"))
                self.group_headings[column.sd] = group
        return sd_columns

    def _take_parameter_columns(self, front: list[Column]) -> list[Column]:
        """Removes the last parameters from `front`, if that makes it fit, and returns them.

        It does so only if the rows have subjects, as the page then states the chosen row's values.
        """
        if not self._table.subjects:
            return []
        parameters = [column for column in front[1:] if column.parameter]
        others = [column for column in front if column not in parameters]
        if not self._fits(others):
            return []

        removed: list[Column] = []
        while not self._fits(front):
            column = parameters.pop()
            front.remove(column)
            removed.insert(0, column)
        return removed

    def _columns_after_scrolling(self, skipped: int) -> list[Column]:
        """Returns the pinned columns, and those that follow the `skipped` columns after them."""
        return self.columns[: self._pinned_count] + self.columns[self._pinned_count + skipped :]

    def in_view(self, skipped: int) -> dict[Column, int]:
        """Returns the columns that fit, with their widths, once `skipped` have scrolled out.

        Only a column of text is ever shown in part, so that no number loses a digit.
        """
        columns = self._columns_after_scrolling(skipped)
        count = len(columns)
        while count > 1 and not self._fits(columns[:count], self.gap):
            count -= 1
        widths = self._widths_of(columns[:count], self.gap)

        if count < len(columns) and not columns[count].numeric:
            spare_width = self._room - self._total_width(columns[:count], self.gap) - self.gap
            only_pinned_fit = count <= self._pinned_count
            if only_pinned_fit or spare_width >= self._room // 3:
                widths[columns[count]] = max(1, spare_width)
        return {column: min(width, self._room) for column, width in widths.items()}

    def has_more(self, skipped: int) -> bool:
        """Returns whether scrolling further to the right would show more of the table."""
        columns = self._columns_after_scrolling(skipped)
        return len(columns) > self._pinned_count + 1 and not self._fits(columns, self.gap)

    def group_line(self, widths: dict[Column, int]) -> str:
        """Returns the line of the groups' headings, each centred above its columns."""
        line = ""
        for group, members in itertools.groupby(widths, self._group_of):
            width = sum(widths[column] + self.gap for column in members) - self.gap
            if not group:
                line += " " * width
            elif width >= cell_len(f"─ {group} ─"):
                line += f" {group} ".center(width, "─")
            else:
                line += group.center(width, "─")
            line += " " * self.gap
        return line
