"""What goes into a terminal's chart and what comes out. It stands apart, to load no plotext."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from rich.color import Color, blend_rgb
from rich.text import Text

from dpd_tui.output.wording import printable

_CONTRAST = 0.25
_GAP = "  "


@dataclass(frozen=True)
class Area:
    width: int
    height: int
    glyphs: bool = False
    """Lines are told apart by their characters."""
    background: str = "#000000"
    has_legend: bool = True
    """There is room for one outside the chart."""


@dataclass(frozen=True)
class Drawing:
    lines: Sequence[Text]
    legend: Sequence[Text] = ()
    x_at: Callable[[int], float] | None = None
    """The value that a column of characters stands for."""


def blend(start: str, end: str, share: float) -> str:
    return blend_rgb(
        Color.parse(start).get_truecolor(), Color.parse(end).get_truecolor(), share
    ).hex


def shade_of(colour: str, area: Area, strength: float) -> str:
    """The colour, faded into the background. A strength of 1 leaves it as it is."""
    return blend(area.background, colour, strength)


def contrasting(colour: str, area: Area) -> str:
    """Thin dots and letters need more contrast than the colour has in a block."""
    is_dark = sum(Color.parse(area.background).get_truecolor()) < 384
    return blend(colour, "#FFFFFF" if is_dark else "#000000", _CONTRAST)


def key(glyph: str, colour: str, label: str) -> Text:
    return Text.assemble((glyph, f"bold {colour}"), " ", printable(label))


def flow(items: Iterable[Text], width: int) -> list[Text]:
    """Side by side, with line breaks between items only."""
    lines: list[Text] = []
    for item in items:
        if lines and len(lines[-1]) + len(_GAP) + len(item) <= width:
            lines[-1] = Text.assemble(lines[-1], _GAP, item)
        else:
            lines.append(item)
    return lines
