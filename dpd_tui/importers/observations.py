"""Reduces a dataset to one value a run for each measure, at one parameter point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from dpd_tui.importers.conditions import choose_runs
from dpd_tui.importers.copies import is_beyond_coincidence, runs_are_all_equal
from dpd_tui.importers.dataset import BARE_COLUMN, Dataset
from dpd_tui.importers.derived import compute_derived_measure, parse_derived_measure
from dpd_tui.importers.final_values import find_final_rows, read_final_values, warn_of_error_cells
from dpd_tui.importers.independence import warn_if_order_matters, warn_if_seeds_repeat
from dpd_tui.importers.points import shared_parameters
from dpd_tui.importers.roles import NamedColumns
from dpd_tui.importers.run_table import ReadingNotes, RunTable, read_run_table
from dpd_tui.importers.series import TableSeries, possible_series, series_in_table
from dpd_tui.output.wording import count_phrase
from dpd_tui.selection.measures import Outcome
from dpd_tui.selection.selection import Selection
from engine.interface.errors import InputError, option
from engine.interface.parameters import Value
from engine.interface.types import Array


class MeanSeries(NamedTuple):
    """A measure's mean and standard deviation over the runs, period by period."""

    periods: Array
    mean: Array
    sd: Array


@dataclass(frozen=True)
class Observations:
    """What was read from one side of a comparison."""

    names: list[str]
    """The names of the measures."""
    values: Array
    """A row for each run and a column for each measure, with nan where there is no number."""
    period: float | None
    """The latest period at which a value was taken, if that is known."""
    parameters: dict[str, Value]
    """The parameters that all the runs share."""
    seeds: list[Value]
    """Each run's seed. The list is empty if the seeds are not known."""
    description: str
    """Tells the user the format, and what was taken, left out and assumed."""
    warnings: list[str]
    is_exact: bool = False
    """Whether there is one run, in which chance had no part."""
    rows: Array = field(default_factory=lambda: np.empty(0, int))
    """The dataset's row from which each run's values were taken."""
    series: TableSeries | None = None
    """The series of the measures at `series_indexes`, if the table has several periods a run."""
    series_indexes: Sequence[int] = ()
    """The positions of the measures that have a number in several periods."""
    possible_series: list[str] = field(default_factory=list)
    """The names of all the columns that may hold series."""
    series_description: str = ""
    """Takes the place of `description` where only the series are compared."""

    def series_of(self, indexes: Sequence[int]) -> TableSeries:
        """Returns the series of the measures at some of the `series_indexes`."""
        assert self.series is not None
        positions = [self.series_indexes.index(index) for index in indexes]
        columns = [self.series.columns[position] for position in positions]
        numbers = [self.series.numbers[position] for position in positions]
        return replace(self.series, columns=columns, numbers=numbers)


class _ObservedMeasure(NamedTuple):
    """One measure's part of the observations."""

    name: str
    values: Array
    series_column: int | None
    """The dataset's column that holds its series, if it has one."""


def observe(
    dataset: Dataset,
    selection: Selection,
    period: float | None,
    named: NamedColumns,
    *,
    is_for_series: bool = False,
) -> Observations:
    """Returns the selected measures of the selected runs, at `period` or else at each run's end.

    Conditions on columns that the dataset lacks are ignored. Raises InputError wherever the
    dataset could be read in two ways. If it `is_for_series` alone, there need be no measure, and a
    measure need have no final value.
    """
    derived = _derived_measures(dataset, selection.measures)
    column_names = _names_of_needed_columns(selection.measures, derived)
    notes = ReadingNotes(warnings=list(dataset.remarks))

    table = read_run_table(dataset, column_names, selection.where, named, notes)
    is_chosen = choose_runs(table, notes)
    parameters = shared_parameters(table, is_chosen, notes)
    whole_runs = _describe_whole_runs(table, is_chosen, notes)
    final_rows = find_final_rows(table, is_chosen, period, notes)
    if is_for_series:
        values = _as_table(
            [table.columns.numbers[c][final_rows] for c in table.measures], final_rows
        )
        warn_of_error_cells(table, notes)
    else:
        values = read_final_values(table, final_rows, notes)
    warn_if_order_matters(table, final_rows, notes)
    series = _mean_series_of_measures(table, is_chosen)

    final_period = _final_period(table, final_rows, parameters, period, notes)
    taken = _describe_runs(table, final_rows, final_period, notes)

    is_exact = False
    if dataset.without_chance is not None:  # a store knows whether its runs are copies
        is_exact = len(final_rows) == 1 and bool(dataset.without_chance[final_rows].all())
    elif runs_are_all_equal(table, final_rows):
        is_exact = is_beyond_coincidence(values[0], _series_shared_by_all_runs(series))
        if is_exact:
            taken = (
                f"its {len(final_rows):,} runs are copies of one run, which counts once; {taken}"
            )
            final_rows = final_rows[:1]
            values = values[:1]
            is_chosen = is_chosen & (np.cumsum(is_chosen) == 1)
            whole_runs = f"its runs are copies of one run, which counts once; {whole_runs}"
        else:
            taken = f"are its runs copies of one? All are equal, yet each counts here; {taken}"
    warn_if_seeds_repeat(table, final_rows, notes)

    measure_of_text = {}
    for index, text in enumerate(column_names):
        name = _shown_name(dataset, text, table.measures[index])
        column = None if series[index] is None else table.measures[index]
        measure_of_text[text] = _ObservedMeasure(name, values[:, index], column)
    for text, outcome in derived.items():
        derived_values = compute_derived_measure(table, outcome, final_rows, notes)
        measure_of_text[text] = _ObservedMeasure(outcome.name, derived_values, series_column=None)
    measures = [measure_of_text[text] for text in selection.measures]
    series_columns = {
        index: measure.series_column
        for index, measure in enumerate(measures)
        if measure.series_column is not None
    }
    seeds_of_whole_runs = _seeds_of(table, table.runs.last_rows[is_chosen])

    return Observations(
        names=[measure.name for measure in measures],
        values=_as_table([measure.values for measure in measures], final_rows),
        period=final_period,
        parameters=parameters,
        seeds=_seeds_of(table, final_rows),
        description=taken,
        warnings=notes.warnings,
        is_exact=is_exact,
        rows=final_rows,
        series=series_in_table(table, is_chosen, [*series_columns.values()], seeds_of_whole_runs),
        series_indexes=list(series_columns),
        possible_series=possible_series(table),
        series_description=whole_runs,
    )


def _as_table(columns: Sequence[Array], final_rows: Array) -> Array:
    """Returns a row for each run, with its value in each of the columns. There may be none."""
    return np.array(columns, float).reshape(len(columns), len(final_rows)).T


def _derived_measures(dataset: Dataset, texts: Sequence[str]) -> dict[str, Outcome]:
    """Returns the parsed form of each measure that is a formula, by its text."""
    derived = {}
    for text in texts:
        outcome = parse_derived_measure(dataset, text)
        if outcome is not None:
            derived[text] = outcome
    return derived


def _names_of_needed_columns(texts: Sequence[str], derived: Mapping[str, Outcome]) -> list[str]:
    """Returns the measures that are columns, and then any other columns that the formulas read."""
    plain_measures = [text for text in texts if text not in derived]
    used_in_formulas: set[str] = set()
    for outcome in derived.values():
        used_in_formulas |= outcome.finals | outcome.series
    return plain_measures + sorted(used_in_formulas - set(plain_measures))


def _shown_name(dataset: Dataset, text: str, column: int) -> str:
    """Returns a measure's name as the user gave it, or its column's name if they gave a number."""
    if dataset.header == [BARE_COLUMN] or dataset.find(text) is not None:
        return text
    return dataset.name_of(column)


def _seeds_of(table: RunTable, final_rows: Array) -> list[Value]:
    """Returns each run's seed, or an empty list if there are no seeds or too many to keep."""
    if table.roles.seed is None or table.roles.seed not in table.columns.labels:
        return []
    seeds = table.columns.labels[table.roles.seed]
    return [seeds.levels[code] for code in seeds.codes[final_rows]]


def _final_period(
    table: RunTable,
    final_rows: Array,
    parameters: Mapping[str, Value],
    requested_period: float | None,
    notes: ReadingNotes,
) -> float | None:
    """Returns the latest period at which a value was taken, or None if that is not known.

    A table without periods may still give its runs' length, as the parameter `periods`. Raises
    InputError if that is not the period that was asked for.
    """
    if table.periods is not None:
        return float(table.periods[final_rows].max())

    run_length = parameters.get("periods")
    if isinstance(run_length, int):
        final_period = float(run_length)
        if requested_period not in (None, final_period):
            raise InputError(
                f"{table.dataset.path} has only period {final_period:g}, not {requested_period:g}"
            )
        return final_period

    if requested_period is not None:
        notes.warnings.append(
            f"it has no column of periods, so {option('period')} does not apply to it"
        )
    return None


def _describe_runs(
    table: RunTable, final_rows: Array, final_period: float | None, notes: ReadingNotes
) -> str:
    """Returns a line such as `Mesa batch_run; 30 runs at period 500; left out: ...`."""
    runs = count_phrase(len(final_rows), "run")
    if table.periods is not None and table.periods[final_rows].min() != final_period:
        runs += ", each at its last period"
    elif final_period is not None:
        runs += f" at period {final_period:g}"
    return _description(table, runs, notes)


def _describe_whole_runs(table: RunTable, is_chosen: Array, notes: ReadingNotes) -> str:
    """Returns a line such as `Mesa batch_run; 30 runs; left out: ...`."""
    return _description(table, count_phrase(int(is_chosen.sum()), "run"), notes)


def _description(table: RunTable, runs: str, notes: ReadingNotes) -> str:
    parts = [table.dataset.kind, runs]
    if notes.left_out:
        parts.append(f"left out: {', '.join(notes.left_out)}")
    if notes.assumptions:
        parts.append(f"assumed: {', and '.join(notes.assumptions)}")
    return "; ".join(parts)


def _mean_series_of_measures(table: RunTable, is_chosen: Array) -> list[MeanSeries | None]:
    """Returns each measure's course over the chosen runs, if any of them has several periods."""
    rows = table.runs.rows_of(is_chosen)
    if table.periods is None or len(rows) <= is_chosen.sum():
        return [None] * len(table.measures)

    periods = table.periods[rows]
    courses = [
        mean_series(periods, table.columns.numbers[column][rows]) for column in table.measures
    ]
    return [course if len(course.periods) > 1 else None for course in courses]


def mean_series(periods: Array, values: Array) -> MeanSeries:
    """Summarises the values in each period that has any, given the period of each value."""
    has_value = ~np.isnan(values)
    values = values[has_value]
    distinct_periods, period_index, counts = np.unique(
        periods[has_value], return_inverse=True, return_counts=True
    )

    # Each period's values are measured from one of them, so that equal values have no variance.
    origins = np.zeros(len(distinct_periods))
    origins[period_index] = values
    offsets = values - origins[period_index]

    mean_offsets = np.bincount(period_index, offsets) / counts
    squares = np.bincount(period_index, (offsets - mean_offsets[period_index]) ** 2)
    sd = np.sqrt(squares / np.maximum(counts - 1, 1))
    return MeanSeries(periods=distinct_periods, mean=origins + mean_offsets, sd=sd)


def _series_shared_by_all_runs(all_series: Sequence[MeanSeries | None]) -> list[Array]:
    """Returns the values of those series in which the runs never differ."""
    return [series.mean for series in all_series if series is not None and not series.sd.any()]
