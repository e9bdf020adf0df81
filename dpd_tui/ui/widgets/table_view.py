"""A sortable table that formats only the rows in view, so any number of them is instant.

Textual's DataTable takes 200 ms to renew 256 rows, which a sweep does every second, and 9 s to
show a point's 20,000 runs. Keys wait meanwhile.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.actions import SkipAction
from textual.binding import Binding
from textual.geometry import Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table
from dpd_tui.output.wording import counted, printable
from dpd_tui.ui.widgets.lines import first_fitting, wrapped
from engine.interface.parameters import Number

_SAMPLED_ROWS = 200
# Where the table is too wide, these go to its far end, one after the other.
_LESSER = ("n", "extinct", "normal", "switches")
_EMPTY = Table("", [], [])

_FLAG = "! two groups of runs, so the mean misleads"


def _sort_key(value: Any) -> tuple[int, Any]:
    if isinstance(value, bool):
        return 0, not value
    return (1, value) if isinstance(value, str) else (0, value)


def _heading(column: Column) -> str:
    return printable(column.parameter.label) if column.parameter else column.heading


class TableView(ScrollView, can_focus=True):
    ALLOW_SELECT = False
    COMPONENT_CLASSES = {"table--heading", "table--cursor", "table--marked"}
    BINDINGS = [
        Binding("enter", "open", "open", key_display="enter", tooltip="Open this row"),
        Binding("o", "sort(1)", "sort", tooltip="Sort by the next column; a click on it does too"),
        Binding("O", "reverse", "reverse", show=False, tooltip="Reverse the order of the rows"),
        Binding("down", "move(1)", show=False),
        Binding("up", "move(-1)", show=False),
        Binding("pagedown", "page(1)", show=False),
        Binding("pageup", "page(-1)", show=False),
        Binding("end", "page(1000000)", show=False),
        Binding("home", "page(-1000000)", show=False),
        Binding("right", "slide(1)", show=False),
        Binding("left", "slide(-1)", show=False),
    ]

    @dataclass
    class Moved(Message):
        """The cursor may be on another row."""

        by_user: bool

    class Opened(Message):
        """Enter, or a double click."""

    def __init__(self, placeholder: str) -> None:
        super().__init__(classes="pane")
        self.table, self._placeholder = _EMPTY, placeholder
        self._order: list[int] = []
        self._cursor, self._descending = 0, False
        self._sorted_by: Column | None = None
        self._widths: dict[Column, int] = {}
        self._gap = 1

    @property
    def row(self) -> Row | None:
        return self.table.rows[self._order[self._cursor]] if self._order else None

    @property
    def subject(self) -> Any:
        subjects = self.table.subjects
        return subjects[self._order[self._cursor]] if self._order and subjects else None

    def show(self, table: Table | None, placeholder: str | None = None) -> None:
        """A newer form of the same table keeps its order and its cursor."""
        table, self._placeholder = table or _EMPTY, placeholder or self._placeholder
        if table.title != self.table.title:
            self._cursor, self._sorted_by, self._descending = 0, None, False
            self.scroll_to(0, 0, animate=False, immediate=True)
        self.table = table
        self.border_title = Text(printable(table.title))
        self._measure()
        self._sort()

    def as_shown(self) -> Table:
        """With the rows in the order of the screen."""
        return replace(self.table, rows=[self.table.rows[n] for n in self._order], subjects=())

    def on_resize(self) -> None:
        self._measure()

    def _cell(self, row: Row, column: Column) -> str:
        value = row.get(column.name)
        if column.words:
            return printable(row.get(column.words, ""))
        if column.parameter and value in column.parameter.options:
            return printable(column.parameter.phrase(value))
        return "✓ yes" if column.kind == Kind.VERDICT and value else self.table.cell(row, column)

    def _is_constant(self, column: Column) -> bool:
        """Results stay in view, even if they are all alike."""
        rows, name = self.table.rows, column.name
        result = (
            column.kind in (Kind.VERDICT, Kind.MEAN, Kind.CHANGE, Kind.T, Kind.P)
            and rows[0].get(name) is not None
        )
        return (
            len(rows) > 1 and not result and all(row.get(name) == rows[0].get(name) for row in rows)
        )

    def _measure(self) -> None:
        table, room = self.table, self.size.width - 1
        sample = table.rows[:: 1 + len(table.rows) // _SAMPLED_ROWS] + table.rows[-1:]
        constant = [column for column in table.shown if table.rows and self._is_constant(column)]
        widths = {
            column: max([len(_heading(column)), *(len(self._cell(row, column)) for row in sample)])
            for column in table.shown
            if column not in constant
        }
        figures = [width for column, width in widths.items() if column != NOTE]
        self._gap = 2 if sum(figures) + 2 * len(figures) <= room else 1
        moved: dict[Column, int] = {}
        lesser = [each for name in _LESSER for each in widths if each.name == name]
        for column in lesser + [each for each in widths if each.name.endswith("_extinct")]:
            if sum(widths.values()) + len(widths) - widths.get(NOTE, -1) - 1 > room:
                moved = {column: widths.pop(column), **moved}
        self._widths = widths | moved
        width = sum(self._widths.values()) + self._gap * len(self._widths)
        self.virtual_size = Size(width, len(table.rows) + 1)
        alike = [
            f"{_heading(c)} {self._cell(sample[0], c)}"
            for c in constant
            if sample[0].get(c.name) is not None
        ]
        count = table.partial or (counted(len(table.rows), "row") if table.rows else "")
        more = "→ more columns" if width - self._gap > room else ""
        flag = _FLAG if any(row.get("flagged") for row in self.table.rows) else ""
        parts = [count, f"all have {', '.join(alike)}" if alike else "", flag, more]
        texts = (
            "; ".join(filter(None, each)) for each in (parts, [count, flag, more], [flag or count])
        )
        self.border_subtitle = Text(first_fitting(room - 3, *texts))

    def _is_match(self, row: Row) -> bool:
        return any(row.get(each.name) for each in self.table.shown if each.kind == Kind.VERDICT)

    def _sort(self) -> None:
        """Unless a column is chosen, matches come first; but a number's values keep their order."""
        rows, name = self.table.rows, self._sorted_by.name if self._sorted_by else None
        known = [n for n, row in enumerate(rows) if name is None or row.get(name) is not None]
        by_number = any(isinstance(each.parameter, Number) for each in self._widths)

        def lifts(row: Row) -> bool:
            return not by_number and self._is_match(row)

        known.sort(
            key=lambda n: _sort_key(rows[n][name]) if name else (not lifts(rows[n]), n),
            reverse=self._descending,
        )
        self._order = known + sorted(set(range(len(rows))) - set(known))
        self.action_move(0, by_user=False)

    def _sort_by(self, column: Column | None, descending: bool) -> None:
        self._sorted_by, self._descending, self._cursor = column, descending, 0
        self._sort()

    def action_sort(self, step: int) -> None:
        names = [None, *self._widths]
        place = names.index(self._sorted_by) if self._sorted_by in names else 0
        self._sort_by(names[(place + step) % len(names)], False)

    def action_reverse(self) -> None:
        self._sort_by(self._sorted_by, not self._descending)

    def action_move(self, step: int, by_user: bool = True) -> None:
        self._cursor = max(0, min(self._cursor + step, len(self._order) - 1))
        top = min(self._cursor, max(self.scroll_offset.y, self._cursor - self._visible_rows + 1))
        if step or not self._cursor:
            self.scroll_to(y=top, animate=False, immediate=True)
        self.refresh()
        self.post_message(self.Moved(by_user))

    @property
    def _visible_rows(self) -> int:
        return max(1, self.scrollable_content_region.height - 1)

    def action_page(self, pages: int) -> None:
        self.action_move(pages * self._visible_rows)

    def action_slide(self, direction: int) -> None:
        self.scroll_relative(x=direction * self.size.width // 3, animate=False)

    def action_open(self) -> None:
        if not self._order:
            raise SkipAction  # the page may have a use for Enter
        self.post_message(self.Opened())

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if (index := event.style.meta.get("column")) is not None:
            column = list(self._widths)[index]
            self._sort_by(column, column == self._sorted_by and not self._descending)
        elif offset and 0 <= (place := offset.y - 1 + self.scroll_offset.y) < len(self._order):
            self.action_move(place - self._cursor)
            if event.chain == 2:
                self.action_open()

    def _padded(self, column: Column, text: str, mark: str = "") -> str:
        # A cell that is wider than the sampled ones pushes on, rather than lose digits.
        padding = " " * (self._widths[column] - cell_len(text))
        return (padding + text if column.numeric else text + padding) + mark.ljust(self._gap)

    def _headings(self) -> Iterator[Segment]:
        style, arrow = self.get_component_rich_style("table--heading"), "▲▼"[self._descending]
        for index, column in enumerate(self._widths):
            text = self._padded(
                column, _heading(column), arrow if column == self._sorted_by else ""
            )
            yield Segment(text, style + Style(meta={"column": index}))

    def render_line(self, y: int) -> Strip:
        style, place = self.rich_style, y - 1 + self.scroll_offset.y
        if not self._order:
            lines = wrapped(self._placeholder, self.size.width - 2)
            segments = [
                Segment(f" {line.plain}", style + Style(dim=True)) for line in lines[y : y + 1]
            ]
        elif y == 0:
            segments = list(self._headings())
        elif place < len(self._order):
            row = self.table.rows[self._order[place]]
            if self._is_match(row):
                style = self.get_component_rich_style("table--marked")
            if place == self._cursor:
                cursor = self.get_component_rich_style("table--cursor")
                style += Style(reverse=True) if self.app.no_color else Style(bgcolor=cursor.bgcolor)
            cells = (self._padded(each, self._cell(row, each)) for each in self._widths)
            segments = [Segment("".join(cells), style)]
        else:
            segments = []
        start = self.scroll_offset.x
        return Strip(segments).crop_extend(start, start + self.size.width, style)
