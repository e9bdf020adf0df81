"""Draws the result of a calibration: the region of parameter values that fit its target."""

import itertools
from collections.abc import Sequence

import numpy as np

from dpd_tui.analyses.panels import check_panels
from dpd_tui.output.charts.chart import Axis, Dots, Layer, Line, Panels, XYChart, category_axis
from dpd_tui.output.wording import readable_name
from dpd_tui.searches.estimates import Estimates, Solution
from engine.interface.display import PALETTE, RED
from engine.interface.errors import InputError
from engine.interface.types import Array

_MOST_SOLUTIONS = 20
_RIDGE_NOTE = (
    "A long, slanted region is a ridge, along which a change in one parameter makes up for a "
    "change in the other."
)


def _axis_limits(values: Array, searched_range: Sequence[float]) -> tuple[float, float]:
    """Returns limits that leave as much room on each side as the values take themselves.

    The limits never go beyond the range that was searched.
    """
    low, high = searched_range
    room = float(np.ptp(values))
    if not room:
        room = high - low
    return max(low, values.min() - room), min(high, values.max() + room)


def _parameter_axes(estimates: Estimates, solutions: Sequence[Solution]) -> list[Axis]:
    """Returns an axis for each calibrated parameter, which holds the regions of all solutions."""
    places = np.concatenate([solution.region for solution in solutions])
    axes = []
    for (name, searched_range), values in zip(estimates.ranges.items(), places.T, strict=True):
        axes.append(Axis(readable_name(name), _axis_limits(values, searched_range)))
    return axes


def _intervals_chart(axis: Axis, solutions: Sequence[Solution]) -> XYChart:
    """Returns a chart of a single parameter, with a row for each solution's interval."""
    layers: list[Layer] = []
    for row, solution in enumerate(solutions):
        layers.append(Line((solution.low[0], solution.high[0]), (row, row)))

    estimates = [solution.estimate[0] for solution in solutions]
    layers.append(Dots(estimates, range(len(solutions)), glyph="●"))

    labels = [solution.label or "estimate" for solution in solutions]
    return XYChart(axis, category_axis("", labels), layers)


def _region_panel(
    axes: Sequence[Axis], solutions: Sequence[Solution], x_index: int, y_index: int
) -> XYChart:
    """Returns the panel for the parameters at two indexes, with each solution's region."""
    layers: list[Layer] = []
    for solution, (colour, _) in zip(solutions, itertools.cycle(PALETTE)):
        region = np.array(solution.region)
        label = solution.label or "values that fit"
        layers.append(
            Dots(region[:, x_index], region[:, y_index], colour=colour, glyph=".", label=label)
        )

    estimates = np.array([solution.estimate for solution in solutions])
    layers.append(
        Dots(estimates[:, x_index], estimates[:, y_index], colour=RED, glyph="#", label="estimate")
    )
    return XYChart(axes[x_index], axes[y_index], layers)


def regions_chart(estimates: Estimates) -> Panels:
    """Returns a panel for each pair of calibrated parameters, with their 95% confidence region.

    If only one parameter was calibrated, it returns that one's intervals. It raises InputError if
    no values fit.
    """
    fitting_solutions = [solution for solution in estimates.cases if solution.fits]
    solutions = fitting_solutions[:_MOST_SOLUTIONS]
    if not solutions:
        raise InputError(f"nothing fits {estimates.target}, so there is no region to draw")

    axes = _parameter_axes(estimates, solutions)
    target = estimates.target_phrase
    caption = f"Simulated: the values that fit {target}, as a 95% confidence region."
    if len(axes) == 1:
        return Panels([_intervals_chart(axes[0], solutions)], caption)

    index_pairs = list(itertools.combinations(range(len(axes)), 2))
    check_panels(len(index_pairs))
    panels = [_region_panel(axes, solutions, x_index, y_index) for x_index, y_index in index_pairs]
    return Panels(panels, f"{caption} {_RIDGE_NOTE}")
