"""The questions that a plain table leaves open, where a guess could give a wrong number."""

from collections.abc import Collection, Iterator

import numpy as np

from dpd_tui.importers.dataset import Columns, Dataset, Labels
from dpd_tui.importers.roles import NONE, ROW
from engine.interface.errors import InputError, option
from engine.interface.types import Array
from stats.order import depends_on_order

_LEAST_STEPS = 3


def as_numbers(labels: Labels) -> Array:
    known = [each if type(each) in (int, float) else np.nan for each in labels.levels]
    return np.array(known, float)[labels.codes]


def numeric_columns(columns: Columns, skipped: Collection[int]) -> Iterator[tuple[int, Array]]:
    """Each column's numbers. Of a long column that is no measure, only the first are known."""
    yield from ((n, values) for n, values in columns.numbers.items() if n not in skipped)
    for n, labels in (columns.starts | columns.labels).items():
        if n not in skipped and n not in columns.numbers and len(labels.levels) > 1:
            yield n, as_numbers(labels)


def _by_group(values: Array, rows: Array, groups: Array) -> list[Array]:
    known = rows < len(values)
    order = np.argsort(groups[known], kind="stable")
    ends = np.flatnonzero(np.diff(groups[known][order])) + 1
    return np.split(values[rows[known][order]], ends)


def ordered_column(numbers: dict[int, Array], rows: Array, groups: Array) -> int | None:
    """A column that follows the order of these rows, as the periods of a run do.

    A sorted design does so too, so rows are compared only within its `groups`, unless nothing
    varies there.
    """
    parts = {n: _by_group(values, rows, groups) for n, values in numbers.items()}
    if not any(len(np.unique(each)) > 1 for own in parts.values() for each in own):
        parts = {n: [values[rows[rows < len(values)]]] for n, values in numbers.items()}
    # Two values in two blocks are more likely two groups of runs.
    telling = (n for n, own in parts.items() if len(np.unique(np.concatenate(own))) > 2)
    return next((n for n in telling if depends_on_order(parts[n], len(parts))), None)


def runs_or_periods(sheet: Dataset, count: int, why: str) -> InputError:
    index = "1" if sheet.header[0] in ("", "Unnamed: 0") else ROW
    return InputError(
        f"{sheet.path} is ambiguous: are its {count:,} rows the periods of a run, or separate "
        f"runs? {why}. If they are periods, give {option('period_column', index)}, or the "
        "name of the column that counts them. If they are runs, give "
        f"{option('period_column', NONE)}"
    )


def is_grid(values: Array) -> bool:
    """Each is different, and sorted they go in even steps or ratios, as results do not.

    Whole numbers that go up by one may only number the rows.
    """
    if len(values) <= _LEAST_STEPS or not np.isfinite(values).all():
        return False
    ordered = np.sort(values)
    if (np.diff(values) == 1).all() or not np.diff(ordered).all():
        return False
    if (np.diff(ordered) == 1).all() and len(values) < 2 * _LEAST_STEPS:
        return False
    scales = [ordered, *([np.log(ordered)] if ordered[0] > 0 else [])]
    return any(np.allclose(steps, steps[0], rtol=1e-3, atol=0) for steps in map(np.diff, scales))
