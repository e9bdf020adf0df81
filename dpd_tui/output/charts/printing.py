"""Draws a chart for print, as a matplotlib figure or a file. Importing this loads matplotlib."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from PIL import Image

from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import (
    Axis,
    BarChart,
    Chart,
    HeatMap,
    Panels,
    Pictures,
    XYChart,
    span,
)
from dpd_tui.output.wording import printable
from engine.interface.display import BLUE, GREY, ORANGE
from engine.interface.errors import InputError
from engine.interface.types import Array

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.labelsize": 9,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.useoffset": False,
    "pdf.fonttype": 42,  # TrueType, since journals refuse Type 3 fonts
    "svg.hashsalt": "dpd-tui",  # or the ids in an SVG file would be random
}
_STYLE_LOCK = threading.RLock()
"""matplotlib's settings are global, so only one thread may change them at a time."""
_METADATA_WITHOUT_DATE: dict[str, Any] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
    "png": {},
}

_CHART_WIDTH_INCHES = 6.5
_PICTURE_WIDTH_INCHES = 4.6
_PICTURE_HEIGHT_INCHES = 4.2
_PANEL_HEIGHT_INCHES = {1: 2.9, 2: 2.6, 3: 1.9, 4: 1.6}
"""The height of a panel, by the number of panels in its row."""
_LEAST_ROW_INCHES = 1.3
_LEGEND_AND_CAPTION_INCHES = 0.6
_PAGE_HEIGHT_INCHES = 9
_DOTS_PER_INCH = 300
_GIF_DOTS_PER_INCH = 90
_FRAME_MILLISECONDS = 100

# The lengths at which texts are wrapped, in characters.
_TITLE_LENGTH = 80
_PICTURE_TITLE_LENGTH = 60
_BAR_LABEL_LENGTH = 44
_CAPTION_LENGTH = 110
_LEGEND_CHARACTERS_PER_INCH = 14
_LEGEND_MARK_CHARACTERS = 6

# Printed in grey, lines still differ by their dashes, and dots by their shapes.
_DASHES_BY_GLYPH: dict[str, Any] = {
    "x": "--",
    "+": "-.",
    "/": ":",
    "*": (0, (7, 2)),
    "#": (0, (4, 1, 1, 1, 1, 1)),
    "%": (0, (1, 3)),
}
_MARKERS_BY_GLYPH = {"x": "s", "+": "^", "/": "v", "*": "P", "#": "X", "%": "<", "┊": "|"}
_BAR_COLOURS = (BLUE, ORANGE, "#C8C8C8")
_WHITE = (1, 1, 1)

_MOST_TICKS = 12
_MOST_LABELLED_CELLS = 80
_MOST_SHADES = 255
_EVENT_TEXT_LEVELS = 6


def file_of(chart: Chart, form: str) -> bytes:
    """Returns the bytes of a chart's file, which are always the same for the same chart.

    `form` is "pdf", "svg" or "png". For `Pictures` it may also be "gif", which is animated.
    """
    figure = figure_of(chart)
    file = io.BytesIO()
    with _print_style():
        if form == "gif" and isinstance(chart, Pictures):
            frames = _animation_frames(chart, figure)
            first_frame = next(frames)
            first_frame.save(
                file,
                "GIF",
                save_all=True,
                append_images=frames,
                duration=_FRAME_MILLISECONDS,
                loop=0,
            )
        else:
            metadata = _METADATA_WITHOUT_DATE[form]
            figure.savefig(file, format=form, dpi=_DOTS_PER_INCH, metadata=metadata)
    return file.getvalue()


def figure_of(chart: Chart) -> Figure:
    """Returns a chart as a matplotlib figure. Raises InputError if there is nothing to draw."""
    panels = chart if isinstance(chart, Panels) else Panels([chart])
    charts = list(panels.charts)
    first_chart = charts[0]
    across = panels.across or _panels_per_row(len(charts))
    row_heights = _row_heights(charts, across)
    width = _PICTURE_WIDTH_INCHES if isinstance(first_chart, Pictures) else _CHART_WIDTH_INCHES

    with _print_style():
        figure = Figure((width, _figure_height(row_heights)), layout="constrained")
        FigureCanvasAgg(figure)  # this attaches itself to the figure
        grid = figure.add_gridspec(len(row_heights), across, height_ratios=row_heights)
        for index, panel in enumerate(charts):
            row, column = divmod(index, across)
            axes = figure.add_subplot(grid[row, column])
            axes.set_title(_wrap(getattr(panel, "title", ""), _TITLE_LENGTH // across))
            _draw_panel(axes, panel)

        if isinstance(first_chart, HeatMap):
            image = figure.axes[0].images[0]
            figure.colorbar(image, ax=figure.axes, label=printable(first_chart.label))
        _add_legend(figure, charts, width)
        if panels.caption:
            figure.supxlabel(_wrap(panels.caption, _CAPTION_LENGTH), size=7.5)
    return figure


@contextmanager
def _print_style() -> Iterator[None]:
    """Applies `_STYLE` within the block, and silences warnings of characters that a font lacks."""
    with _STYLE_LOCK, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _wrap(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width, break_long_words=False)


def _panels_per_row(panel_count: int) -> int:
    if panel_count == 4:
        return 2
    return min(panel_count, 3)


def _panel_height(chart: Chart, across: int) -> float:
    """Returns the height of a panel in inches. One with labelled rows grows with their number."""
    if isinstance(chart, BarChart):
        label_count = len({bar.label for bar in chart.bars})
        return 0.9 + 0.34 * label_count
    if isinstance(chart, XYChart) and chart.y.ticks:
        return 0.3 + 0.15 * len(chart.y.ticks)
    if isinstance(chart, Pictures):
        return _PICTURE_HEIGHT_INCHES
    return _PANEL_HEIGHT_INCHES[min(across, max(_PANEL_HEIGHT_INCHES))]


def _row_heights(charts: Sequence[Chart], across: int) -> list[float]:
    """Returns the height of each row of panels, in inches."""
    heights = [_panel_height(chart, across) for chart in charts]
    return [max(heights[start : start + across]) for start in range(0, len(heights), across)]


def _figure_height(row_heights: Sequence[float]) -> float:
    """Returns a height in inches that fits a page, unless that makes the rows illegible."""
    natural_height = sum(row_heights) + _LEGEND_AND_CAPTION_INCHES
    greatest_height = max(_PAGE_HEIGHT_INCHES, _LEAST_ROW_INCHES * len(row_heights))
    return min(natural_height, greatest_height)


def _add_legend(figure: Figure, charts: Sequence[Chart], width_inches: float) -> None:
    """Adds one legend for all the panels, in which each label appears once."""
    handles: dict[str, Any] = {}
    for axes in figure.axes:
        axes_handles, labels = axes.get_legend_handles_labels()
        axes_handles_by_label = dict(zip(labels, axes_handles, strict=True))
        for label, handle in axes_handles_by_label.items():
            handles.setdefault(label, handle)

    for chart in charts:
        if isinstance(chart, Pictures):
            for shade in chart.shades:
                if shade.label:
                    handles[printable(shade.label)] = Patch(color=shade.colour)
    if not handles:
        return

    entry_length = _LEGEND_MARK_CHARACTERS + max(map(len, handles))
    columns = max(1, int(_LEGEND_CHARACTERS_PER_INCH * width_inches // entry_length))
    figure.legend(handles.values(), handles.keys(), loc="outside upper center", ncols=columns)


def _draw_panel(axes: Axes, chart: Chart) -> None:
    match chart:
        case XYChart():
            _draw_xy(axes, chart)
        case HeatMap():
            _draw_heat_map(axes, chart)
        case BarChart():
            _draw_bars(axes, chart)
        case Pictures():
            _draw_pictures(axes, chart)
        case _:
            raise InputError(getattr(chart, "reason", "") or "there is nothing to draw")


def _set_axis(axes: Axes, side: Literal["x", "y"], axis: Axis, margin: float) -> None:
    """Sets the label, the limits and the ticks of one axis.

    `margin` is the share of its range that is added at each end, unless it has ticks of its own.
    """
    drawn_axis = axes.xaxis if side == "x" else axes.yaxis
    set_limits = axes.set_xlim if side == "x" else axes.set_ylim
    drawn_axis.set_label_text(printable(axis.label))
    low, high = axis.limits

    if axis.ticks:
        set_limits(low, high)
        stride = 1 if axis.room else math.ceil(len(axis.ticks) / _MOST_TICKS)
        values = list(axis.ticks)[::stride]
        drawn_axis.set_ticks(values, [printable(axis.ticks[value]) for value in values])
    else:
        value_range = (high - low) or 10  # equal limits need a margin too
        padding = margin * value_range
        set_limits(low - padding, high + padding)
        drawn_axis.set_major_locator(MaxNLocator("auto", integer=axis.whole, steps=[1, 2, 5, 10]))


def _draw_xy(axes: Axes, chart: XYChart) -> None:
    event_count = 0
    for layer in chart.layers:
        style = _layer_style(layer)
        match layer:
            case marks.Band():
                axes.fill_between(layer.x, layer.low, layer.high, alpha=0.2, linewidth=0, **style)
            case marks.Line():
                _draw_line(axes, layer)
            case marks.Ranges():
                axes.vlines(layer.x, layer.low, layer.high, alpha=0.55, linewidth=0.9, **style)
            case marks.Bins():
                axes.stairs(layer.heights, layer.edges, fill=True, alpha=0.7, **style)
            case marks.Event():
                _draw_event(axes, layer, event_count)
                event_count += 1
            case marks.Dots():
                _draw_dots(axes, layer)

    _set_axis(axes, "x", chart.x, margin=0.02)
    _set_axis(axes, "y", chart.y, margin=0.03)


def _layer_style(layer: marks.Layer) -> dict[str, Any]:
    """Returns a layer's colour and label, as keyword arguments for matplotlib."""
    return {"color": layer.colour, "label": printable(layer.label) or None}


def _draw_line(axes: Axes, line: marks.Line) -> None:
    style = _layer_style(line)
    if line.faint:
        style.update(alpha=0.5, linewidth=0.6)
    else:
        style.update(linewidth=1.2)
    x, y = np.broadcast_arrays(line.x, line.y)
    axes.plot(x, y, linestyle=_DASHES_BY_GLYPH.get(line.glyph, "-"), **style)


def _draw_event(axes: Axes, event: marks.Event, earlier_events: int) -> None:
    """Draws an event's line and text. Each text is lower than the last, so that none overlap."""
    axes.axvline(event.x, linestyle=":", linewidth=1.2, **_layer_style(event))
    share_of_height = 0.98 - 0.07 * (earlier_events % _EVENT_TEXT_LEVELS)
    axes.text(
        event.x,
        share_of_height,
        f" {printable(event.text)}",
        transform=axes.get_xaxis_transform(),
        va="top",
        size=7,
    )


def _draw_dots(axes: Axes, dots: marks.Dots) -> None:
    """Draws dots with the marker that corresponds to their glyph in a terminal."""
    style = _layer_style(dots)
    x, y = np.broadcast_arrays(dots.x, dots.y)
    match dots.glyph:
        case "▪":
            axes.plot(x, y, "|", markersize=6, markeredgewidth=1.6, **style)
        case marks.PUBLISHED:
            axes.plot(
                x,
                y,
                "D",
                markersize=6,
                label=style["label"],
                markerfacecolor="white",
                markeredgecolor="black",
                zorder=5,
            )
        case ".":
            axes.plot(x, y, "o", markersize=2.5, alpha=0.25, markeredgewidth=0, **style)
        case _:
            size = 7 if dots.glyph == "#" else 3.5
            axes.plot(x, y, _MARKERS_BY_GLYPH.get(dots.glyph, "o"), markersize=size, **style)


def _cell_label(value: float) -> str:
    if 100 <= abs(value) < 1e6:
        return f"{value:.0f}"
    return f"{value:.3g}"


def _draw_heat_map(axes: Axes, chart: HeatMap) -> None:
    low, high = chart.limits or span(chart.values)
    axes.imshow(
        chart.values.T,
        vmin=low,
        vmax=high if high > low else low + 1,
        origin="lower",
        aspect="auto",
        cmap="cividis",
        interpolation="nearest",
    )

    if chart.values.size <= _MOST_LABELLED_CELLS:
        for (x, y), value in np.ndenumerate(chart.values):
            if np.isfinite(value):
                colour = "black" if value > (low + high) / 2 else "white"
                axes.text(x, y, _cell_label(value), ha="center", va="center", size=7, color=colour)

    _set_axis(axes, "x", chart.x, margin=0)
    _set_axis(axes, "y", chart.y, margin=0)


def _draw_bars(axes: Axes, chart: BarChart) -> None:
    """Draws a row for each label, from the top down, and gives each kind of bar a colour."""
    labels = list(dict.fromkeys(bar.label for bar in chart.bars))
    kinds = list(dict.fromkeys(bar.kind for bar in chart.bars))
    thickness = 0.35 if len(kinds) > 1 else 0.7
    kinds = list(chart.kinds or kinds)

    for bar in chart.bars:
        # The bars that share a label are centred on its row together.
        kinds_in_row = [other.kind for other in chart.bars if other.label == bar.label]
        bars_from_centre = kinds_in_row.index(bar.kind) - (len(kinds_in_row) - 1) / 2
        y = labels.index(bar.label) + bars_from_centre * thickness

        colour = _BAR_COLOURS[kinds.index(bar.kind) % len(_BAR_COLOURS)]
        axes.barh(y, bar.value, thickness, color=colour, label=bar.kind or None)
        if bar.interval:
            axes.plot(bar.interval, (y, y), color="black", linewidth=0.9, marker="|", markersize=3)

    axes.axvline(0, color="black", linewidth=0.6)
    axes.set_yticks(range(len(labels)), [_wrap(label, _BAR_LABEL_LENGTH) for label in labels])
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.set_xlabel(printable(chart.axis))


def _rgb_image(chart: Pictures, picture: Array) -> Array:
    """Returns the red, green and blue of each site of a picture. Empty sites are white."""
    colours = [to_rgb(shade.colour) for shade in chart.shades]
    repeated_colours = [colours[index % len(colours)] for index in range(_MOST_SHADES)]
    palette = np.array([_WHITE, *repeated_colours])
    return palette[picture]


def _picture_title(chart: Pictures, period: int) -> str:
    return f"{_wrap(chart.title, _PICTURE_TITLE_LENGTH)}\nperiod {period:,}"


def _draw_pictures(axes: Axes, chart: Pictures) -> None:
    """Draws the last frame. Only the picture of a grid has numbered rows and columns."""
    period, picture = list(chart.frames.items())[-1]
    axes.imshow(_rgb_image(chart, picture), interpolation="nearest")
    axes.set_title(_picture_title(chart, period))
    axes.spines[:].set(visible=True, color=GREY)

    if chart.axes:
        axes.set(xlabel=chart.axes, xticks=[], yticks=[])
    else:
        axes.set(xlabel="column", ylabel="row")
        for drawn_axis in (axes.xaxis, axes.yaxis):
            drawn_axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))


def _animation_frames(chart: Pictures, figure: Figure) -> Iterator[Image.Image]:
    """Yields an image for each period, by putting that period's picture into the figure."""
    axes = figure.axes[0]
    canvas: Any = FigureCanvasAgg(figure)  # its methods have no types
    figure.set_dpi(_GIF_DOTS_PER_INCH)

    for period, picture in chart.frames.items():
        axes.images[0].set_data(_rgb_image(chart, picture))
        axes.set_title(_picture_title(chart, period))
        canvas.draw()
        figure.set_layout_engine("none")  # so that nothing moves after the first frame
        pixels = np.asarray(canvas.buffer_rgba())
        yield Image.fromarray(pixels).convert("RGB")
