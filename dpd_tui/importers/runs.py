"""Which rows make up a run, and which columns are parameters, where a file does not say."""

import re
from dataclasses import dataclass

import numpy as np

from dpd_tui.importers.dataset import Columns, Dataset, Labels
from engine.errors import plain
from engine.model import Array
from engine.models import MODELS

_RUN_NAMES = (
    *("[run number]", "runid", "run_id", "run", "run_number", "run_no", "replicate"),
    *("replication", "repetition", "repeat", "rep", "trial", "sim", "simulation"),
)
_PERIOD_NAMES = (
    *("[step]", "step", "tick", "period", "ticks", "steps", "time_step", "timestep"),
    *("generation", "time"),
)
_AGENT_NAMES = ("agentid", "agent_id", "agent", "who")
_COUNTERS = {*map(plain, _RUN_NAMES), "iteration", "", "unnamed:_0", "index", "id"}


@dataclass(frozen=True)
class Roles:
    run: int | None
    period: int | None
    seed: int | None
    agent: int | None
    counters: frozenset[int]
    """Columns that number runs or rows, and so are no parameters."""

    @property
    def numbering(self) -> int | None:
        """A column in which every run has a number; its seed may be missing."""
        first = 0 if 0 in self.counters - {self.seed} else None
        return first if self.run == self.seed else self.run

    @classmethod
    def of(cls, sheet: Dataset, measures: list[int]) -> "Roles":
        names = [plain(name) for name in sheet.header]
        seeds = [n for n, name in enumerate(names) if re.search(r"seed(\b|_)|^rng$", name)]
        taken = {names[n] for n in (*measures, *(sheet.parameters or ()))} - {"[step]"}
        period = sheet.find(*(name for name in _PERIOD_NAMES if name not in taken))
        seed = next((n for n in seeds if n not in measures), None)
        run = sheet.find(*(name for name in _RUN_NAMES if name not in taken))
        counters = frozenset((*seeds, *(n for n, name in enumerate(names) if name in _COUNTERS)))
        return cls(seed if run is None else run, period, seed, sheet.find(*_AGENT_NAMES), counters)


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


def find_runs(sheet: Dataset, columns: Columns, roles: Roles, rows: Array) -> Runs:
    one_key_one_run = sheet.numbered_runs or roles.agent is not None
    if roles.period is None and not (one_key_one_run and roles.run is not None):
        return Runs(rows, np.arange(len(rows)), np.empty((2, 0), int))
    keys = np.zeros(columns.count) if roles.run is None else columns.keys[roles.run]
    periods = np.zeros(columns.count) if roles.period is None else columns.numbers[roles.period]
    rows = rows[np.argsort(keys[rows], kind="stable")]
    numbers = _run_numbers(keys[rows], periods[rows], one_key_one_run)
    # Runs stay in the file's order, so that results do not depend on the hashes.
    _, first, index = np.unique(numbers, return_index=True, return_inverse=True)
    numbers = rows[first][index]
    order = np.lexsort((periods[rows], numbers))
    rows, numbers = rows[order], numbers[order]
    fresh = _changes(numbers) | _changes(periods[rows])
    repeated = np.stack([rows[np.flatnonzero(~fresh) - 1], rows[~fresh]])
    return Runs(rows[fresh], np.flatnonzero(_changes(numbers[fresh])), repeated)


def _looks_designed(name: str, labels: Labels, codes: Array) -> bool:
    """Outcomes scatter; a design repeats each of a few values."""
    counts = np.bincount(codes)
    counts = counts[counts > 0]
    if any(plain(name) in model.by_name for model in MODELS.values()):
        return True
    if 2 * sum(not isinstance(level, str | bool) for level in labels.levels) <= len(labels.levels):
        return len(counts) < len(codes)
    in_blocks = _changes(codes).sum() == len(counts) and len(counts) <= len(codes) / 2
    return bool(counts.min() >= 3 or counts.min() == counts.max() > 1 or in_blocks)


def find_parameters(sheet: Dataset, columns: Columns, roles: Roles, runs: Runs) -> list[int]:
    if sheet.parameters is not None:
        return [n for n in sheet.parameters if n in columns.labels and n not in roles.counters]
    lasts, steady = runs.lasts, []
    for n, labels in sorted(columns.labels.items()):
        changes = _changes(labels.codes[runs.rows])
        changes[runs.starts] = False
        if not changes.any() and n not in (*roles.counters, roles.agent, *columns.numbers):
            steady.append(n)
    if sheet.numbered_runs and (iteration := sheet.find("iteration")) in columns.labels:
        # Mesa lists parameters before results: take as many as it needs to tell runs apart.
        known = [columns.labels[iteration or 0].codes[lasts]]
        known += [] if roles.seed is None else [columns.keys[roles.seed][lasts]]
        for count, n in enumerate(steady):
            if np.unique(np.stack(known), axis=1).shape[1] == len(lasts):
                rest = steady[count:] if roles.seed is not None else []
                designed = (m for m in rest if _balanced(columns.labels[m].codes[lasts]))
                return [*steady[:count], *designed]
            known.append(columns.labels[n].codes[lasts])
        return steady
    return [
        n
        for n in steady
        if _looks_designed(sheet.header[n], columns.labels[n], columns.labels[n].codes[lasts])
    ]


def _balanced(codes: Array) -> bool:
    counts = np.unique(codes, return_counts=True)[1]
    return bool(counts.min() == counts.max() > 1)
