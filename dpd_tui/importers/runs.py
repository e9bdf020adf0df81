"""Which rows make up a run, and which columns are parameters, where a format does not say."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dpd_tui.importers.dataset import Columns, Dataset, Labels
from dpd_tui.importers.roles import Roles
from engine.interface.types import Array

KEY_BASE = 1_000_003
"""Several keys make one as digits in this base do, with overflow for a hash."""
_MOST = 0.8


@dataclass(frozen=True)
class Runs:
    rows: Array
    """Row numbers, run by run and period by period."""
    starts: Array
    """Where each run starts in `rows`."""
    repeated: Array
    """Pairs of rows that stand for the same run and period."""

    @property
    def lasts(self) -> Array:
        lasts: Array = self.rows[np.append(self.starts[1:], len(self.rows)) - 1]
        return lasts


def _changes(values: Array) -> Array:
    return np.concatenate([[True], values[1:] != values[:-1]])


def _run_numbers(keys: Array, periods: Array, one_key_one_run: bool) -> Array:
    """For rows that are in order of key. Numbering may start again at each point."""
    new_key, steps = _changes(keys), np.diff(periods, prepend=periods[0])
    back = ~new_key & (steps < 0)
    order = np.lexsort((periods, np.cumsum(new_key)))
    firsts = _changes(keys[order]) | _changes(periods[order])
    if firsts.all() or (one_key_one_run and not (back & (periods == periods.min())).any()):
        return np.cumsum(new_key)
    if back.any():
        return np.cumsum(new_key | back | ((steps == 0) & (not one_key_one_run)))
    # The runs under one key take turns within each period.
    places = np.arange(len(keys))
    turns = places - np.maximum.accumulate(np.where(firsts, places, 0))
    numbers: Array = np.cumsum(new_key) * (turns.max() + 1) + turns
    return numbers


def run_keys(columns: Columns, roles: Roles) -> Array:
    """Equal for the rows that have the same run number."""
    keys = np.zeros(columns.count, np.int64)
    for n in roles.run:
        keys = keys * KEY_BASE + columns.keys[n]
    return keys


def keys_of_blocks(keys: Array) -> Array:
    """Where each run's rows stand together, a number that comes again later is another run's."""
    blocks: Array = np.cumsum(_changes(keys))
    return blocks if 2 * blocks[-1] <= len(keys) else keys


def places_in_runs(keys: Array) -> Array:
    """0 for a run's first row, 1 for its next, and so on."""
    order, places = np.argsort(keys, kind="stable"), np.empty(len(keys))
    numbers = np.arange(len(keys))
    places[order] = numbers - np.maximum.accumulate(np.where(_changes(keys[order]), numbers, 0))
    return places


def is_unique(*columns: Array) -> bool:
    order = np.lexsort(columns)
    return bool(np.logical_or.reduce([_changes(each[order]) for each in columns]).all())


def is_factorial(columns: Sequence[Array]) -> bool:
    """Whether each combination is there equally often. A column may follow from earlier ones."""
    groups = np.zeros(len(columns[0]), np.int64)
    for codes in columns:
        finer, counts = np.unique(
            groups * (int(codes.max()) + 1) + codes, return_inverse=True, return_counts=True
        )[1:]
        combinations = (groups.max() + 1) * len(np.unique(codes))
        if len(counts) not in (groups.max() + 1, combinations) or np.ptp(counts):
            return False
        groups = finer
    return True


def a_run_a_row(count: int) -> Runs:
    return Runs(np.arange(count), np.arange(count), np.empty((2, 0), int))


def find_runs(
    keys: Array, periods: Array, one_key_one_run: bool, agents: Array | None = None
) -> Runs:
    """Among the rows that have a period."""
    rows = np.flatnonzero(~np.isnan(periods))
    rows = rows[np.argsort(keys[rows], kind="stable")]
    if agents is not None and is_unique(keys[rows], periods[rows], agents[rows]):
        numbers = np.cumsum(_changes(keys[rows]))  # periods start again with each agent
    else:
        numbers = _run_numbers(keys[rows], periods[rows], one_key_one_run)
    # Runs stay in the file's order, so that results do not depend on the hashes.
    _, first, index = np.unique(numbers, return_index=True, return_inverse=True)
    numbers = rows[first][index]
    order = np.lexsort((periods[rows], numbers))
    rows, numbers = rows[order], numbers[order]
    fresh = _changes(numbers) | _changes(periods[rows])
    repeated = np.stack([rows[np.flatnonzero(~fresh) - 1], rows[~fresh]])
    return Runs(rows[fresh], np.flatnonzero(_changes(numbers[fresh])), repeated)


def behaves_as_period(periods: Array, runs: Runs, keys: Array) -> bool:
    """Periods start together and go up, mostly in equal steps. A time that is a result scatters."""
    within = np.ones(len(runs.rows), bool)
    within[runs.starts] = False
    if not within.any():
        return True
    steps = np.diff(periods[runs.rows], prepend=0)[within]
    even = np.isclose(steps, np.median(steps)).mean() >= _MOST
    in_order = len(set(np.sign(np.diff(runs.rows, prepend=0)[within]).tolist())) == 1
    firsts = periods[runs.rows[runs.starts]]
    if (firsts == firsts.min()).mean() >= _MOST:
        shared = len(np.unique(periods[runs.rows])) <= len(steps)
        return bool(even or in_order or shared or (len(firsts) == 1 and keys.any()))
    numbered = len(np.unique(keys[runs.lasts])) == len(firsts)
    enough = len(steps) >= len(firsts) or len(set(periods[runs.lasts].tolist())) == 1
    return bool(numbered and enough and (even or (in_order and len(steps) > 9)))


def looks_designed(labels: Labels, codes: Array) -> bool:
    """Outcomes scatter; a design repeats each of a few values."""
    counts = np.bincount(codes)
    counts = counts[counts > 0]
    if 2 * sum(not isinstance(level, str | bool) for level in labels.levels) <= len(labels.levels):
        return len(counts) < len(codes)
    in_blocks = _changes(codes).sum() == len(counts) and len(counts) <= len(codes) / 2
    return bool(counts.min() >= 3 or counts.min() == counts.max() > 1 or in_blocks)


def find_parameters(sheet: Dataset, columns: Columns, roles: Roles, runs: Runs) -> list[int]:
    layout, lasts, steady = sheet.layout, runs.lasts, {}
    if layout.parameters is not None:
        return [n for n in layout.parameters if n in columns.labels and n not in roles.counters]
    for n, labels in sorted(columns.labels.items()):
        changes = _changes(labels.codes[runs.rows])
        changes[runs.starts] = False
        if not changes.any() and n not in (roles.agent, *columns.numbers):
            steady[n] = labels.codes[lasts]
    if layout.parameter_rule:
        numbering = roles.counters - set(sheet.find_all("iteration"))
        seeds = None if roles.seed is None else columns.keys[roles.seed][lasts]
        return layout.parameter_rule({n: steady[n] for n in steady if n not in numbering}, seeds)
    designed = (n for n, codes in steady.items() if looks_designed(columns.labels[n], codes))
    return [n for n in designed if n not in roles.counters]
