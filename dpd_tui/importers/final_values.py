"""Takes one row of each chosen run, its final row, and the measures' values in it."""

from collections import Counter

import numpy as np

from dpd_tui.importers.footer import find_unlabelled_mean
from dpd_tui.importers.run_table import ReadingNotes, RunTable
from dpd_tui.output.wording import count_phrase, listing
from engine.interface.errors import InputError, quoted
from engine.interface.types import Array

_MOST_ERRORS_LISTED = 3


class NoFinalValueError(InputError):
    """A measure has no value at the end of the runs, though it may have a series."""


def find_final_rows(
    table: RunTable, is_chosen: Array, period: float | None, notes: ReadingNotes
) -> Array:
    """Returns the row of each chosen run at this period, or else at the run's last period.

    A run that lacks the period is left out. In a table without periods, each run has only one row.
    """
    rows = table.runs.rows_of(is_chosen)
    periods = table.periods
    if periods is None:
        return rows

    if period is None:
        last_rows: Array = table.runs.last_rows[is_chosen]
        notes.leave_out(len(rows) - len(last_rows), "row", "of earlier periods")
        _warn_if_runs_ended_early(periods[last_rows], notes)
        return last_rows

    rows_at_period: Array = rows[periods[rows] == period]
    if len(rows_at_period) == 0:
        span = f"{periods[rows].min():g} to {periods[rows].max():g}"
        raise InputError(f"{table.dataset.path} has no period {period:g}; it has {span}")

    notes.leave_out(len(rows) - len(rows_at_period), "row", "of other periods")
    missing_count = int(is_chosen.sum()) - len(rows_at_period)
    if missing_count:
        notes.warnings.append(
            f"{count_phrase(missing_count, 'run')} ended early or lack period {period:g}"
        )
    return rows_at_period


def _warn_if_runs_ended_early(last_periods: Array, notes: ReadingNotes) -> None:
    longest = last_periods.max()
    early_count = int((last_periods < longest).sum())
    if early_count:
        notes.warnings.append(
            f"{count_phrase(early_count, 'run')} ended early, "
            f"from period {last_periods.min():g} on, "
            f"where the longest reached {longest:g}"
        )


def read_final_values(table: RunTable, final_rows: Array, notes: ReadingNotes) -> Array:
    """Returns a row for each run and a column for each measure, with nan where there is no number.

    Raises InputError if a measure has no number for any run.
    """
    measure_values = []
    for column in table.measures:
        name = table.dataset.header[column]
        errors = table.columns.errors[column]
        values = table.columns.numbers[column][final_rows]

        missing_count = int(np.isnan(values).sum())
        if missing_count == len(values):
            raise _no_numbers_error(table.dataset.path, name, errors)
        notes.leave_out(missing_count, "run", f"with no number for {name}")
        _warn_of_errors(name, errors, notes)
        _warn_of_unlabelled_mean(table, name, values, notes)
        measure_values.append(values)
    return np.stack(measure_values, axis=1)


def warn_of_error_cells(table: RunTable, notes: ReadingNotes) -> None:
    """Warns of each measure that has cells which hold a text in place of a number."""
    for column in table.measures:
        _warn_of_errors(table.dataset.header[column], table.columns.errors[column], notes)


def _warn_of_errors(name: str, errors: Counter[str], notes: ReadingNotes) -> None:
    if errors:
        notes.warnings.append(
            f"{name} has {count_phrase(errors.total(), 'error cell')}: {_list_errors(errors)}"
        )


def _list_errors(errors: Counter[str]) -> str:
    return listing(map(quoted, errors), _MOST_ERRORS_LISTED)


def _no_numbers_error(path: object, name: str, errors: Counter[str]) -> InputError:
    """Returns the error for a measure without numbers, which says what it holds in their place."""
    problem = f"the column {name} of {path} has no number for any run"
    if errors:
        problem += f": it holds {_list_errors(errors)}"
    if any(cell.endswith("%") for cell in errors):
        problem += (
            ". That is ambiguous, as 50% could be 50 or 0.5: save the column as plain numbers"
        )
    return NoFinalValueError(problem)


def _warn_of_unlabelled_mean(
    table: RunTable, name: str, values: Array, notes: ReadingNotes
) -> None:
    """Warns if a value near the end looks like a mean, where nothing else would reveal a footer."""
    if table.roles.counters or table.periods is not None or table.columns.footer:
        return

    mean = find_unlabelled_mean(values[~np.isnan(values)])
    if mean is not None:
        notes.warnings.append(
            f"{mean:g}, near the end of {name}, is the mean of the values above it. "
            "It counts as a run: if it is a summary, delete it or write Mean before it"
        )
