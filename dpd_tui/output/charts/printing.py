"""Draws a chart for print. Importing this loads matplotlib."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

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
    **dict.fromkeys(("font.size", "axes.titlesize", "figure.labelsize"), 9),
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 8),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon"), False),
    **dict.fromkeys(("text.parse_math", "text.usetex", "axes.formatter.useoffset"), False),
    "pdf.fonttype": 42,  # journals refuse Type 3
    "svg.hashsalt": "dpd-tui",
}
_LOCK = threading.RLock()
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
_WIDTH_INCHES, _DOTS_AN_INCH, _GIF_DOTS_AN_INCH, _FRAME_MILLISECONDS = 6.5, 300, 90, 100
# In grey, lines differ by their dashes and dots by their shapes.
_DASHES: dict[str, Any] = {
    "x": "--",
    "+": "-.",
    "/": ":",
    "*": (0, (7, 2)),
    "#": (0, (4, 1, 1, 1, 1, 1)),
    "%": (0, (1, 3)),
}
_MARKERS = {"x": "s", "+": "^", "/": "v", "*": "P", "#": "X", "%": "<", "┊": "|"}
_PAGE_INCHES = 9
_MOST_TICKS, _MOST_WRITTEN_CELLS = 12, 80


@contextmanager
def _styled() -> Iterator[None]:
    with _LOCK, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _wrapped(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width, break_long_words=False)


def _set_axis(axes: Axes, side: str, axis: Axis, margin: float) -> None:
    ticks, (low, high) = getattr(axes, f"{side}axis"), axis.limits
    ticks.set_label_text(printable(axis.label))
    room = 0 if axis.ticks else margin * ((high - low) or 10)
    getattr(axes, f"set_{side}lim")(low - room, high + room)
    if axis.ticks:
        kept = list(axis.ticks)[:: 1 if axis.room else math.ceil(len(axis.ticks) / _MOST_TICKS)]
        ticks.set_ticks(kept, [printable(axis.ticks[each]) for each in kept])
    else:
        ticks.set_major_locator(MaxNLocator("auto", integer=axis.whole, steps=[1, 2, 5, 10]))


def _draw_layer(axes: Axes, layer: marks.Layer, events: int) -> None:
    own: dict[str, Any] = {"color": layer.colour, "label": printable(layer.label) or None}
    match layer:
        case marks.Band():
            axes.fill_between(layer.x, layer.low, layer.high, alpha=0.2, linewidth=0, **own)
        case marks.Line():
            look: Any = {"alpha": 0.5, "linewidth": 0.6} if layer.faint else {"linewidth": 1.2}
            x, y = np.broadcast_arrays(layer.x, layer.y)
            axes.plot(x, y, linestyle=_DASHES.get(layer.glyph, "-"), **look, **own)
        case marks.Ranges():
            axes.vlines(layer.x, layer.low, layer.high, alpha=0.55, linewidth=0.9, **own)
        case marks.Bins():
            axes.stairs(layer.heights, layer.edges, fill=True, alpha=0.7, **own)
        case marks.Event():
            axes.axvline(layer.x, linestyle=":", linewidth=1.2, **own)
            place, along = (layer.x, 0.98 - 0.07 * (events % 6)), axes.get_xaxis_transform()
            axes.text(*place, f" {printable(layer.text)}", transform=along, va="top", size=7)
        case marks.Dots(glyph="▪"):
            axes.plot(*np.broadcast_arrays(layer.x, layer.y), "|", markersize=6, mew=1.6, **own)
        case marks.Dots(glyph=marks.PUBLISHED):
            look = {"markerfacecolor": "white", "markeredgecolor": "black", "zorder": 5}
            axes.plot(layer.x, layer.y, "D", markersize=6, label=own["label"], **look)
        case marks.Dots(glyph="."):
            axes.plot(layer.x, layer.y, "o", markersize=2.5, alpha=0.25, mew=0, **own)
        case marks.Dots():
            axes.plot(
                *np.broadcast_arrays(layer.x, layer.y),
                _MARKERS.get(layer.glyph, "o"),
                markersize=7 if layer.glyph == "#" else 3.5,
                **own,
            )


def _draw_xy(axes: Axes, chart: XYChart) -> None:
    events = 0
    for layer in chart.layers:
        _draw_layer(axes, layer, events)
        events += isinstance(layer, marks.Event)
    _set_axis(axes, "x", chart.x, 0.02)
    _set_axis(axes, "y", chart.y, 0.03)


def _short(value: float) -> str:
    return f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value:.3g}"


def _draw_heat_map(axes: Axes, chart: HeatMap) -> None:
    low, high = chart.limits or span(chart.values)
    look: Any = {"origin": "lower", "aspect": "auto", "cmap": "cividis", "interpolation": "nearest"}
    axes.imshow(chart.values.T, vmin=low, vmax=high if high > low else low + 1, **look)
    for (x, y), value in (
        np.ndenumerate(chart.values) if chart.values.size <= _MOST_WRITTEN_CELLS else ()
    ):
        if np.isfinite(value):
            ink = "black" if value > (low + high) / 2 else "white"
            axes.text(x, y, _short(value), ha="center", va="center", size=7, color=ink)
    _set_axis(axes, "x", chart.x, 0)
    _set_axis(axes, "y", chart.y, 0)


def _draw_bars(axes: Axes, chart: BarChart) -> None:
    labels = list(dict.fromkeys(bar.label for bar in chart.bars))
    kinds = list(dict.fromkeys(bar.kind for bar in chart.bars))
    for bar in chart.bars:
        sharing = [each.kind for each in chart.bars if each.label == bar.label]
        height = 0.7 / min(2, len(kinds))
        y = labels.index(bar.label) + (sharing.index(bar.kind) - (len(sharing) - 1) / 2) * height
        colour = (BLUE, ORANGE, "#C8C8C8")[kinds.index(bar.kind) % 3]
        axes.barh(y, bar.value, height, color=colour, label=bar.kind or None)
        if bar.interval:
            axes.plot(bar.interval, (y, y), color="black", linewidth=0.9, marker="|", markersize=3)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.set_yticks(range(len(labels)), [_wrapped(each, 44) for each in labels])
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.set_xlabel(printable(chart.axis))


def _coloured(chart: Pictures, cells: Array) -> Array:
    colours = [to_rgb(each.colour) for each in chart.shades]
    return np.array([(1, 1, 1), *(colours[n % len(colours)] for n in range(255))])[cells]


def _picture_title(chart: Pictures, period: int) -> str:
    return f"{_wrapped(chart.title, 60)}\nperiod {period:,}"


def _draw_pictures(axes: Axes, chart: Pictures) -> None:
    period, cells = list(chart.frames.items())[-1]
    axes.imshow(_coloured(chart, cells), interpolation="nearest")
    axes.set(title=_picture_title(chart, period), xlabel=chart.axes or "column")
    axes.spines[:].set(visible=True, color=GREY)
    if chart.axes:
        axes.set(xticks=[], yticks=[])
    else:
        axes.set_ylabel("row")
        for ticks in (axes.xaxis, axes.yaxis):
            ticks.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))


def _keys(figure: Figure, charts: list[Chart]) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        keys |= {
            label: each for each, label in zip(handles, labels, strict=True) if label not in keys
        }
    for chart in (each for each in charts if isinstance(each, Pictures)):
        keys |= {printable(s.label): Patch(color=s.colour) for s in chart.shades if s.label}
    return keys


def _inches_high(chart: Chart, across: int) -> float:
    if isinstance(chart, BarChart):
        return 0.9 + 0.34 * len({bar.label for bar in chart.bars})
    if isinstance(chart, XYChart) and chart.y.ticks:
        return 0.3 + 0.15 * len(chart.y.ticks)
    return 4.2 if isinstance(chart, Pictures) else (2.9, 2.6, 1.9, 1.6)[min(across, 4) - 1]


def figure_of(chart: Chart) -> Figure:
    panels = chart if isinstance(chart, Panels) else Panels([chart])
    charts = list(panels.charts)
    across = panels.across or (len(charts) if len(charts) < 4 else 2 if len(charts) == 4 else 3)
    rows = [charts[start : start + across] for start in range(0, len(charts), across)]
    heights = [max(_inches_high(each, across) for each in row) for row in rows]
    width = 4.6 if isinstance(charts[0], Pictures) else _WIDTH_INCHES
    with _styled():
        figure = Figure(
            (width, min(sum(heights) + 0.6, max(_PAGE_INCHES, 1.3 * len(rows)))),
            layout="constrained",
        )
        FigureCanvasAgg(figure)
        grid = figure.add_gridspec(len(rows), across, height_ratios=heights)
        for place, each in enumerate(charts):
            axes = figure.add_subplot(grid[divmod(place, across)])
            axes.set_title(_wrapped(getattr(each, "title", ""), 80 // across))
            match each:
                case XYChart():
                    _draw_xy(axes, each)
                case HeatMap():
                    _draw_heat_map(axes, each)
                case BarChart():
                    _draw_bars(axes, each)
                case Pictures():
                    _draw_pictures(axes, each)
                case _:
                    raise InputError(getattr(each, "reason", "") or "there is nothing to draw")
        if isinstance(first := charts[0], HeatMap):
            figure.colorbar(figure.axes[0].images[0], ax=figure.axes, label=printable(first.label))
        if keys := _keys(figure, charts):
            columns = max(1, int(14 * width // (6 + max(map(len, keys)))))
            figure.legend(keys.values(), keys, loc="outside upper center", ncols=columns)
        if panels.caption:
            figure.supxlabel(_wrapped(panels.caption, 110), size=7.5)
    return figure


def _animation(chart: Pictures, figure: Figure) -> Iterator[Image.Image]:
    axes, canvas = figure.axes[0], FigureCanvasAgg(figure)
    figure.set_dpi(_GIF_DOTS_AN_INCH)
    for period, cells in chart.frames.items():
        axes.images[0].set_data(_coloured(chart, cells))
        axes.set_title(_picture_title(chart, period))
        canvas.draw()  # type: ignore[no-untyped-call]
        figure.set_layout_engine("none")  # so that nothing moves between frames
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]


def file_of(chart: Chart, form: str) -> bytes:
    """pdf, svg or png; or gif, for Pictures. The same chart gives the same bytes."""
    figure, file = figure_of(chart), io.BytesIO()
    with _styled():
        if form == "gif" and isinstance(chart, Pictures):
            frames = _animation(chart, figure)
            timing = {"duration": _FRAME_MILLISECONDS, "loop": 0}
            next(frames).save(file, "GIF", save_all=True, append_images=frames, **timing)
        else:
            figure.savefig(file, format=form, dpi=_DOTS_AN_INCH, metadata=_UNDATED[form])
    return file.getvalue()
