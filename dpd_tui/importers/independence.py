"""Checks that what was taken for runs are independent runs, as every test assumes."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from dpd_tui.importers.ambiguity import find_ordered_column, numeric_columns, values_at
from dpd_tui.importers.dataset import BARE_COLUMN, BLANK_KEY, UNNAMED_COLUMNS, Dataset
from dpd_tui.importers.roles import NONE, ROW
from dpd_tui.importers.run_table import ReadingNotes, RunTable
from dpd_tui.importers.runs import is_unique, run_keys, split_groups
from dpd_tui.output.wording import count_phrase
from engine.interface.errors import InputError, option
from engine.interface.types import Array
from stats.order import depends_on_order


def require_rows_to_be_runs(table: RunTable, rows: Array, design: Mapping[int, Array]) -> None:
    """Raises InputError if rows that were each taken for a run may be the periods of a run.

    `design` has the code of each of these rows in every column that looks like a parameter.
    """
    if table.periods_are_stated or table.periods is not None:
        return

    points = np.zeros(len(rows), np.int64)
    for codes in design.values():
        points = split_groups(points, codes)

    dataset = table.dataset
    if table.roles.run:
        if _run_numbers_repeat_unexplained(table, rows, points):
            evidence = f"The values of {dataset.name_of(table.roles.run[0])} repeat"
            raise _runs_or_periods_error(dataset, len(rows), evidence)
        return

    is_list_from_python = dataset.header == [BARE_COLUMN] and not isinstance(dataset.path, Path)
    if is_list_from_python:  # the caller has given it as a list of runs
        return

    numbers = numeric_columns(table.columns, skipped={*table.roles.counters, *design})
    informative = {
        column: values
        for column, values in numbers.items()
        if column in table.measures or not _counts_up_by_one(values_at(values, rows))
    }
    ordered_column = find_ordered_column(informative, rows, points)
    if ordered_column is not None:
        evidence = f"{dataset.name_of(ordered_column)} follows their order"
        raise _runs_or_periods_error(dataset, len(rows), evidence)


def _run_numbers_repeat_unexplained(table: RunTable, rows: Array, points: Array) -> bool:
    """Returns whether a run's number occurs twice at one point, with no `NAME=*` to explain it."""
    if table.roles.run == (table.roles.seed,):  # repeated seeds get a warning of their own
        return False

    keys = run_keys(table.columns, table.roles)[rows]
    has_number = keys != BLANK_KEY
    if is_unique(keys[has_number], points[has_number]):
        return False
    return not any(condition.is_any for _, condition in table.conditions)


def _counts_up_by_one(values: Array) -> bool:
    """Returns whether the values only count. They could number runs as well as periods."""
    return bool((np.diff(values) == 1).all())


def _runs_or_periods_error(dataset: Dataset, row_count: int, evidence: str) -> InputError:
    """Returns the error that asks whether a table's rows are periods or runs."""
    period_column = "1" if dataset.header[0] in UNNAMED_COLUMNS else ROW
    return InputError(
        f"{dataset.path} is ambiguous: are its {row_count:,} rows the periods of a run, or "
        f"separate runs? {evidence}. If they are periods, give "
        f"{option('period_column', period_column)}, or the name of the column that counts them. "
        f"If they are runs, give {option('period_column', NONE)}"
    )


def warn_if_order_matters(table: RunTable, final_rows: Array, notes: ReadingNotes) -> None:
    """Warns of each measure whose values depend on the order of the runs.

    This is for runs that have numbers, or are given as a list, and so were not asked about.
    """
    if table.periods_are_stated:
        return
    for column in table.measures:
        if depends_on_order([table.columns.numbers[column][final_rows]]):
            notes.warnings.append(
                f"{table.dataset.header[column]} depends strongly on the order of its runs. Unless "
                "you sorted them, they are not independent, and no p here can be trusted"
            )


def warn_if_seeds_repeat(table: RunTable, final_rows: Array, notes: ReadingNotes) -> None:
    """Warns if any two of the runs have the same seed."""
    if table.roles.seed is None:
        return

    keys = table.columns.keys[table.roles.seed][final_rows]
    keys = keys[keys != BLANK_KEY]
    seed_count = len(np.unique(keys))
    if seed_count < len(keys):
        notes.warnings.append(
            f"repeated seeds: {count_phrase(len(keys), 'run')} have "
            f"{count_phrase(seed_count, 'seed')}, "
            "so they are not independent and no test can be trusted"
        )
