"""Shares a figure's panels out among screenfuls, and draws one of those."""

from collections.abc import Sequence
from dataclasses import replace

from rich.text import Text

from dpd_tui.output.charts.chart import BarChart, Chart, HeatMap, Panels, XYChart
from dpd_tui.output.charts.drawing import Area, flow
from dpd_tui.output.charts.terminal import axes_in_words, draw

_LEAST_ROWS = 9
"""Of a panel that can take any height, with its legend."""


def _own_rows(chart: Chart) -> int | None:
    """For a panel with a row for each of its labels: its height, with its legend."""
    if isinstance(chart, BarChart):
        return len(chart.bars) + 1
    if isinstance(chart, XYChart) and chart.y.ticks:
        return len(chart.y.ticks) + 2
    return None


def _least_rows(chart: Chart) -> int:
    if isinstance(chart, HeatMap):
        return max(_LEAST_ROWS, len(chart.y.ticks or ()) + 3)
    return _own_rows(chart) or _LEAST_ROWS


def _in_parts(chart: Chart, rows: int) -> list[Chart]:
    """Bars that are too many for one screenful go on in the next, at the same scale."""
    if not isinstance(chart, BarChart):
        return [chart]
    reach = max(abs(bar.value) for bar in chart.bars)
    starts = range(0, len(chart.bars), rows - 1)
    return [replace(chart, bars=chart.bars[n : n + rows - 1], reach=reach) for n in starts]


def sheets_of(chart: Chart, area: Area) -> list[list[Chart]]:
    """The panels of each screenful."""
    panels = chart.charts if isinstance(chart, Panels) else [chart]
    sheets: list[list[Chart]] = []
    used = area.height
    for panel in (part for whole in panels for part in _in_parts(whole, area.height)):
        if used + _least_rows(panel) > area.height:
            sheets.append([])
            used = 0
        sheets[-1].append(panel)
        used += _least_rows(panel)
    return sheets


def _with_legend(chart: Chart, area: Area) -> list[Text]:
    most = 1 if _own_rows(chart) else max(1, area.height // 3)
    legend_rows = 1
    while True:
        drawing = draw(chart, replace(area, height=max(3, area.height - legend_rows)))
        legend = flow([*axes_in_words(chart), *drawing.legend], area.width)[:most]
        if len(legend) <= legend_rows:
            return [*legend, *drawing.lines]
        legend_rows = len(legend)


def draw_sheet(panels: Sequence[Chart], area: Area) -> list[Text]:
    """One below the other. Those that can take any height share the rows that are left."""
    free = [panel for panel in panels if _own_rows(panel) is None]
    spare = area.height - sum(map(_least_rows, panels))
    lines = []
    for panel in panels:
        rows = _least_rows(panel)
        rows += spare // len(free) if _own_rows(panel) is None else 0
        lines += _with_legend(panel, replace(area, height=min(rows, area.height)))
    return lines
