"""A sortable table that formats only the rows in view, so any number of them is instant.

Textual's DataTable takes 200 ms to renew 256 rows, which a sweep does every second, and 9 s to
show a point's 20,000 runs. Keys wait meanwhile.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.actions import SkipAction
from textual.binding import Binding
from textual.geometry import Region, Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from dpd_tui.output.tables.table import Column, Kind, Row, Table
from dpd_tui.output.wording import counted, printable
from dpd_tui.ui.widgets.lines import cut_short, first_fitting, wrapped
from dpd_tui.ui.widgets.table_layout import TableLayout
from engine.interface.parameters import Number

_EMPTY = Table("", [], [])

_MOST_LINES_SAID_ONCE = 3
_LETTERS = "T, F: first or second answer of switch 1, 2…"
_FLAG = "! two groups of runs, so the mean misleads"


def _sort_key(value: Any) -> tuple[int, Any]:
    if isinstance(value, bool):
        return 0, not value
    return (1, value) if isinstance(value, str) else (0, value)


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
        Binding("right", "slide(1)", show=False, key_display="← →", tooltip="More columns"),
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
        self._fit = TableLayout(_EMPTY, 0)
        self._skipped = 0
        """How many columns have scrolled out of view."""
        self._widths: dict[Column, int] = {}
        """Of the columns in view."""
        self._said_once: list[Text] = []

    @property
    def row(self) -> Row | None:
        return self.table.rows[self._order[self._cursor]] if self._order else None

    @property
    def subject(self) -> Any:
        subjects = self.table.subjects
        return subjects[self._order[self._cursor]] if self._order and subjects else None

    @property
    def row_in_full(self) -> list[str]:
        """The texts of the row under the cursor that may be shortened on screen."""
        return self._fit.in_full(self.row) if self.row else []

    @property
    def subjects(self) -> list[Any]:
        """In the order of the screen."""
        return [self.table.subjects[n] for n in self._order] if self.table.subjects else []

    def show(self, table: Table | None, placeholder: str | None = None) -> None:
        """A newer form of the same table keeps its order and its cursor."""
        table, self._placeholder = table or _EMPTY, placeholder or self._placeholder
        if table.title != self.table.title:
            self._cursor, self._sorted_by, self._descending = 0, None, False
            self._skipped = 0
            self.scroll_to(0, 0, animate=False, immediate=True)
        self.table = table
        self._measure()
        self._sort()

    def as_shown(self) -> Table:
        """With the rows in the order of the screen."""
        return replace(self.table, rows=[self.table.rows[n] for n in self._order], subjects=())

    def on_resize(self) -> None:
        self._measure()

    @property
    def _heading_rows(self) -> int:
        """All the lines above the first row."""
        return len(self._said_once) + (2 if self._fit.groups else 1)

    def _measure(self) -> None:
        room = self.size.width - 1  # the scroll bar's
        self._fit = TableLayout(self.table, room)
        self._said_once = wrapped(self._fit.said_once, room)
        if len(self._said_once) > _MOST_LINES_SAID_ONCE:
            self._fit = TableLayout(self.table, room, says_once=False)
            self._said_once = []
        while self._skipped and not self._fit.has_more(self._skipped - 1):
            self._skipped -= 1
        self.border_title = Text(cut_short(printable(self.table.title), self.size.width - 4))
        self.virtual_size = Size(0, len(self.table.rows) + self._heading_rows)
        self._write_subtitle()

    def _write_subtitle(self) -> None:
        table = self.table
        count = table.partial or (counted(len(table.rows), "row") if table.rows else "")
        arrows = ["←"] if self._skipped else []
        arrows += ["→"] if table.rows and self._fit.has_more(self._skipped) else []
        more = f"{' '.join(arrows)} more columns" if arrows else ""
        flag = _FLAG if any(row.get("flagged") for row in table.rows) else ""
        has_letters = any(each.name == "switches" for each in self._fit.in_view(self._skipped))
        letters = _LETTERS if has_letters else ""
        choices = ([letters, count, flag, more], [count, flag, more], [flag, more], [count, more])
        texts = ("; ".join(filter(None, parts)) for parts in choices)
        self.border_subtitle = Text(first_fitting(self.size.width - 4, *texts))

    def _is_match(self, row: Row) -> bool:
        return any(row.get(each.name) for each in self.table.shown if each.kind == Kind.VERDICT)

    def _sort(self, by_user: bool = False) -> None:
        """Unless a column is chosen, matches come first; but a number's values keep their order."""
        rows, name = self.table.rows, self._sorted_by.name if self._sorted_by else None
        known = [n for n, row in enumerate(rows) if name is None or row.get(name) is not None]
        by_number = any(isinstance(each.parameter, Number) for each in self._fit.columns)

        def lifts(row: Row) -> bool:
            return not by_number and self._is_match(row)

        known.sort(
            key=lambda n: _sort_key(rows[n][name]) if name else (not lifts(rows[n]), n),
            reverse=self._descending,
        )
        self._order = known + sorted(set(range(len(rows))) - set(known))
        self.action_move(0, by_user)

    def _sort_by(self, column: Column | None, descending: bool) -> None:
        self._sorted_by, self._descending, self._cursor = column, descending, 0
        self._sort(by_user=True)

    def action_sort(self, step: int) -> None:
        names = [None, *self._fit.columns]
        place = names.index(self._sorted_by) if self._sorted_by in names else 0
        self._sort_by(names[(place + step) % len(names)], False)
        self._skipped = 0
        while self._sorted_by not in (None, *self._fit.in_view(self._skipped)):
            if not self._fit.has_more(self._skipped):
                break
            self._skipped += 1
        self._write_subtitle()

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
        return max(1, self.scrollable_content_region.height - self._heading_rows)

    def action_page(self, pages: int) -> None:
        self.action_move(pages * self._visible_rows)

    def action_slide(self, direction: int) -> None:
        if direction < 0 or self._fit.has_more(self._skipped):
            self._skipped = max(0, self._skipped + direction)
            self._write_subtitle()
            self.refresh()

    def action_open(self) -> None:
        if not self._order:
            raise SkipAction  # the page may have a use for Enter
        self.post_message(self.Opened())

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if (index := event.style.meta.get("column")) is not None:
            column = self._fit.columns[index]
            self._sort_by(column, column == self._sorted_by and not self._descending)
        elif offset and offset.y >= self._heading_rows:
            place = offset.y - self._heading_rows + self.scroll_offset.y
            if place >= len(self._order):
                return
            self.action_move(place - self._cursor)
            if event.chain == 2:
                self.action_open()

    def _headings(self) -> Iterator[Segment]:
        style = self.get_component_rich_style("table--heading")
        for column, width in self._widths.items():
            arrow = "▼" if self._descending else "▲"
            mark = arrow if column == self._sorted_by else ""
            text = self._fit.padded(column, self._fit.heading(column), width)
            clickable = Style(meta={"column": self._fit.columns.index(column)})
            yield Segment(text + mark.ljust(self._fit.gap), style + clickable)

    def _row(self, place: int) -> Segment:
        row = self.table.rows[self._order[place]]
        style = self.rich_style
        if self._is_match(row):
            style = self.get_component_rich_style("table--marked")
        if place == self._cursor:
            cursor = self.get_component_rich_style("table--cursor")
            style += Style(reverse=True) if self.app.no_color else Style(bgcolor=cursor.bgcolor)
        cells = (
            self._fit.padded(column, self._fit.cell(row, column), width)
            for column, width in self._widths.items()
        )
        return Segment((" " * self._fit.gap).join(cells).ljust(self.size.width), style)

    def render_lines(self, crop: Region) -> list[Strip]:
        top = self.scroll_offset.y
        self._fit.make_room_for(
            self.table.rows[n] for n in self._order[top : top + self._visible_rows]
        )
        self._widths = self._fit.in_view(self._skipped)
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        quiet = self.rich_style + Style(dim=True)
        place = y - self._heading_rows + self.scroll_offset.y
        if not self._order:
            lines = wrapped(self._placeholder, self.size.width - 2)
            segments = [Segment(f" {line.plain}", quiet) for line in lines[y : y + 1]]
        elif y < len(self._said_once):
            segments = [Segment(self._said_once[y].plain, quiet)]
        elif y < self._heading_rows - 1:
            style = self.get_component_rich_style("table--heading")
            segments = [Segment(self._fit.group_line(self._widths), style)]
        elif y < self._heading_rows:
            segments = list(self._headings())
        else:
            segments = [self._row(place)] if place < len(self._order) else []
        return Strip(segments).adjust_cell_length(self.size.width, self.rich_style)
