"""Decides how a table's rows make up runs and periods, and records what that had to assume."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from dpd_tui.importers.ambiguity import find_ordered_column, numeric_columns
from dpd_tui.importers.dataset import Columns, Dataset
from dpd_tui.importers.roles import NONE, ROW, NamedColumns, Roles
from dpd_tui.importers.runs import (
    Runs,
    behaves_as_period,
    combine_keys,
    find_runs,
    is_unique,
    keys_of_blocks,
    looks_designed,
    one_run_per_row,
    positions_in_runs,
    run_keys,
)
from dpd_tui.output.wording import shell_word
from engine.interface.errors import InputError, normalise_name, option
from engine.interface.types import Array

# Blocks of rows that are shorter than this on average are not taken for runs.
_LEAST_PERIODS = 3

# If over this share of the rows differ in their run number or their point, they are separate runs.
_MOSTLY_DISTINCT = 0.9


@dataclass(frozen=True)
class Grouping:
    """The runs and periods of a table."""

    runs: Runs
    periods: Array | None = None
    """Each row's period, or None if the table has no periods."""
    period_name: str = ""
    """What messages call the period: its column's name, or `row`."""
    assumptions: Sequence[str] = ()
    """What had to be assumed, in phrases for the user."""


def group_rows(
    dataset: Dataset,
    columns: Columns,
    roles: Roles,
    named: NamedColumns,
    where_columns: Collection[int],
) -> Grouping:
    """Returns a table's runs and periods. Raises InputError if they are ambiguous.

    `where_columns` are those that `--where` names, and which the user thus treats as parameters.
    """
    grouper = _RowGrouper(dataset, columns, roles, named)
    if not roles.periods and normalise_name(named.period or "") == ROW:
        return grouper.group_by_row_order(where_columns)

    for column in roles.periods:
        grouping = grouper.try_period_column(column)
        if grouping is not None:
            return grouping
    return grouper.group_without_period_column()


class _RowGrouper:
    """The ways to group one table's rows. It collects the assumptions that are made on the way."""

    def __init__(
        self, dataset: Dataset, columns: Columns, roles: Roles, named: NamedColumns
    ) -> None:
        self._dataset = dataset
        self._columns = columns
        self._roles = roles
        self._named = named
        self._keys = run_keys(columns, roles)
        # Whether rows with the same key are one run. In a table of agents they have to be.
        self._keys_are_unique = dataset.layout.is_certain or roles.agent is not None
        self._assumptions: list[str] = []

    def group_by_row_order(self, where_columns: Collection[int]) -> Grouping:
        """Takes each run's rows for its periods, as `--period-column row` asks."""
        keys = self._keys
        for column in where_columns:
            keys = combine_keys(keys, self._columns.labels[column].codes)
        keys = keys_of_blocks(keys)

        if self._named.run is None:
            self._refuse_if_runs_are_hidden(keys, known_columns={*where_columns, *self._roles.run})
        return self._with_rows_as_periods(keys)

    def try_period_column(self, column: int) -> Grouping | None:
        """Groups the rows with this column as the period. Returns None if it is something else."""
        name = self._dataset.name_of(column)
        periods = self._columns.numbers[column]
        is_certain = self._dataset.layout.is_certain or self._named.period is not None
        if np.isnan(periods).all():
            if is_certain:
                raise InputError(f"the column {name} of {self._dataset.path} holds no numbers")
            return None

        agents = None if self._roles.agent is None else self._columns.keys[self._roles.agent]
        runs = find_runs(self._keys, periods, keys_are_unique=self._keys_are_unique, agents=agents)
        if is_certain:
            return self._with_periods(runs, periods, name)

        runs_by_point = self._runs_by_point(periods) if agents is None else None
        if runs_by_point is not None or behaves_as_period(periods, runs, self._keys):
            self._assumptions.append(f"{name} is the period")
            return self._with_periods(runs_by_point or runs, periods, name)

        self._refuse_if_runs_are_mixed(name, periods)
        self._assumptions.append(f"{name} is a result, as its values do not go as periods do")
        return None

    def group_without_period_column(self) -> Grouping:
        """Groups the rows of a table in which no column counts the periods."""
        keys = self._keys
        if self._roles.run and self._keys_are_unique:
            runs = find_runs(keys, np.zeros(len(keys)), keys_are_unique=True)
            return Grouping(runs, assumptions=self._assumptions)

        if self._are_rows_periods():
            self._assumptions.append("a run's rows are its periods, in order")
            return self._with_rows_as_periods(keys)

        if not self._dataset.layout.is_certain:
            self._assumptions.append("each row is a run")
        return Grouping(one_run_per_row(self._columns.row_count), assumptions=self._assumptions)

    def _with_periods(self, runs: Runs, periods: Array, period_name: str) -> Grouping:
        """Returns the grouping, and notes which column names the run if that was a guess."""
        run_name = " and ".join(map(self._dataset.name_of, self._roles.run))
        if run_name and self._named.run is None and not self._dataset.layout.is_certain:
            self._assumptions.append(f"{run_name} names the run")
        return Grouping(runs, periods, period_name, self._assumptions)

    def _with_rows_as_periods(self, keys: Array) -> Grouping:
        """Returns the grouping in which the rows with each key are periods 0, 1, 2 and so on."""
        periods = positions_in_runs(keys)
        runs = find_runs(keys, periods, keys_are_unique=True)
        return self._with_periods(runs, periods, ROW)

    def _keys_with_points(self) -> Array:
        """Returns keys that also differ between the points of what looks like a design."""
        keys = self._keys
        for column, labels in self._columns.labels.items():
            if column not in self._roles.counters and looks_designed(labels, labels.codes):
                keys = combine_keys(keys, labels.codes)
        return keys

    def _runs_by_point(self, periods: Array) -> Runs | None:
        """Returns the runs of a table that numbers them anew at each point, or None for another.

        The parameters then tell such runs apart, even if their rows are shuffled.
        """
        if is_unique(self._keys, periods):
            return None
        keys = self._keys_with_points()
        if not is_unique(keys, periods):
            return None

        runs = find_runs(keys, periods, keys_are_unique=True)
        start_together = np.ptp(periods[runs.first_rows]) == 0
        has_several_periods = runs.count < len(runs.rows)
        if start_together and has_several_periods and behaves_as_period(periods, runs, keys):
            return runs
        return None

    def _are_rows_periods(self) -> bool:
        """Returns whether the rows that share a run number are that run's periods."""
        if not self._roles.run or self._named.period is not None:
            return False
        if len(np.unique(self._keys)) == len(self._keys):
            return False
        if self._named.run is not None:
            return True
        return self._dataset.layout.may_be_stacked and self._runs_look_stacked()

    def _runs_look_stacked(self) -> bool:
        """Returns whether no design explains why run numbers repeat, and their rows are ordered."""
        row_count = len(self._keys)
        if len(np.unique(self._keys_with_points())) > row_count * _MOSTLY_DISTINCT:
            return False

        numbers = numeric_columns(self._columns, skipped=self._roles.counters)
        _, run_of_row = np.unique(self._keys, return_inverse=True)
        return find_ordered_column(numbers, np.arange(row_count), run_of_row) is not None

    def _refuse_if_runs_are_mixed(self, name: str, periods: Array) -> None:
        """Raises InputError if a column's values repeat as the periods of several runs would."""
        _, counts = np.unique(periods[~np.isnan(periods)], return_counts=True)
        lowest_is_commonest = counts[0] == counts.max() > 1
        occur_twice_on_average = 2 * len(counts) <= counts.sum()
        if lowest_is_commonest and occur_twice_on_average:
            raise InputError(
                f"{self._dataset.path} is ambiguous: {name} looks like the period, but the rows "
                f"of each run cannot be told apart. Name the runs with {option('run_column')}, "
                f"or give {option('period_column', NONE)}"
            )

    def _refuse_if_runs_are_hidden(self, keys: Array, known_columns: Collection[int]) -> None:
        """Raises InputError if another column seems to split the rows of one key into runs."""
        dataset = self._dataset
        has_same_key = keys[1:] == keys[:-1]
        for column, labels in sorted(self._columns.labels.items()):
            if column not in known_columns and self._splits_into_runs(labels.codes, has_same_key):
                name = shell_word(dataset.name_to_type(column))
                raise InputError(
                    f"{dataset.path} is ambiguous: does {dataset.name_of(column)} tell runs "
                    f"apart? If it does, add {option('run_column', name)}. If all rows are of "
                    f"one run, add {option('run_column', NONE)}"
                )

    def _splits_into_runs(self, codes: Array, has_same_key: Array) -> bool:
        """Returns whether a column changes just where new runs seem to begin.

        It does if its blocks of rows are equally long, or if a measure jumps further between its
        blocks than anywhere else. `has_same_key` has a flag for each pair of neighbouring rows.
        """
        changes = (codes[1:] != codes[:-1]) & has_same_key
        most_changes = self._columns.row_count / _LEAST_PERIODS - 1
        if not 0 < changes.sum() <= most_changes:
            return False

        edges = np.flatnonzero(np.concatenate([[True], changes | ~has_same_key, [True]]))
        block_lengths = np.diff(edges)
        if block_lengths.min() == block_lengths.max():
            return True

        within_blocks = ~changes & has_same_key
        for values in self._columns.numbers.values():
            jumps = np.abs(np.diff(values))
            if np.median(jumps[changes]) > jumps[within_blocks].max(initial=0):
                return True
        return False
