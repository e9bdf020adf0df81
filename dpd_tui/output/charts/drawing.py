"""The area for a terminal's chart, the finished drawing, and helpers for colours and legends.

These stand apart from the code that draws, so that importing them does not load plotext.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from rich.color import Color, blend_rgb
from rich.text import Text

from dpd_tui.output.wording import printable

_ADDED_CONTRAST = 0.25
_MID_GREY_BRIGHTNESS = 3 * 128
"""The sum of red, green and blue below which a background counts as dark."""
_LEGEND_GAP = "  "


@dataclass(frozen=True)
class Area:
    """The part of a terminal in which a chart is drawn. Its size is in characters."""

    width: int
    height: int
    glyphs: bool = False
    """Whether lines must be told apart by their characters, and not by colour alone."""
    background: str = "#000000"
    has_legend: bool = True
    """Whether there is room for a legend outside the chart."""


@dataclass(frozen=True)
class Drawing:
    """A chart as lines of text, with the entries of its legend."""

    lines: Sequence[Text]
    legend: Sequence[Text] = ()
    x_at: Callable[[int], float] | None = None
    """Returns the x value that a column of characters stands for, if the chart has an x axis."""


def blend(start: str, end: str, share: float) -> str:
    """Returns the colour that lies `share` of the way from `start` to `end`."""
    start_rgb = Color.parse(start).get_truecolor()
    end_rgb = Color.parse(end).get_truecolor()
    return blend_rgb(start_rgb, end_rgb, share).hex


def fade_colour(colour: str, area: Area, strength: float) -> str:
    """Returns the colour, faded into the background. A strength of 1 leaves it as it is."""
    return blend(area.background, colour, strength)


def add_contrast(colour: str, area: Area) -> str:
    """Returns the colour, made lighter on a dark background and darker on a light one.

    Thin dots and letters need more contrast than a block of colour does.
    """
    brightness = sum(Color.parse(area.background).get_truecolor())
    opposite = "#FFFFFF" if brightness < _MID_GREY_BRIGHTNESS else "#000000"
    return blend(colour, opposite, _ADDED_CONTRAST)


def legend_entry(glyph: str, colour: str, label: str) -> Text:
    """Returns an entry of a legend: a coloured glyph, a space and a label."""
    return Text.assemble((glyph, f"bold {colour}"), " ", printable(label))


def pack_into_lines(items: Iterable[Text], width: int) -> list[Text]:
    """Sets the items side by side in lines of this width, and breaks lines only between items."""
    lines: list[Text] = []
    for item in items:
        if lines and len(lines[-1]) + len(_LEGEND_GAP) + len(item) <= width:
            lines[-1] = Text.assemble(lines[-1], _LEGEND_GAP, item)
        else:
            lines.append(item)
    return lines
