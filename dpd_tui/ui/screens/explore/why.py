"""The pane that says why a parameter matters: every series, before and after a change of it."""

from collections.abc import Mapping

from rich.text import Text

from dpd_tui.live.before_and_after import BeforeAndAfter, before_and_after
from dpd_tui.live.effects import largest_first, mechanism_of, rounded, share_changed
from dpd_tui.live.forecast import Change, Flip, first_late_period
from dpd_tui.live.session import Session
from dpd_tui.output.wording import printable
from dpd_tui.ui.screens.explore.row_painter import Painter
from dpd_tui.ui.widgets.lines import Lines, cut_short, wrapped
from engine.interface.parameters import Parameter

_KEYS = "↑ ↓ choose a row; ← → change it; esc closes"
_LONGEST_HEADING = 16


class Why(Lines):
    def __init__(self, session: Session) -> None:
        super().__init__(id="why", classes="pane")
        self._session = session
        self.subject: Parameter | None = None

    def on_resize(self) -> None:
        self.redraw()

    def _why_not(self, row: Parameter, step: BeforeAndAfter | None) -> str:
        session = self._session
        if row.name not in session.values:
            return "Choose a switch or a number, to see why it matters."
        if step is None:
            return f"{row.help} Change it with ← →, to see what that does."
        if session.too_slow:
            return "This needs fresh runs, which take too long here."
        if not session.forecasts:
            return "This needs fresh runs, and v turns them on."
        if session.forecast and step.other in session.forecast.failures:
            value = row.phrase(step.other[1])
            return f'With {row.label} set to "{value}", {session.forecast.failures[step.other]}.'
        return f"{step.step_in_words()} Fresh runs with each value are being simulated…"

    def _table(self, step: BeforeAndAfter, changes: Mapping[str, Change]) -> list[Text]:
        """Two lines of headings, and a line for each series."""
        model = self._session.model
        width = self.size.width
        values = [
            cut_short(printable(step.parameter.phrase(value)), _LONGEST_HEADING)
            for value in (step.before, step.after)
        ]
        numbers = {
            name: (rounded(each.now), rounded(each.flipped)) for name, each in changes.items()
        }
        befores, afters = zip(step.headings, *numbers.values(), strict=True)
        # The first value may reach into the blank above the labels.
        columns = [2 + max(map(len, befores)), 2 + max(map(len, (*afters, values[1])))]
        labels = {series.name: printable(series.label) for series in model.series}
        left = max(8, min(max(map(len, labels.values())), width - sum(columns) - 1))
        half = min(12, (width - left - sum(columns) - 3) // 2)
        painter = Painter(width, self.colour, self.app.has_class("glyphs"), largest=1)

        def cells(label: str, before: str, after: str) -> str:
            start = label[:left]
            return start + before.rjust(left + columns[0] - len(start)) + after.rjust(columns[1])

        directions = f"  {'falls'.rjust(half)}│rises" if half >= len("falls") else ""
        lines = [
            Text(cells("", *step.headings), "bold"),
            Text.assemble(
                (cells("", *values), f"bold {self.colour('primary')}"), (directions, "dim")
            ),
        ]
        result = model.measures[0].series
        ranked = largest_first(changes)
        for name in sorted(ranked, key=lambda name: name != result):
            change = ranked[name]
            share = max(-1, min(1, share_changed(change))) if change.is_clear else 0
            bar = painter.bar(Change(0, share, 0), half) if half > 1 else ""
            style = "" if change.is_clear else "dim"
            style = "bold" if name == result else style
            lines.append(Text.assemble((cells(labels[name], *numbers[name]), style), "  ", bar))
        return lines

    def _account(self, step: BeforeAndAfter, flip: Flip) -> list[Text]:
        session = self._session
        model = session.model
        width, rows = self.size
        changes = step.changes(flip)
        headline = step.step_in_words()
        for series in model.series:
            if series.name == model.measures[0].series and series.name in changes:
                headline += " " + step.result_in_words(series.label, changes[series.name])
        cause = mechanism_of(model, session.values, step.parameter.name, flip)
        basis = (
            f"Each is a mean of {flip.runs} fresh runs over periods "
            f"{first_late_period(model):,} to {model.periods:,}."
        )
        above = [*wrapped(headline, width, "bold"), *wrapped(cause or step.parameter.help, width)]
        below = wrapped(basis, width, "dim")
        table = self._table(step, changes)
        room = max(3, rows - len(above) - len(below))
        if len(table) > room:
            hidden = len(table) - room + 1
            table[room - 1 :] = [Text(f"{hidden} more series change less.", "dim")]
        gap = [Text()] if len(table) < room else []
        return [*above, *gap, *table, *below]

    def redraw(self) -> None:
        session = self._session
        if not self.subject:
            return
        step = before_and_after(session, self.subject)
        state = self.subject, step, session.forecast, session.forecasts, session.too_slow
        if self.unchanged(*state, self.app.has_class("glyphs")):
            return
        self.set_titles(Text(f"Why? {printable(self.subject.label)}", "bold"), _KEYS)
        flip = session.forecast.flips.get(step.other) if step and session.forecast else None
        if step and flip:
            self.show(self._account(step, flip))
        else:
            self.show(wrapped(self._why_not(self.subject, step), self.size.width, "dim"))
