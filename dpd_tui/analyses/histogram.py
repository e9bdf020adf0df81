"""Shows how an outcome is spread over the runs of each point, as histograms."""

import math

import numpy as np

from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.options import TARGET
from dpd_tui.analyses.panels import (
    MOST_PANELS,
    caption,
    distinguishing_factors,
    one_measure,
    points_by_levels,
)
from dpd_tui.analyses.phrases import target_label
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import Axis, Chart, NoChart, Panels, XYChart, span
from dpd_tui.output.wording import count_phrase, mean_sd, readable_name
from dpd_tui.published.figure import Target
from engine.interface.display import ORANGE
from engine.interface.errors import InputError
from engine.interface.types import Array
from stats.histogram import bin_counts, bin_edges
from stats.summary import Summary

_FEW_BINS = 20
_MANY_BINS = 30
_MOST_RUNS_FOR_FEW_BINS = 100
_SDS_AROUND_TARGET = 3
"""How many of a target's standard deviations the x axis covers on each side of its mean."""
_CURVE_RESOLUTION = 100
_HEADROOM = 1.15
"""The height of the y axis over that of the tallest bar, which leaves room for a target's mark."""
_HEADROOM_OVER_TARGET = 1.07
"""The height of the y axis over that of a target's mark."""
_DARK_GREY = "#555555"


def _bin_count(run_count: int) -> int:
    return _MANY_BINS if run_count > _MOST_RUNS_FOR_FEW_BINS else _FEW_BINS


def runs_chart(
    point: PointRuns, measure: str, target: Summary | None, authors: str, title: str
) -> Chart:
    """Returns the histogram of one point's runs, which the explorer shows below a table.

    A target is drawn as a line at its mean, under its `authors`' name. If it has an sd, a normal
    curve shows how as many runs of it would be spread.
    """
    values = point.sample(measure)
    if len(values) == 0:
        return NoChart("These runs have no values.")

    target_range = []
    if target:
        reach = _SDS_AROUND_TARGET * (target.sd or 0)
        target_range = [target.mean - reach, target.mean + reach]
    low, high = span(values, target_range)
    edges = bin_edges(low, high, _bin_count(len(values)), values)
    counts = bin_counts(edges, values)
    top = float(counts.max())

    layers: list[marks.Layer] = []
    if target:
        label = f"{authors} {mean_sd(target.mean, target.sd)}"
        layers.append(marks.Event(target.mean, colour=ORANGE, label=label))
        bin_width = edges[1] - edges[0]
        if target.sd and target.sd >= bin_width:  # a narrower curve would be a mere spike
            x = np.linspace(edges[0], edges[-1], _CURVE_RESOLUTION)
            z = (x - target.mean) / target.sd
            peak = len(values) * bin_width / (target.sd * math.sqrt(2 * math.pi))
            layers.append(marks.Line(x, peak * np.exp(-(z**2) / 2), colour=ORANGE, glyph="."))
            top = max(top, peak)
    layers.append(marks.Bins(edges, counts, label=f"{measure} in {len(values):,} simulated runs"))

    return XYChart(Axis(measure, span(edges)), Axis("runs", (0, top), whole=True), layers, title)


def _target_summary(
    results: Results, target: Target, point: PointRuns, measure: str
) -> Summary | None:
    """Returns the target's figure for an outcome at a point, if it has one."""
    figure = target.figure_for(point.values, results.design.periods)
    return figure.summaries.get(measure) if figure else None


def _one_sd_around(summary: Summary) -> Array:
    """Returns the mean minus the sd, and the mean plus the sd."""
    sd = summary.sd or 0
    return np.array([summary.mean - sd, summary.mean + sd])


def _target_layers(target: Target, summary: Summary, height: float) -> list[marks.Layer]:
    """Returns a mark at the target's mean, on a line that reaches one sd to each side."""
    label = target_label(target)
    if summary.sd:
        label += ", mean and sd"
    return [
        marks.Line(_one_sd_around(summary), [height, height], colour=_DARK_GREY),
        marks.Dots([summary.mean], [height], glyph=marks.PUBLISHED, label=label),
    ]


def histograms(results: Results, request: Request) -> Chart:
    """Returns a histogram for each point, all on the same axes, with any figure of the target.

    If there are too many points for that, all the runs go into one histogram.
    """
    measure = one_measure(results, request)
    target = request.find_target_of_means(results)

    groups = points_by_levels(results, distinguishing_factors(results))
    target_summaries: list[Summary | None]
    if len(groups) > MOST_PANELS:
        groups = {f"all {count_phrase(len(results.points), 'point')} together": results.points}
        target_summaries = [None]
    else:
        target_summaries = [
            _target_summary(results, target, points[0], measure) for points in groups.values()
        ]

    samples = []
    for points in groups.values():
        samples.append(np.concatenate([point.sample(measure) for point in points]))
    all_values = np.concatenate(samples)
    if len(all_values) == 0:
        raise InputError(f"no run has a value of {measure}")

    marked_summaries = [summary for summary in target_summaries if summary]
    low, high = span(all_values, [summary.mean for summary in marked_summaries])
    edges = bin_edges(low, high, _bin_count(max(len(sample) for sample in samples)), all_values)
    counts = [bin_counts(edges, sample) for sample in samples]

    top = _HEADROOM * np.max(counts)
    x_limits = span(edges, *(_one_sd_around(summary) for summary in marked_summaries))
    x_axis = Axis(readable_name(measure), x_limits)
    y_axis = Axis("runs", (0, top), whole=True)

    charts = []
    for title, heights, summary in zip(groups, counts, target_summaries, strict=True):
        layers: list[marks.Layer] = [marks.Bins(edges, heights, label="simulated")]
        if summary:
            layers += _target_layers(target, summary, height=top / _HEADROOM_OVER_TARGET)
        charts.append(XYChart(x_axis, y_axis, layers, title))
    return Panels(charts, caption(results, f"The runs end at period {results.design.periods:,}."))


ANALYSIS = Analysis(
    name="histogram",
    title="Histogram of the runs",
    help="the runs of each point",
    chart=histograms,
    chart_options=(TARGET,),
    outcomes="one",
    most_points=MOST_PANELS,
)
