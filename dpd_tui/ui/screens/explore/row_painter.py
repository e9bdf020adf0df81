"""How each row of the pane of controls is drawn."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from rich.style import Style
from rich.text import Text

from dpd_tui.live.forecast import Change
from dpd_tui.output.wording import printable
from dpd_tui.ui.screens.explore.control_rows import SEED
from engine.interface.parameters import Number, Parameter

_EIGHTHS = " ▏▎▍▌▋▊▉█"
_LABEL, _VALUE, _STRATEGY = 18, 8, 11


class Shown(NamedTuple):
    """A parameter as it stands."""

    row: Parameter
    value: Any
    marked: bool
    """It differs from the published model."""
    chosen: bool
    label: str
    words: Sequence[str] = ()
    """For each of its options."""


@functools.cache
def part(name: str, row: str = "") -> Style:
    """Tells a click which part of which row it is on."""
    return Style(meta={"part": name, "row": row})


@dataclass(frozen=True)
class Painter:
    width: int
    colour: Callable[[str], str]
    glyphs: bool
    largest: float
    """The effect that fills half a bar."""
    effect_width: int
    """Of the widest effect's text; 0 if none is shown."""

    def heading(self, text: str) -> Text:
        return Text(f"─ {printable(text)} ".ljust(self.width, "─"), "dim")

    def _label(self, shown: Shown, number: str = "") -> Text:
        mark = ("•" if shown.marked else " ", f"bold {self.colour('warning')}")
        key = (f"{number} " if number else "", f"bold {self.colour('accent')}")
        label = printable(shown.label), "bold reverse" if shown.chosen else ""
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

    def _options(self, shown: Shown, room: int) -> Text:
        """All of them in their order, or where there is no room the present one alone."""
        on, pairs = (
            f"bold {self.colour('primary')}",
            zip(shown.row.options, shown.words, strict=True),
        )
        words = {option: printable(word) for option, word in pairs}
        marked = [
            Text(f"●{word}", on) if option == shown.value else Text(f"○{word}", "dim")
            for option, word in words.items()
        ]
        lines = (Text(gap).join(marked) for gap in (" ", "") if shown.value in words)
        alone = words.get(shown.value) or printable(shown.row.phrase(shown.value))
        return next((each for each in lines if len(each) <= room), Text(f"●{alone}", on))

    def switch(self, shown: Shown, number: str, flip: Change | None, effect: str) -> Text:
        half, right = min(8, (self.width - 42 - self.effect_width) // 2), Text()
        if self.effect_width:
            sure = flip is not None and flip.is_clear
            text = effect.rjust(self.effect_width) if half > 1 else f" {effect}"
            right = Text(text, "bold" if sure else "dim")
            right = Text.assemble(self.bar(flip, half), " ", right) if half > 1 else right
        line, room = self._label(shown, number), self.width - len(right)
        options = self._options(shown, room - len(line))
        line.pad_right(max(0, min(14 if number else 15, room - len(options)) - len(line)))
        line.append(options).truncate(room, overflow="ellipsis", pad=True)
        return line + right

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

    def matrix_line(self, strategy: str, cells: Sequence[Shown]) -> Text:
        line = Text(f" {printable(strategy)}".ljust(_STRATEGY), "dim")
        for each in cells:
            label, value = self._label(each), self._value(each)
            label.stylize(part("label", each.row.name))
            label.truncate(max(2, min(12, self._cell - len(value))), pad=True)
            cell = label + value
            cell.pad_right(max(0, self._cell - len(cell)))
            line = Text.assemble(line, cell)
        return line

    def stepper(self, shown: Shown, note: str) -> Text:
        """A number with its slider, or a preset."""
        row, line = shown.row, self._label(shown)
        line.truncate(_LABEL if isinstance(row, Number) else 10, overflow="ellipsis", pad=True)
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
        start = _LABEL + _VALUE + 2
        return range(start, start + max(5, min(21, self.width - start - 1)))
