"""Divides a figure's panels into sheets, each of which fills the screen once, and draws a sheet."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rich.text import Text

from dpd_tui.output.charts.chart import BarChart, Chart, HeatMap, Panels, XYChart
from dpd_tui.output.charts.drawing import Area, pack_into_lines
from dpd_tui.output.charts.terminal import axes_in_words, draw

_LEAST_FLEXIBLE_HEIGHT = 9
"""The least height of a panel that can take any height, with its legend."""
_LEAST_DRAWING_HEIGHT = 3


def _fixed_height(chart: Chart) -> int | None:
    """Returns the height of a panel that has one row for each label, or None for other panels.

    The height includes a row for the legend, and one for the x axis if there is one.
    """
    if isinstance(chart, BarChart):
        return len(chart.bars) + 1
    if isinstance(chart, XYChart) and chart.y.ticks:
        return len(chart.y.ticks) + 2
    return None


def _least_height(chart: Chart) -> int:
    if isinstance(chart, HeatMap):
        cell_rows = len(chart.y.ticks or ())
        return max(_LEAST_FLEXIBLE_HEIGHT, cell_rows + 3)  # with its x axis and its legend
    return _fixed_height(chart) or _LEAST_FLEXIBLE_HEIGHT


def _split_bars(chart: BarChart, height: int) -> Iterator[BarChart]:
    """Splits a bar chart into charts that fit this height, and that all have the same scale."""
    reach = max(abs(bar.value) for bar in chart.bars)
    bars_per_sheet = height - 1
    for start in range(0, len(chart.bars), bars_per_sheet):
        yield replace(chart, bars=chart.bars[start : start + bars_per_sheet], reach=reach)


def _panels_of(chart: Chart, height: int) -> Iterator[Chart]:
    """Yields the panels of a figure. A bar chart that is too tall becomes several."""
    panels = chart.charts if isinstance(chart, Panels) else [chart]
    for panel in panels:
        if isinstance(panel, BarChart):
            yield from _split_bars(panel, height)
        else:
            yield panel


def sheets_of(chart: Chart, area: Area) -> list[list[Chart]]:
    """Returns the panels of each sheet, with as many on a sheet as fit the area."""
    sheets: list[list[Chart]] = []
    free_rows = 0
    for panel in _panels_of(chart, area.height):
        height = _least_height(panel)
        if height > free_rows:
            sheets.append([])
            free_rows = area.height
        sheets[-1].append(panel)
        free_rows -= height
    return sheets


def _draw_with_legend(chart: Chart, area: Area) -> list[Text]:
    """Draws a panel below its legend.

    The legend is known only after drawing, so the panel is drawn again if that needs more rows.
    """
    most_legend_rows = 1 if _fixed_height(chart) else max(1, area.height // 3)
    legend_rows = 1
    while True:
        height = max(_LEAST_DRAWING_HEIGHT, area.height - legend_rows)
        drawing = draw(chart, replace(area, height=height))
        entries = [*axes_in_words(chart), *drawing.legend]
        legend = pack_into_lines(entries, area.width)[:most_legend_rows]
        if len(legend) <= legend_rows:
            return [*legend, *drawing.lines]
        legend_rows = len(legend)


def draw_sheet(panels: Sequence[Chart], area: Area) -> list[Text]:
    """Draws panels one below the other. Those that can take any height share the spare rows."""
    flexible_count = sum(_fixed_height(panel) is None for panel in panels)
    spare_rows = area.height - sum(map(_least_height, panels))

    lines = []
    for panel in panels:
        height = _least_height(panel)
        if _fixed_height(panel) is None:
            height += spare_rows // flexible_count
        lines += _draw_with_legend(panel, replace(area, height=min(height, area.height)))
    return lines
