"""Tests for the questions that a plain table leaves open, where a guess could give a wrong number.

Are its rows separate runs, or the periods of one run? Is a column a result, or a parameter?
"""

from collections.abc import Collection

import numpy as np

from dpd_tui.importers.dataset import Columns, Labels
from engine.interface.types import Array
from stats.order import depends_on_order

_LEAST_GRID_VALUES = 4
_LEAST_SHUFFLED_COUNTING_VALUES = 6
_GRID_TOLERANCE = 1e-3


def labels_as_numbers(labels: Labels) -> Array:
    """Returns each row's level as a float, with nan for a level that is not a number."""
    level_numbers = [level if type(level) in (int, float) else np.nan for level in labels.levels]
    return np.array(level_numbers, float)[labels.codes]


def numeric_columns(columns: Columns, skipped: Collection[int]) -> dict[int, Array]:
    """Returns the numbers in each column that was read, except for labels that are constant.

    A column that was read only in part gives a shorter array: index it with `values_at`.
    """
    numbers = {
        column: values for column, values in columns.numbers.items() if column not in skipped
    }
    for column, labels in (columns.partial_labels | columns.labels).items():
        if column not in skipped and column not in columns.numbers and len(labels.levels) > 1:
            numbers[column] = labels_as_numbers(labels)
    return numbers


def values_at(values: Array, rows: Array) -> Array:
    """Returns a column's values in these rows, leaving out any rows past those that were read."""
    selected: Array = values[rows[rows < len(values)]]
    return selected


def _values_by_group(values: Array, rows: Array, groups: Array) -> list[Array]:
    """Returns a column's values in these rows, as an array for each group, in the rows' order."""
    was_read = rows < len(values)
    rows = rows[was_read]
    groups = groups[was_read]

    order = np.argsort(groups, kind="stable")
    group_ends = np.flatnonzero(np.diff(groups[order])) + 1
    return np.split(values[rows[order]], group_ends)


def _varies_in_any(parts: list[Array]) -> bool:
    return any(len(np.unique(part)) > 1 for part in parts)


def find_ordered_column(numbers: dict[int, Array], rows: Array, groups: Array) -> int | None:
    """Returns a column whose values depend on the order of these rows, as a run's series does.

    The results of a sorted design do so too. So rows are compared only within their `groups`,
    unless nothing varies within any group.
    """
    parts_by_column = {
        column: _values_by_group(values, rows, groups) for column, values in numbers.items()
    }
    if not any(_varies_in_any(parts) for parts in parts_by_column.values()):
        parts_by_column = {column: [values_at(values, rows)] for column, values in numbers.items()}

    for column, parts in parts_by_column.items():
        # Two values in two blocks are more likely two groups of runs.
        has_enough_values = len(np.unique(np.concatenate(parts))) > 2
        if has_enough_values and depends_on_order(parts, len(parts_by_column)):
            return column
    return None


def _has_even_steps(values: Array) -> bool:
    steps = np.diff(values)
    return np.allclose(steps, steps[0], rtol=_GRID_TOLERANCE, atol=0)


def is_grid(values: Array) -> bool:
    """Returns whether the values all differ, and go in even steps or ratios once they are sorted.

    A parameter's values may do that, and results do not.
    """
    if len(values) < _LEAST_GRID_VALUES or not np.isfinite(values).all():
        return False
    if (np.diff(values) == 1).all():  # this may only number the rows
        return False

    ascending = np.sort(values)
    steps = np.diff(ascending)
    if (steps == 0).any():
        return False
    if (steps == 1).all() and len(values) < _LEAST_SHUFFLED_COUNTING_VALUES:
        return False  # a few counts can be consecutive by chance

    if _has_even_steps(ascending):
        return True
    return bool(ascending[0] > 0) and _has_even_steps(np.log(ascending))
