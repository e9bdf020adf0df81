"""A widget that shows prepared lines of text, and functions that fit text to a width."""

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

TITLE_MARGIN = 4
"""How much narrower than its pane a title in the border must be."""

_LEAST_WRAPPING_WIDTH = 10


def first_fitting(width: int, *choices: str) -> str:
    """Returns the first of the texts that fits the width, or the last if none does."""
    for choice in choices:
        if len(choice) <= width:
            return choice
    return choices[-1]


def cut_short(text: str, width: int) -> str:
    """Shortens a text to a width, with an ellipsis. It cuts between words, so no number is cut."""
    if cell_len(text) <= width:
        return text
    start = text[: max(0, width - 1)]
    whole_words, _, _ = start.rpartition(" ")
    return whole_words + "…"


def wrap_lines(text: str, width: int, style: str = "", indent: str = "") -> list[Text]:
    """Wraps a text into lines of this width and style. `indent` begins all lines but the first."""
    width = max(_LEAST_WRAPPING_WIDTH, width)
    lines = textwrap.wrap(printable(text), width, subsequent_indent=indent)
    return [Text(line, style) for line in lines]


def sentences_of(text: str) -> list[str]:
    """Splits a text at each space that follows a full stop."""
    return re.split(r"(?<=\.) ", text)


def whole_sentences(sentences: Sequence[str], width: int, rows: int, style: str = "") -> list[Text]:
    """Wraps as many of the first sentences as fit into `rows` lines, and returns those lines."""
    for count in range(len(sentences), 0, -1):
        lines = wrap_lines(" ".join(sentences[:count]), width, style)
        if len(lines) <= rows:
            return lines
    return []


def _as_text(text: Text | str) -> Text:
    return Text(text) if isinstance(text, str) else text


class Lines(Widget):
    """Shows the lines that are given to `show`, and is cheap enough to update in every frame.

    It repaints only the lines that have changed, and never asks Textual for a new layout.
    """

    ALLOW_SELECT = False

    blank = Style()
    """The style of an empty cell, as of the latest repaint."""
    line_width = 0
    """The width of a line, as of the latest repaint."""

    _lines: Sequence[Text] = ()
    _last_checked_state: tuple[object, ...] = ()
    _border_titles: tuple[Text, ...] = ()
    _is_changing_titles = False

    def unchanged(self, *state: object) -> bool:
        """Returns whether the last call had the same state, size and theme, and remembers these.

        A subclass passes all that its lines depend on, and keeps them if the answer is yes.
        """
        previous_state = self._last_checked_state
        self._last_checked_state = (*state, self.size, self.colour("primary"))
        return previous_state == self._last_checked_state

    def show(self, lines: Sequence[Text]) -> None:
        """Replaces the lines, and repaints those that differ."""
        pairs = itertools.zip_longest(lines, self._lines, fillvalue=Text())
        # Two texts can be equal although their own styles differ.
        changed_rows = [
            y for y, (new, old) in enumerate(pairs) if new != old or new.style != old.style
        ]
        self._lines = lines
        if changed_rows:
            width = self.size.width
            self.refresh(*(Region(0, y, width, 1) for y in changed_rows))

    def border_piece(self, length: int) -> Text:
        """Returns a piece of border of this length, to go between two titles."""
        if length > 2:
            text = " " + "─" * (length - 2) + " "
        else:
            text = " " * length
        return Text(text, self.colour("rim"))

    def _join_titles(self, title: Text, subtitle: Text) -> Text:
        """Returns one line with the title at the left, and at the right what fits of the subtitle.

        The subtitle is shortened by whole clauses, from its end.
        """
        room = self.outer_size.width - 2 - len(title)
        clauses = subtitle.plain.split("; ")
        for count in range(len(clauses), 0, -1):
            text = "; ".join(clauses[:count])
            gap = room - len(text)
            if gap > 1:
                return Text.assemble(title, self.border_piece(gap), text)
        return title

    def set_titles(self, title: Text | str, subtitle: Text | str = "") -> None:
        """Puts a title in the upper border and a subtitle in the lower one.

        A pane of the class `open` has no lower border, so both go in the upper one.
        """
        upper = _as_text(title)
        lower = _as_text(subtitle)
        if lower and self.has_class("open"):
            upper = self._join_titles(upper, lower)
            lower = Text()
        if (upper, lower) == self._border_titles:
            return

        self._border_titles = (upper, lower)
        self._is_changing_titles = True
        self.border_title = upper
        self.border_subtitle = lower
        self._is_changing_titles = False

    def refresh(self, *regions: Region, **options: bool) -> Self:
        """Asks for a repaint. For new titles it is only of the borders, not of the whole pane."""
        if self._is_changing_titles:
            width, height = self.outer_size
            left, top = self.content_offset
            upper_border = Region(-left, -top, width, 1)
            lower_border = Region(-left, height - 1 - top, width, 1)
            regions = (upper_border, lower_border)
        return super().refresh(*regions, **options)

    def colour(self, name: str) -> str:
        """Returns one of the theme's colours, such as `success`, in a form that Rich reads."""
        colour = self.app.theme_variables[name]
        if colour.startswith("ansi_"):
            return colour.removeprefix("ansi_")
        return colour[: len("#RRGGBB")]  # without any transparency

    def render_lines(self, crop: Region) -> list[Strip]:
        """Renders a region, after looking up once what is too slow to look up for every line."""
        self.blank = self.rich_style
        self.line_width = self.size.width
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        """Renders one line, padded or cropped to the width of the widget."""
        text = self._lines[y] if y < len(self._lines) else Text()
        # Rendering ignores a Text's own style, but assembling turns that style into a span.
        segments = Text.assemble(text).render(self.app.console)
        strip = Strip(segments).apply_style(self.blank)
        return strip.adjust_cell_length(self.line_width, self.blank)
