"""Charts as plain data, which both the terminal and matplotlib can draw."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from engine.interface.display import BLUE, Shade
from engine.interface.types import Array

Limits: TypeAlias = tuple[float, float]
"""The low end and the high end of an axis or an interval."""

LARGEST = 1e140
"""The largest absolute value that a chart can show."""
FORMATS = ("pdf", "svg", "png")
"""The formats in which any chart can be saved."""
PUBLISHED = "◆"
"""The glyph of a published figure, and of nothing else."""

_ROUND_MULTIPLES = (1, 1.5, 2, 3, 4, 5, 6, 8, 9, 10)


@dataclass(frozen=True)
class Axis:
    """An axis of a chart, with its label and its range."""

    label: str
    limits: Limits
    whole: bool = False
    """Whether its ticks must be whole numbers."""
    ticks: Mapping[float, str] | None = None
    """The label of each tick, by its value. Without this, ticks are put at round numbers."""
    room: int = 0
    """The least width of its labels in a terminal, so that several charts line up.

    In print, an axis that sets this shows all its ticks, however many there are.
    """


@dataclass(frozen=True)
class Layer:
    """Something that is drawn between the axes of an `XYChart`."""

    _: KW_ONLY
    colour: str = BLUE
    glyph: str = "o"
    """The character that tells this layer from others where colour cannot."""
    label: str = ""
    """Its name in the legend. A layer without one is left out of the legend."""


@dataclass(frozen=True)
class Line(Layer):
    """A line through points, in their order."""

    x: ArrayLike
    y: ArrayLike
    faint: bool = False
    """Whether it is drawn thin and pale, as a background to other lines."""


@dataclass(frozen=True)
class Dots(Layer):
    """A mark at each point."""

    x: ArrayLike
    y: ArrayLike


@dataclass(frozen=True)
class Band(Layer):
    """A shaded area between a low curve and a high one."""

    x: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class Ranges(Layer):
    """A vertical line from `low` to `high` at each x, like an error bar."""

    x: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class Bins(Layer):
    """The bars of a histogram. There is one more edge than there are heights."""

    edges: Array
    heights: Array


@dataclass(frozen=True)
class Event(Layer):
    """A vertical line across the chart, with a text next to it."""

    x: float
    text: str = ""


@dataclass(frozen=True)
class XYChart:
    """Layers that are drawn on one pair of axes, each over those before it."""

    x: Axis
    y: Axis
    layers: Sequence[Layer]
    title: str = ""


@dataclass(frozen=True)
class HeatMap:
    """A grid of cells, each shaded by its value."""

    x: Axis
    y: Axis
    values: Array
    """The values, indexed by the tick of x and then by that of y. A nan leaves its cell empty."""
    label: str
    """What the values are."""
    title: str = ""
    limits: Limits | None = None
    """The range that the shades cover, if several maps share it. Otherwise it is the values'."""


class Bar(NamedTuple):
    """One bar of a `BarChart`, with its confidence interval if it has one."""

    label: str
    value: float
    interval: Limits | None = None
    kind: str = ""
    """What tells apart the bars that share a label."""


@dataclass(frozen=True)
class BarChart:
    """Horizontal bars, one below the other, that go left or right from zero."""

    bars: Sequence[Bar]
    title: str
    axis: str = ""
    """The label of the axis of values."""
    reach: float = 0
    """The value of a bar of full length in a terminal. At 0, the largest bar has that length."""
    kinds: Sequence[str] = ()
    """The kinds of bar in the order of their colours, if several charts must agree in that."""


@dataclass(frozen=True)
class Pictures:
    """A picture of a world in one period, or in several as an animation."""

    frames: Mapping[int, Array]
    """The picture of each period. A site holds 0 if it is empty, and n for `shades[n - 1]`."""
    shades: Sequence[Shade]
    title: str
    axes: str = ""
    """What the picture's axes mean, for a model without a grid."""


@dataclass(frozen=True)
class Panels:
    """A figure of several charts, with one caption."""

    charts: Sequence["Chart"]
    caption: str = ""
    across: int = 0
    """How many charts stand side by side in print. At 0, that follows from their number."""
    is_stack: bool = False
    """Whether the charts share their x axis, so that a terminal draws them as one."""


@dataclass(frozen=True)
class NoChart:
    """Takes the place of a chart that cannot be drawn, and says why."""

    reason: str


Chart: TypeAlias = XYChart | HeatMap | BarChart | Pictures | Panels | NoChart


def span(*arrays: ArrayLike) -> Limits:
    """Returns the least and the greatest finite value in the arrays, or (0, 0) if there is none.

    A value that is too large to draw counts as `LARGEST`.
    """
    values = np.concatenate([np.ravel(array) for array in arrays])
    values = values[np.isfinite(values)].clip(-LARGEST, LARGEST)
    if len(values) == 0:
        return 0, 0
    return float(values.min()), float(values.max())


def round_up(value: float) -> float:
    """Returns the next round number, such as 150 or 800, that is positive and at least `value`.

    An axis that grows in such steps stands still most of the time.
    """
    if value <= 0:
        return 1
    power_of_ten = 10.0 ** math.floor(math.log10(value))
    round_numbers = (multiple * power_of_ten for multiple in _ROUND_MULTIPLES)
    return next(number for number in round_numbers if number >= value)


def category_axis(label: str, names: Sequence[str]) -> Axis:
    """Returns an axis with a tick for each name, at 0, 1, 2 and so on."""
    # It reaches just under half a step past its ends, so every place on it rounds to a tick.
    limits = (-0.49, len(names) - 0.51)
    return Axis(label, limits, ticks=dict(enumerate(names)))
