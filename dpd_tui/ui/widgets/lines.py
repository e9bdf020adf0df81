"""Fitting text to a width, and a widget that shows ready lines."""

import itertools
import re
import textwrap
from collections.abc import Sequence
from typing import Self

from rich.cells import cell_len
from rich.style import Style
from rich.text import Text
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from dpd_tui.output.wording import printable


def first_fitting(width: int, *choices: str) -> str:
    """The last choice stands if none fits."""
    return next((choice for choice in choices if len(choice) <= width), choices[-1])


def cut_short(text: str, width: int) -> str:
    """Between words, so that no number loses a digit."""
    if cell_len(text) <= width:
        return text
    return text[: max(0, width - 1)].rpartition(" ")[0] + "…"


class Lines(Widget):
    """It repaints only the lines that change, and never asks for a new layout."""

    ALLOW_SELECT = False
    _lines: Sequence[Text] = ()
    _shown_for: tuple[object, ...] = ()
    _titles: tuple[Text, ...] = ()
    _retitling = False
    blank, line_width = Style(), 0

    def unchanged(self, *state: object) -> bool:
        """Whether the last call had this state, size and theme, so that the lines still hold."""
        before, self._shown_for = self._shown_for, (*state, self.size, self.colour("primary"))
        return before == self._shown_for

    def show(self, lines: Sequence[Text]) -> None:
        pairs = itertools.zip_longest(lines, self._lines, fillvalue=Text())
        changed = [y for y, (new, old) in enumerate(pairs) if new != old or new.style != old.style]
        self._lines = lines
        if changed:
            width = self.size.width
            self.refresh(*(Region(0, y, width, 1) for y in changed))

    def filling(self, length: int) -> Text:
        """A piece of border, to go between two titles."""
        return Text(f" {'─' * (length - 2)} " if length > 2 else " " * length, self.colour("rim"))

    def _on_one_line(self, title: Text, subtitle: Text) -> Text:
        """With as many of the subtitle's clauses as fit."""
        clauses = subtitle.plain.split("; ")
        for count in range(len(clauses), 0, -1):
            text = "; ".join(clauses[:count])
            spare = self.outer_size.width - 2 - len(title) - len(text)
            if spare > 1:
                return Text.assemble(title, self.filling(spare), text)
        return title

    def set_titles(self, title: Text | str, subtitle: Text | str = "") -> None:
        """A pane with only a line above it has both there."""
        titles = tuple(Text(each) if isinstance(each, str) else each for each in (title, subtitle))
        if subtitle and self.has_class("open"):
            titles = self._on_one_line(*titles), Text()
        if titles != self._titles:
            self._titles, self._retitling = titles, True
            self.border_title, self.border_subtitle = titles
            self._retitling = False

    def refresh(self, *regions: Region, **how: bool) -> Self:
        if self._retitling:  # Textual would repaint all that is inside the border too
            (width, height), (left, top) = self.outer_size, self.content_offset
            regions = tuple(Region(-left, y - top, width, 1) for y in (0, height - 1))
        return super().refresh(*regions, **how)

    def colour(self, name: str) -> str:
        """One of the theme's, such as `success`."""
        colour = self.app.theme_variables[name]
        return colour.removeprefix("ansi_") if colour.startswith("ansi_") else colour[:7]

    def render_lines(self, crop: Region) -> list[Strip]:
        # These are too slow to work out for every line.
        self.blank, self.line_width = self.rich_style, self.size.width
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        text = self._lines[y] if y < len(self._lines) else Text()
        # Assembling turns a Text's own style into a span, which rendering would pass over.
        strip = Strip(Text.assemble(text).render(self.app.console)).apply_style(self.blank)
        return strip.adjust_cell_length(self.line_width, self.blank)


def wrapped(text: str, width: int, style: str = "", indent: str = "") -> list[Text]:
    parts = textwrap.wrap(printable(text), max(10, width), subsequent_indent=indent)
    return [Text(part, style) for part in parts]


def sentences_of(text: str) -> list[str]:
    return re.split(r"(?<=\.) ", text)


def whole_sentences(sentences: Sequence[str], width: int, rows: int, style: str = "") -> list[Text]:
    """The lines of as many of the first ones as fit."""
    for count in range(len(sentences), 0, -1):
        lines = wrapped(" ".join(sentences[:count]), width, style)
        if len(lines) <= rows:
            return lines
    return []
