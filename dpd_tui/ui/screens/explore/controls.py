"""The pane in which every switch and parameter is edited, next to the chart."""

import time
from dataclasses import dataclass
from typing import Any

from rich.text import Text
from textual import events
from textual.geometry import Size
from textual.message import Message
from textual.scroll_view import ScrollView

from dpd_tui.live.effects import effect_in_words, effect_with_interval
from dpd_tui.live.session import Session
from dpd_tui.ui.screens.explore.control_rows import (
    READING,
    SEED,
    SETTING,
    Line,
    MatrixLine,
    in_plain_words,
    lines_of,
    rows_in,
)
from dpd_tui.ui.screens.explore.row_painter import Painter, Shown
from dpd_tui.ui.widgets.lines import Lines, first_fitting
from engine.interface import presets
from engine.interface.parameters import Number, Parameter, Values

_SCROLL_SECONDS = 0.4
"""So soon after scrolling, the wheel goes on scrolling, even over a number."""


class Controls(Lines, ScrollView, can_focus=False, inherit_bindings=False):
    @dataclass
    class Turned(Message):
        row: Parameter
        steps: int = 0
        """0 asks to type a value."""

    @dataclass
    class Dragged(Message):
        row: Number
        value: float

    def __init__(self, session: Session) -> None:
        super().__init__(id="controls", classes="pane")
        self._session, self._model = session, session.model
        self.lines = lines_of(session.model)
        self.cursor: Parameter | None = None
        self._dragging: Number | None = None
        self._scrolled_at = 0.0
        self._painter = Painter(0, self.colour, False, 0, 0)

    @property
    def rows(self) -> list[Parameter]:
        return [row for line in self.lines for row in rows_in(line)]

    def value_of(self, row: Parameter) -> Any:
        session, wanted = self._session, self._session.wanted.values
        if row.name in wanted:
            return wanted[row.name]
        if row.name == SETTING:
            return str(presets.setting_of(session.model, wanted) or session.setting or "") or None
        return (
            presets.reading_of(session.model, wanted) if row.name == READING else session.next_seed
        )

    def _follow_model(self) -> None:
        if (model := self._session.model) is not self._model:
            self._model, self.lines, self.cursor = model, lines_of(model), None
            self.scroll_to(y=0, animate=False, immediate=True)
        self.virtual_size = Size(0, len(self.lines))

    def choose(self, row: Parameter | None) -> None:
        self._follow_model()  # it may have changed since the row was asked for
        self.cursor = row = row if row in self.rows else None
        if row:
            place = next(n for n, line in enumerate(self.lines) if row in rows_in(line))
            heading = place - 1 if place and not rows_in(self.lines[place - 1]) else place
            top = self.scroll_offset.y
            top = max(min(top, heading), place - self.size.height + 1)
            self.scroll_to(y=top, animate=False, immediate=True)
        self._session.changed()

    def neighbour(self, step: int) -> Parameter:
        rows = self.rows
        if self.cursor is None:
            return rows[0 if step > 0 else -1]
        return rows[(rows.index(self.cursor) + step) % len(rows)]

    def on_resize(self) -> None:
        self.choose(self.cursor)  # a card may have taken the rows in which it stood

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        super().watch_scroll_y(old_value, new_value)
        self.call_next(self._session.changed)

    @property
    def _in_view(self) -> list[Line]:
        return self.lines[self.scroll_offset.y : self.scroll_offset.y + self.size.height]

    @property
    def switches_in_view(self) -> tuple[str, ...]:
        rows = (row for line in self._in_view for row in rows_in(line))
        return tuple(row.name for row in rows if row.options and row.name in self._session.values)

    def shown(self, row: Parameter, published: Values) -> Shown:
        value, words = self.value_of(row), (row.label, list(map(row.phrase, row.options)))
        marked = row.name in published and value != published[row.name]
        words = words if self._session.codes else in_plain_words(self._model, row)
        return Shown(row, value, marked, row == self.cursor, *words)

    def effect(self, name: str) -> str:
        """What flipping it would do."""
        session, forecast = self._session, self._session.forecast
        if not (forecast and (flip := forecast.flips.get(name))):
            return "it fails" if forecast and name in forecast.failures else "…"
        if session.codes:
            return effect_with_interval(flip.result)
        return effect_in_words(flip.result, self._model.measures[0].whole)

    def _line(self, line: Line, published: Values) -> Text:
        session, painter, model = self._session, self._painter, self._model
        if isinstance(line, str):
            return painter.heading(line)
        if isinstance(line, MatrixLine):
            if not line.cells and model.display.payoffs:
                return painter.matrix_heading(model.display.payoffs.strategies)
            return painter.matrix_line(
                line.strategy, [self.shown(e, published) for e in line.cells]
            )
        shown, name = self.shown(line, published), line.name
        if line.options and name in published:
            place = model.switch_names.index(name) + 1 if line in model.switches else 0
            flip = session.forecast.flips.get(name) if session.forecast else None
            number = str(place) if 0 < place < 10 else ""
            return painter.switch(shown, number, flip.result if flip else None, self.effect(name))
        waits = name in session.waiting or (name == SEED and shown.value != session.seed)
        return painter.stepper(shown, "r restarts" if waits else "")

    def redraw(self) -> None:
        session, forecast, glyphs = (
            self._session,
            self._session.forecast,
            self.app.has_class("glyphs"),
        )
        self._follow_model()
        measuring = session.forecasts and not session.too_slow
        state = session.wanted, session.values, session.setting, session.seed, session.original
        top = self.scroll_offset.y
        if self.unchanged(*state, forecast, measuring, glyphs, session.codes, self.cursor, top):
            return
        flips = forecast.flips if forecast else {}
        largest = max((abs(e.result.change) + e.result.margin for e in flips.values()), default=0)
        least = 6 if session.codes else len("99 fewer")
        widest = max([least, *map(len, map(self.effect, flips))]) if measuring else 0
        width = self.size.width - (1 if len(self.lines) > self.size.height else 0)
        self._painter = Painter(width, self.colour, glyphs, largest, widest)
        published = session.published
        self.show([self._line(line, published) for line in self._in_view])
        self._write_titles(measuring, min((flip.runs for flip in flips.values()), default=0))

    def _write_titles(self, measuring: bool, runs: int) -> None:
        session, measure, room = self._session, self._model.measures[0], self.size.width - 4
        left = "The twin's rules" if session.original else "Assumptions"
        what = f"{measure.label} ({measure.unit})" if measure.unit else measure.label
        right = first_fitting(
            room - len(left) - 3,
            f"change in {what} if flipped",
            f"{what} if flipped",
            f"{measure.unit} if flipped" if measure.unit else "if flipped",
        )
        title = Text(left)
        if measuring and self._model.switches:
            title.append(
                f" {'─' * (room - len(left) - len(right) - 2)} ", self.colour("rim")
            ).append(right)
        hint = f"± is a 95% interval, from {runs} runs" if runs and session.codes else ""
        if session.wanted.values != session.published:
            rules = self._model.reading_titles.get(next(iter(self._model.readings), ""))
            hint = f"• differs from {rules or 'the published model'}; b resets"
        self.set_titles(title, hint)

    def _row_at(self, event: events.MouseEvent) -> Parameter | None:
        offset = event.get_content_offset(self)
        place = offset.y + self.scroll_offset.y if offset else len(self.lines)
        rows = rows_in(self.lines[place]) if place < len(self.lines) else ()
        named = (row for row in rows if len(rows) == 1 or row.name == event.style.meta.get("row"))
        return next(named, None)

    def on_click(self, event: events.Click) -> None:
        if row := self._row_at(event):
            part = event.style.meta.get("part", "more" if row.options else "label")
            self.choose(row)
            if part in ("less", "more", "value"):
                self.post_message(self.Turned(row, {"less": -1, "more": 1, "value": 0}[part]))

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if (
            isinstance(row := self._row_at(event), Number)
            and event.style.meta.get("part") == "slider"
        ):
            self._dragging = row
            self.choose(row)
            self.capture_mouse()
            self.on_mouse_move(event)

    def on_mouse_move(self, event: events.MouseEvent) -> None:
        if row := self._dragging:
            slider, (low, high) = self._painter.slider, row.usual_range
            share = (event.get_content_offset_capture(self).x - slider.start) / (len(slider) - 1)
            self.post_message(self.Dragged(row, low + (high - low) * min(1, max(0, share))))

    def on_mouse_up(self) -> None:
        self._dragging = None
        self.release_mouse()

    def _wheel(self, event: events.MouseEvent, steps: int) -> None:
        row, resting = self._row_at(event), time.monotonic() - self._scrolled_at > _SCROLL_SECONDS
        if isinstance(row, Number) and "part" in event.style.meta and resting:
            event.prevent_default().stop()
            self.choose(row)
            self.post_message(self.Turned(row, steps))
        else:
            self._scrolled_at = time.monotonic()

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._wheel(event, 1)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._wheel(event, -1)
