"""Chooses the ticks of a terminal's axis, so that they are a whole number of characters apart."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from rich.text import Text

from dpd_tui.output.charts.chart import Axis, Limits

_TOLERANCE = 1e-9
"""An allowance for the error of floating-point arithmetic."""
_STEP_MULTIPLES = (1, 2, 2.5, 3, 4, 5)
_LESS_ROUND_MULTIPLES = ("2.5", "3.0", "4.0")
_IDEAL_TICK_COUNT = 5
_COST_PER_TICK_FROM_IDEAL = 0.04
_COST_OF_LESS_ROUND_STEP = 0.08
_COST_OF_SINGLE_TICK = 1
_SPACE_BETWEEN_LABELS = 3


class _TickSpacing(NamedTuple):
    """One way to place the ticks. Spacings compare by their cost first."""

    cost: float
    start: float
    step: float
    length: float
    """The range of values that the whole axis then covers."""
    tick_count: int


def tick_label(value: float) -> str:
    """Formats a tick's value in few characters: 0.25, 5000, 20k, 1.5M."""
    size = abs(value)
    if 1e9 <= size < 1e12:
        return f"{value / 1e9:.6g}G"
    if 1e6 <= size < 1e9:
        return f"{value / 1e6:.6g}M"
    if 1e4 <= size < 1e6:
        return f"{value / 1e3:.6g}k"
    rounded = round(value, 14) + 0.0  # adding zero turns -0.0 into 0.0
    return f"{rounded:.6g}"


def _distinct_limits(limits: Limits) -> Limits:
    """Widens limits that are equal or nearly so, for which plotext would raise an error."""
    low, high = limits
    if high - low > _TOLERANCE * max(abs(high), _TOLERANCE):
        return limits
    return low, low + max(1, abs(low))


def _spacing_cost(stretch: float, tick_count: int, step: float) -> float:
    """Rates a spacing whose axis is `stretch` times as long as the data need.

    Wasting little room matters most. Next comes having four to six ticks, a round step apart.
    """
    cost = stretch + _COST_PER_TICK_FROM_IDEAL * abs(tick_count - _IDEAL_TICK_COUNT)
    leading_digits = f"{step:.1e}"[:3]
    if leading_digits in _LESS_ROUND_MULTIPLES:
        cost += _COST_OF_LESS_ROUND_STEP
    if tick_count < 2:
        cost += _COST_OF_SINGLE_TICK
    return cost


def _spacings(limits: Limits, cells: int, least_gap: int, whole: bool) -> Iterator[_TickSpacing]:
    """Yields a spacing for each round step that leaves enough characters between the ticks."""
    low, high = limits
    last_cell = cells - 1
    power_of_ten = 10.0 ** math.floor(math.log10(high - low))

    for scale, multiple in itertools.product((0.1, 1, 10), _STEP_MULTIPLES):
        step = multiple * power_of_ten * scale
        if whole and step % 1:
            continue

        start = math.floor(low / step + _TOLERANCE) * step
        cells_per_step = math.floor(last_cell * step / (high - start) + _TOLERANCE)
        if cells_per_step < min(least_gap, last_cell):
            continue

        length = last_cell * step / cells_per_step
        tick_count = last_cell // cells_per_step + 1
        cost = _spacing_cost(length / (high - low), tick_count, step)
        yield _TickSpacing(cost, start, step, length, tick_count)


def even_ticks(axis: Axis, cells: int, least_gap: int) -> tuple[Limits, dict[float, str]]:
    """Returns the limits of an axis that is `cells` characters long, and its ticks' labels.

    The limits are widened until the ticks are a whole number of characters apart, and at least
    `least_gap`. An axis with ticks of its own keeps its limits, and shows as many as fit.
    """
    if axis.ticks:
        stride = 1 + (len(axis.ticks) - 1) * least_gap // cells
        return axis.limits, dict(list(axis.ticks.items())[::stride])

    low, high = _distinct_limits(axis.limits)
    ends_only = _TickSpacing(cost=0, start=low, step=high - low, length=high - low, tick_count=2)
    best = min(_spacings((low, high), cells, least_gap, axis.whole), default=ends_only)

    values = [best.start + index * best.step for index in range(best.tick_count)]
    limits = (best.start, best.start + best.length)
    return limits, {value: tick_label(value) for value in values}


def horizontal_ticks(axis: Axis, columns: int) -> tuple[Limits, dict[float, str]]:
    """Returns `even_ticks` for an x axis, far enough apart for their labels to fit side by side."""
    _, densest_ticks = even_ticks(axis, columns, least_gap=1)
    longest_label = max(map(len, densest_ticks.values()))
    return even_ticks(axis, columns, least_gap=longest_label + _SPACE_BETWEEN_LABELS)


def tick_line(labels: Mapping[int, str], width: int) -> Text:
    """Returns the line below an x axis, with each label centred on its column.

    A label that would touch the one before it is left out.
    """
    line = ""
    for column, label in labels.items():
        centred_start = column - (len(label) - 1) // 2
        start = min(centred_start, width - len(label))
        if start > len(line) or not line:
            line = line.ljust(start) + label
    return Text(line, "dim")
