"""The rows of the pane of controls: which there are, and how each is drawn."""

import functools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from rich.style import Style
from rich.text import Text

from dpd_tui.live.forecast import Flip
from dpd_tui.wording import printable
from engine.configuration import MAX_SEED
from engine.errors import plain
from engine.model import Model
from engine.parameters import Choice, Number, Parameter

SETTING, READING, SEED = "setting", "reading", "seed"
_EIGHTHS = " ▏▎▍▌▋▊▉█"
_LABEL, _VALUE = 18, 8


def _presets(model: Model) -> dict[str, Parameter]:
    """Controls that are no parameters of the model, but are listed and found like them."""
    seed = Number(SEED, "Seed", 1, "The same seed gives the same run.", 0, MAX_SEED)
    found: list[Parameter] = [seed]
    if settings := [f"{n}: {model.setting_help.get(n, '')}" for n in model.settings]:
        text = "A setting is an experiment of the original study. Choosing one restarts the run."
        first, *others = map(str, model.settings)
        found.append(Choice(SETTING, "Setting", first, text, tuple(others), tuple(settings)))
    if titles := [model.reading_titles.get(name, name) for name in model.readings]:
        text = "A reading: a named set of answers to all that the original study leaves open."
        first, *others = model.readings
        found.append(Choice(READING, "Rules", first, text, tuple(others), tuple(titles)))
    return {each.name: each for each in found}


def rows_of(model: Model) -> list[Parameter | str]:
    """A text is a heading. The switches and the setting come first, to be always in view."""
    presets, by_setting = _presets(model), next(iter(model.settings.values()), {})
    rows: list[Parameter | str] = [*model.switches]
    if by_setting:
        rows += [presets.pop(SETTING), *(model.by_name[name] for name in by_setting)]
    groups: dict[str, list[Parameter]] = {}
    rest = [each for each in model.parameters if each not in rows]
    for each in sorted(
        rest, key=lambda each: (not each.live, bool(each.options), each.group != "Payoffs")
    ):
        usual = "The start" if not each.live else "More assumptions" if each.options else "Numbers"
        groups.setdefault(each.group or usual, []).append(each)
    if READING in presets:
        groups.setdefault("More assumptions", []).insert(0, presets[READING])
    groups.setdefault("The start", []).append(presets[SEED])
    for heading, group in groups.items():
        rows += [heading, *group]
    return rows


def find(rows: Iterable[Parameter | str], text: str) -> list[Parameter]:
    """Those with the text in their name or label, the best first."""
    wanted, ranked = plain(text), []
    for row in (row for row in rows if isinstance(row, Parameter)):
        names = plain(row.name), plain(row.label)
        if any(wanted in name for name in names):
            ranked.append((wanted not in names, not any(n.startswith(wanted) for n in names), row))
    return [row for *_, row in sorted(ranked, key=lambda each: each[:2])]


def find_by_meaning(rows: Iterable[Parameter | str], text: str) -> list[Parameter]:
    """Those whose help or values have a word that starts with each word of the text."""

    def words(*texts: str) -> list[str]:
        return re.findall(r"[^\W_]+", " ".join(texts).casefold())

    def fits(row: Parameter) -> bool:
        known = words(row.help, *map(row.words, row.options))
        return all(any(each.startswith(word) for each in known) for word in words(text))

    return [row for row in rows if isinstance(row, Parameter) and words(text) and fits(row)]


def effect_text(flip: Flip | None) -> str:
    if flip is None:
        return "…"
    size = max(flip.margin, abs(flip.change) / 20)
    if 0 < size < 0.01 or size > 1e5:
        return f"{flip.change:+.1e}"
    places = 0 if size >= 0.95 or not size else 1 if size >= 0.095 else 2
    return f"{round(flip.change, places) + 0.0:+.{places}f}±{flip.margin:.{places}f}"


@functools.cache
def _part(name: str) -> Style:
    """Tells a click which part of a row it is on."""
    return Style(meta={"part": name})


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

    def _label(self, row: Parameter, number: str, marked: bool, chosen: bool) -> Text:
        mark = ("•" if marked else " ", f"bold {self.colour('warning')}")
        key = (f"{number} " if number else "", f"bold {self.colour('accent')}")
        return Text.assemble(
            mark, key, (printable(row.label), "bold reverse" if chosen else ""), " "
        )

    def _bar(self, flip: Flip | None, half: int) -> Text:
        """It grows from the middle. A line runs on to the far end of the interval."""
        cells = [Text(" ")] * half
        if flip and self.largest:
            length, reach = (
                half * x / self.largest for x in (abs(flip.change), abs(flip.change) + flip.margin)
            )
            sure = abs(flip.change) > flip.margin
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

    def switch(
        self, row: Parameter, value: Any, number: str, marked: bool, chosen: bool, flip: Flip | None
    ) -> Text:
        half = min(8, max(2, (self.width - 43 - self.effect_width) // 2))
        effect = Text()
        if self.effect_width:
            sure = flip is not None and abs(flip.change) > flip.margin
            words = Text(effect_text(flip).rjust(self.effect_width), "bold" if sure else "dim")
            effect = Text.assemble(self._bar(flip, half), " " if half > 2 else "", words)
        room, between = self.width - len(effect), " ⇄ " if self.width > 52 else "⇄"
        line = self._label(row, number, marked, chosen)
        now, other = (printable(row.words(each)) for each in (value, row.after(value)))
        column = 14 if number else 15
        line.pad_right(max(0, min(column, room - len(now + between + other)) - len(line)))
        line.append(now, f"bold {self.colour('primary')}").append(between + other, "dim")
        line.truncate(room, overflow="ellipsis", pad=True)
        return line + effect

    def stepper(self, row: Parameter, value: Any, marked: bool, chosen: bool, note: str) -> Text:
        """A number with its slider, or a preset."""
        line = self._label(row, "", marked, chosen)
        line.truncate(_LABEL if isinstance(row, Number) else 10, overflow="ellipsis", pad=True)
        words = "your own" if value is None and row.options else printable(row.words(value))
        line.append("◂ ", _part("less") + Style(dim=True))
        line.append(words, _part("value") + Style(bold=True, color=self.colour("primary")))
        line.append(" ▸", _part("more") + Style(dim=True))
        if note or not isinstance(row, Number) or row.name == SEED:
            return line.append(f" {note}", "dim")
        line.pad_right(max(1, self.slider.start - len(line)))
        low, high = row.usual_range
        share = 1 if value is None else min(1, max(0, (value - low) / (high - low or 1)))
        at = round(share * (len(self.slider) - 1))
        track = Text.assemble(
            ("━" * at + "●", self.colour("primary")), ("─" * (len(self.slider) - at - 1), "dim")
        )
        track.stylize(_part("slider"))
        return line + track

    @property
    def slider(self) -> range:
        """Its columns."""
        start = _LABEL + _VALUE + 2
        return range(start, start + max(5, min(21, self.width - start - 1)))
