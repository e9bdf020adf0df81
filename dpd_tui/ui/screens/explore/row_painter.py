"""Draws the lines of the pane of controls as styled text.

A switch has its label, its answers, and the effect of flipping it, as a bar and as a number:

    •4 Birth age  ○random ●one            ██▌─    82 more

A number has its label, its value between two arrows, and a slider:

     Reward           ◂ 5 ▸     ━━━━━●───────────
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from rich.style import Style
from rich.text import Text
from textual.geometry import clamp

from dpd_tui.live.forecast import Change
from dpd_tui.output.wording import printable
from dpd_tui.ui.screens.explore.control_rows import SEED, AnswerLine
from engine.interface.parameters import Number, Parameter, Value

# All widths are in columns.

# A switch
_ANSWERS_START = 14
"""The column in which a switch's answers begin, if they have room there."""
_ANSWERS_INDENT = 5
"""The indent of answers that stand below their label."""
_WIDEST_BUILT_IN_SWITCH = 43
"""The room for the label and the answers of any built-in switch, with the gaps around a bar."""

# The bar of an effect
_BLOCKS = " ▏▎▍▌▋▊▉█"
"""The characters whose left part is filled, by the number of eighths that are."""
_FULL_BLOCK = 8
LEAST_HALF_BAR = 2
_MOST_HALF_BAR = 8
_LEAST_HALF_BAR_WITH_AXIS = 3
_BAR_GAP_AND_AXIS = 2

# A number or a preset on a line of its own
_LEAST_NUMBER_LABEL = 18
_LEAST_PRESET_LABEL = 10
_MARK_AND_GAP = 2
"""What a label takes besides its text: the mark before it, and a space after it."""
_VALUE_WITH_ARROWS = 10
_LEAST_SLIDER = 5
_MOST_SLIDER = 21

# Numbers side by side
_STRATEGY_WIDTH = 11
_MOST_CELL = 24
_USUAL_CELL_LABEL = 13
_LEAST_CELL_LABEL = 2


class RowState(NamedTuple):
    """A row of the controls as it stands."""

    row: Parameter
    value: Any
    is_changed: bool
    """Whether the value differs from the published model's."""
    is_chosen: bool
    """Whether the cursor is on the row."""
    key: str = ""
    """The digit that flips it, if it has one."""


@functools.cache
def _click_target(part: str, row_name: str) -> Style:
    """Returns an invisible style that tells a click which part of which row it is on."""
    return Style(meta={"part": part, "row": row_name})


def _pad_to(text: Text, width: int) -> None:
    """Adds spaces to the end of a text that is narrower than this."""
    text.pad_right(max(0, width - len(text)))


@dataclass(frozen=True)
class RowPainter:
    """Draws the lines of controls for one width of pane."""

    width: int
    colour: Callable[[str], str]
    """Returns one of the theme's colours by its name."""
    uses_glyphs: bool
    """Whether bars must be readable without colour, and so are made of whole blocks."""
    largest_effect: float = 0
    """The size of effect that fills half a bar."""
    effect_width: int = 0
    """The width of the text of an effect. It is 0 if no effects are shown."""
    longest_number_label: int = 0

    # Parts that several kinds of line have

    def heading(self, text: str) -> Text:
        """Returns the line that names a group of rows."""
        return Text(f"─ {printable(text)} ".ljust(self.width, "─"), "dim")

    def _label(self, state: RowState) -> Text:
        """Returns a row's label, after its key and the mark of a changed value."""
        mark = "•" if state.is_changed else " "
        key = f"{state.key} " if state.key else ""
        label_style = "bold reverse" if state.is_chosen else ""
        return Text.assemble(
            (mark, f"bold {self.colour('warning')}"),
            (key, f"bold {self.colour('accent')}"),
            (printable(state.row.label), label_style),
            " ",
        )

    def _value_between_arrows(self, state: RowState) -> Text:
        row = state.row
        if state.value is None and row.options:  # the values match no setting, or no reading
            words = "your own"
        else:
            words = printable(row.phrase(state.value))
        value_style = Style(bold=True, color=self.colour("primary"))
        return Text.assemble(
            ("◂ ", _click_target("less", row.name) + Style(dim=True)),
            (words, _click_target("value", row.name) + value_style),
            (" ▸", _click_target("more", row.name) + Style(dim=True)),
        )

    # The bar of an effect

    def effect_bar(self, change: Change | None, half_width: int) -> Text:
        """Returns a bar that grows from the middle: to the left for a fall, and right for a rise.

        A thin line runs on from the end of the bar to the far end of its 95% interval.
        """
        blank_half = [Text(" ")] * half_width
        filled_half = blank_half
        if change and self.largest_effect:
            filled_half = self._bar_cells(change, half_width)

        axis = []
        if half_width >= _LEAST_HALF_BAR_WITH_AXIS or self.uses_glyphs:
            axis.append(Text("│", "dim"))

        if change and change.change < 0:
            cells = [*reversed(filled_half), *axis, *blank_half]
        else:
            cells = [*blank_half, *axis, *filled_half]
        bar = Text().join(cells)
        if not self.uses_glyphs:
            bar.stylize_before(f"on {self.colour('surface')}")
        return bar

    def _bar_colour(self, change: Change) -> str:
        """Returns grey for an effect that may be chance, red for a fall, and green for a rise."""
        if not change.is_clear:
            return self.colour("rim")
        return self.colour("error" if change.change < 0 else "success")

    def _bar_cells(self, change: Change, half_width: int) -> list[Text]:
        """Returns the characters of the half of a bar that is filled, from the middle outwards."""
        bar_length = half_width * abs(change.change) / self.largest_effect
        line_length = half_width * (abs(change.change) + change.margin) / self.largest_effect
        colour = self._bar_colour(change)

        cells = []
        for index in range(half_width):
            eighths = clamp(round(_FULL_BLOCK * (bar_length - index)), 0, _FULL_BLOCK)
            if self.uses_glyphs:
                # Round to whole blocks, of which a clear effect gets at least one.
                is_filled = eighths >= _FULL_BLOCK // 2 or (change.is_clear and index == 0)
                eighths = _FULL_BLOCK if is_filled else 0

            if eighths == 0:
                is_within_interval = line_length > index + 0.5
                cells.append(Text("─" if is_within_interval else " ", colour))
            elif change.change < 0 and eighths < _FULL_BLOCK:
                # The blocks fill from the left, so this draws the empty part, in swapped colours.
                swapped_colours = f"{self.colour('surface')} on {colour}"
                cells.append(Text(_BLOCKS[_FULL_BLOCK - eighths], swapped_colours))
            else:
                cells.append(Text(_BLOCKS[eighths], colour))
        return cells

    # A switch

    @property
    def _half_bar_width(self) -> int:
        """The width of each half of a switch's bar. It is 0 if there is no room for bars."""
        if not self.effect_width:
            return 0
        room = self.width - _WIDEST_BUILT_IN_SWITCH - self.effect_width
        half_width = min(_MOST_HALF_BAR, room // 2)
        return half_width if half_width >= LEAST_HALF_BAR else 0

    @property
    def _room_for_answers(self) -> int:
        """The width that the effect leaves for a switch's label and answers."""
        room = self.width
        if self._half_bar_width:
            room -= 2 * self._half_bar_width + _BAR_GAP_AND_AXIS
        if self.effect_width:
            room -= self.effect_width + 1
        return room

    def _answer(self, state: RowState, option: Value) -> Text:
        """Returns one option of a switch, with a filled circle if it is the present value."""
        word = printable(state.row.phrase(option))
        click_target = Style(meta={"part": "answer", "option": state.row.options.index(option)})
        if option == state.value:
            return Text(f"●{word}", click_target + Style(bold=True, color=self.colour("primary")))
        return Text(f"○{word}", click_target + Style(dim=True))

    def answer_lines(self, state: RowState) -> list[AnswerLine]:
        """Returns the lines of a switch.

        That is one line if all its answers fit beside its label. Otherwise the label has a line
        to itself, and the answers take as many as they need below it.
        """
        row = state.row
        widths = {option: len(self._answer(state, option)) for option in row.options}
        gaps = len(widths) - 1
        if len(self._label(state)) + sum(widths.values()) + gaps <= self._room_for_answers:
            return [AnswerLine(row, tuple(row.options), has_label=True)]

        options_by_line: list[list[Value]] = []
        column = 0
        for option, width in widths.items():
            if not options_by_line or column + width > self.width:
                options_by_line.append([])
                column = _ANSWERS_INDENT
            options_by_line[-1].append(option)
            column += width + 1

        lines = [AnswerLine(row, (), has_label=True)]
        for options in options_by_line:
            lines.append(AnswerLine(row, tuple(options), has_label=False))
        return lines

    def answers(
        self, state: RowState, line: AnswerLine, change: Change | None, effect_text: str
    ) -> Text:
        """Returns one line of a switch. The line with its label ends in what a flip would do."""
        answers = Text(" ").join(self._answer(state, option) for option in line.options)
        if not line.has_label:
            return Text(" " * _ANSWERS_INDENT) + answers

        room = self._room_for_answers
        text = self._label(state)
        _pad_to(text, min(_ANSWERS_START, room - len(answers)))
        text.append(answers)
        text.truncate(room, overflow="ellipsis", pad=True)

        if self._half_bar_width:
            text.append(" ")
            text.append(self.effect_bar(change, self._half_bar_width))
        if self.effect_width:
            style = "bold" if change and change.is_clear else "dim"
            text.append(effect_text.rjust(self.effect_width + 1), style)
        return text

    # Numbers side by side

    @property
    def _matrix_cell_width(self) -> int:
        return min(_MOST_CELL, (self.width - _STRATEGY_WIDTH) // 2)

    def matrix_heading(self, strategies: Sequence[str]) -> Text:
        """Returns the line above the matrix of payoffs, which names the opponent's strategies."""
        cell_width = self._matrix_cell_width
        headings = [f" meeting a {printable(strategy)} " for strategy in strategies]
        if any(len(heading) > cell_width for heading in headings):
            headings = [f" with {printable(strategy)} " for strategy in strategies]

        text = "─ Payoff ".ljust(_STRATEGY_WIDTH, "─")
        for heading in headings:
            text += heading.ljust(cell_width, "─")
        return Text(text.ljust(self.width, "─"), "dim")

    def side_by_side(self, strategy: str, states: Sequence[RowState]) -> Text:
        """Returns a line of two numbers, after the name of a strategy if they are its payoffs."""
        line = Text()
        if strategy:
            name = f" {printable(strategy)}"[:_STRATEGY_WIDTH]
            line.append(name.ljust(_STRATEGY_WIDTH), "dim")
            cell_width = self._matrix_cell_width
        else:
            cell_width = min(_MOST_CELL, self.width // 2)

        for state in states:
            line.append(self._cell(state, cell_width))
        return line

    def _cell(self, state: RowState, width: int) -> Text:
        """Returns a number's label and value in this width. A long value cuts the label short."""
        label = self._label(state)
        label.stylize(_click_target("label", state.row.name))
        value = self._value_between_arrows(state)

        label_width = max(_USUAL_CELL_LABEL, len(label))
        label_width = min(label_width, width - len(value))
        label.truncate(max(_LEAST_CELL_LABEL, label_width), pad=True)
        cell = label + value
        _pad_to(cell, width)
        return cell

    # A number or a preset on a line of its own

    @property
    def _number_label_width(self) -> int:
        """The width of a number's label with its mark. The sliders get shorter for a long one."""
        needed_width = self.longest_number_label + _MARK_AND_GAP
        available_width = self.width - _VALUE_WITH_ARROWS - _LEAST_SLIDER
        return max(_LEAST_NUMBER_LABEL, min(needed_width, available_width))

    @property
    def slider_columns(self) -> range:
        """The columns of the pane that a slider takes."""
        start = self._number_label_width + _VALUE_WITH_ARROWS
        length = clamp(self.width - start - 1, _LEAST_SLIDER, _MOST_SLIDER)
        return range(start, start + length)

    def single_value(self, state: RowState, remark: str) -> Text:
        """Returns the line of a row that shows only its present value, between two arrows.

        A number other than the seed gets a slider too, unless there is a remark in its place.
        """
        row = state.row
        line = self._label(state)
        if isinstance(row, Number):
            label_width = self._number_label_width
        else:
            label_width = max(_LEAST_PRESET_LABEL, len(line))
        line.truncate(label_width, overflow="ellipsis", pad=True)
        line.append(self._value_between_arrows(state))

        if remark or not isinstance(row, Number) or row.name == SEED:
            return line.append(f" {remark}", "dim")
        line.pad_right(max(1, self.slider_columns.start - len(line)))
        return line + self.slider(row, state.value, len(self.slider_columns))

    def slider(self, row: Number, value: float | None, length: int) -> Text:
        """Returns a slider over a number's usual range. None, for no limit, is at the far end."""
        if value is None:
            share = 1.0
        else:
            low, high = row.usual_range
            span = (high - low) or 1
            share = clamp((value - low) / span, 0, 1)

        handle = round(share * (length - 1))
        slider = Text.assemble(
            ("━" * handle + "●", self.colour("primary")),
            ("─" * (length - handle - 1), "dim"),
        )
        slider.stylize(_click_target("slider", row.name))
        return slider
