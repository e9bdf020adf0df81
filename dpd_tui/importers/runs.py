"""Array operations that find which rows make up each run.

A row's *key* is an integer that is equal for the rows that have the same run number. Several runs
can share a key, since many tools number their runs anew at each parameter point.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dpd_tui.importers.dataset import Columns, Labels
from dpd_tui.importers.roles import Roles
from engine.interface.types import Array

_KEY_BASE = 1_000_003

# The share of the steps or the runs that counts as "most" of them.
_MOST = 0.8

# It takes this many uneven steps, all in order, to show that they are periods.
_LEAST_ORDERED_STEPS = 10

# A number that is repeated this often is a parameter's value, and no coincidence.
_LEAST_REPEATS = 3


@dataclass(frozen=True)
class Runs:
    """A table's rows, sorted into runs."""

    rows: Array
    """The indexes of the rows, run by run and within each run period by period."""
    starts: Array
    """Where each run starts in `rows`."""
    repeated: Array
    """Pairs of rows that have the same run and period, as an array of two rows.

    The later row of each pair is not in `rows`.
    """

    @property
    def count(self) -> int:
        """The number of runs."""
        return len(self.starts)

    @property
    def first_rows(self) -> Array:
        """The row of each run's first period."""
        first_rows: Array = self.rows[self.starts]
        return first_rows

    @property
    def last_rows(self) -> Array:
        """The row of each run's last period."""
        ends = np.append(self.starts[1:], len(self.rows))
        last_rows: Array = self.rows[ends - 1]
        return last_rows

    def rows_of(self, is_chosen: Array) -> Array:
        """Returns all the rows of the chosen runs, given a flag for each run."""
        lengths = np.diff(self.starts, append=len(self.rows))
        rows: Array = self.rows[np.repeat(is_chosen, lengths)]
        return rows


def block_starts(values: Array) -> Array:
    """Returns a flag for each value: whether it begins a block of equal neighbours."""
    return np.concatenate([[True], values[1:] != values[:-1]])


def _positions_in_blocks(is_start: Array) -> Array:
    """Returns 0 for the first item of each block, 1 for the next, and so on."""
    indexes = np.arange(len(is_start))
    latest_start = np.maximum.accumulate(np.where(is_start, indexes, 0))
    positions: Array = indexes - latest_start
    return positions


def combine_keys(keys: Array, more_keys: Array) -> Array:
    """Returns keys that differ wherever either of these do.

    The two are combined like the digits of a number. Overflow makes the result a hash.
    """
    combined: Array = keys * _KEY_BASE + more_keys
    return combined


def run_keys(columns: Columns, roles: Roles) -> Array:
    """Returns each row's key. All are zero if no column names the run."""
    keys = np.zeros(columns.row_count, np.int64)
    for column in roles.run:
        keys = combine_keys(keys, columns.keys[column])
    return keys


def keys_of_blocks(keys: Array) -> Array:
    """Returns a key for each block of equal keys, if the rows of each run stand together.

    A run number that comes again later is then another run's. If blocks have fewer than two rows
    on average, the runs are interleaved, and the keys are returned as they are.
    """
    blocks: Array = np.cumsum(block_starts(keys))
    block_count = blocks[-1]
    return blocks if 2 * block_count <= len(keys) else keys


def positions_in_runs(keys: Array) -> Array:
    """Returns 0 for the first row with each key, 1 for its next row, and so on."""
    order = np.argsort(keys, kind="stable")
    positions = np.empty(len(keys))
    positions[order] = _positions_in_blocks(block_starts(keys[order]))
    return positions


def is_unique(*columns: Array) -> bool:
    """Returns whether no two rows are equal in all of these columns."""
    order = np.lexsort(columns)
    changes = [block_starts(column[order]) for column in columns]
    return bool(np.logical_or.reduce(changes).all())


def split_groups(groups: Array, codes: Array) -> Array:
    """Returns group numbers from 0 that also tell apart the rows whose codes differ."""
    code_count = int(codes.max()) + 1
    _, finer_groups = np.unique(groups * code_count + codes, return_inverse=True)
    return finer_groups


def is_factorial(columns: Sequence[Array]) -> bool:
    """Returns whether each combination of the columns' codes occurs equally often.

    A column whose code follows from the earlier columns adds no combinations, and is allowed.
    """
    groups = np.zeros(len(columns[0]), np.int64)
    for codes in columns:
        group_count = groups.max() + 1
        groups = split_groups(groups, codes)
        sizes = np.bincount(groups)

        follows_from_earlier = len(sizes) == group_count
        is_fully_crossed = len(sizes) == group_count * len(np.unique(codes))
        if not (follows_from_earlier or is_fully_crossed) or sizes.min() != sizes.max():
            return False
    return True


def one_run_per_row(row_count: int) -> Runs:
    """Returns the runs of a table in which each row is a whole run."""
    return Runs(
        rows=np.arange(row_count), starts=np.arange(row_count), repeated=np.empty((2, 0), int)
    )


def _number_runs(keys: Array, periods: Array, *, keys_are_unique: bool) -> Array:
    """Returns a number for each row that is equal within a run. The rows are sorted by key.

    If a key has some period more than once, it may stand for several runs.
    """
    is_new_key = block_starts(keys)
    key_numbers = np.cumsum(is_new_key)
    steps = np.diff(periods, prepend=periods[0])
    goes_back = ~is_new_key & (steps < 0)

    order = np.lexsort((periods, key_numbers))
    is_new_key_or_period = block_starts(keys[order]) | block_starts(periods[order])
    if is_new_key_or_period.all():
        return key_numbers

    starts_again = (goes_back & (periods == periods.min())).any()
    if keys_are_unique and not starts_again:
        return key_numbers

    if goes_back.any():  # the runs under one key follow each other
        is_new_run = is_new_key | goes_back
        if not keys_are_unique:
            is_new_run |= steps == 0
        return np.cumsum(is_new_run)

    # The runs under one key take turns within each period.
    turns = _positions_in_blocks(is_new_key_or_period)
    run_numbers: Array = key_numbers * (turns.max() + 1) + turns
    return run_numbers


def find_runs(
    keys: Array, periods: Array, *, keys_are_unique: bool, agents: Array | None = None
) -> Runs:
    """Sorts the rows that have a period into runs, given each row's key and period.

    If `keys_are_unique`, a period that a key has twice is taken for a repeated row, and not for a
    second run, unless the periods start again from the beginning. `agents` has each row's agent,
    if there is a row for each agent.
    """
    rows = np.flatnonzero(~np.isnan(periods))
    rows = rows[np.argsort(keys[rows], kind="stable")]
    if agents is not None and is_unique(keys[rows], periods[rows], agents[rows]):
        # Periods may start again with each agent, and that makes no new run.
        run_numbers = np.cumsum(block_starts(keys[rows]))
    else:
        run_numbers = _number_runs(keys[rows], periods[rows], keys_are_unique=keys_are_unique)

    # Each run is numbered anew by its first row. So the runs stay in the file's order, and results
    # do not depend on the hashes in the keys.
    _, first_indexes, run_indexes = np.unique(run_numbers, return_index=True, return_inverse=True)
    run_numbers = rows[first_indexes][run_indexes]

    order = np.lexsort((periods[rows], run_numbers))
    rows = rows[order]
    run_numbers = run_numbers[order]

    is_new = block_starts(run_numbers) | block_starts(periods[rows])
    repeats = np.flatnonzero(~is_new)
    return Runs(
        rows=rows[is_new],
        starts=np.flatnonzero(block_starts(run_numbers[is_new])),
        repeated=np.stack([rows[repeats - 1], rows[repeats]]),
    )


def behaves_as_period(periods: Array, runs: Runs, keys: Array) -> bool:
    """Returns whether a column counts periods, given the runs that it would make if it did.

    Periods start together and go up, mostly in equal steps. A time that is a result scatters.
    """
    continues_run = np.ones(len(runs.rows), bool)
    continues_run[runs.starts] = False
    if not continues_run.any():
        return True

    steps = np.diff(periods[runs.rows], prepend=0)[continues_run]
    steps_are_even = np.isclose(steps, np.median(steps)).mean() >= _MOST
    directions = np.sign(np.diff(runs.rows, prepend=0)[continues_run])
    follows_file_order = len(set(directions.tolist())) == 1

    first_periods = periods[runs.first_rows]
    runs_start_together = (first_periods == first_periods.min()).mean() >= _MOST
    if runs_start_together:
        runs_share_periods = len(np.unique(periods[runs.rows])) <= len(steps)
        is_one_named_run = runs.count == 1 and keys.any()
        return bool(steps_are_even or follows_file_order or runs_share_periods or is_one_named_run)

    # Runs that start at different periods need more evidence.
    each_run_has_own_key = len(np.unique(keys[runs.last_rows])) == runs.count
    runs_end_together = len(set(periods[runs.last_rows].tolist())) == 1
    has_enough_steps = len(steps) >= runs.count or runs_end_together
    is_long_and_in_order = follows_file_order and len(steps) >= _LEAST_ORDERED_STEPS
    is_regular = steps_are_even or is_long_and_in_order
    return bool(each_run_has_own_key and has_enough_steps and is_regular)


def looks_designed(labels: Labels, codes: Array) -> bool:
    """Returns whether some of a column's codes look like a parameter's values.

    Results scatter, whereas a design repeats each of a few values. In a column that is mostly
    words, any repetition is enough.
    """
    counts = np.bincount(codes)
    counts = counts[counts > 0]
    distinct_count = len(counts)

    word_count = sum(isinstance(level, str | bool) for level in labels.levels)
    if 2 * word_count >= len(labels.levels):
        return distinct_count < len(codes)

    all_repeat_often = counts.min() >= _LEAST_REPEATS
    is_balanced = counts.min() == counts.max() > 1
    has_one_block_per_value = block_starts(codes).sum() == distinct_count
    is_in_blocks = has_one_block_per_value and distinct_count <= len(codes) / 2
    return bool(all_repeat_often or is_balanced or is_in_blocks)
