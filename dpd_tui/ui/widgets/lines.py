"""Fitting text to a width, and a widget that shows ready lines."""

import textwrap
from collections.abc import Iterable, Sequence

from rich.style import Style
from rich.text import Text
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from dpd_tui.wording import printable

_GAP = "  "


def first_fitting(width: int, *choices: str) -> str:
    """The last choice stands if none fits."""
    return next((choice for choice in choices if len(choice) <= width), choices[-1])


def flow(items: Iterable[Text], width: int) -> list[Text]:
    """Side by side, with line breaks between items only."""
    lines: list[Text] = []
    for item in items:
        if lines and len(lines[-1]) + len(_GAP) + len(item) <= width:
            lines[-1] = Text.assemble(lines[-1], _GAP, item)
        else:
            lines.append(item)
    return lines


class Lines(Widget):
    """It repaints only when its lines change, and never asks for a new layout."""

    ALLOW_SELECT = False
    _lines: Sequence[Text] = ()
    _shown_for: tuple[object, ...] = ()
    blank = Style()

    def unchanged(self, *state: object) -> bool:
        """Whether the last call had this state, size and theme, so that the lines still hold."""
        before, self._shown_for = self._shown_for, (*state, self.size, self.colour("primary"))
        return before == self._shown_for

    def show(self, lines: Sequence[Text]) -> None:
        same = len(lines) == len(self._lines) and all(
            new == old and new.style == old.style
            for new, old in zip(lines, self._lines, strict=True)
        )
        if not same:
            self._lines = lines
            self.refresh()

    def set_titles(self, title: Text | str, subtitle: Text | str = "") -> None:
        titles = tuple(Text(each) if isinstance(each, str) else each for each in (title, subtitle))
        if titles != getattr(self, "_titles", None):
            self._titles = titles
            self.border_title, self.border_subtitle = titles

    def colour(self, name: str) -> str:
        """One of the theme's, such as `success`."""
        colour = self.app.theme_variables[name]
        return colour.removeprefix("ansi_") if colour.startswith("ansi_") else colour[:7]

    def render_lines(self, crop: Region) -> list[Strip]:
        self.blank = self.rich_style  # too slow to work out for every line
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        text = self._lines[y] if y < len(self._lines) else Text()
        # Assembling turns a Text's own style into a span, which rendering would pass over.
        strip = Strip(Text.assemble(text).render(self.app.console)).apply_style(self.blank)
        return strip.adjust_cell_length(self.size.width, self.blank)


def wrapped(text: str, width: int, style: str = "", indent: str = "") -> list[Text]:
    parts = textwrap.wrap(printable(text), max(10, width), subsequent_indent=indent)
    return [Text(part, style) for part in parts]
