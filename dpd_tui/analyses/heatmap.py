"""Shows an outcome's mean over two parameters, as a heat map."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from dpd_tui.analyses.analysis import Analysis, Request, is_grid, is_sample
from dpd_tui.analyses.factors import X, labels_beside_x
from dpd_tui.analyses.options import Option, text
from dpd_tui.analyses.panels import (
    MOST_PANELS,
    caption,
    check_panels,
    distinguishing_factors,
    mean_label,
    one_measure,
    points_by_levels,
)
from dpd_tui.analyses.results import Results
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import Axis, Chart, Panels, span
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


def _choose_axis_factors(results: Results, request: Request) -> tuple[str, str]:
    """Returns the factor that goes across the map, and the one that goes up it.

    An axis that the user has left open gets the remaining factor with the most levels.
    """
    names = distinguishing_factors(results)
    if len(names) < 2:
        raise InputError(
            f"a heat map needs two varied parameters, and these points vary {listing(names)}"
        )

    typed_x = request.options[X]
    typed_y = request.options[Y]
    x = lookup(typed_x, names, "varied parameter") if typed_x else None
    y = lookup(typed_y, names, "varied parameter") if typed_y else None
    if x is not None and x == y:
        raise InputError("--x and --y must name two different parameters")

    remaining = [name for name in names if name not in (x, y)]
    remaining.sort(key=lambda name: _level_count(results, name), reverse=True)
    if x is None:
        x = remaining.pop(0)
    if y is None:
        y = remaining.pop(0)
    return x, y


def _level_count(results: Results, factor: str) -> int:
    return len(results.levels(factor, results.points))


def _level_axis(results: Results, factor: str, levels: Sequence[Any]) -> Axis:
    names = [results.level_phrase(factor, level) for level in levels]
    return marks.category_axis(results.label(factor), names)


def heat_map(results: Results, request: Request) -> Chart:
    """Returns a map of the outcome's means for each combination of any further factors.

    All the maps share one scale of shades.
    """
    measure = one_measure(results, request)
    x, y = _choose_axis_factors(results, request)
    x_levels = results.levels(x, results.points)
    y_levels = results.levels(y, results.points)
    if is_sample(results) or max(len(x_levels), len(y_levels)) > _MOST_LEVELS:
        raise InputError(
            f"a heat map needs a sweep over a grid, with at most {_MOST_LEVELS} values of each of "
            "its two parameters"
        )

    groups = points_by_levels(
        results, [name for name in distinguishing_factors(results) if name not in (x, y)]
    )
    check_panels(len(groups))
    means = np.full((len(groups), len(x_levels), len(y_levels)), np.nan)
    for panel, points in enumerate(groups.values()):
        for point in points:
            summary = point.summaries[measure]
            if isinstance(summary, Summary):
                x_index = x_levels.index(results.level(point, x))
                y_index = y_levels.index(results.level(point, y))
                means[panel, x_index, y_index] = summary.mean

    x_axis = _level_axis(results, x, x_levels)
    y_axis = _level_axis(results, y, y_levels)
    label = mean_label(results, measure)
    maps = [
        marks.HeatMap(x_axis, y_axis, panel_means, label, title, limits=span(means))
        for title, panel_means in zip(groups, means, strict=True)
    ]
    return Panels(maps, caption(results, f"The runs end at period {results.design.periods:,}."))


def _suits_a_heat_map(results: Results) -> bool:
    """Returns whether the sweep is a grid of two factors or more that needs few enough panels."""
    level_counts = sorted(_level_count(results, name) for name in distinguishing_factors(results))
    panel_count = math.prod(level_counts[:-2])  # the two with the most levels go on the axes
    return is_grid(results) and len(level_counts) >= 2 and panel_count <= MOST_PANELS


ANALYSIS = Analysis(
    name="heatmap",
    title="Heat map",
    help="an outcome over two parameters",
    chart=heat_map,
    chart_options=(X, Y),
    outcomes="one",
    suits=_suits_a_heat_map,
)
