"""Decides which columns name the run, the period, the seed and the agent.

What the user says comes first, then what the format says, and last the usual names.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from dpd_tui.importers.dataset import Dataset
from engine.interface.errors import InputError, normalise_name

NONE = "none"
"""What a user gives in place of a column's name to say that there is no such column."""

ROW = "row"
"""What a user gives in place of a column's name to say that a row's position stands for it."""

# The usual names, the likeliest first.
_RUN_WORDS = ("run", "replicate", "replication", "repetition", "rep", "trial", "sim", "simulation")
_NUMBER_WORDS = ("id", "no", "nr", "num", "number")
_RUN_NAMES = (
    *("[run number]", "runid", "run_id", "run", "run_number", "run_no", "replicate"),
    *("replication", "repetition", "repeat", "rep", "trial", "sim", "simulation"),
    *(f"{run_word}_{number_word}" for run_word in _RUN_WORDS for number_word in _NUMBER_WORDS),
)
_PERIOD_NAMES = (
    *("[step]", "step", "tick", "period", "ticks", "steps", "time_step", "timestep"),
    *("generation", "time"),
)
_AGENT_NAMES = ("agentid", "agent_id", "agent", "who")
_COUNTER_NAMES = {*map(normalise_name, _RUN_NAMES), "iteration", "", "unnamed:_0", "index", "id"}

# Finds a seed's name, such as seed, randomseed, seed_value or rng, but not seedlings.
_SEED_NAME = re.compile(r"seed(\b|_)|^rng$")


class NamedColumns(NamedTuple):
    """The columns that the user has named with `--run-column` and `--period-column`.

    Each is a name, a number counted from 1, `none` or `row`. It is None if it was not given.
    """

    run: str | None = None
    period: str | None = None


def is_counter(name: str) -> bool:
    """Returns whether a column of this name usually numbers runs, rows or periods."""
    return normalise_name(name) in _COUNTER_NAMES or normalise_name(name) in _PERIOD_NAMES


def has_column(dataset: Dataset, name: str) -> bool:
    """Returns whether a value of `--run-column` or `--period-column` applies to this dataset."""
    return dataset.has(name) or normalise_name(name) in (NONE, ROW)


def _stated_columns(
    dataset: Dataset, user_name: str | None, format_columns: tuple[int, ...] | None
) -> tuple[int, ...] | None:
    """Returns the columns that the user or else the format gives a role. None if neither does."""
    if user_name is None:
        return format_columns
    if not user_name.strip() and "" in dataset.header:
        return (dataset.header.index(""),)
    if normalise_name(user_name) in (NONE, ROW) and not dataset.has(user_name):
        return ()
    return (dataset.column(user_name),)


@dataclass(frozen=True)
class Roles:
    """The columns of a dataset that say which run, period and agent a row belongs to."""

    run: tuple[int, ...]
    """The columns that together name a run. There may be none."""
    periods: tuple[int, ...]
    """The columns that may count the periods, the likeliest first."""
    seed: int | None
    agent: int | None
    counters: frozenset[int]
    """The columns that number runs or rows, or hold seeds, and so are not parameters."""

    @property
    def numbering(self) -> int | None:
        """A column in which every run has a number. The seed will not do, as it may be missing."""
        if self.run and self.run != (self.seed,):
            return self.run[0]
        if 0 in self.counters and self.seed != 0:
            return 0
        return None


def find_roles(dataset: Dataset, measures: Collection[int], named: NamedColumns) -> Roles:
    """Returns the roles of a dataset's columns. A measure gets no role by its name alone."""
    layout = dataset.layout
    run = _stated_columns(dataset, named.run, layout.run)
    periods = _stated_columns(dataset, named.period, layout.period)
    if named.run and named.period and run and run == periods:
        raise InputError(f"{dataset.name_of(run[0])} cannot be both the run and the period")

    names = [normalise_name(name) for name in dataset.header]
    seed_columns = [column for column, name in enumerate(names) if _SEED_NAME.search(name)]
    seed = next((column for column in seed_columns if column not in measures), None)

    parameters = layout.parameters or ()
    stated_run = run or ()
    taken = {*measures, *parameters, *stated_run, *(periods or ())}
    if periods is None:
        periods = _free_columns(dataset, _PERIOD_NAMES, taken)
    elif named.period is None:  # the user's run is not the period, whatever the format says
        periods = tuple(column for column in periods if column not in stated_run)

    if run is None:
        run = _free_columns(dataset, _RUN_NAMES, taken)[:1]
        if not run and seed is not None:
            run = (seed,)

    counters = {column for column, name in enumerate(names) if name in _COUNTER_NAMES}
    counters.update(seed_columns)
    counters.update(column for column in run if column not in parameters)

    agent = dataset.find(*_AGENT_NAMES) if layout.agent is None else layout.agent
    return Roles(run=run, periods=periods, seed=seed, agent=agent, counters=frozenset(counters))


def _free_columns(
    dataset: Dataset, names: Collection[str], taken: Collection[int]
) -> tuple[int, ...]:
    """Returns the columns that have one of these names, and no other role yet."""
    return tuple(column for column in dataset.find_all(*names) if column not in taken)
