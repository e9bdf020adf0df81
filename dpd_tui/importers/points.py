"""Finds a table's parameters, and checks that the chosen runs are all at one parameter point."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dpd_tui.importers.ambiguity import is_grid, labels_as_numbers, values_at
from dpd_tui.importers.columns import level_of
from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.independence import require_rows_to_be_runs
from dpd_tui.importers.run_table import ReadingNotes, RunTable
from dpd_tui.importers.runs import (
    block_starts,
    is_factorial,
    is_unique,
    looks_designed,
    split_groups,
)
from dpd_tui.output.wording import count_phrase, listing, shell_word
from dpd_tui.selection.where import ANY
from engine.interface.errors import InputError, option
from engine.interface.parameters import Value, format_value
from engine.interface.types import Array

_MOST_POINTS_LISTED = 12
_MOST_RESULTS_LISTED = 5


def shared_parameters(table: RunTable, is_chosen: Array, notes: ReadingNotes) -> dict[str, Value]:
    """Returns the parameters that the chosen runs share, by name.

    Raises InputError if the runs differ in a parameter that `--where` does not name, or if it is
    not clear whether a column is a parameter.
    """
    header = table.dataset.header
    labels = table.columns.labels
    last_rows = table.runs.last_rows[is_chosen]

    parameters = _find_parameters(table)
    run_codes = {column: labels[column].codes[last_rows] for column in parameters}
    require_rows_to_be_runs(table, last_rows, run_codes)

    varying = [column for column, codes in run_codes.items() if codes.min() != codes.max()]
    pooled = [column for column in varying if column in table.where_columns]
    for column in pooled:
        notes.warnings.append(f"runs are pooled over {header[column]}, as asked")

    unchosen = [column for column in varying if column not in pooled]
    distinguishing = _distinguishing_columns(table, run_codes, pooled, unchosen)
    if distinguishing:
        raise _several_points_error(table, parameters, distinguishing, run_codes)
    _check_remaining_columns(table, last_rows, parameters, notes)

    return {
        header[column]: labels[column].levels[run_codes[column][0]]
        for column in parameters
        if column not in varying
    }


def _find_parameters(table: RunTable) -> list[int]:
    """Returns the columns that are parameters: by the format, or else by how their values look."""
    layout = table.dataset.layout
    labels = table.columns.labels
    roles = table.roles
    if layout.parameters is not None:
        return [
            column
            for column in layout.parameters
            if column in labels and column not in roles.counters
        ]

    run_codes = _columns_constant_within_runs(table)
    if layout.parameter_rule is None:
        return [
            column
            for column, codes in run_codes.items()
            if column not in roles.counters and looks_designed(labels[column], codes)
        ]

    # The rule needs the iteration, since that tells apart the runs at one point.
    excluded = roles.counters - set(table.dataset.find_all("iteration"))
    candidates = {column: codes for column, codes in run_codes.items() if column not in excluded}
    seeds = None if roles.seed is None else table.columns.keys[roles.seed][table.runs.last_rows]
    return layout.parameter_rule(candidates, seeds)


def _columns_constant_within_runs(table: RunTable) -> dict[int, Array]:
    """Returns each run's code in every column of labels that changes only between runs."""
    runs = table.runs
    last_rows = runs.last_rows
    run_codes = {}
    for column, labels in sorted(table.columns.labels.items()):
        if column == table.roles.agent or column in table.columns.numbers:
            continue
        changes = block_starts(labels.codes[runs.rows])
        changes[runs.starts] = False
        if not changes.any():
            run_codes[column] = labels.codes[last_rows]
    return run_codes


def _distinguishing_columns(
    table: RunTable, run_codes: Mapping[int, Array], pooled: list[int], unchosen: list[int]
) -> list[int]:
    """Returns as few of the `unchosen` columns as it takes to tell the runs' points apart.

    Differences that follow from the `pooled` columns do not count.
    """
    if not unchosen:
        return []

    def is_incomplete_setting(column: int) -> bool:
        """A `setting` that some runs lack is a poor name for their points, so it is tried last."""
        is_setting = table.dataset.header[column] == "setting"
        return is_setting and None in table.columns.labels[column].levels

    run_count = len(run_codes[unchosen[0]])
    groups = np.zeros(run_count, np.int64)
    for column in pooled:
        groups = split_groups(groups, run_codes[column])

    distinguishing = []
    for column in sorted(unchosen, key=is_incomplete_setting):
        finer_groups = split_groups(groups, run_codes[column])
        if finer_groups.max() > groups.max():
            groups = finer_groups
            distinguishing.append(column)
    return distinguishing


def _are_surely_parameters(table: RunTable, parameters: Collection[int]) -> bool:
    """Returns whether the columns that were taken for parameters cannot be results.

    That is so if the format lists them. If a format's rule found them, they must be needed to tell
    the runs apart, suffice for that, and form a full grid.
    """
    layout = table.dataset.layout
    if layout.parameter_rule is None:
        return layout.parameters is not None

    labels = table.columns.labels
    last_rows = table.runs.last_rows
    replicate_ids = []
    iteration = table.dataset.find("iteration")
    if iteration is not None and iteration in labels:
        replicate_ids.append(labels[iteration].codes[last_rows])
    if table.roles.seed is not None:
        replicate_ids.append(table.columns.keys[table.roles.seed][last_rows])
    if replicate_ids and is_unique(*replicate_ids):
        return False

    design = [
        labels[column].codes[last_rows]
        for column in parameters
        if column not in table.roles.counters
    ]
    return is_unique(*replicate_ids, *design) and is_factorial(design)


class _PointList(NamedTuple):
    """The parameter points among which the user has to choose."""

    point_count: int
    advice: str
    """The first few points with their numbers of runs, and an example of how to choose one."""


def _list_points(
    table: RunTable, columns: Sequence[int], run_codes: Mapping[int, Array]
) -> _PointList:
    """Lists the points that these columns tell apart."""

    def conditions_for(run: int) -> list[str]:
        """Returns the conditions, such as `q=1`, that choose this run's point."""
        conditions = []
        for column in columns:
            value = table.columns.labels[column].texts[run_codes[column][run]]
            conditions.append(f"{table.dataset.name_to_type(column)}={value}")
        return conditions

    design = np.stack([run_codes[column] for column in columns])
    _, first_runs, run_counts = np.unique(design, axis=1, return_index=True, return_counts=True)

    entries = [
        f"{' '.join(conditions_for(run))} ({count_phrase(run_count, 'run')})"
        for run, run_count in zip(first_runs[:_MOST_POINTS_LISTED], run_counts, strict=False)
    ]
    if len(first_runs) > _MOST_POINTS_LISTED:
        entries.append("...")

    first_point = conditions_for(first_runs[0])
    example = " ".join(option("where", shell_word(condition)) for condition in first_point)
    return _PointList(len(first_runs), f"{'; '.join(entries)}. Choose one, as with {example}")


def _several_points_error(
    table: RunTable,
    parameters: Collection[int],
    distinguishing: Sequence[int],
    run_codes: Mapping[int, Array],
) -> InputError:
    """Returns the error for runs that seem to be at several points."""
    if _are_surely_parameters(table, parameters):
        points = _list_points(table, distinguishing, run_codes)
        return InputError(
            f"{table.dataset.path} holds {points.point_count:,} parameter points: "
            f"{points.advice}; {option('where_b')} chooses another for side B"
        )

    # The user is asked about one column at a time, so that no advice rests on a guess.
    column = distinguishing[0]
    points = _list_points(table, [column], run_codes)
    return _parameter_or_result_error(table.dataset, column, f"The runs have {points.advice}")


def _parameter_or_result_error(dataset: Dataset, column: int, advice: str) -> InputError:
    """Returns the error that asks what a column is. `advice` applies if it is a parameter."""
    pooling = shell_word(f"{dataset.name_to_type(column)}={ANY}")
    return InputError(
        f"{dataset.path} is ambiguous: is {dataset.name_of(column)} a parameter, or a result? "
        f"{advice}, if it is a parameter. If it is a result, give {option('where', pooling)}. "
        f"If it counts periods, name it with {option('period_column')}"
    )


def _check_remaining_columns(
    table: RunTable, last_rows: Array, parameters: Collection[int], notes: ReadingNotes
) -> None:
    """Notes which other columns were taken for results, if the format does not say.

    A parameter that has another value in every run would pass for a result. So this raises
    InputError for a column whose values form a grid.
    """
    dataset = table.dataset
    if dataset.layout.parameters is not None or dataset.layout.parameter_rule is not None:
        return

    explained = {
        *table.roles.counters,
        *table.columns.numbers,
        *table.where_columns,
        *parameters,
        table.roles.agent,
    }
    all_labels = table.columns.partial_labels | table.columns.labels
    results = []
    for column in sorted(all_labels.keys() - explained):
        name = dataset.name_of(column)
        values = values_at(labels_as_numbers(all_labels[column]), last_rows)
        if is_grid(values):
            first_value = format_value(level_of(float(values[0])))
            example = option("where", shell_word(f"{name}={first_value}"))
            advice = f"It differs in every run, in even steps. Choose one, as with {example}"
            raise _parameter_or_result_error(dataset, column, advice)
        if len(np.unique(values[~np.isnan(values)])) > 1:
            results.append(name)

    if results:
        verb = "is a result" if len(results) == 1 else "are results"
        notes.assumptions.append(f"{listing(results, _MOST_RESULTS_LISTED)} {verb}")
