"""A run and a period's agents, as rows."""

from collections.abc import Callable, Iterator
from typing import Any

from dpd_tui.live import strokes
from dpd_tui.output.tables.records import IDENTITY, Records, identity_cells, typed_cells
from engine.interface.configuration import Configuration
from engine.interface.description import READS_PERIODS, Description
from engine.interface.errors import plain
from engine.interface.types import Array
from engine.loading.tracing import Trace
from engine.workers import single

SHOWN_PERIOD = "shown_period"


def has_room_for_shown_period(model: Description) -> bool:
    """Whether the name of that column is free."""
    return SHOWN_PERIOD not in map(plain, (*model.defaults, *model.series_names))


def run_records(
    run: Configuration,
    trace: Callable[[Configuration], Trace] = single.trace,
    shown: int | None = None,
) -> Records:
    """A row for each period.

    It has a column `periods` where the rules depend on the length that was planned, and one for
    the period that was `shown`, if that was not the last.
    """
    model, wholes = run.model, [series.whole for series in run.model.series]
    painted = [strokes.COLUMN] if run.strokes else []
    length = {"periods": run.length} if READS_PERIODS in model.offers else {}
    if shown not in (None, run.periods) and has_room_for_shown_period(model):
        length[SHOWN_PERIOD] = shown or 0

    def blocks() -> Iterator[tuple[list[list[Any]], list[Any]]]:
        for first, values, series in trace(run):
            rows = [[n, *typed_cells(row, wholes)] for n, row in enumerate(series.tolist(), first)]
            for row in rows if painted else ():
                row.append(strokes.as_cell(run.strokes_in(row[0])))
            yield rows, [*length.values(), run.seed, *identity_cells(model, values)]

    columns = ["period", *model.series_names, *painted, *length, *IDENTITY, *model.defaults]
    return Records(columns, blocks())


def agent_records(run: Configuration, agents: dict[str, Array]) -> Records:
    """`run` ends with the period that the agents are from."""
    rows = zip(*(column.tolist() for column in agents.values()), strict=True)
    shared = [run.periods, run.seed, *identity_cells(run.model, run.values_in(run.periods))]
    taken = {"period", *IDENTITY, *run.model.defaults}
    traits = (f"agent_{name}" if name in taken else name for name in agents)
    return Records([*traits, "period", *IDENTITY, *run.model.defaults], [(rows, shared)])
