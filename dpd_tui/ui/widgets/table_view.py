"""A sortable table that formats only the rows in view, so that any number of them is instant.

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
from dpd_tui.output.wording import count_phrase, printable
from dpd_tui.ui.widgets.lines import TITLE_MARGIN, cut_short, first_fitting, wrap_lines
from dpd_tui.ui.widgets.table_layout import TableLayout
from engine.interface.parameters import Number

_EMPTY_TABLE = Table("", [], [])
_SCROLL_BAR_WIDTH = 1
_MOST_LINES_OF_CONSTANTS = 3
"""If it takes more lines to state what all rows share, those values keep their columns."""
_SWITCH_LETTERS_LEGEND = "a letter per switch: T = 1st answer, F = 2nd"
_FLAG_LEGEND = "! two groups of runs, so the mean misleads"


def _sort_key(value: Any) -> tuple[int, Any]:
    """Returns a key that puts true before false, and numbers before texts."""
    if isinstance(value, bool):
        return 0, not value
    if isinstance(value, str):
        return 1, value
    return 0, value


def _join_clauses(*clauses: str) -> str:
    return "; ".join(clause for clause in clauses if clause)


class TableView(ScrollView, can_focus=True):
    """Shows a table with a cursor on one row. It scrolls down by rows, and across by columns."""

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
        """Posted whenever the cursor may have come onto another row."""

        by_user: bool
        """Whether a key or a click moved it, and not the arrival of a new table."""

    class Opened(Message):
        """Posted when the user opens the row under the cursor, by Enter or a double click."""

    def __init__(self, placeholder: str) -> None:
        super().__init__(classes="pane")
        self.table = _EMPTY_TABLE
        self._placeholder = placeholder
        """The text to show while there are no rows."""
        self._row_order: list[int] = []
        """The indexes of the table's rows, in their order on screen."""
        self._cursor = 0
        """The position of the chosen row in `_row_order`."""
        self._sort_column: Column | None = None
        self._descending = False
        self._table_layout = TableLayout(_EMPTY_TABLE, room=0)
        self._skipped_columns = 0
        """How many columns have scrolled out of view on the left."""
        self._visible_widths: dict[Column, int] = {}
        """The columns in view, with their widths."""
        self._constants_lines: list[Text] = []
        """The lines above the headings, which state what is the same in every row."""

    @property
    def row(self) -> Row | None:
        """The row under the cursor, or None if the table is empty."""
        if not self._row_order:
            return None
        return self.table.rows[self._row_order[self._cursor]]

    @property
    def subject(self) -> Any:
        """What the row under the cursor is about, or None if the table does not say."""
        if not (self._row_order and self.table.subjects):
            return None
        return self.table.subjects[self._row_order[self._cursor]]

    @property
    def full_row_texts(self) -> list[str]:
        """The full texts of those cells under the cursor that may be shortened on screen."""
        return self._table_layout.full_texts(self.row) if self.row else []

    @property
    def subjects(self) -> list[Any]:
        """What each row is about, in the order on screen."""
        if not self.table.subjects:
            return []
        return [self.table.subjects[index] for index in self._row_order]

    def show(self, table: Table | None, placeholder: str | None = None) -> None:
        """Shows a table, or the placeholder for None.

        A table with the same title as the last is taken for a newer form of it, and keeps the
        sorting, the scrolling and the cursor.
        """
        table = table or _EMPTY_TABLE
        if placeholder:
            self._placeholder = placeholder

        if table.title != self.table.title:
            self._cursor = 0
            self._sort_column = None
            self._descending = False
            self._skipped_columns = 0
            self.scroll_to(0, 0, animate=False, immediate=True)

        self.table = table
        self._fit_columns()
        self._sort_rows(by_user=False)

    def as_shown(self) -> Table:
        """Returns the table with its rows in their order on screen, and without subjects."""
        rows = [self.table.rows[index] for index in self._row_order]
        return replace(self.table, rows=rows, subjects=())

    def on_resize(self) -> None:
        """Fits the columns to the new width."""
        self._fit_columns()

    @property
    def _header_height(self) -> int:
        """The number of lines above the first row."""
        heading_lines = 2 if self._table_layout.group_headings else 1
        return len(self._constants_lines) + heading_lines

    @property
    def _visible_row_count(self) -> int:
        return max(1, self.scrollable_content_region.height - self._header_height)

    def _fit_columns(self) -> None:
        """Lays the table out for the pane's width, and renews the titles in the border."""
        room = self.size.width - _SCROLL_BAR_WIDTH
        layout = TableLayout(self.table, room)
        self._constants_lines = wrap_lines(layout.constants_sentence, room)
        if len(self._constants_lines) > _MOST_LINES_OF_CONSTANTS:
            layout = TableLayout(self.table, room, hide_constants=False)
            self._constants_lines = []
        self._table_layout = layout

        # A wider pane may have room again for columns that had scrolled out.
        while self._skipped_columns and not layout.has_more(self._skipped_columns - 1):
            self._skipped_columns -= 1

        title = cut_short(printable(self.table.title), self.size.width - TITLE_MARGIN)
        self.border_title = Text(title)
        self.virtual_size = Size(0, len(self.table.rows) + self._header_height)
        self._write_subtitle()

    def _scrolling_hint(self) -> str:
        """Returns a hint on where there are more columns, or "" if all are in view."""
        arrows = []
        if self._skipped_columns:
            arrows.append("←")
        if self.table.rows and self._table_layout.has_more(self._skipped_columns):
            arrows.append("→")
        return f"{' '.join(arrows)} more columns" if arrows else ""

    def _write_subtitle(self) -> None:
        """Puts the number of rows in the lower border, with as many hints as fit there."""
        table = self.table
        count = table.partial
        if table.rows and not table.partial:
            count = count_phrase(len(table.rows), "row")

        visible_columns = self._table_layout.in_view(self._skipped_columns)
        shows_letters = any(column.name == "switches" for column in visible_columns)
        letters_legend = _SWITCH_LETTERS_LEGEND if shows_letters else ""
        has_flags = any(row.get("flagged") for row in table.rows)
        flag_legend = _FLAG_LEGEND if has_flags else ""
        scrolling_hint = self._scrolling_hint()

        subtitle = first_fitting(
            self.size.width - TITLE_MARGIN,
            _join_clauses(letters_legend, count, flag_legend, scrolling_hint),
            _join_clauses(count, flag_legend, scrolling_hint),
            _join_clauses(flag_legend, scrolling_hint),
            _join_clauses(count, scrolling_hint),
        )
        self.border_subtitle = Text(subtitle)

    def _is_match(self, row: Row) -> bool:
        """Returns whether one of the row's verdicts says that it matches the target."""
        return any(
            row.get(column.name) for column in self.table.shown if column.kind is Kind.VERDICT
        )

    def _default_order(self) -> list[int]:
        """Returns the rows' indexes with the matches first.

        If a numeric parameter varies, the rows stay in the order of its values instead.
        """
        rows = self.table.rows
        indexes = list(range(len(rows)))
        columns = self._table_layout.columns
        if not any(isinstance(column.parameter, Number) for column in columns):
            indexes.sort(key=lambda index: not self._is_match(rows[index]))
        if self._descending:
            indexes.reverse()
        return indexes

    def _order_by(self, column: Column) -> list[int]:
        """Returns the rows' indexes sorted by a column. Empty cells always come last."""
        values = [row.get(column.name) for row in self.table.rows]
        filled = [index for index, value in enumerate(values) if value is not None]
        empty = [index for index, value in enumerate(values) if value is None]
        filled.sort(key=lambda index: _sort_key(values[index]), reverse=self._descending)
        return filled + empty

    def _sort_rows(self, *, by_user: bool) -> None:
        if self._sort_column:
            self._row_order = self._order_by(self._sort_column)
        else:
            self._row_order = self._default_order()
        self.action_move(0, by_user=by_user)  # this keeps the cursor on a row, and repaints

    def _sort_by(self, column: Column | None, *, descending: bool) -> None:
        """Sorts the rows as the user has asked, and puts the cursor on the first."""
        self._sort_column = column
        self._descending = descending
        self._cursor = 0
        self._sort_rows(by_user=True)

    def action_sort(self, step: int) -> None:
        """Sorts by the next column and scrolls to it. After the last comes the default order."""
        layout = self._table_layout
        choices = [None, *layout.columns]
        index = choices.index(self._sort_column) if self._sort_column in choices else 0
        column = choices[(index + step) % len(choices)]
        self._sort_by(column, descending=False)

        skipped = 0
        while column and column not in layout.in_view(skipped) and layout.has_more(skipped):
            skipped += 1
        self._skipped_columns = skipped
        self._write_subtitle()

    def action_reverse(self) -> None:
        """Reverses the order of the rows."""
        self._sort_by(self._sort_column, descending=not self._descending)

    def action_move(self, step: int, by_user: bool = True) -> None:
        """Moves the cursor down by `step` rows, and scrolls just enough to keep it in view."""
        last_position = len(self._row_order) - 1
        self._cursor = max(0, min(self._cursor + step, last_position))

        # When a table is merely renewed, it stays where the mouse's wheel has scrolled it.
        if step != 0 or self._cursor == 0:
            least_top = self._cursor - self._visible_row_count + 1
            top = min(self._cursor, max(self.scroll_offset.y, least_top))
            self.scroll_to(y=top, animate=False, immediate=True)
        self.refresh()
        self.post_message(self.Moved(by_user))

    def action_page(self, pages: int) -> None:
        """Moves the cursor down by this many screenfuls, or up if it is negative."""
        self.action_move(pages * self._visible_row_count)

    def action_slide(self, direction: int) -> None:
        """Scrolls one column to the right (1) or to the left (-1), if there is more to see."""
        if direction < 0 or self._table_layout.has_more(self._skipped_columns):
            self._skipped_columns = max(0, self._skipped_columns + direction)
            self._write_subtitle()
            self.refresh()

    def action_open(self) -> None:
        """Opens the row under the cursor. Without rows, it leaves Enter to the page."""
        if not self._row_order:
            raise SkipAction
        self.post_message(self.Opened())

    def _position_at(self, y: int) -> int:
        """Returns the position in `_row_order` of the row on this line of the pane."""
        return y - self._header_height + self.scroll_offset.y

    def on_click(self, event: events.Click) -> None:
        """Sorts by a heading that is clicked, or moves to a row. A double click opens the row."""
        column_index = event.style.meta.get("column")
        if column_index is not None:
            column = self._table_layout.columns[column_index]
            is_second_click = column == self._sort_column and not self._descending
            self._sort_by(column, descending=is_second_click)
            return

        offset = event.get_content_offset(self)
        if not offset or offset.y < self._header_height:
            return
        position = self._position_at(offset.y)
        if position < len(self._row_order):
            self.action_move(position - self._cursor)
            if event.chain == 2:
                self.action_open()

    def render_lines(self, crop: Region) -> list[Strip]:
        """Renders a region, after finding the columns' widths once for all the rows in view."""
        top = self.scroll_offset.y
        visible_indexes = self._row_order[top : top + self._visible_row_count]
        self._table_layout.make_room_for(self.table.rows[index] for index in visible_indexes)
        self._visible_widths = self._table_layout.in_view(self._skipped_columns)
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        """Renders one line of the pane. The header stays in place while the rows scroll."""
        strip = Strip(self._line_segments(y))
        return strip.adjust_cell_length(self.size.width, self.rich_style)

    def _line_segments(self, y: int) -> list[Segment]:
        if not self._row_order:
            lines = wrap_lines(self._placeholder, self.size.width - 2)
            return [self._dim_segment(f" {lines[y].plain}")] if y < len(lines) else []

        if y < len(self._constants_lines):
            return [self._dim_segment(self._constants_lines[y].plain)]

        line_of_headings = self._header_height - 1
        if y < line_of_headings:
            group_line = self._table_layout.group_line(self._visible_widths)
            return [Segment(group_line, self.get_component_rich_style("table--heading"))]
        if y == line_of_headings:
            return list(self._heading_segments())

        position = self._position_at(y)
        return [self._row_segment(position)] if position < len(self._row_order) else []

    def _dim_segment(self, text: str) -> Segment:
        return Segment(text, self.rich_style + Style(dim=True))

    def _heading_segments(self) -> Iterator[Segment]:
        """Yields the heading of each column in view. An arrow follows the one that is sorted by."""
        layout = self._table_layout
        style = self.get_component_rich_style("table--heading")
        arrow = "▼" if self._descending else "▲"
        for column, width in self._visible_widths.items():
            heading = layout.padded(column, layout.heading(column), width)
            mark = arrow if column == self._sort_column else ""
            clickable = Style(meta={"column": layout.columns.index(column)})
            yield Segment(heading + mark.ljust(layout.gap), style + clickable)

    def _row_segment(self, position: int) -> Segment:
        layout = self._table_layout
        row = self.table.rows[self._row_order[position]]

        style = self.rich_style
        if self._is_match(row):
            style = self.get_component_rich_style("table--marked")
        if position == self._cursor:
            style += self._cursor_style()

        cells = [
            layout.padded(column, layout.cell(row, column), width)
            for column, width in self._visible_widths.items()
        ]
        gap = " " * layout.gap
        return Segment(gap.join(cells).ljust(self.size.width), style)

    def _cursor_style(self) -> Style:
        """Returns what the cursor adds to its row's style. The row keeps the colour of its text."""
        if self.app.no_color:
            return Style(reverse=True)
        return Style(bgcolor=self.get_component_rich_style("table--cursor").bgcolor)
