"""Draws a chart as lines of Rich text."""

import math
from dataclasses import replace

import numpy as np
from rich.text import Text

from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.canvas import Canvas
from dpd_tui.output.charts.chart import BarChart, Chart, HeatMap, Panels, Pictures, XYChart, span
from dpd_tui.output.charts.drawing import Area, Drawing, key
from dpd_tui.output.charts.ticks import short
from dpd_tui.output.wording import number, printable
from engine.interface.display import BLUE, GREY, ORANGE, ramp

_KEYS: dict[type, str] = {marks.Event: "┊", marks.Ranges: "│"}


def _glyph(layer: marks.Layer, area: Area) -> str:
    """What stands for it in the legend."""
    if isinstance(layer, marks.Band):
        return "░" if area.glyphs else "⢕"
    if isinstance(layer, marks.Bins):
        return layer.glyph if area.glyphs and layer.glyph != marks.Layer.glyph else "█"
    if isinstance(layer, marks.Line) and not area.glyphs:
        return "⠒⠒" if layer.faint else "▬"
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
    for layer in chart.layers:
        match layer:
            case marks.Band():
                canvas.band(layer.x, layer.low, layer.high, layer.colour)
            case marks.Line():
                canvas.line(layer.x, layer.y, layer.colour, layer.glyph, layer.faint)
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


def _draw_bars(chart: BarChart, area: Area) -> Drawing:
    bars = [
        bar._replace(label=f"{bar.label} {bar.kind}".strip()) for bar in chart.bars[: area.height]
    ]
    lines = []
    names = min(max(len(bar.label) for bar in bars), area.width // 2 + 4)
    reach = max(1, (area.width - names - 11) // 2)
    largest = max(abs(bar.value) for bar in bars) or 1
    for bar in bars:
        label, blocks = Text(printable(bar.label)), "█" * round(reach * abs(bar.value) / largest)
        left, right = (blocks, "") if bar.value < 0 else ("", blocks)
        label.truncate(names, overflow="ellipsis", pad=True)
        halves = (left.rjust(reach), ORANGE), ("│", "dim"), (right.ljust(reach), BLUE)
        lines.append(Text.assemble(label, f"{number(bar.value):>9} ", *halves))
    return Drawing(lines, _title(chart.title or chart.axis))


def _draw_pictures(chart: Pictures, area: Area) -> Drawing:
    period, cells = list(chart.frames.items())[-1]
    every, lines = math.ceil(2 * cells.shape[1] / area.width), []
    for row in cells[::every, ::every].tolist():
        shades = (chart.shades[(n - 1) % len(chart.shades)] if n else None for n in row)
        sites = ((f"{s.glyph} " if area.glyphs else "██", s.colour) if s else ". " for s in shades)
        lines.append(Text.assemble(*sites))
    keys = [
        key(s.glyph if area.glyphs else "█", s.colour, s.label) for s in chart.shades if s.label
    ]
    skipping = f"; 1 site in {every} is shown" if every > 1 else ""
    return Drawing(lines, [*_title(f"{chart.title}, period {period:,}{skipping}"), *keys])


def page(chart: Chart, area: Area) -> list[Text]:
    """For a command: panels one below the other, each under its legend."""
    if isinstance(chart, Panels):
        lines = [line for each in chart.charts for line in (*page(each, area), Text())]
        return [*lines, *_title(chart.caption)]
    if isinstance(chart, XYChart) and chart.y.ticks:
        area = replace(area, height=len(chart.y.ticks) + 1)
    drawing = draw(chart, replace(area, height=100) if isinstance(chart, BarChart) else area)
    named = [chart.y.label, chart.x.label] if isinstance(chart, XYChart) else []
    axes = _title(" (up) by ".join(filter(None, named)))
    return [Text("   ").join([*axes, *drawing.legend]), *drawing.lines]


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
        case Panels():
            return draw(chart.charts[0], area)
    return Drawing([Text(), Text(f" {chart.reason}", "dim")])
