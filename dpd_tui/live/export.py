"""A run and a period's agents, as rows."""

from collections.abc import Callable, Iterator
from typing import Any

from dpd_tui.tables.records import IDENTITY, Records, identity_cells, typed
from engine.configuration import CancelledError, Configuration
from engine.model import Array


def run_records(run: Configuration, cancelled: Callable[[], bool] = bool) -> Records:
    model, wholes = run.model, [series.whole for series in run.model.series]

    def blocks() -> Iterator[tuple[list[list[Any]], list[Any]]]:
        for first, values, series in run.trace():
            if cancelled():
                raise CancelledError
            rows = [[n, *typed(row, wholes)] for n, row in enumerate(series.tolist(), first)]
            yield rows, [run.seed, *identity_cells(model, values)]

    return Records(["period", *model.series_names, *IDENTITY, *model.defaults], blocks())


def agent_records(run: Configuration, agents: dict[str, Array]) -> Records:
    """`run` ends with the period that the agents are from."""
    rows = zip(*(column.tolist() for column in agents.values()), strict=True)
    shared = [run.periods, run.seed, *identity_cells(run.model, run.values_in(run.periods))]
    return Records([*agents, "period", *IDENTITY, *run.model.defaults], [(rows, shared)])
