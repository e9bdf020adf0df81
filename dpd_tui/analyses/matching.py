"""Lines up the runs of points that share their seeds, so that they can be compared seed by seed.

Points that differ only in their interventions are *matched*. Each run of one has a partner in the
other, with the same seed and so the same past. Their runs must not be treated as independent.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from dpd_tui.analyses.results import PointRuns, Results
from engine.interface.types import Array
from engine.store.design import Point
from stats.summary import are_equal_but_for_rounding

PAIRED_NOTE = (
    "Points that differ only in their interventions share their seeds, and so their past. They are "
    "compared within pairs of runs that have the same seed."
)


def are_matched(results: Results, first: PointRuns, second: PointRuns) -> bool:
    """Returns whether two points' runs come in pairs. Those without chance have nothing to pair."""
    if not results.design.matched_factors or first.is_exact or second.is_exact:
        return False
    return results.design.seed_source(first.point) == results.design.seed_source(second.point)


def matched_sets(results: Results, points: Iterable[PointRuns]) -> dict[Point, list[PointRuns]]:
    """Groups the points that share their seeds, by the point from which those seeds follow."""
    sets = defaultdict(list)
    for point in points:
        sets[results.design.seed_source(point.point)].append(point)
    return sets


def all_seeds(points: Iterable[PointRuns]) -> Array:
    """Returns, in order, each seed with which any of these points has a run."""
    return np.unique(np.concatenate([point.seed_numbers for point in points]))


def values_at_seeds(
    point: PointRuns, measure: str, seeds: Array, *, caps_times: bool = True
) -> Array:
    """Returns a point's value for each of these seeds, which ascend and include its own, or nan.

    A censored time counts as the last period, or stays infinite without `caps_times`.
    """
    values = point.capped_values(measure) if caps_times else point.outcome_values[measure]
    if measure not in point.censoring_periods:
        values = np.where(np.isfinite(values), values, np.nan)
    if point.is_exact:  # its one run stands for every seed
        return np.full(len(seeds), values[0])

    aligned = np.full(len(seeds), np.nan)
    aligned[np.searchsorted(seeds, point.seed_numbers)] = values
    return aligned


def matched_values(points: Sequence[PointRuns], measure: str, *, caps_times: bool = True) -> Array:
    """Returns a row for each point, and a column for each seed at which all have a value."""
    seeds = all_seeds(points)
    values = np.array(
        [values_at_seeds(point, measure, seeds, caps_times=caps_times) for point in points]
    )
    values = values[:, ~np.isnan(values).any(axis=0)]
    return np.where(are_equal_but_for_rounding(values, values[0]), values[0], values)
