"""What a chart shows, whatever draws it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from engine.interface.display import BLUE, Shade
from engine.interface.types import Array

LARGEST = 1e140
Limits: TypeAlias = tuple[float, float]
FORMATS = ("pdf", "svg", "png")
"""Of a chart for print."""
PUBLISHED = "◆"
"""The glyph of a published figure, and of nothing else."""


@dataclass(frozen=True)
class Axis:
    label: str
    limits: Limits
    whole: bool = False
    ticks: Mapping[float, str] | None = None
    room: int = 0
    """The characters that its labels take in a terminal, where charts must line up."""


@dataclass(frozen=True)
class Layer:
    _: KW_ONLY
    colour: str = BLUE
    glyph: str = "o"
    """It tells layers apart where colour cannot."""
    label: str = ""
    """For the legend; a layer without one is left out of it."""


@dataclass(frozen=True)
class Line(Layer):
    x: ArrayLike
    y: ArrayLike
    faint: bool = False


@dataclass(frozen=True)
class Dots(Layer):
    x: ArrayLike
    y: ArrayLike


@dataclass(frozen=True)
class Band(Layer):
    x: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class Ranges(Layer):
    """An upright line at each x."""

    x: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class Bins(Layer):
    edges: Array
    heights: Array


@dataclass(frozen=True)
class Event(Layer):
    """A vertical line, with a text next to it."""

    x: float
    text: str = ""


@dataclass(frozen=True)
class XYChart:
    x: Axis
    y: Axis
    layers: Sequence[Layer]
    title: str = ""


@dataclass(frozen=True)
class HeatMap:
    """`values` has a row for each tick of `x`; nan leaves a cell empty."""

    x: Axis
    y: Axis
    values: Array
    label: str
    title: str = ""
    limits: Limits | None = None
    """Of the shades, where several maps share them."""


class Bar(NamedTuple):
    label: str
    value: float
    interval: Limits | None = None
    kind: str = ""
    """Tells apart the bars that share a label."""


@dataclass(frozen=True)
class BarChart:
    bars: Sequence[Bar]
    title: str
    axis: str = ""
    reach: float = 0
    """The value that fills a terminal's half of the axis, if it is not that of its largest bar."""


@dataclass(frozen=True)
class Pictures:
    """A world in one period, or in several as an animation."""

    frames: Mapping[int, Array]
    """By period."""
    shades: Sequence[Shade]
    title: str
    axes: str = ""


@dataclass(frozen=True)
class Panels:
    charts: Sequence["Chart"]
    caption: str = ""
    across: int = 0
    """How many make a row; 0 leaves that open."""
    is_stack: bool = False
    """They share their x axis, and a terminal draws them as one chart."""


@dataclass(frozen=True)
class NoChart:
    reason: str


Chart: TypeAlias = XYChart | HeatMap | BarChart | Pictures | Panels | NoChart


def span(*arrays: ArrayLike) -> Limits:
    """The least and the greatest value. What is too large to draw counts as the edge."""
    values = np.concatenate([np.ravel(array) for array in arrays])
    values = values[np.isfinite(values)].clip(-LARGEST, LARGEST)
    return (float(values.min()), float(values.max())) if len(values) else (0, 0)


def round_up(value: float) -> float:
    """An axis that grows in such steps stands still most of the time."""
    if value <= 0:
        return 1
    unit = 10.0 ** math.floor(math.log10(value))
    return next(step * unit for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 9, 10) if step * unit >= value)


def categories(label: str, names: Sequence[str]) -> Axis:
    return Axis(label, (-0.49, len(names) - 0.51), ticks=dict(enumerate(names)))
