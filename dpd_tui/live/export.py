"""A run's periods, and the agents of one period, as rows to save."""

from collections.abc import Callable, Iterator
from typing import Any

from dpd_tui.live import strokes
from dpd_tui.output.tables.records import IDENTITY, Records, identity_cells, typed_cells
from engine.interface.configuration import Configuration
from engine.interface.description import READS_PERIODS, Description
from engine.interface.errors import normalise_name
from engine.interface.types import Array
from engine.loading.tracing import Trace
from engine.workers import single

SHOWN_PERIOD = "shown_period"
"""The column for the period that was on screen when a rewound run was saved."""


def has_room_for_shown_period(model: Description) -> bool:
    """Returns whether the model leaves the column name `shown_period` free."""
    names = (*model.defaults, *model.series_names)
    return SHOWN_PERIOD not in map(normalise_name, names)


def run_records(
    run: Configuration,
    trace: Callable[[Configuration], Trace] = single.trace,
    shown: int | None = None,
) -> Records:
    """Returns a row for each period of a run, with all that is needed to replay it.

    `trace` makes the run as the rows are read, by default in a worker. `shown` is the period that
    is on screen.
    """
    model = run.model
    is_whole = [series.whole for series in model.series]
    optional_cells = _optional_cells(run, shown)

    def blocks() -> Iterator[tuple[list[list[Any]], list[Any]]]:
        for first_period, values, series_rows in trace(run):
            rows = [
                [period, *typed_cells(series_row, is_whole)]
                for period, series_row in enumerate(series_rows.tolist(), first_period)
            ]
            if run.strokes:
                for period, row in enumerate(rows, first_period):
                    row.append(strokes.as_cell(run.strokes_in(period)))
            shared_cells = [*optional_cells.values(), run.seed, *identity_cells(model, values)]
            yield rows, shared_cells

    columns = ["period", *model.series_names]
    if run.strokes:
        columns.append(strokes.COLUMN)
    columns += [*optional_cells, *IDENTITY, *model.defaults]
    return Records(columns, blocks())


def _optional_cells(run: Configuration, shown_period: int | None) -> dict[str, int]:
    """Returns the cells that only some runs need, by column. They are the same in every row."""
    cells = {}
    if READS_PERIODS in run.model.offers:  # its rules depend on the length that was planned
        cells["periods"] = run.length
    if shown_period is not None and shown_period != run.periods:
        if has_room_for_shown_period(run.model):
            cells[SHOWN_PERIOD] = shown_period
    return cells


def agent_records(run: Configuration, agents: dict[str, Array]) -> Records:
    """Returns a row for each agent. `run` ends with the period that the agents are from."""
    rows = zip(*(column.tolist() for column in agents.values()), strict=True)

    values = run.values_in(run.periods)
    shared_columns = ["period", *IDENTITY, *run.model.defaults]
    shared_cells = [run.periods, run.seed, *identity_cells(run.model, values)]

    trait_columns = [f"agent_{name}" if name in shared_columns else name for name in agents]
    return Records([*trait_columns, *shared_columns], [(rows, shared_cells)])
