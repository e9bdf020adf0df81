"""Judges whether a file's runs are copies of one run.

A model without chance gives the same run every time, and those runs must count once. But
independent runs can also end alike, as when all die out, and a file does not say which it is.
"""

import numpy as np

from dpd_tui.importers.ambiguity import numeric_columns, values_at
from dpd_tui.importers.run_table import RunTable
from engine.interface.types import Array

# Independent runs do not share a fraction with more significant digits than this.
_MOST_DIGITS_BY_CHANCE = 4

# Nor do they share a series whose changes from period to period have more sizes than this.
_MOST_STEP_SIZES_BY_CHANCE = 4


def runs_are_all_equal(table: RunTable, final_rows: Array) -> bool:
    """Returns whether there are several runs, and no number in their final rows tells any apart."""
    if len(final_rows) < 2:
        return False

    # These columns only label the runs, so they differ even between copies.
    label_columns = {*table.roles.counters, *table.roles.periods, *table.where_columns}
    measure_columns = [table.columns.numbers[column] for column in table.measures]
    other_columns = numeric_columns(table.columns, label_columns).values()
    for column in (*measure_columns, *other_columns):
        values = values_at(column, final_rows)
        if len(np.unique(values[~np.isnan(values)])) > 1:
            return False
    return True


def _is_long_fraction(value: float) -> bool:
    """Returns whether a value is a fraction with many digits, such as 0.318472 and unlike 0.25."""
    rounded = float(f"{value:.{_MOST_DIGITS_BY_CHANCE}g}")
    return not value.is_integer() and rounded != value


def is_beyond_coincidence(shared_values: Array, shared_series: list[Array]) -> bool:
    """Returns whether what equal runs share is too detailed for independent runs to share.

    That is a fraction with many digits, or a series that rises and falls by many different amounts.
    """
    finite_values = shared_values[np.isfinite(shared_values)]
    if any(_is_long_fraction(value) for value in finite_values.tolist()):
        return True
    return any(
        len(np.unique(np.diff(series))) > _MOST_STEP_SIZES_BY_CHANCE for series in shared_series
    )
