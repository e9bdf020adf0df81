"""The pane in which every switch and parameter is edited, next to the chart."""

import time
from dataclasses import dataclass
from typing import Any

from rich.text import Text
from textual import events
from textual.geometry import Size
from textual.message import Message
from textual.scroll_view import ScrollView

from dpd_tui.live.session import Session
from dpd_tui.ui.screens.explore.control_rows import (
    READING,
    SEED,
    SETTING,
    Painter,
    effect_text,
    rows_of,
)
from dpd_tui.ui.widgets.lines import Lines, first_fitting
from engine import presets
from engine.parameters import Number, Parameter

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
        self.rows = rows_of(session.model)
        self.cursor: Parameter | None = None
        self._dragging: Number | None = None
        self._scrolled_at = 0.0
        self._painter = Painter(0, self.colour, False, 0, 0)

    def value_of(self, row: Parameter) -> Any:
        session, wanted = self._session, self._session.wanted.values
        if row.name in wanted:
            return wanted[row.name]
        if row.name == SETTING:
            return str(presets.setting_of(session.model, wanted) or session.setting or "") or None
        return (
            presets.reading_of(session.model, wanted) if row.name == READING else session.next_seed
        )

    def choose(self, row: Parameter | None) -> None:
        self.redraw()  # the model may have changed since the row was asked for
        self.cursor = row = row if row in self.rows else None
        if row:
            place, top = self.rows.index(row), self.scroll_offset.y
            heading = place - 1 if place and isinstance(self.rows[place - 1], str) else place
            top = max(min(top, heading), place - self.size.height + 1)
            self.scroll_to(y=top, animate=False, immediate=True)
        self.redraw()

    def neighbour(self, step: int) -> Parameter:
        rows = [row for row in self.rows if isinstance(row, Parameter)]
        if self.cursor is None:
            return rows[0 if step > 0 else -1]
        return rows[(rows.index(self.cursor) + step) % len(rows)]

    def on_resize(self) -> None:
        self.choose(self.cursor)  # a card may have taken the rows in which it stood

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        super().watch_scroll_y(old_value, new_value)
        self.call_next(self.redraw)

    def _report_switches_in_view(self) -> None:
        session, top = self._session, self.scroll_offset.y
        rows = (
            row for row in self.rows[top : top + self.size.height] if isinstance(row, Parameter)
        )
        names = tuple(row.name for row in rows if row.options and row.name in session.values)
        if self.display and names != session.switches_in_view:
            session.switches_in_view = names
            session.changed()

    def _line(self, row: Parameter | str, published: Any) -> Text:
        session, painter, model = self._session, self._painter, self._model
        if isinstance(row, str):
            return painter.heading(row)
        value, chosen = self.value_of(row), row == self.cursor
        marked = row.name in published and value != published[row.name]
        if row.options and row.name in published:
            place = model.switch_names.index(row.name) + 1 if row in model.switches else 0
            flip = session.forecast.flips.get(row.name) if session.forecast else None
            return painter.switch(
                row, value, str(place) if 0 < place < 10 else "", marked, chosen, flip
            )
        waits = row.name in session.waiting or (row.name == SEED and value != session.seed)
        return painter.stepper(row, value, marked, chosen, "r restarts" if waits else "")

    def redraw(self) -> None:
        session, forecast, glyphs = (
            self._session,
            self._session.forecast,
            self.app.has_class("glyphs"),
        )
        if session.model is not self._model:
            self._model, self.rows, self.cursor = session.model, rows_of(session.model), None
            self.scroll_to(y=0, animate=False, immediate=True)
        self._report_switches_in_view()
        measuring = session.forecasts and not session.too_slow
        state = session.wanted, session.values, session.setting, session.seed, session.original
        top = self.scroll_offset.y
        if self.unchanged(*state, forecast, measuring, glyphs, self.cursor, top):
            return
        self.virtual_size = Size(0, len(self.rows))
        flips = list(forecast.flips.values()) if forecast else []
        largest = max((abs(flip.change) + flip.margin for flip in flips), default=0)
        widest = max([6, *(len(effect_text(flip)) for flip in flips)]) if measuring else 0
        width = self.size.width - (1 if len(self.rows) > self.size.height else 0)
        self._painter = Painter(width, self.colour, glyphs, largest, widest)
        published = session.published
        self.show([self._line(row, published) for row in self.rows[top : top + self.size.height]])
        self._write_titles(measuring, min((flip.runs for flip in flips), default=0))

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
        hint = f"± is a 95% interval, from {runs} runs" if runs else ""
        if session.wanted.values != session.published:
            rules = self._model.reading_titles.get(self._model.best_reading or "")
            hint = f"• differs from {rules or 'the published model'}; b resets"
        self.set_titles(title, hint)

    def _row_at(self, event: events.MouseEvent) -> Parameter | None:
        offset = event.get_content_offset(self)
        place = offset.y + self.scroll_offset.y if offset else len(self.rows)
        row = self.rows[place] if place < len(self.rows) else None
        return row if isinstance(row, Parameter) else None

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
