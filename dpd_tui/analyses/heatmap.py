"""An outcome over two parameters, as a heat map."""

import math

import numpy as np

from dpd_tui.analyses.analysis import Analysis, Request, is_grid
from dpd_tui.analyses.factors import X, labels_beside_x
from dpd_tui.analyses.options import Option, text
from dpd_tui.analyses.panels import (
    MOST_PANELS,
    caption,
    check_panels,
    grouped,
    mean_label,
    one_measure,
    varying,
)
from dpd_tui.analyses.results import Results
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import Chart, Panels, span
from dpd_tui.output.wording import listing
from engine.interface.errors import InputError, lookup
from stats.summary import Summary

_MOST_LEVELS = 200

Y = Option[str | None](
    name="y",
    label="Upwards",
    help="The parameter that goes up the figure.",
    parse=text,
    default=None,
    choices=labels_beside_x,
)


def heat_map(results: Results, request: Request) -> Chart:
    names, measure, x, y = (
        varying(results),
        one_measure(results, request),
        request.options[X],
        request.options[Y],
    )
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
    if results.metadata.sample or max(map(len, levels)) > _MOST_LEVELS:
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
        marks.category_axis(results.label(name), [results.words(name, level) for level in own])
        for name, own in zip(sides, levels, strict=True)
    )
    label = mean_label(results, measure)
    maps = [
        marks.HeatMap(across, up, cells, label, title, span(means))
        for title, cells in zip(groups, means, strict=True)
    ]
    return Panels(maps, caption(results, f"Runs end at period {results.design.periods:,}."))


def _has_few_panels(results: Results) -> bool:
    counts = sorted(len(results.levels(name, results.points)) for name in varying(results))
    return is_grid(results) and len(counts) > 1 and math.prod(counts[:-2]) <= MOST_PANELS


ANALYSIS = Analysis(
    name="heatmap",
    title="Heat map",
    help="an outcome over two parameters",
    chart=heat_map,
    chart_options=(X, Y),
    outcomes="one",
    suits=_has_few_panels,
)
