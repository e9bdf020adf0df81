"""Ticks that fall on whole characters, equally far apart."""

import math
from collections.abc import Mapping

from rich.text import Text

from dpd_tui.output.charts.chart import Axis, Limits


def short(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e4, "k")):
        if size <= abs(value) < 1e12:
            return f"{value / (1e3 if suffix == 'k' else size):.6g}{suffix}"
    return f"{round(value, 14) + 0.0:.6g}"


def _apart(limits: Limits) -> Limits:
    """plotext raises on equal limits."""
    low, high = limits
    return limits if high - low > 1e-9 * max(abs(high), 1e-9) else (low, low + max(1, abs(low)))


def even_ticks(axis: Axis, cells: int, least_gap: int) -> tuple[Limits, dict[float, str]]:
    """The limits grow until the step between ticks is a whole number of cells."""
    if axis.ticks:
        every = 1 + (len(axis.ticks) - 1) * least_gap // cells
        return axis.limits, dict(list(axis.ticks.items())[::every])
    low, high = _apart(axis.limits)
    unit, choices = 10.0 ** math.floor(math.log10(high - low)), []
    for step in (n * unit * scale for scale in (0.1, 1, 10) for n in (1, 2, 2.5, 3, 4, 5)):
        start = math.floor(low / step + 1e-9) * step
        gap = math.floor((cells - 1) * step / (high - start) + 1e-9)
        if gap >= min(least_gap, cells - 1) and not (axis.whole and step % 1):
            reach = (cells - 1) * step / gap
            count = (cells - 1) // gap + 1
            # Little wasted room matters most; then having some four to six ticks, on round steps.
            cost = (
                reach / (high - low)
                + 0.04 * abs(count - 5)
                + 0.08 * (f"{step:.1e}"[:3] in ("2.5", "3.0", "4.0"))
            )
            choices.append((cost + (count < 2), start, step, reach, count))
    _, start, step, reach, count = min(choices, default=(0, low, high - low, high - low, 2))
    return (start, start + reach), {start + n * step: short(start + n * step) for n in range(count)}


def tick_line(labels: Mapping[int, str], width: int) -> Text:
    """The labels of an x axis, each centred on its column. One without room is left out."""
    line = ""
    for column, label in labels.items():
        start = min(column - (len(label) - 1) // 2, width - len(label))
        if start > len(line) or not line:
            line = line.ljust(start) + label
    return Text(line, "dim")
