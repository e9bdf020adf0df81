"""The pane of controls, which has a row for every switch and parameter.

It draws the rows, and turns the mouse's actions into messages. It changes no value itself: the
page does that, in `actions/editing.py`.
"""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rich.text import Text
from textual import events
from textual.geometry import Size, clamp
from textual.message import Message
from textual.scroll_view import ScrollView

from dpd_tui.live.effects import effect_in_brief, effect_in_words, effect_with_interval, flip_of
from dpd_tui.live.forecast import Assignment, Flip
from dpd_tui.live.session import Session
from dpd_tui.output.wording import printable
from dpd_tui.ui.keys import MOST_NUMBERED_SWITCHES
from dpd_tui.ui.screens.explore.control_rows import (
    READING,
    SEED,
    SETTING,
    AnswerLine,
    ControlLine,
    GroupHeading,
    MatrixHeading,
    SideBySide,
    all_lines,
    main_lines,
    rows_in,
    rows_of,
    shows_answers,
)
from dpd_tui.ui.screens.explore.row_painter import RowPainter, RowState
from dpd_tui.ui.widgets.lines import Lines, first_fitting
from engine.interface import presets
from engine.interface.parameters import Number, Parameter, Value

_SCROLL_SECONDS = 0.4
"""For so long after it has scrolled the pane, the wheel goes on scrolling, even over a number."""
_LEAST_WIDTH_FOR_WORDS = 52
"""In a narrower pane, an effect is written as "+82" and not as "82 more"."""
_SCROLL_BAR_COLUMNS = 1

# The columns of the top border that a title cannot use
_OPEN_TITLE_MARGINS = 2
_BOXED_TITLE_MARGINS = 6

_STEPS_OF_PART = {"less": -1, "more": 1, "value": 0}
"""The steps that a click asks for, by the part of a row that it is on."""


class Controls(Lines, ScrollView, can_focus=False, inherit_bindings=False):
    """The scrolling list of rows, of which one can be chosen.

    Beside each switch, it shows what flipping that switch would do to the result.
    """

    @dataclass
    class Turned(Message):
        """Asks to move a row's value on by some steps. With 0 steps, it asks to flip or type it."""

        row: Parameter
        steps: int = 0

    @dataclass
    class Dragged(Message):
        """Says that a number's slider has been dragged to a value, which may need rounding."""

        row: Number
        value: float

    @dataclass
    class Answered(Message):
        """Says that one of a switch's options has been clicked."""

        row: Parameter
        value: Value

    def __init__(self, session: Session) -> None:
        super().__init__(id="controls", classes="pane")
        self._session = session
        self._model = session.model
        """The model that the lines were made for."""
        self._is_page_low = False
        self._is_page_tight = False
        self._unwrapped_lines = all_lines(session.model)
        """The lines, with only one for each switch."""
        self.lines = self._unwrapped_lines
        """The lines as they are shown, with further ones for the answers that need them."""
        self.main_line_count = 0
        """How many of those should always be in view."""
        self.chosen_row: Parameter | None = None
        """The row that the cursor is on."""

        self._painter = RowPainter(width=0, colour=self.colour, uses_glyphs=False)
        self._effect_width = 0
        """The columns for the text of an effect. It only grows, so that rows keep their places."""
        self._effect_width_holds_for: tuple[object, ...] = ()
        """The state that this width was found for. When that changes, it starts again from 0."""
        self._dragged_row: Number | None = None
        self._last_scrolled_at = 0.0

    # The rows and their values

    @property
    def rows(self) -> list[Parameter]:
        """All the rows, from top to bottom."""
        return rows_of(self._unwrapped_lines)

    def value_of(self, row: Parameter) -> Any:
        """Returns the value that a row shows, which is the one that a restart would run with.

        For the setting and the reading, it is None if the values match none of them.
        """
        session = self._session
        values = session.next_start.values
        if row.name in values:
            return values[row.name]
        if row.name == SETTING:
            setting = presets.setting_of(session.model, values) or session.setting
            return str(setting) if setting else None
        if row.name == READING:
            return presets.reading_of(session.model, values)
        return session.next_seed

    def state_of(self, row: Parameter) -> RowState:
        """Returns all that is needed to draw a row."""
        value = self.value_of(row)
        published = self._session.published_values
        numbered_switches = self._model.switch_names[:MOST_NUMBERED_SWITCHES]
        key = ""
        if row.name in numbered_switches:
            key = str(numbered_switches.index(row.name) + 1)
        return RowState(
            row=row,
            value=value,
            is_changed=row.name in published and value != published[row.name],
            is_chosen=row == self.chosen_row,
            key=key,
        )

    def set_crowding(self, *, low: bool, tight: bool) -> None:
        """Tells the pane how short of rows the page is, so that it can do with fewer lines."""
        if low != self._is_page_low or tight != self._is_page_tight:
            self._is_page_low = low
            self._is_page_tight = tight
            self._rebuild_lines()

    def _rebuild_lines(self) -> None:
        self._unwrapped_lines = all_lines(self._model, self._is_page_low, self._is_page_tight)
        self.lines = self._unwrapped_lines

    def _follow_model(self) -> None:
        """Starts afresh if the session has another model, and fits the scroll bar to the lines."""
        if self._session.model is not self._model:
            self._model = self._session.model
            self._rebuild_lines()
            self.chosen_row = None
            self._effect_width = 0
            self._jump_to_line(0)
        self.virtual_size = Size(0, len(self.lines))

    # The cursor and scrolling

    def choose(self, row: Parameter | None) -> None:
        """Puts the cursor on a row and scrolls it into view. None takes the cursor away."""
        self._follow_model()  # it may have changed since the row was asked for
        self.chosen_row = row if row in self.rows else None
        if self.chosen_row and self.size.height:
            self._bring_into_view(self.chosen_row)
        self._session.notify_change()

    def _bring_into_view(self, row: Parameter) -> None:
        """Scrolls as little as will show all of a row's lines, and any heading right above it."""
        indexes = [index for index, line in enumerate(self.lines) if row in rows_in(line)]
        first_index = indexes[0]
        last_index = indexes[-1]
        is_under_heading = first_index > 0 and not rows_in(self.lines[first_index - 1])
        if is_under_heading:
            first_index -= 1

        top = min(self.scroll_offset.y, first_index)
        top = max(top, last_index - self.size.height + 1)
        self._jump_to_line(top)

    def _jump_to_line(self, top: int) -> None:
        self.scroll_to(y=top, animate=False, immediate=True)

    def neighbour(self, step: int) -> Parameter:
        """Returns the row below the chosen one if `step` is 1, and that above it if it is -1.

        The first row follows the last. If no row is chosen, it is the first or the last.
        """
        rows = self.rows
        if self.chosen_row is None:
            return rows[0] if step > 0 else rows[-1]
        return rows[(rows.index(self.chosen_row) + step) % len(rows)]

    def on_resize(self) -> None:
        """Keeps the chosen row in view, since a card may have taken the place where it stood."""
        rows_at_top = rows_of(self.lines[: self.size.height])
        if self.chosen_row in rows_at_top:
            self._jump_to_line(0)
        self.choose(self.chosen_row)

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        """Has the page redrawn after scrolling, since only the lines in view are ever drawn."""
        super().watch_scroll_y(old_value, new_value)
        self.call_next(self._session.notify_change)

    @property
    def _lines_in_view(self) -> list[ControlLine]:
        top = self.scroll_offset.y
        return self.lines[top : top + self.size.height]

    # The effects of flipping the switches

    @property
    def flips_in_view(self) -> tuple[Assignment, ...]:
        """The name and the next value of each switch that can be seen."""
        values = self._session.values
        rows = [line.row for line in self._lines_in_view if isinstance(line, AnswerLine)]
        distinct_rows = dict.fromkeys(rows)  # a switch can have several lines
        return tuple(flip_of(row, values) for row in distinct_rows if row.name in values)

    def _measured_flip(self, row: Parameter) -> Flip | None:
        """Returns what fresh runs gave with a switch flipped, or None if there are none yet."""
        forecast = self._session.forecast
        if not forecast:
            return None
        return forecast.flips.get(flip_of(row, self._session.values))

    def _measured_flips_in_view(self) -> dict[Parameter, Flip]:
        flips = {}
        for name, _value in self.flips_in_view:
            row = self._model.by_name[name]
            flip = self._measured_flip(row)
            if flip:
                flips[row] = flip
        return flips

    @property
    def _has_room_for_words(self) -> bool:
        return self.size.width >= _LEAST_WIDTH_FOR_WORDS

    def _effect_text(self, row: Parameter) -> str:
        """Returns what flipping a switch would do to the result, as in "82 more"."""
        session = self._session
        flip = self._measured_flip(row)
        if flip is None:
            failures = session.forecast.failures if session.forecast else {}
            return "fails" if flip_of(row, session.values) in failures else "…"

        if session.shows_technical_details:
            return effect_with_interval(flip.result)
        is_whole_number = self._model.measures[0].whole
        if self._has_room_for_words:
            return effect_in_words(flip.result, is_whole_number)
        return effect_in_brief(flip.result, is_whole_number)

    # Drawing

    def redraw(self) -> None:
        """Draws the lines in view and the titles, if anything that they show has changed."""
        session = self._session
        self._follow_model()
        shows_effects = session.wants_forecasts and not session.is_too_slow_to_forecast

        layout = (
            self.size.width,
            session.shows_technical_details,
            self._is_page_low,
            self._is_page_tight,
        )
        if layout != self._effect_width_holds_for:
            self._effect_width_holds_for = layout
            self._effect_width = 0

        if not self.size.width:
            return
        run = (
            session.next_start,
            session.values,
            session.setting,
            session.seed,
            session.first_run_values,
        )
        view = (self.app.has_class("glyphs"), self.chosen_row, self.scroll_offset.y)
        if self.unchanged(run, session.forecast, shows_effects, layout, view):
            return

        flips = self._measured_flips_in_view()
        self._widen_effects_to_fit(flips)
        self._painter = self._painter_for(flips, shows_effects)

        self.lines = self._wrap_answers(self._unwrapped_lines)
        unwrapped_main_lines = main_lines(self._model, self._is_page_low, self._is_page_tight)
        self.main_line_count = len(self._wrap_answers(unwrapped_main_lines))
        self.virtual_size = Size(0, len(self.lines))
        self.show([self._draw_line(line) for line in self._lines_in_view])

        title = self._title(has_effects=shows_effects and bool(self.flips_in_view))
        self.set_titles(title, self._footnote(flips))

    def _widen_effects_to_fit(self, flips: Mapping[Parameter, Flip]) -> None:
        """Makes the column of effects wide enough for these, and for any effect of usual size."""
        usual_text = "999 fewer" if self._has_room_for_words else "-999"
        widths = [len(self._effect_text(row)) for row in flips]
        self._effect_width = max(self._effect_width, len(usual_text), *widths)

    def _painter_for(self, flips: Mapping[Parameter, Flip], shows_effects: bool) -> RowPainter:
        """Returns a painter for the pane's width, with bars scaled to hold all these effects."""
        far_ends = [abs(flip.result.change) + flip.result.margin for flip in flips.values()]
        return RowPainter(
            width=self.size.width - _SCROLL_BAR_COLUMNS,
            colour=self.colour,
            uses_glyphs=self.app.has_class("glyphs"),
            largest_effect=max(far_ends, default=0),
            effect_width=self._effect_width if shows_effects else 0,
            longest_number_label=max(
                len(row.label) for row in self.rows if isinstance(row, Number)
            ),
        )

    def _wrap_answers(self, lines: list[ControlLine]) -> list[ControlLine]:
        """Returns the lines with each switch spread over as many as its answers need."""
        wrapped_lines: list[ControlLine] = []
        for line in lines:
            if isinstance(line, Parameter) and self._is_shown_with_answers(line):
                wrapped_lines.extend(self._painter.answer_lines(self.state_of(line)))
            else:
                wrapped_lines.append(line)
        return wrapped_lines

    def _is_shown_with_answers(self, row: Parameter) -> bool:
        """Returns whether a row's options stand side by side, with its value among them."""
        return shows_answers(self._model, row) and self.value_of(row) in row.options

    def _draw_line(self, line: ControlLine) -> Text:
        painter = self._painter
        match line:
            case GroupHeading(text):
                return painter.heading(text)
            case MatrixHeading(strategies):
                return painter.matrix_heading(strategies)
            case SideBySide(cells, strategy):
                return painter.side_by_side(strategy, [self.state_of(cell) for cell in cells])
            case AnswerLine(row):
                flip = self._measured_flip(row)
                change = flip.result if flip else None
                return painter.answers(self.state_of(row), line, change, self._effect_text(row))
            case _:
                state = self.state_of(line)
                remark = "r restarts" if self._waits_for_restart(state) else ""
                return painter.single_value(state, remark)

    def _waits_for_restart(self, state: RowState) -> bool:
        """Returns whether a row shows a value that the run will have only after a restart."""
        if state.row.name in self._session.waiting_values:
            return True
        return state.row.name == SEED and bool(state.value != self._session.seed)

    # The titles

    def _run_in_brief(self) -> str:
        """Returns the setting and the seed of the run, and says if these rows are the twin's."""
        session = self._session
        parts = []
        if session.has_twin:
            parts.append("twin")
        if self._model.settings:
            setting = presets.setting_of(self._model, session.values)
            parts.append(f"setting {setting}" if setting else "own setting")
        parts.append(f"seed {session.seed}")
        return ", ".join(parts).capitalize()

    def _title(self, has_effects: bool) -> Text:
        """Returns the run in brief, and on the right the heading of the column of effects."""
        run_in_brief = self._run_in_brief()
        title = Text(run_in_brief, "bold")
        if not has_effects:
            return title

        margins = _OPEN_TITLE_MARGINS if self.has_class("open") else _BOXED_TITLE_MARGINS
        room = self.outer_size.width - margins - len(run_in_brief)
        heading = self._effects_heading(room - 1)  # at least a space lies between the two
        return Text.assemble(title, self.border_piece(room - len(heading)), heading)

    def _effects_heading(self, width: int) -> str:
        """Returns the longest heading for the column of effects that fits this width."""
        measure = self._model.measures[0]
        name = printable(f"{measure.label} ({measure.unit})" if measure.unit else measure.label)
        heading = first_fitting(
            width,
            f"change in {name} if flipped",
            f"{name} if flipped",
            f"{measure.unit} if flipped",
            "if flipped",
        )
        return heading.strip()

    def _footnote(self, flips: Mapping[Parameter, Flip]) -> str:
        """Returns the text that explains the mark • if there is one, or else the sign ±."""
        session = self._session
        if session.next_start.values != session.published_values:
            first_reading = next(iter(self._model.readings), "")
            published_rules = self._model.reading_titles.get(first_reading)
            return f"• differs from {published_rules or 'the published model'}; b resets"

        fewest_runs = min((flip.runs for flip in flips.values()), default=0)
        if fewest_runs and session.shows_technical_details:
            return f"± is a 95% interval, from {fewest_runs} runs"
        return ""

    # The mouse. The painter marks each part of a row in the `meta` of its style.

    def _row_under_mouse(self, event: events.MouseEvent) -> Parameter | None:
        offset = event.get_content_offset(self)
        if offset is None:  # the mouse is on the border
            return None
        index = offset.y + self.scroll_offset.y
        if index >= len(self.lines):
            return None

        rows = rows_in(self.lines[index])
        if len(rows) == 1:
            return rows[0]
        for row in rows:
            if row.name == event.style.meta.get("row"):
                return row
        return None

    def on_click(self, event: events.Click) -> None:
        """Chooses the row that was clicked, and asks for what the clicked part stands for."""
        row = self._row_under_mouse(event)
        if not row:
            return

        # A click anywhere else on a switch flips it. On a number, it only chooses the row.
        default_part = "more" if row.options else "label"
        part = event.style.meta.get("part", default_part)
        self.choose(row)
        if part == "answer":
            answer = row.options[event.style.meta["option"]]
            if answer != self.value_of(row):
                self.post_message(self.Answered(row, answer))
        elif part in _STEPS_OF_PART:
            self.post_message(self.Turned(row, _STEPS_OF_PART[part]))

    def on_mouse_down(self, event: events.MouseDown) -> None:
        """Begins a drag, if the button was pressed on a slider."""
        row = self._row_under_mouse(event)
        if isinstance(row, Number) and event.style.meta.get("part") == "slider":
            self._dragged_row = row
            self.choose(row)
            self.capture_mouse()
            self.on_mouse_move(event)

    def on_mouse_move(self, event: events.MouseEvent) -> None:
        """During a drag, reports the value at the mouse's place along the slider."""
        row = self._dragged_row
        if not row:
            return
        slider_columns = self._painter.slider_columns
        column = event.get_content_offset_capture(self).x
        share = (column - slider_columns.start) / (len(slider_columns) - 1)
        low, high = row.usual_range
        self.post_message(self.Dragged(row, low + (high - low) * clamp(share, 0, 1)))

    def on_mouse_up(self) -> None:
        """Ends a drag."""
        self._dragged_row = None
        self.release_mouse()

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        """Raises the number under the mouse, or else lets the pane scroll up."""
        self._nudge_or_scroll(event, 1)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        """Lowers the number under the mouse, or else lets the pane scroll down."""
        self._nudge_or_scroll(event, -1)

    def _nudge_or_scroll(self, event: events.MouseEvent, steps: int) -> None:
        row = self._row_under_mouse(event)
        is_scrolling = time.monotonic() - self._last_scrolled_at <= _SCROLL_SECONDS
        if isinstance(row, Number) and "part" in event.style.meta and not is_scrolling:
            event.prevent_default()
            event.stop()
            self.choose(row)
            self.post_message(self.Turned(row, steps))
        else:  # Textual's own handler does the scrolling
            self._last_scrolled_at = time.monotonic()
