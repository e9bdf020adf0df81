"""The pane that says why a parameter matters: every series, with and without its flip."""

from rich.text import Text

from dpd_tui.live.effects import largest_first, mechanism_of, rounded, share_changed
from dpd_tui.live.forecast import Change, Flip, first_late_period
from dpd_tui.live.session import Session
from dpd_tui.output.wording import printable
from dpd_tui.ui.screens.explore.row_painter import Painter, Shown
from dpd_tui.ui.widgets.lines import Lines, first_fitting, wrapped
from engine.interface import presets

_KEYS = "↑ ↓ choose another; esc closes"


class Why(Lines):
    def __init__(self, session: Session) -> None:
        super().__init__(id="why", classes="pane")
        self._session = session
        self.subject: Shown | None = None

    def on_resize(self) -> None:
        self.redraw()

    def _why_not(self, subject: Shown) -> str:
        session, row = self._session, subject.row
        if row.name not in session.values:
            return "Choose a switch or a number, to see why it matters."
        if not row.options and session.values[row.name] == presets.resolve(session.model)[row.name]:
            return f"{row.help} Change it with ← →, to see what that does."
        if not session.forecasts or session.too_slow:
            return "This needs fresh runs, " + (
                "which take too long here." if session.too_slow else "and v turns them on."
            )
        failure = session.forecast.failures.get(row.name) if session.forecast else None
        return (
            f"With it flipped, {failure}."
            if failure
            else "Simulating fresh runs with and without it…"
        )

    def _table(self, subject: Shown, flip: Flip) -> list[Text]:
        model, width = self._session.model, self.size.width
        words = dict(zip(subject.row.options, subject.words, strict=True))
        values = self._session.values[subject.row.name], flip.value
        heads = [printable(words.get(each) or subject.row.phrase(each))[:14] for each in values]
        labels = {each.name: printable(each.label) for each in model.series}
        columns = [max(6, len(each)) + 2 for each in heads]
        left = max(8, min(max(map(len, labels.values())), width - sum(columns) - 1))
        half = min(12, (width - left - sum(columns) - 3) // 2)
        painter = Painter(width, self.colour, self.app.has_class("glyphs"), 1, 0)

        def cells(label: str, *texts: str) -> str:
            return label[:left].ljust(left) + "".join(map(str.rjust, texts, columns))

        lines = [Text(cells("", *heads), f"bold {self.colour('primary')}")]
        for name, each in largest_first(flip).items():
            text = cells(labels[name], rounded(each.now), rounded(each.flipped))
            bar = Change(0, max(-1, min(1, share_changed(each))) * each.is_clear, 0)
            drawn = painter.bar(bar, half) if half > 1 else ""
            style = "bold" if name == model.measures[0].series else "" if each.is_clear else "dim"
            lines.append(Text.assemble((text, style), " ", drawn))
        return lines

    def redraw(self) -> None:
        session, subject, (width, rows) = self._session, self.subject, self.size
        state = subject, session.forecast, session.forecasts, session.too_slow
        if not subject or self.unchanged(*state, self.app.has_class("glyphs")):
            return
        name, title = subject.row.name, Text(f"Why? {printable(subject.label)}", "bold")
        self.set_titles(title, _KEYS)
        if not (session.forecast and (flip := session.forecast.flips.get(name))):
            return self.show(wrapped(self._why_not(subject), width, "dim"))
        told = mechanism_of(session.model, session.values, name, flip) or subject.row.help
        span = f"periods {first_late_period(session.model):,} to {session.model.periods:,}"
        basis = first_fitting(
            width,
            f"Means of {flip.runs} runs in {span}; the largest change comes first.",
            f"Means of {flip.runs} runs, in {span}:",
        )
        lines = [*wrapped(told, width), Text(basis, "dim"), *self._table(subject, flip)]
        if len(lines) > rows > 1:
            lines[rows - 1] = Text(f"and {len(lines) - rows + 1} more, which change less", "dim")
        self.show(lines)
