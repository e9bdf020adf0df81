"""Shows all the variants of a match table at a glance, shaded by their distance from the target."""

import bisect
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from rich.style import Style
from rich.text import Text
from textual import events
from textual.message import Message

from dpd_tui.output.charts.drawing import blend
from dpd_tui.output.tables.table import Kind, Row, Table
from dpd_tui.ui.widgets.lines import Lines


class _Grade(NamedTuple):
    """How near a variant comes to the target, and how a cell shows that."""

    label: str
    glyph: str
    strength: float
    """How much of the theme's primary colour is mixed into the background of its cells."""


_MATCH = _Grade("matches", "✓", strength=0)
_NEAR = _Grade("near", "+", strength=0.75)
_MISSES = (
    _NEAR,
    _Grade("off", "-", strength=0.45),
    _Grade("far", ":", strength=0.22),
    _Grade("very far", ".", strength=0.06),
)
_T_THRESHOLDS = (4, 8, 16)
"""The values of a row's largest absolute t at which each grade of `_MISSES` ends."""

_MOST_CELL_WIDTH = 6
_LEAST_WIDTH_FOR_NUMBERS = 4


class _TestedVariant(NamedTuple):
    """A variant that has a verdict: its grade, and the subject of its row in the table."""

    grade: _Grade
    subject: Any


def _grade_of(row: Row, t_names: list[str]) -> _Grade:
    if row["match"]:
        return _MATCH
    largest_t = max(abs(row[name] or 0) for name in t_names)
    return _MISSES[bisect.bisect(_T_THRESHOLDS, largest_t)]


class VariantMap(Lines):
    """A grid with a cell for each variant of one setting."""

    @dataclass
    class Picked(Message):
        """Posted when the user clicks on a variant that has a verdict."""

        subject: Any
        """The subject of that variant's row in the table."""

    def __init__(self) -> None:
        super().__init__(classes="pane")
        self._variant_count = 0
        self._setting: object = None
        self._chosen_variant: object = None
        self._tested_variants: dict[int, _TestedVariant] = {}

    def fill(self, table: Table, count: int, row: Row | None) -> None:
        """Shows variants 1 to `count` of a match table.

        `row` is the row under the table's cursor. Its setting is shown, with its variant marked.
        """
        self._variant_count = count
        self._setting = row.get("setting") if row else None
        self._chosen_variant = row.get("variant") if row else None

        t_names = [column.name for column in table.columns if column.kind is Kind.T]
        self._tested_variants = {}
        for table_row, subject in zip(table.rows, table.subjects, strict=True):
            if table_row["setting"] == self._setting and table_row["match"] is not None:
                grade = _grade_of(table_row, t_names)
                self._tested_variants[table_row["variant"]] = _TestedVariant(grade, subject)
        self.redraw()

    def on_mount(self) -> None:
        """Redraws the map whenever the theme changes."""
        self.app.theme_changed_signal.subscribe(self, lambda _: self.redraw())

    def on_resize(self) -> None:
        """Fits the map to the new size."""
        self.redraw()

    def _grade_style(self, grade: _Grade) -> Style:
        is_match = grade is _MATCH
        if self.app.has_class("glyphs"):
            return Style(bold=is_match)

        if is_match:
            background = self.colour("success")
        else:
            background = blend(self.colour("surface"), self.colour("primary"), grade.strength)
        has_strong_background = is_match or grade is _NEAR
        text_colour = self.colour("background" if has_strong_background else "foreground")
        return Style(color=text_colour, bgcolor=background, bold=is_match)

    def _grade_glyph(self, grade: _Grade) -> str:
        """Returns a grade's glyph, or "" where colour is enough. A match always has its tick."""
        if grade is _MATCH or self.app.has_class("glyphs"):
            return grade.glyph
        return ""

    def _variant_cell(self, variant: int, width: int) -> Text:
        """Returns a variant's cell, with its number if there is room. An untested one is dim."""
        tested = self._tested_variants.get(variant)
        if tested:
            glyph = self._grade_glyph(tested.grade)
            style = self._grade_style(tested.grade)
        else:
            glyph = ""
            style = Style(dim=True)
        style += Style(reverse=variant == self._chosen_variant, meta={"variant": variant})

        if width >= _LEAST_WIDTH_FOR_NUMBERS:
            text = f"{glyph}{variant}"
        else:
            text = glyph if tested else "·"
        return Text(text.center(width), style)

    def _legend(self) -> Text:
        entries = []
        for grade in (_MATCH, *_MISSES):
            swatch = self._grade_glyph(grade).ljust(2)
            entries.append(Text.assemble((swatch, self._grade_style(grade)), f" {grade.label}"))
        return Text("  ").join(entries)

    def redraw(self) -> None:
        """Draws the variants row by row, in as few columns as the pane's height allows."""
        width, height = self.size
        count = self._variant_count
        if not (count and width and height):
            return

        columns = math.ceil(count / height)
        cell_width = min(_MOST_CELL_WIDTH, width // columns)
        cells = [self._variant_cell(variant, cell_width) for variant in range(1, count + 1)]
        rows = [cells[start : start + columns] for start in range(0, count, columns)]
        self.show([Text().join(row) for row in rows])

        title = f"Variants 1 to {count}"
        if self._setting:
            title += f" in setting {self._setting}"
        self.set_titles(f"{title}; a click opens one", self._legend())

    def on_click(self, event: events.Click) -> None:
        """Reports the variant that was clicked, if it has a verdict."""
        variant = event.style.meta.get("variant", 0)
        if variant in self._tested_variants:
            self.post_message(self.Picked(self._tested_variants[variant].subject))
