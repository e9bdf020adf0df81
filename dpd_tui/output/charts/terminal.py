"""Draws a chart as lines of Rich text."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
from rich.text import Text

from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.canvas import Canvas
from dpd_tui.output.charts.chart import BarChart, Chart, HeatMap, Panels, Pictures, XYChart, span
from dpd_tui.output.charts.drawing import Area, Drawing, key
from dpd_tui.output.charts.stack import draw_stack
from dpd_tui.output.charts.ticks import short
from dpd_tui.output.wording import number, printable
from engine.interface.display import BLUE, GREY, ORANGE, ramp
from engine.interface.types import Array

_ANY_HEIGHT = 100
_NUMBER, _LEAST_BAR = 10, 9
"""Columns of a bar chart."""
_KEYS: dict[type, str] = {marks.Event: "┊", marks.Ranges: "│"}


def _glyph(layer: marks.Layer, area: Area) -> str:
    """What stands for it in the legend."""
    if isinstance(layer, marks.Band):
        return "░" if area.glyphs else "⢕"
    if isinstance(layer, marks.Bins):
        return layer.glyph if area.glyphs and layer.glyph != marks.Layer.glyph else "█"
    if isinstance(layer, marks.Line) and not area.glyphs:
        return "⠒⠒" if layer.faint else "━"
    return _KEYS.get(type(layer), layer.glyph)


def _title(text: str) -> list[Text]:
    return [Text(printable(text))] if text else []


def least_legend(chart: Chart, area: Area) -> list[Text]:
    """As much of it as is known without drawing."""
    if not isinstance(chart, XYChart):
        return []
    keys = (key(_glyph(e, area), e.colour, e.label) for e in chart.layers if e.label)
    return [*_title(chart.title), *keys]


def _draw_xy(chart: XYChart, area: Area) -> Drawing:
    canvas = Canvas(area, chart.x, chart.y)
    # Thin lines are more exact, but where several meet, only solid ones keep their colours.
    is_alone = sum(isinstance(each, marks.Line) and not each.faint for each in chart.layers) == 1
    for layer in chart.layers:
        match layer:
            case marks.Band():
                canvas.band(layer.x, layer.low, layer.high, layer.colour)
            case marks.Line():
                canvas.line(layer.x, layer.y, layer.colour, layer.glyph, layer.faint or is_alone)
            case marks.Ranges():
                canvas.ranges(layer.x, layer.low, layer.high, layer.colour)
            case marks.Bins():
                canvas.bars(layer.edges, layer.heights, layer.colour, _glyph(layer, area))
            case marks.Event():
                canvas.rule(layer.x, layer.colour, "┊", printable(layer.text))
    canvas.share_cells()
    for layer in chart.layers:
        if isinstance(layer, marks.Dots):
            canvas.dots(layer.x, layer.y, layer.colour, layer.glyph)
    lines = canvas.lines()
    unplaced = [key("┊", GREY, each) for each in canvas.unplaced]
    return Drawing(lines, least_legend(chart, area) + unplaced, canvas.x_at)


def _draw_heat_map(chart: HeatMap, area: Area) -> Drawing:
    canvas, keys = Canvas(area, chart.x, chart.y), []
    x, y = np.meshgrid(canvas.column_values, canvas.row_values)
    cells = chart.values[x.round().astype(int), y.round().astype(int)]
    steps = np.linspace(*chart.limits or span(chart.values), 6)[:-1]
    for level, shade in enumerate(ramp(*(f"{short(float(f'{s:.3g}'))}+" for s in steps)), 1):
        here = np.isfinite(cells) & (np.searchsorted(steps, cells, "right") == level)
        glyph = shade.glyph if area.glyphs else "█"
        canvas.dots(x[here], y[here], shade.colour, glyph)
        keys.append(key(glyph, shade.colour, shade.label))
    axes = f"{chart.label}: {chart.x.label} across, {chart.y.label} up"
    return Drawing(canvas.lines(), [*_title(axes), Text(" ").join(keys), *_title(chart.title)])


def _half_bar(value: float, end: float, cell: float, tips: str) -> str:
    """From the axis outwards: the bar, and a line on to the end of its interval.

    The `tips` are a sliver and a half, for the part of the bar that fills no character.
    """
    halves = round(2 * max(0, value) / cell)
    bar = "█" * (halves // 2) + tips[1] * (halves % 2)
    bar = bar or tips[0] * (value > 0)
    return bar.ljust(round(max(0, end) / cell), "─")


def _draw_bars(chart: BarChart, area: Area) -> Drawing:
    bars = chart.bars[: area.height]
    # The commonest kind is named once, unless it is what tells two bars apart.
    [(usual, _)] = Counter(bar.kind for bar in bars).most_common(1)
    usual = usual if len({bar.label for bar in bars}) == len(bars) else ""
    labels = [f"{bar.label} {'' if bar.kind == usual else bar.kind}".strip() for bar in bars]
    ends = [span([bar.value], bar.interval or ()) for bar in bars]
    sides = 2 if any(low < 0 for low, _ in ends) else 1
    names = min(max(map(len, labels)), area.width - _NUMBER - 1 - sides * _LEAST_BAR)
    reach = (area.width - names - _NUMBER - 1) // sides
    cell = (chart.reach or max(abs(bar.value) for bar in bars) or 1) / reach
    lines = []
    for bar, text, (low, high) in zip(bars, labels, ends, strict=True):
        label = Text(printable(text))
        label.truncate(names, overflow="ellipsis", pad=True)
        left = _half_bar(-bar.value, min(-low, cell * reach), cell, "▕▐")[::-1].rjust(
            reach * (sides - 1)
        )
        right = _half_bar(bar.value, min(high, cell * reach), cell, "▏▌")
        value = f"{number(bar.value)} ".rjust(_NUMBER)
        lines.append(Text.assemble(label, value, (left, ORANGE), ("│", "dim"), (right, BLUE)))
    return Drawing(lines, [*_title(chart.title or chart.axis), *_title(usual)])


def _large_sites(cells: Array, chart: Pictures, area: Area) -> list[Text]:
    """Two characters for each site."""
    lines = []
    for row in cells.tolist():
        shades = (chart.shades[(n - 1) % len(chart.shades)] if n else None for n in row)
        sites = ((f"{s.glyph} " if area.glyphs else "██", s.colour) if s else ". " for s in shades)
        lines.append(Text.assemble(*sites))
    return lines


def _small_sites(cells: Array, chart: Pictures, area: Area) -> list[Text]:
    """Two sites in each character."""
    colours = [area.background, *(chart.shades[n % len(chart.shades)].colour for n in range(255))]
    rows = np.pad(cells, ((0, len(cells) % 2), (0, 0))).tolist()
    lines = []
    for upper, lower in zip(rows[::2], rows[1::2], strict=True):
        halves = zip(upper, lower, strict=True)
        lines.append(Text.assemble(*(("▀", f"{colours[a]} on {colours[b]}") for a, b in halves)))
    return lines


def _draw_pictures(chart: Pictures, area: Area) -> Drawing:
    period, cells = list(chart.frames.items())[-1]
    rows, columns = cells.shape
    every = math.ceil(2 * columns / area.width)
    if math.ceil(rows / every) <= area.height or area.glyphs:
        every = max(every, math.ceil(rows / area.height))
        lines = _large_sites(cells[::every, ::every], chart, area)
    else:
        every = max(math.ceil(columns / area.width), math.ceil(rows / 2 / area.height))
        lines = _small_sites(cells[::every, ::every], chart, area)
    keys = [
        key(s.glyph if area.glyphs else "█", s.colour, s.label) for s in chart.shades if s.label
    ]
    skipping = f"; 1 site in {every} is shown" if every > 1 else ""
    return Drawing(lines, [*_title(f"{chart.title}, period {period:,}{skipping}"), *keys])


def axes_in_words(chart: Chart) -> list[Text]:
    """The names of its axes, for its legend."""
    named = [chart.y.label, chart.x.label] if isinstance(chart, XYChart) else []
    return _title(" (up) by ".join(filter(None, named)))


def page(chart: Chart, area: Area) -> list[Text]:
    """For a command: panels one below the other, each under its legend."""
    if isinstance(chart, Panels):
        lines = [line for each in chart.charts for line in (*page(each, area), Text())]
        return [*lines, *_title(chart.caption)]
    if isinstance(chart, XYChart) and chart.y.ticks:
        area = replace(area, height=len(chart.y.ticks) + 1)
    if isinstance(chart, BarChart | Pictures):
        area = replace(area, height=_ANY_HEIGHT)
    drawing = draw(chart, area)
    return [Text("   ").join([*axes_in_words(chart), *drawing.legend]), *drawing.lines]


def draw(chart: Chart, area: Area) -> Drawing:
    match chart:
        case XYChart():
            return _draw_xy(chart, area)
        case HeatMap():
            return _draw_heat_map(chart, area)
        case BarChart():
            return _draw_bars(chart, area)
        case Pictures():
            return _draw_pictures(chart, area)
        case Panels(is_stack=True):
            return draw_stack([each for each in chart.charts if isinstance(each, XYChart)], area)
        case Panels():
            return draw(chart.charts[0], area)
    return Drawing([Text(), Text(f" {chart.reason}", "dim")])
