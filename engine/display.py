"""How a model describes itself to a front end, as plain data."""

from dataclasses import dataclass
from typing import Literal

# Okabe and Ito's palette, which stays distinct for colour-blind users.
BLUE, ORANGE, GREEN, PINK = "#0072B2", "#E69F00", "#009E73", "#CC79A7"
SKY, RED, YELLOW, GREY = "#56B4E9", "#D55E00", "#F0E442", "#8A8A8A"
PALETTE = tuple(zip((BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW), "ox+/*#%", strict=True))
"""Colours in their order of use, each with a glyph."""


@dataclass(frozen=True)
class Shade:
    label: str
    colour: str
    glyph: str


@dataclass(frozen=True)
class Colouring:
    """One way to draw a world. In a picture, 0 is empty and n is `shades[n - 1]`."""

    name: str
    shades: tuple[Shade, ...]
    count: str | None = None
    """The parameter that says how many of the shades are in use, if one does."""


def ramp(*labels: str) -> tuple[Shade, ...]:
    """Five shades from little to much, ordered by lightness and by weight of glyph."""
    colours = ("#8A2B9E", "#2B55D8", "#21A59A", "#7ACB52", "#F5D90A")
    return tuple(map(Shade, labels, colours, "-+o#@"))


@dataclass(frozen=True)
class Series:
    """A value that each period has."""

    name: str
    colour: str
    glyph: str
    whole: bool = True

    @property
    def label(self) -> str:
        """Without the affixes that keep it apart from a measure in a file."""
        return self.name.removeprefix("period_").removesuffix("_agents").replace("_", " ")


@dataclass(frozen=True)
class Measure:
    """A value that each run has. `series` names the per-period value on the same scale."""

    name: str
    help: str
    series: str
    whole: bool = True
    unit: str = ""
    """What a change in it is counted in, where its name does not say."""

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")


@dataclass(frozen=True)
class ChartSpec:
    """`time` and `phase` name series; `histogram` names a column of `World.agents`."""

    title: str
    kind: Literal["time", "phase", "histogram"]
    columns: tuple[str, ...]


@dataclass(frozen=True)
class Turn:
    """What one agent did: a sentence, its place, and the cells (x, y, shade) that changed."""

    sentence: str
    place: tuple[int, int] | None = None
    changes: tuple[tuple[int, int, int], ...] = ()
    partners: tuple[tuple[int, int], ...] = ()
    """The places of those that it played or helped."""
