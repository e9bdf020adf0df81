"""The chosen parameter, large enough for a lecture hall."""

from rich.text import Text
from textual import events
from textual.renderables.digits import Digits

from dpd_tui.output.wording import printable
from dpd_tui.ui.screens.explore.controls import Controls
from dpd_tui.ui.screens.explore.row_painter import Painter, Shown
from dpd_tui.ui.widgets.lines import Lines, wrapped
from engine.interface.parameters import Number

_KEYS = "↑ ↓ choose, ← → change; esc closes"


class Knob(Lines):
    def __init__(self) -> None:
        super().__init__(id="knob", classes="pane")
        self.subject: Shown | None = None
        self.remark = ""
        """It takes the place of the parameter's help."""

    def on_resize(self) -> None:
        self.redraw()

    def _buttons(self, subject: Shown) -> list[Text]:
        """Three lines high. Of many options, only the present one."""
        words = {each: printable(subject.row.phrase(each)) for each in subject.row.options}
        if (
            sum(len(each) + 4 for each in words.values()) > self.size.width
            or subject.value not in words
        ):
            words = {subject.value: words.get(subject.value) or str(subject.value or "your own")}
        lines, width = [Text(), Text(), Text()], self.size.width // len(words) - 1
        for option, word in words.items():
            is_on = option == subject.value
            style = (
                f"bold reverse {self.colour('primary')}"
                if is_on
                else f"dim on {self.colour('surface')}"
            )
            for line, text in zip(lines, ("", f"{'●' if is_on else '○'} {word}", ""), strict=True):
                line.append(text.center(width), style).append(" ")
        return lines

    def _figures(self, row: Number, value: float | None) -> list[Text]:
        text, style, width = row.phrase(value), f"bold {self.colour('primary')}", self.size.width
        is_plain = value is None or self.app.has_class("glyphs")
        drawn = self.app.console.render_lines(Digits(text, "bold"), pad=False)
        large = ["", text, ""] if is_plain else ["".join(s.text for s in line) for line in drawn]
        lines = [Text(each.ljust(max(12, *map(len, large)) + 2), style) for each in large]
        painter = Painter(width, self.colour, glyphs=False)
        lines[1] += painter.track(row, value, max(5, width - len(lines[1]) - 1))
        return lines

    def redraw(self) -> None:
        subject = self.subject
        if not subject or self.unchanged(subject, self.remark, self.app.has_class("glyphs")):
            return
        row = subject.row
        large = (
            self._figures(row, subject.value) if isinstance(row, Number) else self._buttons(subject)
        )
        value = f": {row.phrase(subject.value)}" if isinstance(row, Number) else ""
        self.set_titles(Text(printable(row.label.upper() + value), "bold"), _KEYS)
        self.show([*large, *wrapped(self.remark or row.help, self.size.width)])

    def _turn(self, steps: int) -> None:
        if self.subject:
            self.post_message(Controls.Turned(self.subject.row, steps))

    def on_click(self, event: events.Click) -> None:
        self._turn(1 if event.x > self.size.width // 2 else -1)

    def on_mouse_scroll_up(self) -> None:
        self._turn(1)

    def on_mouse_scroll_down(self) -> None:
        self._turn(-1)
