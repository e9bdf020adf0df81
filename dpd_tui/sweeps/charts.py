"""A sweep's results as charts: one point's runs, the effects, and the response to numbers."""

import math
from collections.abc import Sequence

import numpy as np

from dpd_tui.charts import chart as marks
from dpd_tui.charts.chart import Axis, Chart, NoChart, XYChart, span
from dpd_tui.sweeps.results import PointRuns, Results
from dpd_tui.tables.table import Row
from dpd_tui.wording import mean_sd
from engine.display import ORANGE
from engine.parameters import spell
from stats.histogram import bin_counts, bin_edges
from stats.summary import Summary

_FEW_RUNS = 30


def runs_chart(
    runs: PointRuns, measure: str, target: Summary | None, whose: str, title: str
) -> Chart:
    x = runs.sample(measure)
    if not len(x):
        return NoChart("These runs have no values.")
    reach = 3 * (target.sd or 0) if target else 0
    low, high = span(x, [target.mean - reach, target.mean + reach] if target else [])
    counts = bin_counts(edges := bin_edges(low, high, 30 if len(x) > 100 else 20, x), x)
    top = marks.round_up(counts.max())
    label = f"{measure} in {len(x):,} simulated runs"
    layers: list[marks.Layer] = [marks.Bins(edges, counts, label=label)]
    if len(x) <= _FEW_RUNS:  # a dot for each, stacked where they fall together
        top, ranks = max(top, 4), np.concatenate([np.arange(1, n + 1) for n in counts])
        layers = [marks.Dots(np.sort(x), ranks, glyph="●", label=label)]
    if target and target.sd:
        across = np.linspace(edges[0], edges[-1], 100)
        peak = len(x) * (edges[1] - edges[0]) / (target.sd * math.sqrt(2 * math.pi))
        curve = min(top, peak) * np.exp(-(((across - target.mean) / target.sd) ** 2) / 2)
        layers.insert(0, marks.Line(across, curve, colour=ORANGE, glyph="."))
    if target:
        label = f"{whose} {mean_sd(target.mean, target.sd)}"
        layers.append(marks.Event(target.mean, colour=ORANGE, label=label))
    return XYChart(Axis(measure, span(edges)), Axis("runs", (0, top), whole=True), layers, title)


def effects_chart(rows: Sequence[Row], title: str) -> Chart:
    bars = [
        marks.Bar(f"{row['steps']} (spread)", row["spread"])
        if row["change"] is None
        else marks.Bar(row["steps"], row["change"])
        for row in rows
        if row.get("effect") is not None
    ]
    if not bars:
        return NoChart("Effects need runs at every combination of what is varied.")
    return marks.BarChart(bars, title, "change in the mean, or its spread")


def numeric_factors(results: Results) -> list[str]:
    numbers = (name for name in results.factors if name in results.model.by_name)
    return [name for name in numbers if not results.model.by_name[name].options][:2]


def response_chart(results: Results, measure: str, through: PointRuns) -> Chart:
    """A line or a heat map. Whatever else the sweep varies is held as at the point `through`."""
    names = numeric_factors(results)
    held = [name for name in results.design.varied if name not in names]
    points = [
        each
        for each in results.by_point.values()
        if all(each.values[name] == through.values[name] for name in held)
        and (len(names) > 1 or all(each.values[name] is not None for name in names))
    ]
    if not names or not points:
        return NoChart("This sweep varies no number.")
    levels = [results.levels(name, points) for name in names]
    means, sds = np.full((2, *map(len, levels)), np.nan)
    places = [{level: place for place, level in enumerate(each)} for each in levels]
    for each in points:
        if isinstance(summary := each.summaries[measure], Summary):
            at = tuple(place[each.values[name]] for place, name in zip(places, names, strict=True))
            means[at], sds[at] = summary.mean, summary.sd or 0
    title = "the rest as in the row" if held else ""
    if len(names) > 1:
        across, up = (
            marks.categories(n, list(map(spell, each)))
            for n, each in zip(names, levels, strict=True)
        )
        return marks.HeatMap(across, up, means, measure, title)
    x = np.array(levels[0], float)
    band = marks.Band(x, means - sds, means + sds, label="one sd either way")
    dots = marks.Dots(x, means, label=f"mean {measure} by {names[0]}")
    layers = [band, marks.Line(x, means, glyph="."), dots]
    return XYChart(Axis(names[0], span(x)), Axis(measure, span(band.low, band.high)), layers, title)
