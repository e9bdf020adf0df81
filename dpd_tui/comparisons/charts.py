"""Makes the charts of a comparison's two sides, and of the power of a planned test."""

from collections.abc import Sequence

import numpy as np

from dpd_tui.comparisons.comparison import MeasureComparison
from dpd_tui.comparisons.over_time import SeriesComparison
from dpd_tui.comparisons.over_time_text import exact_number
from dpd_tui.comparisons.power import PowerPlan
from dpd_tui.output.charts.chart import (
    Axis,
    Band,
    Bins,
    Dots,
    Event,
    Layer,
    Line,
    XYChart,
    round_up,
    span,
)
from engine.interface.display import BLUE, ORANGE, PINK
from engine.interface.types import Array
from stats.histogram import bin_counts, bin_edges
from stats.summary import Sample, Summary

_SIDE_COLOURS = {"A": BLUE, "B": ORANGE}
_BIN_COUNT = 20
_MOST_RUNS_AS_DOTS = 30
_LEAST_DOT_CHART_HEIGHT = 4
_POWER_CURVE_POINTS = 200


def series_charts(result: SeriesComparison) -> list[XYChart]:
    """Returns a chart of each series whose course was kept, unless a side has no value of it."""
    a, b = (side.means for side in result.sides.values())
    drawable = [series for series in a if len(a[series].periods) and len(b[series].periods)]
    return [_series_chart(result, series) for series in drawable]


def _series_chart(result: SeriesComparison, series: int) -> XYChart:
    """Returns each side's run, or its mean with a band of one sd, and where the sides part."""
    bands: list[Band] = []
    lines = []
    for letter, side in result.sides.items():
        course = side.means[series]
        colour = _SIDE_COLOURS[letter]
        label = letter
        if side.run_count > 1:
            label = f"mean of {letter}"
            band_label = "" if bands else "one sd either way"  # the legend needs it once
            low = course.mean - course.sd
            high = course.mean + course.sd
            bands.append(Band(course.periods, low, high, colour=colour, label=band_label))
        lines.append(
            Line(course.periods, course.mean, colour=colour, glyph=letter.lower(), label=label)
        )

    heights = [line.y for line in lines]
    for band in bands:
        heights += [band.low, band.high]
    x_axis = Axis("period", span(*(line.x for line in lines)))
    y_axis = Axis(result.names[series], span(*heights))
    return XYChart(x_axis, y_axis, [*bands, *_parting_marks(result, series), *lines])


def _parting_marks(result: SeriesComparison, series: int) -> list[Event]:
    """Returns lines at both ends of the first stretch, or else one where runs first differ."""
    stretch = result.first_stretch(series)
    if stretch:
        label = f"first differ from {exact_number(stretch.first)} to {exact_number(stretch.last)}"
        return [Event(stretch.first, colour=PINK, label=label), Event(stretch.last, colour=PINK)]

    difference = result.first_difference(series)
    if difference:
        label = f"runs first differ at {exact_number(difference.period)}"
        return [Event(difference.period, colour=PINK, label=label)]
    return []


def sample_charts(measure: MeasureComparison) -> list[XYChart]:
    """Returns a chart of each side's values, both over the same range.

    Many runs make a histogram, and a few get a dot each. A printed figure shows its mean and sd.
    """
    edges = _shared_bin_edges(measure)
    samples = measure.known_samples.values()
    tallest = max((_percentages(edges, sample).max() for sample in samples), default=1)
    top = round_up(tallest)
    x_axis = Axis(measure.name, (edges[0], edges[-1]))
    percent_axis = Axis("% of runs", (0, top))

    charts = []
    for letter, sample in measure.samples.items():
        if sample is None:
            layers = _mean_and_sd_layers(letter, measure.summaries[letter], height=top / 2)
            charts.append(XYChart(x_axis, percent_axis, layers))
        elif len(sample) <= _MOST_RUNS_AS_DOTS:
            charts.append(_dot_chart(letter, sample, edges, x_axis))
        else:
            heights = _percentages(edges, sample)
            label = f"{letter}: % of its runs"
            bins = Bins(edges, heights, colour=_SIDE_COLOURS[letter], label=label)
            charts.append(XYChart(x_axis, percent_axis, [bins]))
    return charts


def _shared_bin_edges(measure: MeasureComparison) -> Array:
    """Returns bins that cover all the runs, and two sds either side of a printed figure's mean."""
    extents: list[Sample | list[float]] = []
    for letter, sample in measure.samples.items():
        if sample is None:
            summary = measure.summaries[letter]
            reach = 2 * (summary.sd or 0)
            extents.append([summary.mean - reach, summary.mean + reach])
        else:
            extents.append(sample)

    low, high = span(*extents)
    return bin_edges(low, high, _BIN_COUNT, *measure.known_samples.values())


def _percentages(edges: Array, sample: Sample) -> Array:
    """Returns the percentage of the runs that falls into each bin."""
    return 100 * bin_counts(edges, sample) / len(sample)


def _mean_and_sd_layers(letter: str, summary: Summary, height: float) -> Sequence[Layer]:
    """Returns a dot at the mean, on a line that reaches one sd either way."""
    colour = _SIDE_COLOURS[letter]
    sd = summary.sd or 0
    line = Line([summary.mean - sd, summary.mean + sd], height, colour=colour, glyph="-")
    dot = Dots([summary.mean], height, colour=colour, glyph="●", label=f"{letter}: mean and sd")
    return [line, dot]


def _dot_chart(letter: str, sample: Sample, edges: Array, x_axis: Axis) -> XYChart:
    """Returns a chart with a dot for each run, in which the dots of one bin are stacked."""
    stacks = [np.arange(1, count + 1) for count in bin_counts(edges, sample)]
    heights = np.concatenate(stacks)
    label = f"{letter}: a dot for each run"
    dots = Dots(np.sort(sample), heights, colour=_SIDE_COLOURS[letter], glyph="●", label=label)
    y_axis = Axis("runs", (0, max(_LEAST_DOT_CHART_HEIGHT, heights.max())), whole=True)
    return XYChart(x_axis, y_axis, [dots])


def power_chart(plan: PowerPlan) -> XYChart:
    """Returns the power against the number of runs, with the plan's own number marked."""
    runs = plan.runs
    if isinstance(runs, int):
        most_runs = 2 * runs
    else:  # no number of runs is enough, so go far enough to show the curve level off
        most_runs = 10 * (plan.original_runs or 100)
    most_runs_shown = round_up(max(10, most_runs))

    sizes = np.linspace(2, most_runs_shown, _POWER_CURVE_POINTS)
    powers = [plan.power_at(size) for size in sizes]
    layers: list[Layer] = [Line(sizes, powers, label="power by runs")]
    if plan.original_runs:
        ceiling = plan.ceiling
        label = f"ceiling {ceiling:.2f}"
        layers.append(Line([0, most_runs_shown], ceiling, colour=PINK, glyph="-", label=label))
    if isinstance(runs, int):
        label = f"{runs:,} runs"
        layers.append(Dots([runs], plan.power_at(runs), colour=ORANGE, glyph="●", label=label))
    return XYChart(Axis("runs", (0, most_runs_shown), whole=True), Axis("power", (0, 1)), layers)
