"""Finds where runs with the same seed first differ, at each point of two stores."""

from collections.abc import Sequence

from dpd_tui.analyses import factors
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.comparisons.over_time_data import plain_number
from dpd_tui.comparisons.parting import Parting, PartingFinder, pairs_by_seed
from dpd_tui.comparisons.stored_series import RunKey, most_runs, series_position, stored_series
from dpd_tui.comparisons.tolerance import Tolerance
from dpd_tui.output.tables.table import Row
from dpd_tui.selection.selection import Selection
from engine.interface.errors import InputError, option
from engine.store.runner import Runner


def partings_by_point(a: Results, b: Results, runner: Runner) -> dict[tuple[object, object], Row]:
    """Returns cells on the pairs of runs, by a point's varied values and the name of a measure.

    Raises InputError if there are too many pairs, or if their series cannot be got.
    """
    names = {
        name_a: name_b
        for name_a, name_b in zip(a.outcomes, b.outcomes, strict=True)
        if _is_series(a, name_a) and _is_series(b, name_b)
    }
    points = _points_with_shared_seeds(a, b)
    if not (names and points):
        return {}

    run_count = sum(max(len(point.seed_numbers) for point in both) for both in points.values())
    if run_count > min(most_runs(side.design, len(names)) for side in (a, b)):
        raise InputError(f"there are too many runs, so choose fewer points with {option('where')}")

    cells: dict[tuple[object, object], Row] = {}
    tolerances = [Tolerance(None, None)] * len(names)
    with Selection().open_store(a.path) as store_a, Selection().open_store(b.path) as store_b:
        for combination, (point_a, point_b) in points.items():
            with (
                stored_series(store_a, _keys(point_a), list(names), runner) as series_a,
                stored_series(store_b, _keys(point_b), list(names.values()), runner) as series_b,
            ):
                pairs = pairs_by_seed(series_a.seeds, series_b.seeds)
                parting = PartingFinder(series_a, series_b, tolerances).parting(pairs)
            for series, name in enumerate(names):
                cells[combination, name] = _cells(parting, series)
    return cells


def _is_series(results: Results, name: str) -> bool:
    return series_position(results.model, name) is not None


def _points_with_shared_seeds(a: Results, b: Results) -> dict[object, Sequence[PointRuns]]:
    """Returns A's and B's point for each combination of values at which they share a seed."""
    points_of_b = factors.points_by_combination(b, a.design.varied)
    points: dict[object, Sequence[PointRuns]] = {}
    for combination, [point_a] in factors.points_by_combination(a, a.design.varied).items():
        for point_b in points_of_b.get(combination, ()):
            if set(point_a.seed_numbers.tolist()) & set(point_b.seed_numbers.tolist()):
                points[combination] = [point_a, point_b]
    return points


def _keys(runs: PointRuns) -> list[RunKey]:
    return [RunKey(runs.point, seed) for seed in runs.seed_numbers.tolist()]


def _cells(parting: Parting, series: int) -> Row:
    difference = parting.partings.get(series)
    return {
        "runs_part_at": plain_number(difference.period) if difference else None,
        "parting_seed": difference.pair.seed if difference else None,
        "pairs": parting.pair_count,
        "equal_pairs": parting.equal_pair_count_in(series),
    }
