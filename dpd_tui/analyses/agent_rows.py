"""Gives the agents that are alive at the end of each stored run, as rows for export."""

import pickle
import tempfile
import weakref
from collections.abc import Iterator
from typing import Any

from dpd_tui.analyses.outcomes import why_no_agents
from dpd_tui.output.tables.records import IDENTITY, Records, identity_cells
from engine.interface.configuration import Configuration
from engine.interface.errors import InputError
from engine.loading.simulation import Simulation
from engine.store.reader import REPEAT_COLUMN, SEED_COLUMN, Store
from engine.store.runner import Runner
from engine.store.series import each_run
from engine.workers.batch import Result, simulate

_MOST_BYTES_IN_MEMORY = 2**24


def _run_with_agents(run: Configuration) -> tuple[Result, Simulation]:
    """Makes a run in a worker. The result's details are the table of its last agents."""
    result, simulation = simulate(run, with_series=False, watched=True)
    return result._replace(details=simulation.agents()), simulation


class FinalAgents:
    """The last agents of a store's runs. They wait in a temporary file until all are gathered.

    A Mesa model's runs can end with different traits, so the columns are known only then.
    """

    def __init__(self, store: Store) -> None:
        refusal = why_no_agents(store.design.model)
        if refusal:
            raise InputError(refusal)

        self._store = store
        self._file = tempfile.SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._traits = {"id": None}  # a set that keeps its order
        self._run_count = 0
        self._agent_count = 0

    def gather(self, runner: Runner) -> Iterator[None]:
        """Replays every run and keeps its agents. It yields after each run."""
        points = dict.fromkeys(self._store.design.runs, 0)
        runs = each_run(self._store, runner, points, with_series=False, make_run=_run_with_agents)
        for run in runs:
            pickle.dump((run.point, run.row, run.details), self._file)
            self._traits |= dict.fromkeys(run.details)
            self._run_count += 1
            self._agent_count += len(run.details["id"])
            yield

    def records(self) -> Records:
        """Returns a row for each agent that has been gathered."""
        first_columns = ["repeat", "period"]
        last_columns = [*IDENTITY, *self._store.design.parameters]
        taken_names = {*first_columns, *last_columns}
        traits = [f"agent_{name}" if name in taken_names else name for name in self._traits]
        return Records([*first_columns, *traits, *last_columns], self._blocks(), self._agent_count)

    def _blocks(self) -> Iterator[tuple[Iterator[tuple[Any, ...]], list[Any]]]:
        """Yields the rows of each run, with the cells that they share."""
        design = self._store.design
        self._file.seek(0)
        for _ in range(self._run_count):
            point, stored_row, agents = pickle.load(self._file)
            count = len(agents["id"])
            columns = [[stored_row[REPEAT_COLUMN]] * count, [design.periods] * count]
            for trait in self._traits:
                columns.append(agents[trait].tolist() if trait in agents else [None] * count)

            identity = identity_cells(design.model, point.values(design.model))
            yield zip(*columns, strict=True), [stored_row[SEED_COLUMN], *identity]


def final_agent_records(store: Store, runner: Runner) -> Records:
    """Replays every run, and returns a row for each agent that is alive in its last period."""
    agents = FinalAgents(store)
    for _ in agents.gather(runner):
        pass
    return agents.records()
