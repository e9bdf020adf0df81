"""How an outcome is spread over the runs of each point."""

import math
from dataclasses import replace

import numpy as np

from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.options import TARGET
from dpd_tui.analyses.panels import MOST_PANELS, caption, grouped, one_measure, varying
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import Axis, Chart, NoChart, Panels, XYChart, span
from dpd_tui.output.wording import count_phrase, mean_sd, readable_name
from engine.interface.display import ORANGE
from engine.interface.errors import InputError
from stats.histogram import bin_counts, bin_edges
from stats.summary import Summary


def runs_chart(
    runs: PointRuns, measure: str, target: Summary | None, whose: str, title: str
) -> Chart:
    x = runs.sample(measure)
    if not len(x):
        return NoChart("These runs have no values.")
    reach = 3 * (target.sd or 0) if target else 0
    low, high = span(x, [target.mean - reach, target.mean + reach] if target else [])
    counts = bin_counts(edges := bin_edges(low, high, 30 if len(x) > 100 else 20, x), x)
    top = float(counts.max())
    label = f"{measure} in {len(x):,} simulated runs"
    layers: list[marks.Layer] = [marks.Bins(edges, counts, label=label)]
    if target and target.sd and target.sd >= edges[1] - edges[0]:  # else it would be one spike
        across = np.linspace(edges[0], edges[-1], 100)
        peak = len(x) * (edges[1] - edges[0]) / (target.sd * math.sqrt(2 * math.pi))
        curve = peak * np.exp(-(((across - target.mean) / target.sd) ** 2) / 2)
        layers.insert(0, marks.Line(across, curve, colour=ORANGE, glyph="."))
        top = max(top, peak)
    if target:
        label = f"{whose} {mean_sd(target.mean, target.sd)}"
        layers.insert(0, marks.Event(target.mean, colour=ORANGE, label=label))
    return XYChart(Axis(measure, span(edges)), Axis("runs", (0, top), whole=True), layers, title)


def histograms(results: Results, request: Request) -> Chart:
    measure, periods = one_measure(results, request), results.design.periods
    target = request.find_target(results)
    groups = grouped(results, varying(results))
    if pooled := len(groups) > MOST_PANELS:
        groups = {f"all {count_phrase(len(results.points), 'point')} together": results.points}
    samples = [np.concatenate([each.sample(measure) for each in own]) for own in groups.values()]
    if not len(everything := np.concatenate(samples)):
        raise InputError(f"no run has a value of {measure}")
    figures = [
        None if pooled else target.figure_for(own[0].values, periods) for own in groups.values()
    ]
    theirs = [each.summaries.get(measure) if each else None for each in figures]
    low, high = span(everything, [each.mean for each in theirs if each])
    edges = bin_edges(low, high, 30 if max(map(len, samples)) > 100 else 20, everything)
    counts = [bin_counts(edges, each) for each in samples]
    up, charts = Axis("runs", (0, 1.15 * np.max(counts)), whole=True), []
    for title, heights, figure in zip(groups, counts, theirs, strict=True):
        layers: list[marks.Layer] = [marks.Bins(edges, heights, label="simulated")]
        if figure:
            kind, top = "published" if target.published else "target", up.limits[1] / 1.07
            reach = np.array([-1, 1]) * (figure.sd or 0)
            layers.append(marks.Line(figure.mean + reach, [top, top], colour="#555555"))
            label = f"{kind}: {target.authors}{', mean and sd' if figure.sd else ''}"
            layers.append(marks.Dots([figure.mean], [top], glyph=marks.PUBLISHED, label=label))
        ends = span(edges, *(each.x for each in layers if isinstance(each, marks.Line)))
        charts.append(XYChart(Axis(readable_name(measure), ends), up, layers, title))
    shared = span(*(each.x.limits for each in charts))
    charts = [replace(each, x=replace(each.x, limits=shared)) for each in charts]
    return Panels(charts, caption(results, f"Runs end at period {periods:,}."))


ANALYSIS = Analysis(
    name="histogram",
    title="Histogram of the runs",
    help="the runs of each point",
    chart=histograms,
    chart_options=(TARGET,),
    outcomes="one",
    most_points=MOST_PANELS,
)
