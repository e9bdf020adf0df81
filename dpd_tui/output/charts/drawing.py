"""What goes into a terminal's chart and what comes out. It stands apart, to load no plotext."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rich.color import Color, blend_rgb
from rich.text import Text

from dpd_tui.output.wording import printable


@dataclass(frozen=True)
class Area:
    width: int
    height: int
    glyphs: bool = False
    """Lines are told apart by their characters."""
    background: str = "#000000"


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


def key(glyph: str, colour: str, label: str) -> Text:
    return Text.assemble((glyph, f"bold {colour}"), " ", printable(label))
