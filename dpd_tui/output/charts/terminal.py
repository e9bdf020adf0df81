"""Draws a chart for a terminal, as lines of Rich text."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from rich.text import Text

from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.canvas import EVENT_GLYPH, Canvas
from dpd_tui.output.charts.chart import (
    Bar,
    BarChart,
    Chart,
    HeatMap,
    Panels,
    Pictures,
    XYChart,
    span,
)
from dpd_tui.output.charts.drawing import Area, Drawing, legend_entry
from dpd_tui.output.charts.stack import draw_stack
from dpd_tui.output.charts.ticks import tick_label
from dpd_tui.output.wording import number, printable
from engine.interface.display import BLUE, GREY, ORANGE, Shade, ramp
from engine.interface.types import Array

_PRINTED_HEIGHT = 100
"""The most rows for bars or a picture that a command prints, where the terminal can scroll."""
_BAR_VALUE_WIDTH = 10
_LEAST_BAR_WIDTH = 9
_HEAT_LEVELS = 5
_MOST_SHADES = 255


class _BarTips(NamedTuple):
    """The characters for the part of a bar that does not fill a whole one."""

    sliver: str
    half: str


_LEFTWARD_TIPS = _BarTips(sliver="▕", half="▐")
_RIGHTWARD_TIPS = _BarTips(sliver="▏", half="▌")


def draw(chart: Chart, area: Area) -> Drawing:
    """Draws a chart to fit an area. Of panels that are not a stack, it draws only the first."""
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
            panels = [panel for panel in chart.charts if isinstance(panel, XYChart)]
            return draw_stack(panels, area)
        case Panels():
            return draw(chart.charts[0], area)
    return Drawing([Text(), Text(f" {chart.reason}", "dim")])


def draw_page(chart: Chart, area: Area) -> list[Text]:
    """Draws a whole figure for a command to print: each panel in turn, below its legend."""
    if isinstance(chart, Panels):
        lines = []
        for panel in chart.charts:
            lines += draw_page(panel, area)
            lines.append(Text())
        return lines + _text_if_any(chart.caption)

    if isinstance(chart, XYChart) and chart.y.ticks:
        area = replace(area, height=len(chart.y.ticks) + 1)
    if isinstance(chart, BarChart | Pictures):
        area = replace(area, height=_PRINTED_HEIGHT)
    drawing = draw(chart, area)
    legend = Text("   ").join([*axes_in_words(chart), *drawing.legend])
    return [legend, *drawing.lines]


def axes_in_words(chart: Chart) -> list[Text]:
    """Returns the legend's entry that names a chart's axes, or none if they have no names."""
    if not isinstance(chart, XYChart):
        return []
    labels = [axis.label for axis in (chart.y, chart.x) if axis.label]
    return _text_if_any(" (up) by ".join(labels))


def legend_before_drawing(chart: Chart, area: Area) -> list[Text]:
    """Returns the entries of a chart's legend that are known without drawing it."""
    if not isinstance(chart, XYChart):
        return []

    entries = _text_if_any(chart.title)
    for layer in chart.layers:
        if layer.label:
            entries.append(legend_entry(_layer_glyph(layer, area), layer.colour, layer.label))
    return entries


def _text_if_any(text: str) -> list[Text]:
    """Returns a list that holds the text, or an empty list if the text is empty."""
    return [Text(printable(text))] if text else []


def _layer_glyph(layer: marks.Layer, area: Area) -> str:
    """Returns the characters that stand for a layer in the legend."""
    match layer:
        case marks.Band():
            return "░" if area.glyphs else "⢕"
        case marks.Bins():
            has_default_glyph = layer.glyph == marks.Layer.glyph
            return layer.glyph if area.glyphs and not has_default_glyph else "█"
        case marks.Line() if not area.glyphs:
            return "⠒⠒" if layer.faint else "━"
        case marks.Event():
            return EVENT_GLYPH
        case marks.Ranges():
            return "│"
    return layer.glyph


def _shade_glyph(shade: Shade, area: Area) -> str:
    return shade.glyph if area.glyphs else "█"


def _draw_xy(chart: XYChart, area: Area) -> Drawing:
    canvas = Canvas(area, chart.x, chart.y)
    # Thin lines are more exact, but where several meet, only solid ones keep their colours.
    main_lines = [line for line in chart.layers if isinstance(line, marks.Line) and not line.faint]
    has_single_line = len(main_lines) == 1

    for layer in chart.layers:
        match layer:
            case marks.Band():
                canvas.draw_band(layer.x, layer.low, layer.high, layer.colour)
            case marks.Line():
                is_thin = layer.faint or has_single_line
                canvas.draw_line(layer.x, layer.y, layer.colour, layer.glyph, is_thin=is_thin)
            case marks.Ranges():
                canvas.draw_ranges(layer.x, layer.low, layer.high, layer.colour)
            case marks.Bins():
                glyph = _layer_glyph(layer, area)
                canvas.draw_bins(layer.edges, layer.heights, layer.colour, glyph)
            case marks.Event():
                canvas.draw_event(layer.x, layer.colour, printable(layer.text))
    canvas.interleave_overlapping_lines()

    # Dots come last, so that nothing hides them.
    for layer in chart.layers:
        if isinstance(layer, marks.Dots):
            canvas.draw_dots(layer.x, layer.y, layer.colour, layer.glyph)

    lines = canvas.render()
    legend = legend_before_drawing(chart, area)
    if canvas.unplaced_label:
        legend.append(legend_entry(EVENT_GLYPH, GREY, canvas.unplaced_label))
    return Drawing(lines, legend, canvas.x_at)


def _draw_heat_map(chart: HeatMap, area: Area) -> Drawing:
    canvas = Canvas(area, chart.x, chart.y)
    # Each character takes the value of the cell that is nearest to it.
    x, y = np.meshgrid(canvas.column_values, canvas.row_values)
    values = chart.values[x.round().astype(int), y.round().astype(int)]

    low, high = chart.limits or span(chart.values)
    thresholds = np.linspace(low, high, _HEAT_LEVELS + 1)[:-1]
    levels = np.searchsorted(thresholds, values, "right")
    shades = ramp(*map(_threshold_label, thresholds))

    shade_entries = []
    for level, shade in enumerate(shades, 1):
        has_level = np.isfinite(values) & (levels == level)
        glyph = _shade_glyph(shade, area)
        canvas.draw_dots(x[has_level], y[has_level], shade.colour, glyph)
        shade_entries.append(legend_entry(glyph, shade.colour, shade.label))

    axes = f"{chart.label}: {chart.x.label} across, {chart.y.label} up"
    legend = [*_text_if_any(axes), Text(" ").join(shade_entries), *_text_if_any(chart.title)]
    return Drawing(canvas.render(), legend)


def _threshold_label(threshold: float) -> str:
    """Returns the label of the shade that begins at this value, to three digits: "12.5+"."""
    rounded = float(f"{threshold:.3g}")
    return f"{tick_label(rounded)}+"


def _half_bar(value: float, interval_end: float, value_per_column: float, tips: _BarTips) -> str:
    """Returns one side of a bar, from zero outwards, with a line on to the end of its interval.

    A negative value or end lies on the other side, and draws nothing on this one.
    """
    halves = round(2 * max(0, value) / value_per_column)
    bar = "█" * (halves // 2)
    if halves % 2:
        bar += tips.half
    if not bar and value > 0:
        bar = tips.sliver
    return bar.ljust(round(max(0, interval_end) / value_per_column), "─")


def _implied_kind(bars: Sequence[Bar]) -> str:
    """Returns the commonest kind of bar, which the legend names so that the labels need not.

    No kind is implied if it takes the kinds to tell two bars apart.
    """
    [(commonest_kind, _)] = Counter(bar.kind for bar in bars).most_common(1)
    labels_are_distinct = len({bar.label for bar in bars}) == len(bars)
    return commonest_kind if labels_are_distinct else ""


def _bar_label(bar: Bar, implied_kind: str) -> str:
    kind = "" if bar.kind == implied_kind else bar.kind
    return f"{bar.label} {kind}".strip()


def _draw_bars(chart: BarChart, area: Area) -> Drawing:
    """Draws a line for each bar: its label, its value, and the bar to the left or right of zero."""
    bars = chart.bars[: area.height]
    implied_kind = _implied_kind(bars)
    labels = [_bar_label(bar, implied_kind) for bar in bars]
    extents = [span([bar.value], bar.interval or ()) for bar in bars]

    has_negative_side = any(low < 0 for low, _ in extents)
    sides = 2 if has_negative_side else 1
    free_width = area.width - _BAR_VALUE_WIDTH - 1  # the line at zero takes a column
    label_width = min(max(map(len, labels)), free_width - sides * _LEAST_BAR_WIDTH)
    side_width = (free_width - label_width) // sides

    largest_value = chart.reach or max(abs(bar.value) for bar in bars) or 1
    value_per_column = largest_value / side_width
    edge = value_per_column * side_width

    lines = []
    for bar, label_text, (low, high) in zip(bars, labels, extents, strict=True):
        label = Text(printable(label_text))
        label.truncate(label_width, overflow="ellipsis", pad=True)
        value = f"{number(bar.value)} ".rjust(_BAR_VALUE_WIDTH)

        left = ""
        if has_negative_side:
            outwards = _half_bar(-bar.value, min(-low, edge), value_per_column, _LEFTWARD_TIPS)
            left = outwards[::-1].rjust(side_width)
        right = _half_bar(bar.value, min(high, edge), value_per_column, _RIGHTWARD_TIPS)
        lines.append(Text.assemble(label, value, (left, ORANGE), ("│", "dim"), (right, BLUE)))

    legend = _text_if_any(chart.title or chart.axis) + _text_if_any(implied_kind)
    return Drawing(lines, legend)


def _large_site(shade_number: int, chart: Pictures, area: Area) -> str | tuple[str, str]:
    """Returns the two characters of a site, with their colour unless the site is empty."""
    if shade_number == 0:
        return ". "
    shade = chart.shades[(shade_number - 1) % len(chart.shades)]
    characters = f"{shade.glyph} " if area.glyphs else "██"
    return characters, shade.colour


def _draw_large_sites(picture: Array, chart: Pictures, area: Area) -> list[Text]:
    """Draws a picture with two characters for each site."""
    lines = []
    for row in picture.tolist():
        sites = [_large_site(shade_number, chart, area) for shade_number in row]
        lines.append(Text.assemble(*sites))
    return lines


def _draw_small_sites(picture: Array, chart: Pictures, area: Area) -> list[Text]:
    """Draws a picture with two sites in each character, one above the other."""
    colours = [area.background]
    colours += [chart.shades[index % len(chart.shades)].colour for index in range(_MOST_SHADES)]
    missing_rows = len(picture) % 2
    rows = np.pad(picture, ((0, missing_rows), (0, 0))).tolist()

    lines = []
    for upper_row, lower_row in zip(rows[::2], rows[1::2], strict=True):
        line = Text()
        for upper, lower in zip(upper_row, lower_row, strict=True):
            line.append("▀", f"{colours[upper]} on {colours[lower]}")
        lines.append(line)
    return lines


def _draw_pictures(chart: Pictures, area: Area) -> Drawing:
    """Draws the last frame. If it is too large, rows and columns are skipped evenly."""
    period, picture = list(chart.frames.items())[-1]
    rows, columns = picture.shape

    stride = math.ceil(2 * columns / area.width)
    large_sites_fit = math.ceil(rows / stride) <= area.height
    if large_sites_fit or area.glyphs:
        stride = max(stride, math.ceil(rows / area.height))
        lines = _draw_large_sites(picture[::stride, ::stride], chart, area)
    else:
        stride = max(math.ceil(columns / area.width), math.ceil(rows / 2 / area.height))
        lines = _draw_small_sites(picture[::stride, ::stride], chart, area)

    title = f"{chart.title}, period {period:,}"
    if stride > 1:
        title += f"; 1 site in {stride**2} is shown"
    legend = _text_if_any(title)
    for shade in chart.shades:
        if shade.label:
            legend.append(legend_entry(_shade_glyph(shade, area), shade.colour, shade.label))
    return Drawing(lines, legend)
