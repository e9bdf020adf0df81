"""All the variants of a match table at a glance, shaded by their distance from the target."""

import bisect
from dataclasses import dataclass
from typing import Any

from rich.style import Style
from rich.text import Text
from textual import events
from textual.message import Message

from dpd_tui.output.charts.drawing import blend
from dpd_tui.output.tables.table import Kind, Row, Table
from dpd_tui.ui.widgets.lines import Lines

_LIMITS = (4, 8, 16)
"""Of the largest t in a row."""
_KEYS = (("✓", "matches"), ("+", "near"), ("-", "off"), (":", "far"), (".", "very far"))


class VariantMap(Lines):
    @dataclass
    class Picked(Message):
        subject: Any

    def __init__(self) -> None:
        super().__init__(classes="pane")
        self._count, self._setting = 0, None
        self._cells: dict[int, tuple[int, Any]] = {}
        self._chosen: object = None

    def fill(self, table: Table, count: int, row: Row | None) -> None:
        """For the setting of the row under the table's cursor."""
        self._count, self._setting, self._chosen = (
            count,
            (row or {}).get("setting"),
            (row or {}).get("variant"),
        )
        names = [column.name for column in table.columns if column.kind == Kind.T]
        self._cells = {}
        for each, subject in zip(table.rows, table.subjects, strict=True):
            if each["setting"] == self._setting and each["match"] is not None:
                distance = max(abs(each[name] or 0) for name in names)
                self._cells[each["variant"]] = (
                    0 if each["match"] else 1 + bisect.bisect(_LIMITS, distance),
                    subject,
                )
        self.redraw()

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _: self.redraw())

    def on_resize(self) -> None:
        self.redraw()

    def _style(self, level: int) -> Style:
        if self.app.has_class("glyphs"):
            return Style(bold=not level)
        shade = blend(
            self.colour("surface"), self.colour("primary"), (0, 0.75, 0.45, 0.22, 0.06)[level]
        )
        dark_text = self.colour("background" if level < 2 else "foreground")
        return Style(
            color=dark_text, bgcolor=shade if level else self.colour("success"), bold=not level
        )

    def redraw(self) -> None:
        width, height = self.size
        if not (self._count and height and width):
            return
        across, glyphs = -(-self._count // height), self.app.has_class("glyphs")
        room, cells = min(6, width // across), []
        for variant in range(1, self._count + 1):
            level, _ = self._cells.get(variant, (None, None))
            mark = "" if level is None or (level and not glyphs) else _KEYS[level][0]
            text = f"{mark}{variant}" if room > 3 else mark or ("·" if level is None else "")
            style = Style(dim=True) if level is None else self._style(level)
            style += Style(reverse=variant == self._chosen, meta={"variant": variant})
            cells.append(Text(text.center(room), style))
        self.show(
            [Text().join(cells[start : start + across]) for start in range(0, len(cells), across)]
        )
        keys = (
            Text.assemble((f"{g if glyphs or not n else ' '} ", self._style(n)), f" {words}")
            for n, (g, words) in enumerate(_KEYS)
        )
        where = f" in setting {self._setting}" if self._setting else ""
        self.set_titles(
            f"Variants 1 to {self._count}{where}; a click opens one", Text("  ").join(keys)
        )

    def on_click(self, event: events.Click) -> None:
        if cell := self._cells.get(event.style.meta.get("variant", 0)):
            self.post_message(self.Picked(cell[1]))
