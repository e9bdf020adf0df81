"""How a table's columns fit a width: what is said once, what comes first, and what is in view."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rich.cells import cell_len

from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table
from dpd_tui.output.wording import printable
from dpd_tui.ui.widgets.lines import cut_short

_SAMPLED_ROWS = 200
_LEAST_TEXT = 34
_RESULTS = (Kind.VERDICT, Kind.MEAN, Kind.CHANGE, Kind.T, Kind.P)
_COUNTS = ("n", "extinct", "normal")


def _groups(columns: Sequence[Column]) -> dict[str, str]:
    """For a measure's mean and the columns that follow it, such as t and p, the measure."""
    groups = {}
    mean: Column | None = None
    for column in columns:
        if column.kind is Kind.MEAN and column.exported and column.name.endswith("_mean"):
            mean = column
        elif mean and column.label and column.name.startswith(mean.name.removesuffix("mean")):
            groups[mean.name] = groups[column.name] = mean.heading
        else:
            mean = None
    return groups


class TableLayout:
    def __init__(self, table: Table, room: int, says_once: bool = True) -> None:
        """Unless it `says_once` what is the same in every row, that keeps its column."""
        self._table = table
        self._room = room
        self._sample = table.rows[:: 1 + len(table.rows) // _SAMPLED_ROWS] + table.rows[-1:]
        self.groups = _groups(table.shown)
        """The heading above a column's own, by its name."""
        self._alike = [column for column in table.shown if says_once and self._is_alike(column)]
        self._widths: dict[Column, int] = {}
        self._limits: dict[Column, int] = {}
        """Of a column of text that would push the numbers out of view."""
        self.columns = self._in_order([each for each in table.shown if each not in self._alike])
        figures = [column for column in self.columns if column != NOTE]
        self.gap = 2 if self._span(figures, gap=2) <= room else 1
        names = [column.name for column in self.columns[:2]]
        self.fixed = 2 if names == ["setting", "variant"] else 1
        """How many columns stay while the others scroll."""

    def _is_alike(self, column: Column) -> bool:
        """Whether all rows agree in it. Results stay in view even then."""
        rows = self._table.rows
        if len(rows) < 2:
            return False
        is_result = column.kind in _RESULTS and column.exported
        if is_result and rows[0].get(column.name) is not None:
            return False
        return all(
            row.get(name) == rows[0].get(name) for name in (column.name, column.sd) for row in rows
        )

    def heading(self, column: Column) -> str:
        if column.parameter:
            return printable(column.parameter.label)
        if self.groups.get(column.name) == column.heading:
            has_sd = any(row.get(column.sd) is not None for row in self._sample)
            return "mean (sd)" if has_sd else "mean"
        return column.heading

    def cell(self, row: Row, column: Column) -> str:
        value = row.get(column.name)
        if column.words:
            return printable(row.get(column.words, value or ""))
        if column.parameter and value in column.parameter.options:
            return printable(column.parameter.phrase(value))
        if column.kind is Kind.VERDICT and value:
            return "✓ yes"
        text = self._table.cell(row, column)
        is_unmarked = column.name in row.get("flagged", ()) and not text.startswith("!")
        return f"! {text}" if is_unmarked else text

    def _width(self, column: Column) -> int:
        if column not in self._widths:
            cells = (self.cell(row, column) for row in self._sample)
            self._widths[column] = max(map(cell_len, (self.heading(column), *cells)))
        return self._widths[column]

    def make_room_for(self, rows: Iterable[Row]) -> None:
        """Widths are from a sample of the rows, so those in view may need more."""
        for row, column in itertools.product(rows, self.columns):
            needed = max(self._width(column), cell_len(self.cell(row, column)))
            self._widths[column] = self._limits.get(column, needed)

    def in_full(self, row: Row) -> list[str]:
        """Those texts of a row that its line of the table may not show whole."""
        shortened = [
            each
            for each in self.columns
            if each in self._limits or (each.words and not each.exported)
        ]
        texts = [str(row.get(column.name) or "") for column in (*shortened, NOTE)]
        return [text for text in texts if text]

    def _fitted(self, columns: Sequence[Column], gap: int) -> dict[Column, int]:
        """Their widths, with room for the heading above each group of them."""
        widths: dict[Column, int] = {}
        for group, members in itertools.groupby(columns, lambda each: self.groups.get(each.name)):
            own = {column: self._width(column) for column in members}
            heading = cell_len(f"─{group}─") if group else 0
            lacking = heading + gap - sum(width + gap for width in own.values())
            own[next(iter(own))] += max(0, lacking)
            widths |= own
        return widths

    def _span(self, columns: Sequence[Column], gap: int = 1) -> int:
        return sum(width + gap for width in self._fitted(columns, gap).values()) - gap

    def _lesser(self, columns: Sequence[Column]) -> list[Column]:
        """Those that give way to each measure's mean, t and p, in the order in which they do."""
        lesser = [
            each for each in columns if each.name in _COUNTS or each.name.endswith("_extinct")
        ]
        lesser += [each for each in columns if each.name in self.groups and not each.exported]
        if any(each.name == "variant" for each in columns):  # its number stands for the switches
            lesser += [each for each in columns if each.name == "switches"]
            switches = [each for each in columns if each.kind is Kind.CHOICE]
            lesser += reversed(switches)
        return [each for each in lesser if each.parameter is None or each.kind is Kind.CHOICE]

    def _in_order(self, columns: Sequence[Column]) -> list[Column]:
        """In a table that is too wide, the lesser columns go to the far end, and then each sd."""
        near = [column for column in columns if column != NOTE]
        far: list[Column] = []
        for column in self._lesser(near):
            if column is near[0]:  # it is the one that stays in view
                continue
            if self._span(near) > self._room:
                near.remove(column)
                far.insert(0, column)
        sds = {column.name: column for column in self._table.columns}
        with_sd = [each for each in near if each.name in self.groups and each.sd in sds]
        texts = [column for column in near if column.kind is Kind.TEXT]
        if texts and self._span(near) > self._room:
            widest = max(texts, key=self._width)
            fitting = self._width(widest) + self._room - self._span(near)
            self._limits[widest] = self._widths[widest] = min(
                self._width(widest), max(fitting, _LEAST_TEXT)
            )
        if self._span(near) > self._room:
            near = [replace(each, sd="") if each in with_sd else each for each in near]
            far[:0] = [replace(sds[mean.sd], label="sd") for mean in with_sd]
            self.groups |= {mean.sd: self.groups[mean.name] for mean in with_sd}
        # A row's values are put in words below the table, so even they give way to its results.
        values = [each for each in near[1:] if each.parameter and self._table.subjects]
        if self._span([each for each in near if each not in values]) <= self._room:
            while self._span(near) > self._room:
                near.remove(values[-1])
                far.insert(0, values.pop())
        return [*near, *far, *(column for column in columns if column == NOTE)]

    def in_view(self, skipped: int) -> dict[Column, int]:
        """The whole columns that fit, with their widths, once so many have scrolled out.

        Only a column of text is ever made narrower than its cells.
        """
        columns = [*self.columns[: self.fixed], *self.columns[self.fixed + skipped :]]
        count = len(columns)
        while count > 1 and self._span(columns[:count], self.gap) > self._room:
            count -= 1
        widths = self._fitted(columns[:count], self.gap)
        spare = self._room - self._span(columns[:count], self.gap) - self.gap
        for column in columns[count : count + 1]:
            is_first_to_scroll = count <= self.fixed
            if not column.numeric and (is_first_to_scroll or spare >= self._room // 3):
                widths[column] = max(1, spare)
        return {column: min(width, self._room) for column, width in widths.items()}

    def has_more(self, skipped: int) -> bool:
        """Whether scrolling on would show more of the table."""
        rest = [*self.columns[: self.fixed], *self.columns[self.fixed + skipped :]]
        return len(rest) > self.fixed + 1 and self._span(rest, self.gap) > self._room

    def padded(self, column: Column, text: str, width: int) -> str:
        text = cut_short(text, width)
        padding = " " * (width - cell_len(text))
        return padding + text if column.numeric else text + padding

    def group_line(self, widths: dict[Column, int]) -> str:
        """The headings that stand above those of the columns."""
        line = ""
        for group, members in itertools.groupby(widths, lambda each: self.groups.get(each.name)):
            width = sum(widths[column] + self.gap for column in members) - self.gap
            if group and width > cell_len(group) + 3:
                line += f" {group} ".center(width, "─")
            else:
                line += (group or "").center(width, "─" if group else " ")
            line += " " * self.gap
        return line

    @property
    def said_once(self) -> str:
        """A sentence with all that is the same in every row."""
        parts = []
        for column in self._alike:
            if column != NOTE and self._sample[0].get(column.name) not in (None, ""):
                name = f"{self.heading(column)} {self.groups.get(column.name, '')}".strip()
                if column.exported and column.name in self.groups:
                    name = f"{self.groups[column.name]} {self.heading(column)}"
                parts.append(f"{name} {self.cell(self._sample[0], column)}")
        notes = [self._sample[0].get(NOTE.name)] if NOTE in self._alike else []
        said = "; ".join(filter(None, [", ".join(parts), *notes]))
        return f"In every row: {said}." if said else ""
