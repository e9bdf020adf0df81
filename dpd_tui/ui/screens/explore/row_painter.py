"""How each row of the pane of controls is drawn."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from rich.style import Style
from rich.text import Text

from dpd_tui.live.forecast import Change
from dpd_tui.output.wording import printable
from dpd_tui.ui.screens.explore.control_rows import SEED, Answers
from engine.interface.parameters import Number, Parameter, Value

_EIGHTHS = " ▏▎▍▌▋▊▉█"
_LABEL, _VALUE, _STRATEGY = 18, 8, 11
_LEAST_SLIDER = 5
_ANSWERS = 14
"""The column in which a switch's answers begin, if they have room there."""
_INDENT = 5
"""Of answers that stand below their label."""


class Shown(NamedTuple):
    """A parameter as it stands."""

    row: Parameter
    value: Any
    marked: bool
    """It differs from the published model."""
    chosen: bool
    number: str = ""
    """The key that flips it."""


@functools.cache
def part(name: str, row: str = "") -> Style:
    """Tells a click which part of which row it is on."""
    return Style(meta={"part": name, "row": row})


@dataclass(frozen=True)
class Painter:
    width: int
    colour: Callable[[str], str]
    glyphs: bool
    largest: float = 0
    """The effect that fills half a bar."""
    effect_width: int = 0
    """Of the widest effect's text; 0 if none is shown."""
    longest_label: int = 0
    """Of the numbers."""

    def heading(self, text: str) -> Text:
        return Text(f"─ {printable(text)} ".ljust(self.width, "─"), "dim")

    def _label(self, shown: Shown) -> Text:
        mark = ("•" if shown.marked else " ", f"bold {self.colour('warning')}")
        key = (f"{shown.number} " if shown.number else "", f"bold {self.colour('accent')}")
        label = printable(shown.row.label), "bold reverse" if shown.chosen else ""
        return Text.assemble(mark, key, label, " ")

    def bar(self, flip: Change | None, half: int) -> Text:
        """It grows from the middle. A line runs on to the far end of the interval."""
        cells = [Text(" ")] * half
        if flip and self.largest:
            length, reach = (
                half * x / self.largest for x in (abs(flip.change), abs(flip.change) + flip.margin)
            )
            sure = flip.is_clear
            colour = self.colour("rim" if not sure else "error" if flip.change < 0 else "success")
            for n in range(half):
                eighths = max(0, min(8, round(8 * (length - n))))
                if self.glyphs:
                    eighths = 8 if eighths > 3 or (sure and not n) else 0
                if not eighths:
                    cells[n] = Text("─" if reach > n + 0.5 else " ", colour)
                elif flip.change < 0 and eighths < 8:
                    cells[n] = Text(_EIGHTHS[8 - eighths], f"{self.colour('surface')} on {colour}")
                else:
                    cells[n] = Text(_EIGHTHS[eighths], colour)
        empty, middle = [Text(" ")] * half, [Text("│", "dim")] if half > 2 or self.glyphs else []
        parts = cells[::-1] + middle + empty if flip and flip.change < 0 else empty + middle + cells
        bar = Text().join(parts)
        bar.stylize_before("" if self.glyphs else f"on {self.colour('surface')}")
        return bar

    @property
    def _half_bar(self) -> int:
        """Bars get the room that the longest answers of the built-in switches leave."""
        half = min(8, (self.width - 43 - self.effect_width) // 2)
        return half if half > 1 and self.effect_width else 0

    @property
    def _room_for_answers(self) -> int:
        bar = 2 * self._half_bar + 2 if self._half_bar else 0
        return self.width - bar - (self.effect_width + 1 if self.effect_width else 0)

    def _answer(self, shown: Shown, option: Value) -> Text:
        word = printable(shown.row.phrase(option))
        click = Style(meta={"part": "answer", "option": shown.row.options.index(option)})
        if option == shown.value:
            return Text(f"●{word}", click + Style(bold=True, color=self.colour("primary")))
        return Text(f"○{word}", click + Style(dim=True))

    def answer_lines(self, shown: Shown) -> list[Answers]:
        """All of its answers: beside its label, or else on as many lines as they need below."""
        row = shown.row
        lengths = {option: 1 + len(self._answer(shown, option)) for option in row.options}
        if len(self._label(shown)) + sum(lengths.values()) - 1 <= self._room_for_answers:
            return [Answers(row, tuple(row.options), has_label=True)]
        lines = [Answers(row, (), has_label=True)]
        used = self.width
        for option, length in lengths.items():
            if used + length - 1 > self.width:
                lines.append(Answers(row, (), has_label=False))
                used = _INDENT
            lines[-1] = lines[-1]._replace(options=(*lines[-1].options, option))
            used += length
        return lines

    def answers(self, shown: Shown, line: Answers, flip: Change | None, effect: str) -> Text:
        """One line of a switch. That with its label ends in what a flip would do."""
        answers = Text(" ").join(self._answer(shown, option) for option in line.options)
        if not line.has_label:
            return Text(" " * _INDENT) + answers
        room = self._room_for_answers
        text = self._label(shown)
        text.pad_right(max(0, min(_ANSWERS, room - len(answers)) - len(text)))
        text.append(answers).truncate(room, overflow="ellipsis", pad=True)
        if self._half_bar:
            text.append(" ").append(self.bar(flip, self._half_bar))
        if self.effect_width:
            style = "bold" if flip and flip.is_clear else "dim"
            text.append(effect.rjust(self.effect_width + 1), style)
        return text

    def _value(self, shown: Shown) -> Text:
        row, value = shown.row, shown.value
        words = "your own" if value is None and row.options else printable(row.phrase(value))
        return Text.assemble(
            ("◂ ", part("less", row.name) + Style(dim=True)),
            (words, part("value", row.name) + Style(bold=True, color=self.colour("primary"))),
            (" ▸", part("more", row.name) + Style(dim=True)),
        )

    @property
    def _cell(self) -> int:
        return min(24, (self.width - _STRATEGY) // 2)

    def matrix_heading(self, strategies: Sequence[str]) -> Text:
        cells = [f" meeting a {printable(each)} " for each in strategies]
        if max(map(len, cells)) > self._cell:
            cells = [each.replace("meeting a", "with") for each in cells]
        text = "─ Payoff ".ljust(_STRATEGY, "─") + "".join(e.ljust(self._cell, "─") for e in cells)
        return Text(text.ljust(self.width, "─"), "dim")

    def side_by_side(self, strategy: str, cells: Sequence[Shown]) -> Text:
        """A label gives way to a long value."""
        line = Text()
        width = min(24, self.width // 2)
        if strategy:
            line.append(f" {printable(strategy)}"[:_STRATEGY].ljust(_STRATEGY), "dim")
            width = self._cell
        for cell in cells:
            label = self._label(cell)
            value = self._value(cell)
            label.stylize(part("label", cell.row.name))
            room = min(max(13, len(label)), width - len(value))
            label.truncate(max(2, room), pad=True)
            text = label + value
            text.pad_right(max(0, width - len(text)))
            line.append(text)
        return line

    @property
    def _label_width(self) -> int:
        """Of a number, with its mark. A slider gets shorter for it."""
        return max(_LABEL, min(self.longest_label + 2, self.width - _VALUE - 2 - _LEAST_SLIDER))

    def stepper(self, shown: Shown, note: str) -> Text:
        """A number with its slider, or a preset."""
        row, line = shown.row, self._label(shown)
        line.truncate(
            self._label_width if isinstance(row, Number) else max(10, len(line)),
            overflow="ellipsis",
            pad=True,
        )
        line.append(self._value(shown))
        if note or not isinstance(row, Number) or row.name == SEED:
            return line.append(f" {note}", "dim")
        line.pad_right(max(1, self.slider.start - len(line)))
        return line + self.track(row, shown.value, len(self.slider))

    def track(self, row: Number, value: float | None, length: int) -> Text:
        low, high = row.usual_range
        share = 1 if value is None else min(1, max(0, (value - low) / (high - low or 1)))
        at = round(share * (length - 1))
        track = Text.assemble(
            ("━" * at + "●", self.colour("primary")), ("─" * (length - at - 1), "dim")
        )
        track.stylize(part("slider", row.name))
        return track

    @property
    def slider(self) -> range:
        """Its columns."""
        start = self._label_width + _VALUE + 2
        return range(start, start + max(_LEAST_SLIDER, min(21, self.width - start - 1)))
