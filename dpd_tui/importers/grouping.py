"""A table's rows as runs and periods, with what had to be assumed for that."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from dpd_tui.importers import runs as found
from dpd_tui.importers.ambiguity import numeric_columns, ordered_column
from dpd_tui.importers.dataset import Columns, Dataset
from dpd_tui.importers.roles import NONE, ROW, Named, Roles
from dpd_tui.output.wording import shell_word
from engine.interface.errors import InputError, option, plain
from engine.interface.types import Array

_LEAST_PERIODS = 3


@dataclass(frozen=True)
class Grouping:
    runs: found.Runs
    periods: Array | None = None
    """Each row's."""
    period_name: str = ""
    assumed: list[str] = field(default_factory=list)


def _with_points(columns: Columns, roles: Roles, keys: Array) -> Array:
    """Keys that also differ between the points of what looks like a design."""
    for n, labels in columns.labels.items():
        if n not in roles.counters and found.looks_designed(labels, labels.codes):
            keys = keys * found.KEY_BASE + labels.codes
    return keys


def _by_point(columns: Columns, roles: Roles, keys: Array, periods: Array) -> found.Runs | None:
    """Where runs are numbered anew at each point, and their rows are mixed."""
    if found.is_unique(keys, periods):
        return None
    keys = _with_points(columns, roles, keys)
    if not found.is_unique(keys, periods):
        return None
    runs = found.find_runs(keys, periods, True)
    together = np.ptp(periods[runs.rows[runs.starts]]) == 0 and len(runs.starts) < len(runs.rows)
    return runs if together and found.behaves_as_period(periods, runs, keys) else None


def _refuse_if_mixed(sheet: Dataset, name: str, periods: Array) -> None:
    counts = np.unique(periods[~np.isnan(periods)], return_counts=True)[1]
    if counts[0] == counts.max() > 1 and 2 * len(counts) <= counts.sum():
        raise InputError(
            f"{sheet.path} is ambiguous: {name} looks like the period, but the rows of each run "
            f"cannot be told apart. Name the runs with {option('run_column')}, or give "
            f"{option('period_column', 'none')}"
        )


def _look_stacked(columns: Columns, roles: Roles, keys: Array) -> bool:
    """A run's number repeats, no design explains that, and its rows depend on their order."""
    if len(np.unique(_with_points(columns, roles, keys))) > len(keys) * 0.9:
        return False
    numbers = dict(numeric_columns(columns, roles.counters))
    runs = np.unique(keys, return_inverse=True)[1]
    return ordered_column(numbers, np.arange(len(keys)), runs) is not None


def _refuse_if_stacked(
    sheet: Dataset, columns: Columns, known: Collection[int], keys: Array
) -> None:
    """Rows that are periods may be those of several runs, which another column tells apart."""
    same_run = keys[1:] == keys[:-1]
    for n, labels in sorted(columns.labels.items()):
        changes = (labels.codes[1:] != labels.codes[:-1]) & same_run
        if n in known or not 0 < changes.sum() <= columns.count / _LEAST_PERIODS - 1:
            continue
        edges = np.flatnonzero(np.concatenate([[True], changes | ~same_run, [True]]))
        are_equally_long = np.ptp(np.diff(edges)) == 0
        steps = (np.abs(np.diff(values)) for values in columns.numbers.values())
        start_anew = any(
            np.median(s[changes]) > s[~changes & same_run].max(initial=0) for s in steps
        )
        if are_equally_long or start_anew:
            name = shell_word(sheet.header[n] or str(n + 1))
            raise InputError(
                f"{sheet.path} is ambiguous: does {sheet.name_of(n)} tell runs apart? If it does, "
                f"add {option('run_column', name)}. If all rows are of one run, add "
                f"{option('run_column', NONE)}"
            )


def group(
    sheet: Dataset, columns: Columns, roles: Roles, named: Named, chosen: Collection[int]
) -> Grouping:
    """`chosen` are the columns that the user has named as parameters."""
    layout, keys, assumed = sheet.layout, found.run_keys(columns, roles), list[str]()
    one_key_one_run = layout.sure or roles.agent is not None
    agents = None if roles.agent is None else columns.keys[roles.agent]
    run = " and ".join(map(sheet.name_of, roles.run))
    which = [f"{run} names the run"] if run and named.run is None and not layout.sure else []
    if not roles.periods and plain(named.period or "") == ROW:
        for n in chosen:
            keys = keys * found.KEY_BASE + columns.labels[n].codes
        keys = found.keys_of_blocks(keys)
        if named.run is None:
            _refuse_if_stacked(sheet, columns, {*chosen, *roles.run}, keys)
        places = found.places_in_runs(keys)
        return Grouping(found.find_runs(keys, places, True), places, ROW, which)
    for n in roles.periods:
        name, periods = sheet.name_of(n), columns.numbers[n]
        certain = layout.sure or named.period is not None
        if np.isnan(periods).all():
            if certain:
                raise InputError(f"the column {name} of {sheet.path} holds no numbers")
            continue
        runs = found.find_runs(keys, periods, one_key_one_run, agents)
        if certain:
            return Grouping(runs, periods, name, which)
        by_point = _by_point(columns, roles, keys, periods) if agents is None else None
        if by_point or found.behaves_as_period(periods, runs, keys):
            return Grouping(
                by_point or runs, periods, name, [*assumed, f"{name} is the period", *which]
            )
        _refuse_if_mixed(sheet, name, periods)
        assumed.append(f"{name} is a result, as its values do not go as periods do")
    if roles.run and one_key_one_run:
        return Grouping(found.find_runs(keys, np.zeros(len(keys)), True), assumed=assumed)
    if roles.run and named.period is None and len(np.unique(keys)) < len(keys):
        told = named.run is not None
        if told or (layout.stacked and _look_stacked(columns, roles, keys)):
            places = found.places_in_runs(keys)
            assumed += ["a run's rows are its periods, in order", *which]
            return Grouping(found.find_runs(keys, places, True), places, "row", assumed)
    if not layout.sure:
        assumed.append("each row is a run")
    return Grouping(found.a_run_a_row(columns.count), assumed=assumed)
