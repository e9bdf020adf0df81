"""Which columns name the run, the period, the seed and the agent.

The user's word comes first, then the format's, and last the usual names.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from dpd_tui.importers.dataset import Dataset
from engine.interface.errors import InputError, plain

_REPLICATES = ("run", "replicate", "replication", "repetition", "rep", "trial", "sim", "simulation")
_RUN_NAMES = (
    *("[run number]", "runid", "run_id", "run", "run_number", "run_no", "replicate"),
    *("replication", "repetition", "repeat", "rep", "trial", "sim", "simulation"),
    *(f"{name}_{end}" for name in _REPLICATES for end in ("id", "no", "nr", "num", "number")),
)
_PERIOD_NAMES = (
    *("[step]", "step", "tick", "period", "ticks", "steps", "time_step", "timestep"),
    *("generation", "time"),
)
NONE, ROW = "none", "row"
"""In place of a column: there is none, or a row's place stands for it."""
_AGENT_NAMES = ("agentid", "agent_id", "agent", "who")
_COUNTERS = {*map(plain, _RUN_NAMES), "iteration", "", "unnamed:_0", "index", "id"}


class Named(NamedTuple):
    """What the user calls the columns: each a name, a number from 1, `none` or `row`."""

    run: str | None = None
    period: str | None = None


def is_counter(name: str) -> bool:
    """Whether a column of this name numbers runs, rows or periods."""
    return plain(name) in (*_COUNTERS, *_PERIOD_NAMES)


def has_column(sheet: Dataset, given: str) -> bool:
    return sheet.has(given) or plain(given) in (NONE, ROW)


def _columns(
    sheet: Dataset, given: str | None, said: tuple[int, ...] | None
) -> tuple[int, ...] | None:
    if given is None:
        return said
    if not given.strip() and "" in sheet.header:
        return (sheet.header.index(""),)
    if has_column(sheet, given) and not sheet.has(given):
        return ()
    return (sheet.column(given),)


@dataclass(frozen=True)
class Roles:
    run: tuple[int, ...]
    periods: tuple[int, ...]
    """The candidates, the likeliest first."""
    seed: int | None
    agent: int | None
    counters: frozenset[int]
    """Columns that number runs or rows, and so are no parameters."""

    @property
    def numbering(self) -> int | None:
        """A column in which every run has a number; its seed may be missing."""
        first = 0 if 0 in self.counters - {self.seed} else None
        return first if self.run in ((), (self.seed,)) else self.run[0]

    @classmethod
    def of(cls, sheet: Dataset, measures: Collection[int], named: Named) -> "Roles":
        layout, names = sheet.layout, [plain(name) for name in sheet.header]
        run = _columns(sheet, named.run, layout.run)
        periods = _columns(sheet, named.period, layout.period)
        if named.run and named.period and run and run == periods:
            raise InputError(f"{sheet.name_of(run[0])} cannot be both the run and the period")
        taken = {*measures, *(layout.parameters or ()), *(run or ()), *(periods or ())}
        seeds = [n for n, name in enumerate(names) if re.search(r"seed(\b|_)|^rng$", name)]
        seed = next((n for n in seeds if n not in measures), None)
        if periods is None:
            periods = tuple(n for n in sheet.find_all(*_PERIOD_NAMES) if n not in taken)
        elif named.period is None:  # the user's run is no period, whatever the format says
            periods = tuple(n for n in periods if n not in (run or ()))
        if run is None:
            by_name = [n for n in sheet.find_all(*_RUN_NAMES) if n not in taken]
            run = tuple(n for n in (*by_name, seed) if n is not None)[:1]
        counters = {*seeds, *(n for n, name in enumerate(names) if name in _COUNTERS)}
        counters |= set(run) - set(layout.parameters or ())
        agent = sheet.find(*_AGENT_NAMES) if layout.agent is None else layout.agent
        return cls(run, periods, seed, agent, frozenset(counters))
