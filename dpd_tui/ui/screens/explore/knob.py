"""The knob of the lecture view: the chosen row, drawn large enough for a lecture hall."""

from rich.text import Text
from textual import events
from textual.renderables.digits import Digits

from dpd_tui.output.wording import printable
from dpd_tui.ui.screens.explore.controls import Controls
from dpd_tui.ui.screens.explore.row_painter import RowPainter, RowState
from dpd_tui.ui.widgets.lines import Lines, wrap_lines
from engine.interface.parameters import Number, Value

_KEYS = "↑ ↓ choose, ← → change; esc closes"

# Widths, in columns
_BUTTON_MARGINS = 4
"""What a button takes besides its word: a circle, and some spaces."""
_LEAST_DIGITS_WIDTH = 12
_GAP_AFTER_DIGITS = 2
_LEAST_SLIDER = 5


class Knob(Lines):
    """The pane that shows one row three lines high: a number in large digits, or else buttons."""

    def __init__(self) -> None:
        super().__init__(id="knob", classes="pane")
        self.row_state: RowState | None = None
        """The row to show."""
        self.remark = ""
        """A message to show in place of the row's help."""

    def on_resize(self) -> None:
        """Redraws the pane for its new size."""
        self.redraw()

    def redraw(self) -> None:
        """Draws the row and its help, if anything has changed."""
        state = self.row_state
        if not state or self.unchanged(state, self.remark, self.app.has_class("glyphs")):
            return

        row = state.row
        title = row.label.upper()
        if isinstance(row, Number):
            title += f": {row.phrase(state.value)}"
            large_lines = self._digits_with_slider(row, state.value)
        else:
            large_lines = self._buttons(state)
        self.set_titles(Text(printable(title), "bold"), _KEYS)
        self.show([*large_lines, *wrap_lines(self.remark or row.help, self.size.width)])

    def _button_words(self, state: RowState) -> dict[Value, str]:
        """Returns the word for each option that gets a button.

        If the options do not all fit, or the value is none of them, only the value gets one.
        """
        words = {option: printable(state.row.phrase(option)) for option in state.row.options}
        needed_width = sum(len(word) + _BUTTON_MARGINS for word in words.values())
        if needed_width <= self.size.width and state.value in words:
            return words
        word = words.get(state.value) or str(state.value or "your own")
        return {state.value: word}

    def _buttons(self, state: RowState) -> list[Text]:
        """Returns the three lines of a row of buttons, with that of the present value lit."""
        words = self._button_words(state)
        button_width = self.size.width // len(words) - 1  # a space follows each

        lines = [Text(), Text(), Text()]
        for option, word in words.items():
            if option == state.value:
                caption = f"● {word}"
                style = f"bold reverse {self.colour('primary')}"
            else:
                caption = f"○ {word}"
                style = f"dim on {self.colour('surface')}"
            for line, text in zip(lines, ("", caption, ""), strict=True):
                line.append(text.center(button_width), style)
                line.append(" ")
        return lines

    def _large_digits(self, text: str) -> list[str]:
        """Returns the three lines that write a number in large digits."""
        lines = []
        for segments in self.app.console.render_lines(Digits(text, "bold"), pad=False):
            lines.append("".join(segment.text for segment in segments))
        return lines

    def _digits_with_slider(self, row: Number, value: float | None) -> list[Text]:
        """Returns the three lines of a number, with a slider in the middle one."""
        text = row.phrase(value)
        if value is None or self.app.has_class("glyphs"):
            digit_lines = ["", text, ""]
        else:
            digit_lines = self._large_digits(text)

        digits_width = max(_LEAST_DIGITS_WIDTH, *map(len, digit_lines)) + _GAP_AFTER_DIGITS
        style = f"bold {self.colour('primary')}"
        lines = [Text(line.ljust(digits_width), style) for line in digit_lines]

        painter = RowPainter(self.size.width, self.colour, uses_glyphs=False)
        slider_length = max(_LEAST_SLIDER, self.size.width - digits_width - 1)
        lines[1] += painter.slider(row, value, slider_length)
        return lines

    def _ask_to_turn(self, steps: int) -> None:
        if self.row_state:
            self.post_message(Controls.Turned(self.row_state.row, steps))

    def on_click(self, event: events.Click) -> None:
        """Turns the value up for a click on the right half, and down for one on the left."""
        is_on_right = event.x > self.size.width // 2
        self._ask_to_turn(1 if is_on_right else -1)

    def on_mouse_scroll_up(self) -> None:
        """Turns the value up."""
        self._ask_to_turn(1)

    def on_mouse_scroll_down(self) -> None:
        """Turns the value down."""
        self._ask_to_turn(-1)
