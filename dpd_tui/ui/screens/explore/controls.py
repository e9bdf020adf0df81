"""The pane in which every switch and parameter is edited, next to the chart."""

import time
from dataclasses import dataclass
from typing import Any

from rich.text import Text
from textual import events
from textual.geometry import Size
from textual.message import Message
from textual.scroll_view import ScrollView

from dpd_tui.live.effects import effect_in_brief, effect_in_words, effect_with_interval, next_value
from dpd_tui.live.forecast import Assignment, Flip
from dpd_tui.live.session import Session
from dpd_tui.output.wording import printable
from dpd_tui.ui.screens.explore.control_rows import (
    READING,
    SEED,
    SETTING,
    Answers,
    Heading,
    Line,
    MatrixHeading,
    SideBySide,
    first_lines,
    lines_of,
    rows_in,
    shows_answers,
)
from dpd_tui.ui.screens.explore.row_painter import Painter, Shown
from dpd_tui.ui.widgets.lines import Lines, first_fitting
from engine.interface import presets
from engine.interface.parameters import Number, Parameter, Value

_SCROLL_SECONDS = 0.4
"""So soon after scrolling, the wheel goes on scrolling, even over a number."""
_WIDTH_FOR_WORDS = 52
"""A narrower pane says +82 for 82 more."""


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

    @dataclass
    class Answered(Message):
        row: Parameter
        value: Value

    def __init__(self, session: Session) -> None:
        super().__init__(id="controls", classes="pane")
        self._session, self._model = session, session.model
        self._squeeze = False, False
        """Whether the screen is low, and whether it is tight."""
        self._unfolded = self.lines = lines_of(session.model)
        """`lines` has the further lines of those switches whose answers need them."""
        self.first_rows = 0
        """How many lines should always be in view."""
        self._widest_effect = 0
        self._look: object = None
        self.cursor: Parameter | None = None
        self._dragging: Number | None = None
        self._scrolled_at = 0.0
        self._painter = Painter(0, self.colour, glyphs=False)

    @property
    def rows(self) -> list[Parameter]:
        return [row for line in self._unfolded for row in rows_in(line)]

    def value_of(self, row: Parameter) -> Any:
        session, wanted = self._session, self._session.wanted.values
        if row.name in wanted:
            return wanted[row.name]
        if row.name == SETTING:
            return str(presets.setting_of(session.model, wanted) or session.setting or "") or None
        return (
            presets.reading_of(session.model, wanted) if row.name == READING else session.next_seed
        )

    def squeeze(self, low: bool, tight: bool) -> None:
        """Saves rows on a screen that has few."""
        if (low, tight) != self._squeeze:
            self._squeeze = low, tight
            self._unfolded = self.lines = lines_of(self._model, low, tight)

    def _follow_model(self) -> None:
        if (model := self._session.model) is not self._model:
            self._model = model
            self._unfolded = self.lines = lines_of(model, *self._squeeze)
            self.cursor = None
            self._widest_effect = 0
            self.scroll_to(y=0, animate=False, immediate=True)
        self.virtual_size = Size(0, len(self.lines))

    def choose(self, row: Parameter | None) -> None:
        self._follow_model()  # it may have changed since the row was asked for
        self.cursor = row = row if row in self.rows else None
        if row and self.size.height:
            places = [n for n, line in enumerate(self.lines) if row in rows_in(line)]
            place = places[0]
            heading = place - 1 if place and not rows_in(self.lines[place - 1]) else place
            top = self.scroll_offset.y
            top = max(min(top, heading), places[-1] - self.size.height + 1)
            self.scroll_to(y=top, animate=False, immediate=True)
        self._session.changed()

    def neighbour(self, step: int) -> Parameter:
        rows = self.rows
        if self.cursor is None:
            return rows[0 if step > 0 else -1]
        return rows[(rows.index(self.cursor) + step) % len(rows)]

    def on_resize(self) -> None:
        if any(self.cursor in rows_in(line) for line in self.lines[: self.size.height]):
            self.scroll_to(y=0, animate=False, immediate=True)
        self.choose(self.cursor)  # a card may have taken the rows in which it stood

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        super().watch_scroll_y(old_value, new_value)
        self.call_next(self._session.changed)

    @property
    def _in_view(self) -> list[Line]:
        return self.lines[self.scroll_offset.y : self.scroll_offset.y + self.size.height]

    @property
    def flips_in_view(self) -> tuple[Assignment, ...]:
        """The next value of each switch that can be seen."""
        rows = dict.fromkeys(line.row for line in self._in_view if isinstance(line, Answers))
        values = self._session.values
        return tuple(next_value(row, values) for row in rows if row.name in values)

    def shown(self, row: Parameter) -> Shown:
        value = self.value_of(row)
        published = self._session.published
        marked = row.name in published and value != published[row.name]
        numbered = self._model.switch_names[:9]
        number = str(numbered.index(row.name) + 1) if row.name in numbered else ""
        return Shown(row, value, marked, row == self.cursor, number)

    def _flip(self, row: Parameter) -> Flip | None:
        forecast = self._session.forecast
        return forecast.flips.get(next_value(row, self._session.values)) if forecast else None

    def effect(self, row: Parameter) -> str:
        """What flipping it would do."""
        session = self._session
        flip = self._flip(row)
        if flip is None:
            failures = session.forecast.failures if session.forecast else {}
            return "fails" if next_value(row, session.values) in failures else "…"
        if session.codes:
            return effect_with_interval(flip.result)
        wording = effect_in_words if self.size.width >= _WIDTH_FOR_WORDS else effect_in_brief
        return wording(flip.result, self._model.measures[0].whole)

    def _line(self, line: Line) -> Text:
        session = self._session
        painter = self._painter
        match line:
            case Heading(text):
                return painter.heading(text)
            case MatrixHeading(strategies):
                return painter.matrix_heading(strategies)
            case SideBySide(cells, strategy):
                return painter.side_by_side(strategy, list(map(self.shown, cells)))
            case Answers(row):
                flip = self._flip(row)
                change = flip.result if flip else None
                return painter.answers(self.shown(row), line, change, self.effect(row))
        shown = self.shown(line)
        waits = line.name in session.waiting or (line.name == SEED and shown.value != session.seed)
        return painter.stepper(shown, "r restarts" if waits else "")

    def _folded(self, lines: list[Line]) -> list[Line]:
        """The lines as they fit the pane's width."""
        folded: list[Line] = []
        for line in lines:
            is_switch = isinstance(line, Parameter) and shows_answers(self._model, line)
            if isinstance(line, Parameter) and is_switch and self.value_of(line) in line.options:
                folded += self._painter.answer_lines(self.shown(line))
            else:
                folded.append(line)
        return folded

    def _fit_painter(self, flips: dict[Parameter, Flip], measuring: bool) -> None:
        reaches = (abs(flip.result.change) + flip.result.margin for flip in flips.values())
        least = len("999 fewer" if self.size.width >= _WIDTH_FOR_WORDS else "-999")
        widest = max([least, self._widest_effect, *(len(self.effect(row)) for row in flips)])
        self._widest_effect = widest  # were it to shrink again, rows would fold and unfold
        self._painter = Painter(
            self.size.width - 1,  # the scroll bar's
            self.colour,
            self.app.has_class("glyphs"),
            max(reaches, default=0),
            widest if measuring else 0,
            max(len(row.label) for row in self.rows if isinstance(row, Number)),
        )

    def redraw(self) -> None:
        session = self._session
        self._follow_model()
        measuring = session.forecasts and not session.too_slow
        look = self.size.width, session.codes, self._squeeze
        if look != self._look:
            self._look = look
            self._widest_effect = 0
        run = session.wanted, session.values, session.setting, session.seed, session.original
        view = self.app.has_class("glyphs"), self.cursor, self.scroll_offset.y
        if not self.size.width or self.unchanged(*run, session.forecast, measuring, *look, *view):
            return
        switches = [self._model.by_name[name] for name, _ in self.flips_in_view]
        flips = {row: flip for row in switches if (flip := self._flip(row))}
        self._fit_painter(flips, measuring)
        self.lines = self._folded(self._unfolded)
        self.first_rows = len(self._folded(first_lines(self._model, *self._squeeze)))
        self.virtual_size = Size(0, len(self.lines))
        self.show([self._line(line) for line in self._in_view])
        runs = min((flip.runs for flip in flips.values()), default=0)
        self._write_titles(measuring and bool(self.flips_in_view), runs)

    def _run_in_brief(self) -> str:
        """The setting and the seed of the run, and whether these rows are the twin's."""
        session = self._session
        parts = ["twin"] if session.original else []
        if self._model.settings:
            setting = presets.setting_of(self._model, session.values)
            parts.append(f"setting {setting}" if setting else "own setting")
        parts.append(f"seed {session.seed}")
        return ", ".join(parts).capitalize()

    def _write_titles(self, has_effects: bool, runs: int) -> None:
        session = self._session
        measure = self._model.measures[0]
        room = self.outer_size.width - (2 if self.has_class("open") else 6)
        left = self._run_in_brief()
        title = Text(left, "bold")
        if has_effects:
            what = printable(f"{measure.label} ({measure.unit})" if measure.unit else measure.label)
            right = first_fitting(
                room - len(left) - 1,
                f"change in {what} if flipped",
                f"{what} if flipped",
                f"{measure.unit} if flipped",
                "if flipped",
            ).strip()
            title = Text.assemble(title, self.filling(room - len(left) - len(right)), right)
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
            answer = row.options[event.style.meta["option"]] if part == "answer" else None
            if part == "answer" and answer != self.value_of(row):
                self.post_message(self.Answered(row, answer))
            elif part in ("less", "more", "value"):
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
