"""Figures of a sweep's outcomes: heat maps, effects, sensitivity and histograms."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from dpd_tui.charts import chart as marks
from dpd_tui.charts.chart import Axis, Bar, BarChart, Chart, Panels, XYChart, span
from dpd_tui.published.figure import Target
from dpd_tui.sweeps.outcomes import Scale
from dpd_tui.sweeps.results import PointRuns, Results
from dpd_tui.tables.table import Row, Table
from dpd_tui.wording import counted, listing, spoken
from engine.errors import InputError, lookup
from stats.histogram import bin_counts, bin_edges
from stats.summary import Summary

MOST_PANELS = 16
_MOST_LEVELS, _MOST_TERMS = 200, 15


def caption(results: Results, more: str = "") -> str:
    counts = [len(each.outcomes) for each in results.points]
    runs = " to ".join(dict.fromkeys(f"{end(counts):,}" for end in (min, max)))
    where = f", where {results.where}" if results.where else ""
    partial = f" ({results.partial})" if results.partial else ""
    basis = f"Simulated: {results.model.name}, {runs} runs a point{where}{partial}."
    return " ".join(filter(None, [basis, more, *results.censoring_notes, *results.left_out]))


def grouped(results: Results, names: Sequence[str]) -> dict[str, list[PointRuns]]:
    """The points that agree in these factors, under their values in words."""
    groups = defaultdict(list)
    for each in results.points:
        parts = (
            f"{results.label(n).lower()} {results.words(n, results.level(each, n))}" for n in names
        )
        groups[", ".join(parts)].append(each)
    return groups


def varying(results: Results) -> list[str]:
    """What tells the points apart."""
    apart = len(results.groups) > 1
    return [*(["setting"] if apart else []), *results.factors]


def check_panels(count: int) -> None:
    if count > MOST_PANELS:
        raise InputError(
            f"this figure would have {count:,} panels; the limit is {MOST_PANELS}. Choose fewer "
            "points with --where"
        )


def _mean_label(results: Results, measure: str) -> str:
    if results.measures[measure].scale is Scale.PROPORTION:
        return f"share of runs: {measure}"
    return f"{spoken(measure)}, mean over runs" if "(" in measure else f"mean of {spoken(measure)}"


def heat_map(results: Results, x: str | None, y: str | None) -> Chart:
    names, measure = varying(results), next(iter(results.measures))
    if len(names) < 2:
        raise InputError(
            f"a heat map needs two varied parameters, and these points vary {listing(names)}"
        )
    named = [each and lookup(each, names, "varied parameter") for each in (x, y)]
    if x and named[0] == named[1]:
        raise InputError("--x and --y must name two different parameters")
    free = sorted(
        (n for n in names if n not in named), key=lambda n: -len(results.levels(n, results.points))
    )
    sides = [each or free.pop(0) for each in named]
    levels = [results.levels(name, results.points) for name in sides]
    if results.about.get("sample") or max(map(len, levels)) > _MOST_LEVELS:
        raise InputError(f"a heat map needs a grid, of at most {_MOST_LEVELS} values a side")
    groups = grouped(results, [name for name in names if name in free])
    check_panels(len(groups))
    means = np.full((len(groups), *map(len, levels)), np.nan)
    for cells, points in zip(means, groups.values(), strict=True):
        for each in points:
            if isinstance(summary := each.summaries[measure], Summary):
                at = (
                    own.index(results.level(each, n)) for n, own in zip(sides, levels, strict=True)
                )
                cells[tuple(at)] = summary.mean
    across, up = (
        marks.categories(results.label(name), [results.words(name, level) for level in own])
        for name, own in zip(sides, levels, strict=True)
    )
    label = _mean_label(results, measure)
    maps = [
        marks.HeatMap(across, up, cells, label, title, span(means))
        for title, cells in zip(groups, means, strict=True)
    ]
    return Panels(maps, caption(results, f"Runs end at period {results.design.periods:,}."))


def _effect_bar(row: Row) -> Bar:
    if row["change"] is None:
        return Bar(row["steps"], row["spread"], kind="spread from lowest to highest")
    reach = row["se"] and row["se"] * float(scipy.special.stdtrit(row["residual_df"], 0.975))
    interval = (row["change"] - reach, row["change"] + reach) if reach else None
    return Bar(row["steps"], row["change"], interval, "change along the arrow")


def effects(results: Results, table: Table) -> Chart:
    groups = defaultdict(list)
    for row in (row for row in table.rows if row.get("effect") is not None):
        apart = f", setting {row['setting']}" if len(results.groups) > 1 else ""
        groups[f"effect on {spoken(row['measure'])}{apart}"].append(_effect_bar(row))
    if not groups:
        raise InputError("effects need runs at every combination of what is varied")
    check_panels(len(groups))
    cut = (
        f"The {_MOST_TERMS} terms that explain most. "
        if max(map(len, groups.values())) > _MOST_TERMS
        else ""
    )
    charts = [BarChart(bars[:_MOST_TERMS], "", axis) for axis, bars in groups.items()]
    lines = any(bar.interval for chart in charts for bar in chart.bars)
    told = cut + ("Lines are 95% intervals." if lines else "")
    return Panels(charts, caption(results, told.strip()), across=1)


def _estimate(row: Row, name: str, label: str, kind: str) -> list[Bar]:
    if row.get(name) is None:
        return []
    return [Bar(label, row[name], (row[f"{name}_low"], row[f"{name}_high"]), kind)]


def sensitivity(results: Results, table: Table, measures: Sequence[str] = ()) -> Chart:
    charts = []
    for measure in measures or results.measures:
        rows, bars = [row for row in table.rows if row["measure"] == measure], []
        for row in rows:
            bars += _estimate(row, "first_order", row["label"], "first order")
            bars += _estimate(row, "total", row["label"], "total")
            bars += _estimate(row, "prcc", row.get("remark") or row["label"], "")
        bars += _estimate(rows[0], "noise", "The seed", "noise")
        what = (
            "partial rank correlation with"
            if "prcc" in table.exported
            else "share of the variance of"
        )
        charts += [BarChart(bars, "", f"{what} {spoken(measure)}")] if bars else []
    if not charts:
        return marks.NoChart(f"there is nothing to draw: {table.rows[0]['note']}")
    return Panels(charts, caption(results, "Lines are 95% intervals."), across=1)


def histograms(results: Results, target: Target) -> Chart:
    measure, periods = next(iter(results.measures)), results.design.periods
    groups = grouped(results, varying(results))
    if pooled := len(groups) > MOST_PANELS:
        groups = {f"all {counted(len(results.points), 'point')} together": results.points}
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
        charts.append(XYChart(Axis(spoken(measure), ends), up, layers, title))
    shared = span(*(each.x.limits for each in charts))
    charts = [replace(each, x=replace(each.x, limits=shared)) for each in charts]
    return Panels(charts, caption(results, f"Runs end at period {periods:,}."))
