"""Figures that follow runs through their periods: series, phase plots and the torus."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dpd_tui.charts import chart as marks
from dpd_tui.charts.chart import Axis, Chart, Panels, Pictures, XYChart, span
from dpd_tui.live.charts import edit_marks
from dpd_tui.plots.points import MOST_PANELS, caption, check_panels, grouped, varying
from dpd_tui.published.figure import Target
from dpd_tui.sweeps import series
from dpd_tui.sweeps.results import PointRuns, Results
from engine.configuration import Configuration
from engine.display import BLUE, GREY, PALETTE
from engine.errors import InputError, lookup
from engine.live import LiveRun
from engine.model import Array, Model
from engine.sweep.runner import Runner
from engine.sweep.store import Store

_MOST_LINES, _MOST_PERIODS_DRAWN, _MOST_VALUES = len(PALETTE), 5000, 50_000_000
_MOST_FRAMES, _PICTURE_SIZE = 100, (60, 40)


def usual_series(model: Model) -> list[str]:
    return list(model.charts[0].columns)


def _label(model: Model, name: str) -> str:
    return model.series[model.series_names.index(name)].label


def _published(
    results: Results, target: Target, points: Sequence[PointRuns], name: str
) -> Iterator[marks.Dots]:
    last = results.design.periods
    measures = [each.name for each in results.model.measures if each.series == name]
    figures = filter(None, (target.figure_for(each.values, last) for each in points))
    label = f"{'published' if target.published else 'target'}: {target.authors}"
    for mean in {
        each.summaries[m].mean for each in figures for m in measures if m in each.summaries
    }:
        yield marks.Dots([last], [mean], glyph=marks.PUBLISHED, label=label)


def _panels_of_points(
    results: Results, series_count: int
) -> tuple[dict[str, list[PointRuns]], list[str]]:
    """The points of each panel, and the factors that tell its lines apart, if all can be."""
    names = varying(results)
    for count in range(len(names) + 1):
        for start in range(len(names) - count + 1):
            apart = names[start : start + count]
            groups = grouped(results, apart)
            fits = len(groups) * series_count <= MOST_PANELS
            if fits and max(map(len, groups.values())) <= _MOST_LINES:
                return groups, [name for name in names if name not in apart]
    return {"": results.points}, []


def bands(
    results: Results, store: Store, given: Sequence[str], target: Target, runner: Runner
) -> Chart:
    design, names = results.design, series.chosen_series(results.design, given)
    names = names or usual_series(results.model)
    check_panels(len(names))
    every = max(1, math.ceil(design.periods / _MOST_PERIODS_DRAWN))
    x = np.arange(0, design.periods + 1, every)
    if len(results.points) * len(x) * len(names) * len(series.PARTS) > _MOST_VALUES:
        raise InputError("these are too many points to draw: choose fewer with --where")
    found = dict(series.summaries(store, names, runner, every))
    groups, by = _panels_of_points(results, len(names))
    looks = {
        each: (n, label)
        for n, (label, own) in enumerate(grouped(results, by).items())
        for each in own
    }
    crowded, charts = max(map(len, groups.values())) > _MOST_LINES, []
    for title, points in groups.items():
        for column, name in enumerate(names):
            layers: list[marks.Layer] = []
            for each in points:
                mean, _, low, _, high = found[each.point][:, :, column]
                colour, glyph = PALETTE[looks[each][0] % len(PALETTE)]
                label = looks[each][1] or "simulated"
                layers += [] if crowded else [marks.Band(x, low, high, colour=colour)]
                layers.append(marks.Line(x, mean, crowded, colour=colour, glyph=glyph, label=label))
            marked = list(_published(results, target, points, name))
            heights = [each[[0, 2, 4], :, column] for each in found.values()]
            limits = span(*heights, *(each.y for each in marked))
            up = Axis(_label(results.model, name), limits)
            charts.append(
                XYChart(Axis("period", (0, design.periods), True), up, layers + marked, title)
            )
    told = "A line is a point's mean, and its band holds 8 runs in 10."
    if crowded:
        told = f"A line is a point's mean. The {len(results.points):,} are too many to label."
    told += f" One period in {every:,} is drawn." if every > 1 else ""
    across = len(names) if len(groups) > 1 and 1 < len(names) < 4 else 0
    return Panels(charts, caption(results, told), across)


def _run_title(run: Configuration) -> str:
    return f"Simulated: {run.model.name}, seed {run.seed}"


def one_run(run: Configuration, values: Array, names: Sequence[str]) -> Chart:
    model, x = run.model, np.arange(len(values))
    columns = [model.series_names.index(name) for name in names or usual_series(model)]
    layers: list[marks.Layer] = [*edit_marks(run)]
    for column in columns:
        own = model.series[column]
        layers.append(
            marks.Line(x, values[:, column], colour=own.colour, glyph=own.glyph, label=own.label)
        )
    label = (
        model.series[columns[0]].label
        if len(columns) == 1
        else "value"
        if names
        else model.charts[0].title
    )
    up = Axis(label, span(values[:, columns]))
    return Panels([XYChart(Axis("period", span(x), True), up, layers)], f"{_run_title(run)}.")


def phase(model: Model, runs: Mapping[str, Array], names: Sequence[str], told: str) -> Chart:
    """`runs` has the series of each panel, by its title."""
    usual = next(
        (each.columns for each in model.charts if each.kind == "phase"), model.series_names[:2]
    )
    if len(names := names or usual) != 2:
        raise InputError("a phase plot needs two series: name each with --measure")
    columns = [model.series_names.index(name) for name in names]
    across, up = (
        Axis(model.series[n].label, span(*(each[:, n] for each in runs.values()))) for n in columns
    )
    charts = []
    for title, values in runs.items():
        x, y = values[:, columns].T
        layers = [
            marks.Line(x, y, colour=BLUE),
            marks.Dots(x[:1], y[:1], colour=GREY, glyph="x", label="period 0"),
            marks.Dots(x[-1:], y[-1:], colour="#D55E00", glyph="●", label=f"period {len(x) - 1:,}"),
        ]
        charts.append(XYChart(across, up, layers, title))
    return Panels(charts, told)


def torus(
    run: Configuration, period: int, animated: bool, colouring: str | None, name: str = ""
) -> Pictures:
    model, by_name = run.model, {each.name: each for each in run.model.colourings}
    model.load(run.values)
    chosen = by_name[lookup(colouring, by_name, "colouring")] if colouring else model.colourings[0]
    if not chosen.shades:
        raise InputError(f"the model {model.name} has no picture: give it the method picture")
    step = max(1, math.ceil(period / _MOST_FRAMES))
    live, frames = LiveRun(run), {}
    for at in (*(range(0, period, step) if animated else ()), period):
        live.advance(at - live.period)
        frames[at] = live.world.picture(chosen.name, _PICTURE_SIZE)
    count = run.values[chosen.count] if chosen.count else len(chosen.shades)
    shades = [
        each if n < count else replace(each, label="") for n, each in enumerate(chosen.shades)
    ]
    return Pictures(frames, shades, ", ".join(filter(None, [_run_title(run), name])), model.axes)
