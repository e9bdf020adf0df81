"""Reads the columns that a comparison needs from a dataset, and sorts the rows into runs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from dpd_tui.importers.dataset import BARE_COLUMN, ColumnRequest, Columns, Dataset
from dpd_tui.importers.grouping import Grouping, group_rows
from dpd_tui.importers.roles import NamedColumns, Roles, find_roles
from dpd_tui.importers.runs import Runs, run_keys
from dpd_tui.output.wording import count_phrase, listing
from dpd_tui.selection.where import Condition
from engine.interface.errors import InputError
from engine.interface.types import Array


@dataclass
class ReadingNotes:
    """What the user is told about how a dataset was read. Each step of the reading adds to it."""

    warnings: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    """Phrases such as `2 rows without a period`."""
    assumptions: list[str] = field(default_factory=list)
    """Phrases such as `each row is a run`."""

    def leave_out(self, count: int, noun: str, reason: str) -> None:
        """Notes that so many rows or runs were left out, unless there are none."""
        if count:
            self.left_out.append(f"{count_phrase(count, noun)} {reason}")


@dataclass(frozen=True)
class RunTable:
    """A dataset whose columns have been read, and whose rows have been sorted into runs."""

    dataset: Dataset
    columns: Columns
    roles: Roles
    measures: list[int]
    """The column of each measure that was asked for."""
    conditions: list[tuple[int, Condition]]
    """Each condition of `--where` that applies to this dataset, after the column that it names."""
    runs: Runs
    periods: Array | None
    """Each row's period, or None if the table has no periods."""
    periods_are_stated: bool
    """Whether the format or the user has said whether the rows are runs or periods."""

    @property
    def where_columns(self) -> set[int]:
        """The columns that `--where` names."""
        return {column for column, _ in self.conditions}


def read_run_table(
    dataset: Dataset,
    measure_names: Sequence[str],
    where: Sequence[Condition],
    named: NamedColumns,
    notes: ReadingNotes,
) -> RunTable:
    """Reads a dataset, and finds its runs. Conditions on columns that it lacks are ignored.

    Raises InputError if it has no runs, if they are ambiguous, or if a measure has several values
    for one run and period.
    """
    if dataset.header == [BARE_COLUMN] and len(measure_names) == 1:
        measures = [0]  # a list without a header holds whichever measure is asked for
    else:
        measures = [dataset.column(name) for name in measure_names]
    roles = find_roles(dataset, measures, named)
    conditions = [
        (_condition_column(dataset, condition.name), condition)
        for condition in where
        if dataset.has(condition.name)
    ]
    where_columns = {column for column, _ in conditions}

    columns = dataset.read(_column_request(dataset, roles, measures, where_columns))
    _require_rows(dataset, columns)
    if named.period is None:
        _apply_period_rule(dataset, columns, roles, measures, notes)

    grouping = group_rows(dataset, columns, roles, named, where_columns)
    table = RunTable(
        dataset=dataset,
        columns=columns,
        roles=roles,
        measures=measures,
        conditions=conditions,
        runs=grouping.runs,
        periods=grouping.periods,
        periods_are_stated=dataset.layout.is_certain or named.period is not None,
    )
    _require_repeated_rows_to_agree(table, grouping)
    notes.assumptions += grouping.assumptions
    _note_unused_rows(table, notes)
    return table


def _condition_column(dataset: Dataset, name: str) -> int:
    """Returns the column that a condition names.

    BehaviorSpace can have a parameter and a reporter of one name. A condition means the
    parameter, which comes first.
    """
    if name in dataset.header:
        return dataset.header.index(name)
    return dataset.column(name)


def _column_request(
    dataset: Dataset, roles: Roles, measures: Collection[int], where_columns: Collection[int]
) -> ColumnRequest:
    """Returns which columns have to be read, and in which form."""
    numbers = {*measures, *roles.periods}
    identifiers = (*roles.run, roles.seed, roles.agent)
    stated_parameters = set(dataset.layout.parameters or ()) - roles.counters

    labels_if_few: set[int] = set()
    if dataset.layout.parameters is None:  # any column may turn out to be a parameter
        labels_if_few.update(range(len(dataset.header)))
    if roles.seed is not None:
        labels_if_few.add(roles.seed)

    return ColumnRequest(
        numbers=numbers,
        keys={column for column in identifiers if column is not None},
        labels={*where_columns, *stated_parameters},
        labels_if_few=labels_if_few - numbers,
        numbering=roles.numbering,
        seeds=roles.seed,
    )


def _require_rows(dataset: Dataset, columns: Columns) -> None:
    """Raises InputError if the dataset has no rows of data."""
    if columns.row_count:
        return
    if columns.footer:
        raise InputError(
            f"{dataset.path} holds summaries, not runs: give them as mean=784,sd=29,n=30"
        )
    raise InputError(f"{dataset.path} has a header but no rows of data")


def _apply_period_rule(
    dataset: Dataset, columns: Columns, roles: Roles, measures: Sequence[int], notes: ReadingNotes
) -> None:
    """Replaces the steps in `columns` by periods, if the format has a rule for that."""
    rule = dataset.layout.period_rule
    if rule is None or not roles.periods or not measures:
        return

    step_column = roles.periods[0]
    steps = columns.numbers[step_column]
    if np.isnan(steps).all():
        return

    agent_keys = None if roles.agent is None else columns.keys[roles.agent]
    measure_values = np.stack([columns.numbers[column] for column in measures], axis=1)
    periods, warning = rule(steps, run_keys(columns, roles), agent_keys, measure_values)
    columns.numbers[step_column] = periods
    if warning:
        notes.warnings.append(warning)


def _require_repeated_rows_to_agree(table: RunTable, grouping: Grouping) -> None:
    """Raises InputError if two rows for the same run and period differ in a measure."""
    earlier_rows, later_rows = grouping.runs.repeated
    for column in table.measures:
        earlier = table.columns.numbers[column][earlier_rows]
        later = table.columns.numbers[column][later_rows]
        both_missing = np.isnan(earlier) & np.isnan(later)
        differs = (earlier != later) & ~both_missing
        if not differs.any():
            continue

        dataset = table.dataset
        problem = f"{dataset.header[column]} in {dataset.path} has several values for one run"
        if table.roles.agent is not None or grouping.periods is None:
            raise InputError(
                f"{problem} and period, as an agent's trait does: name a measure of the whole model"
            )
        period = grouping.periods[earlier_rows[differs][0]]
        raise InputError(
            f"{problem} at {grouping.period_name} {period:g}, which is repeated. Save one row "
            "for each run and period, with measures of the whole model"
        )


def _note_unused_rows(table: RunTable, notes: ReadingNotes) -> None:
    """Notes the rows that are part of no run."""
    footer = table.columns.footer
    notes.leave_out(len(footer), "row", f"of summaries ({listing(footer)})")
    if table.periods is not None:
        notes.leave_out(int(np.isnan(table.periods).sum()), "row", "without a period")
    notes.leave_out(table.runs.repeated.shape[1], "row", "repeating a run and period")
