"""Computes measures such as `a/b` or `mean(a,400,500)` from a file's columns."""

import re

import numpy as np

from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.run_table import ReadingNotes, RunTable
from dpd_tui.output.wording import count_phrase
from dpd_tui.selection.functions import Scale
from dpd_tui.selection.measures import MeasureNames, Outcome, RunValues, parse_measure
from engine.interface.errors import InputError
from engine.interface.types import Array

# Finds an operator or an opening bracket, as in a/b or max(a).
_FORMULA_SIGN = re.compile(r"[-+*/(]")


def parse_derived_measure(dataset: Dataset, text: str) -> Outcome | None:
    """Parses a formula of the dataset's columns. Returns None for a text that is a mere name."""
    if dataset.has(text) or not _FORMULA_SIGN.search(text):
        return None

    # Each column is both a final value and a series, and none is known to hold whole numbers.
    headings = [heading for heading in dataset.header if heading]
    names = MeasureNames(
        finals=dict.fromkeys(headings, False),
        series={heading: (heading, False) for heading in headings},
    )
    return parse_measure(text, names)


def refuse_if_censored(outcome: Outcome, values: Array) -> None:
    """Raises InputError if a measure is a time, and some runs ended before they reached it."""
    if outcome.scale is not Scale.TIME:
        return

    censored_count = int(np.isinf(values).sum())
    if censored_count:
        raise InputError(
            f"{censored_count:,} runs never reach their {outcome.name}, and these tests cannot "
            "take such censored times. The pairs table of one sweep has a test that can"
        )


def compute_derived_measure(
    table: RunTable, outcome: Outcome, final_rows: Array, notes: ReadingNotes
) -> Array:
    """Returns a measure's value for each run, with nan where it is undefined.

    Raises InputError if it is undefined for every run.
    """
    columns = {
        name: table.columns.numbers[table.dataset.column(name)]
        for name in outcome.finals | outcome.series
    }
    if outcome.series:
        values = _compute_from_series(table, outcome, columns, final_rows)
    else:
        finals = {name: column[final_rows] for name, column in columns.items()}
        values = np.asarray(outcome.value(RunValues(finals)), float)

    is_defined = np.isfinite(values)
    if not is_defined.any():
        raise InputError(f"{outcome.name} is undefined for every run of {table.dataset.path}")
    undefined_count = int((~is_defined).sum())
    if undefined_count:
        notes.warnings.append(
            f"{outcome.name} is undefined in {count_phrase(undefined_count, 'run')}, left out"
        )
    return np.where(is_defined, values, np.nan)


def _compute_from_series(
    table: RunTable, outcome: Outcome, columns: dict[str, Array], final_rows: Array
) -> Array:
    """Returns the value for each run of a measure that reads the run's series."""
    if table.periods is None:
        raise InputError(
            f"{outcome.name} needs a row for each run and period, which this side lacks"
        )

    run_values = []
    for final_row, rows in zip(final_rows, _rows_up_to(table, final_rows), strict=True):
        finals = {name: column[final_row] for name, column in columns.items()}
        series = {name: column[rows] for name, column in columns.items()}
        run_values.append(outcome.value(RunValues(finals, series, table.periods[rows])))

    values = np.array(run_values, float)
    refuse_if_censored(outcome, values)
    return values


def _rows_up_to(table: RunTable, final_rows: Array) -> list[Array]:
    """Returns, for each of the final rows, the rows of its run up to and including it."""
    is_final = np.isin(np.arange(table.columns.row_count), final_rows)
    histories = []
    for rows in np.split(table.runs.rows, table.runs.starts[1:]):
        for position in np.flatnonzero(is_final[rows]):
            histories.append(rows[: position + 1])
    return histories
