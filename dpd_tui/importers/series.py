"""The series of each of a side's runs, and how they are taken from a table."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.rounding import Rounding, find_rounding, padded_decimals_of
from dpd_tui.importers.run_table import RunTable
from dpd_tui.importers.tools.own_exports import EXPORT_KIND
from dpd_tui.importers.typed import MODEL_KIND
from engine.interface.errors import normalise_name
from engine.interface.parameters import Value
from engine.interface.types import Array

_LEAST_DECIMALS_ROUNDED_AFTERWARDS = 2
_BOOKKEEPING = ("format_version", "shown_period", "painted_sites")
"""The columns of a run's CSV file that are neither series nor parameters."""


@dataclass(kw_only=True)
class SeriesOfRuns(ABC):
    """Some series of some runs. In the methods, `run` and `series` are positions counted from 0."""

    run_count: int
    seeds: Sequence[Value]
    """Each run's seed. It is empty if the seeds are not known."""
    periods: Array
    """The periods that any run has, in ascending order."""
    is_ours: bool
    """Whether dpd-tui wrote the numbers, so that a missing one was undefined in the model."""

    @abstractmethod
    def periods_of(self, run: int) -> Array:
        """Returns the periods that one run has, in ascending order."""

    @abstractmethod
    def values(self, run: int, series: int) -> Array:
        """Returns a series' value in each of a run's periods, with nan where it has none."""

    @abstractmethod
    def rounding(self, series: int) -> Rounding | None:
        """Returns how a series may have been rounded, or None if it is given in full."""

    def matrix(self, runs: Sequence[int], series: int, periods: Array) -> Array:
        """Returns a row for each of these runs and a column for each period, with nan for a gap."""
        matrix = np.empty((len(runs), len(periods)))
        for row, run in zip(matrix, runs, strict=True):
            own_periods = self.periods_of(run)
            positions = own_periods.searchsorted(periods).clip(max=len(own_periods) - 1)
            has_period = own_periods[positions] == periods
            row[:] = np.where(has_period, self.values(run, series)[positions], np.nan)
        return matrix


@dataclass(kw_only=True)
class TableSeries(SeriesOfRuns):
    """The series in a table that has a row for each run and period."""

    dataset: Dataset
    columns: Sequence[int]
    """The dataset's column of each series."""
    numbers: Sequence[Array]
    """Each series' value in each row of the dataset."""
    row_periods: Array
    """The period in each row of the dataset."""
    rows: Sequence[Array]
    """The rows of each run, in the order of their periods."""

    def periods_of(self, run: int) -> Array:
        """Returns the periods that one run has, in ascending order."""
        periods: Array = self.row_periods[self.rows[run]]
        return periods

    def values(self, run: int, series: int) -> Array:
        """Returns a series' value in each of a run's periods, with nan where it has none."""
        values: Array = self.numbers[series][self.rows[run]]
        return values

    def rounding(self, series: int) -> Rounding | None:
        """Returns how a series may have been rounded, or None if it is given in full."""
        if self.dataset.kind == MODEL_KIND:
            return None
        values = self.numbers[series]
        rounding = find_rounding(values, self._padded_decimals[series])
        if rounding and self.is_ours and not _is_rounded_afterwards(values, rounding):
            return None
        return rounding

    @cached_property
    def _padded_decimals(self) -> list[int]:
        return padded_decimals_of(self.dataset, self.columns)


def _is_rounded_afterwards(values: Array, rounding: Rounding) -> bool:
    """Returns whether another program may have rounded a column that dpd-tui wrote in full.

    Counts and halves are short by nature, and 0.30000000000000004 was never rounded.
    """
    if rounding.is_padded or rounding.decimals is None:
        return True
    is_clean = np.array_equal(values.round(rounding.decimals), values, equal_nan=True)
    return is_clean and rounding.decimals >= _LEAST_DECIMALS_ROUNDED_AFTERWARDS


def series_in_table(
    table: RunTable, is_chosen: Array, columns: Sequence[int], seeds: Sequence[Value]
) -> TableSeries | None:
    """Returns these columns of the chosen runs, or None if no run has several periods."""
    runs = table.runs
    chosen_rows = runs.rows_of(is_chosen)
    if table.periods is None or len(chosen_rows) <= is_chosen.sum():
        return None

    lengths = np.diff(runs.starts, append=len(runs.rows))[is_chosen]
    return TableSeries(
        run_count=len(lengths),
        seeds=seeds,
        periods=np.unique(table.periods[chosen_rows]),
        is_ours=table.dataset.kind in (EXPORT_KIND, MODEL_KIND),
        dataset=table.dataset,
        columns=columns,
        numbers=[table.columns.numbers[column] for column in columns],
        row_periods=table.periods,
        rows=np.split(chosen_rows, np.cumsum(lengths)[:-1]),
    )


def possible_series(table: RunTable) -> list[str]:
    """Returns the names of the columns that have no other role, and so may hold series."""
    roles = table.roles
    dataset = table.dataset
    period_columns = [
        column for column in roles.periods if table.columns.numbers[column] is table.periods
    ]
    taken = {*roles.counters, *roles.run, *period_columns, roles.agent, *_agents_traits(table)}
    if dataset.layout.parameters is None:
        taken |= table.where_columns
    else:
        taken |= set(dataset.layout.parameters)

    names = [name for column, name in enumerate(dataset.header) if column not in taken]
    return [name for name in names if normalise_name(name) not in _BOOKKEEPING]


def _agents_traits(table: RunTable) -> list[int]:
    """Returns the columns that differ between the agents of one run and period."""
    if table.roles.agent is None:
        return []
    traits = []
    for column, labels in (table.columns.partial_labels | table.columns.labels).items():
        was_read = table.runs.repeated.max(axis=0) < len(labels.codes)
        earlier, later = labels.codes[table.runs.repeated[:, was_read]]
        if (earlier != later).any():
            traits.append(column)
    return traits
