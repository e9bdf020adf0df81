"""The pane that says why a parameter matters: it has every series, before and after a change."""

from collections.abc import Mapping
from typing import NamedTuple

from rich.text import Text
from textual.geometry import clamp

from dpd_tui.live.before_and_after import BeforeAndAfter, before_and_after
from dpd_tui.live.effects import largest_first, mechanism_of, share_changed, short_number
from dpd_tui.live.forecast import Change, Flip, first_late_period
from dpd_tui.live.session import Session
from dpd_tui.output.wording import printable
from dpd_tui.ui.screens.explore.row_painter import LEAST_HALF_BAR, RowPainter
from dpd_tui.ui.widgets.lines import Lines, cut_short, wrap_lines
from engine.interface.parameters import Parameter

_KEYS = "↑ ↓ choose a row; ← → change it; esc closes"
_LEAST_TABLE_ROWS = 3

# Widths in the table, in columns
_LONGEST_VALUE = 16
_LEAST_LABEL = 8
_GAP = 2
_BAR_AXIS = 1
_MOST_HALF_BAR = 12


class _WhyColumns(NamedTuple):
    """The widths of the table's columns. Those of the numbers include the gap before them."""

    label: int
    before: int
    after: int
    half_bar: int

    def line(self, label: str, before: str, after: str) -> str:
        """Returns the three texts in their columns. Without a label, `before` has its room too."""
        label = label[: self.label]
        room_for_before = self.label + self.before - len(label)
        return label + before.rjust(room_for_before) + after.rjust(self.after)


class WhyPane(Lines):
    """The pane that compares fresh runs under two values of the chosen row."""

    def __init__(self, session: Session) -> None:
        super().__init__(id="why", classes="pane")
        self._session = session
        self.row: Parameter | None = None
        """The row to explain."""

    def on_resize(self) -> None:
        """Redraws the pane for its new size."""
        self.redraw()

    def redraw(self) -> None:
        """Draws the explanation, or the reason that there is none, if anything has changed."""
        session = self._session
        row = self.row
        if not row:
            return
        comparison = before_and_after(session, row)
        forecast_state = (
            session.forecast,
            session.wants_forecasts,
            session.is_too_slow_to_forecast,
        )
        if self.unchanged(row, comparison, forecast_state, self.app.has_class("glyphs")):
            return

        self.set_titles(Text(f"Why? {printable(row.label)}", "bold"), _KEYS)
        flip = None
        if comparison and session.forecast:
            flip = session.forecast.flips.get(comparison.other_assignment)
        if comparison and flip:
            self.show(self._explanation(comparison, flip))
        else:
            reason = self._reason_for_no_explanation(row, comparison)
            self.show(wrap_lines(reason, self.size.width, "dim"))

    def _reason_for_no_explanation(self, row: Parameter, comparison: BeforeAndAfter | None) -> str:
        session = self._session
        if row.name not in session.values:
            return "Choose a switch or a number, to see why it matters."
        if comparison is None:
            return f"{row.help} Change it with ← →, to see what that does."
        if session.is_too_slow_to_forecast:
            return "This view needs many fresh runs, and runs of this size take too long."
        if not session.wants_forecasts:
            return "This view needs fresh runs in the background. Press v to turn them on."
        if session.forecast and comparison.other_assignment in session.forecast.failures:
            _name, value = comparison.other_assignment
            failure = session.forecast.failures[comparison.other_assignment]
            return f'With {row.label} set to "{row.phrase(value)}", {failure}.'
        return f"{comparison.step_in_words()} Fresh runs with each value are being simulated…"

    def _explanation(self, comparison: BeforeAndAfter, flip: Flip) -> list[Text]:
        """Returns what the change does and why, the table of series, and what that rests on."""
        model = self._session.model
        width, height = self.size
        changes = comparison.changes(flip)

        headline = self._headline(comparison, changes)
        mechanism = mechanism_of(model, self._session.values, comparison.parameter.name, flip)
        lines_above = wrap_lines(headline, width, "bold")
        lines_above += wrap_lines(mechanism or comparison.parameter.help, width)

        basis = (
            f"Each is a mean of {flip.runs} fresh runs over periods "
            f"{first_late_period(model):,} to {model.periods:,}."
        )
        lines_below = wrap_lines(basis, width, "dim")

        table = self._table(comparison, changes)
        table_rows = max(_LEAST_TABLE_ROWS, height - len(lines_above) - len(lines_below))
        if len(table) > table_rows:
            shown_lines = table[: table_rows - 1]
            hidden_count = len(table) - len(shown_lines)
            table = [*shown_lines, Text(f"{hidden_count} more series change less.", "dim")]
        elif len(table) < table_rows:
            lines_above.append(Text())
        return [*lines_above, *table, *lines_below]

    def _headline(self, comparison: BeforeAndAfter, changes: Mapping[str, Change]) -> str:
        """Returns a sentence on the change of value, and one on what it does to the result."""
        model = self._session.model
        headline = comparison.step_in_words()
        for series in model.series:
            if series.name == model.measures[0].series and series.name in changes:
                headline += " " + comparison.result_in_words(series.label, changes[series.name])
        return headline

    # The table

    def _table(self, comparison: BeforeAndAfter, changes: Mapping[str, Change]) -> list[Text]:
        """Returns two lines of headings, and a line for each series.

        The series of the model's result comes first, and then those that change most.
        """
        model = self._session.model
        labels = {series.name: printable(series.label) for series in model.series}
        columns = self._columns(comparison, changes, max(map(len, labels.values())))
        lines = self._heading_lines(comparison, columns)

        result_name = model.measures[0].series
        ranked_changes = largest_first(changes)
        for name in sorted(ranked_changes, key=lambda name: name != result_name):
            change = ranked_changes[name]
            if name == result_name:
                style = "bold"
            elif change.is_clear:
                style = ""
            else:
                style = "dim"
            text = columns.line(
                labels[name], short_number(change.now), short_number(change.flipped)
            )
            bar = self._bar(change, columns.half_bar)
            lines.append(Text.assemble((text, style), " " * _GAP, bar))
        return lines

    def _values_in_brief(self, comparison: BeforeAndAfter) -> tuple[str, str]:
        """Returns the parameter's value before and after, short enough to head a column."""
        before = printable(comparison.parameter.phrase(comparison.before))
        after = printable(comparison.parameter.phrase(comparison.after))
        return cut_short(before, _LONGEST_VALUE), cut_short(after, _LONGEST_VALUE)

    def _columns(
        self, comparison: BeforeAndAfter, changes: Mapping[str, Change], longest_label: int
    ) -> _WhyColumns:
        """Shares out the pane's width: first to the numbers, then the labels, and last the bars."""
        heading_before, heading_after = comparison.headings
        # The value before needs no room, since it may reach into the blank above the labels.
        _, value_after = self._values_in_brief(comparison)
        texts_before = [heading_before]
        texts_after = [heading_after, value_after]
        for change in changes.values():
            texts_before.append(short_number(change.now))
            texts_after.append(short_number(change.flipped))
        before_width = _GAP + max(map(len, texts_before))
        after_width = _GAP + max(map(len, texts_after))

        room = self.size.width - before_width - after_width
        label_width = max(_LEAST_LABEL, min(longest_label, room - 1))
        room_for_halves = room - label_width - _GAP - _BAR_AXIS
        half_bar = min(_MOST_HALF_BAR, room_for_halves // 2)
        return _WhyColumns(label_width, before_width, after_width, half_bar)

    def _heading_lines(self, comparison: BeforeAndAfter, columns: _WhyColumns) -> list[Text]:
        """Returns a line such as "Before  After", and one with the parameter's two values."""
        headings = columns.line("", *comparison.headings)
        values = columns.line("", *self._values_in_brief(comparison))
        bar_heading = ""
        if columns.half_bar >= len("falls"):
            bar_heading = " " * _GAP + "falls".rjust(columns.half_bar) + "│rises"
        return [
            Text(headings, "bold"),
            Text.assemble((values, f"bold {self.colour('primary')}"), (bar_heading, "dim")),
        ]

    def _bar(self, change: Change, half_width: int) -> Text:
        """Returns a bar for the share by which a series changes. It is empty if that is unclear."""
        if half_width < LEAST_HALF_BAR:
            return Text()
        share = clamp(share_changed(change), -1, 1) if change.is_clear else 0
        painter = RowPainter(
            self.size.width, self.colour, uses_glyphs=self.app.has_class("glyphs"), largest_effect=1
        )
        return painter.effect_bar(Change(0, share, 0), half_width)
