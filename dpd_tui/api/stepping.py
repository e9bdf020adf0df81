"""The public live run."""

import os
import warnings
from typing import Any, Self

import numpy as np

from dpd_tui.api import arguments
from dpd_tui.live.export import run_records
from dpd_tui.live.frames import FrameRequest
from dpd_tui.live.saved_run import SavedRun
from dpd_tui.live.timeline import Timeline
from dpd_tui.output.tables.records import typed_cells
from engine.interface import presets
from engine.interface.configuration import MAX_PERIODS, Stroke
from engine.interface.parameters import Value, whole
from engine.loading.tracing import trace
from engine.workers import queries


class LiveRun:
    """A run to step, edit and look into. It takes what `run` does, but for `periods`.

    Its model runs in this process, so that a debugger can reach it.
    """

    def __init__(
        self,
        *,
        model: str | os.PathLike[str] | type | None = None,
        reading: str | None = None,
        setting: int | None = None,
        variant: int | str | None = None,
        seed: int = 1,
        **parameters: object,
    ) -> None:
        options = arguments.options(model, (reading, setting, variant), seed, None, parameters)
        start = options.configuration()
        self._model = start.model
        self._run = Timeline(start)
        self._notice = ""

    @property
    def period(self) -> int:
        return self._run.period

    @property
    def parameters(self) -> dict[str, Value]:
        """The values that govern the next period."""
        return dict(self._run.values)

    def step(self, periods: int = 1) -> Self:
        """A negative number goes back. Edits that then lie ahead stay, until the next one."""
        self._run.seek(
            self.period + whole("periods", periods, -self.period, MAX_PERIODS - self.period)
        )
        notice = self._run.world.parting or self._run.world.slowdown
        if notice != self._notice:
            self._notice = notice
            warnings.warn(notice, stacklevel=2)
        return self

    def set(self, **parameters: object) -> Self:
        """Change parameters from the next period on."""
        given = {name: arguments.tidy(value) for name, value in parameters.items()}
        values = {**self._run.values, **presets.parse_overrides(self._model, given)}
        queries.check_values(self._model, values, here=True)
        self._run.edit(values)
        return self

    def paint(self, x: int, y: int, colour: int) -> Self:
        """Make that site show that colour of the model's picture; 0 empties it."""
        site = whole("x", x, 0, 9999), whole("y", y, 0, 9999)
        number = whole("colour", colour, 0, len(self._model.paints))
        self._run.paint(
            Stroke(0, number, (site,), FrameRequest.size if self._model.display.axes else None)
        )
        return self

    def measure(self) -> dict[str, Any]:
        """Each series' value in this period."""
        values = typed_cells(
            self._run.world.census().tolist(), [s.whole for s in self._model.series]
        )
        return dict(zip(self._model.series_names, values, strict=True))

    def agents(self) -> list[dict[str, Any]]:
        """A row for each living agent."""
        columns = self._run.world.agents()
        rows = zip(*(each.tolist() for each in columns.values()), strict=True)
        return [dict(zip(columns, row, strict=True)) for row in rows]

    def rows(self) -> list[dict[str, Any]]:
        """The run so far, edits included, as `run` would give it."""
        return run_records(self._run.so_far(), trace).dicts()


def saved_run(run: LiveRun) -> SavedRun:
    so_far = run._run.so_far()
    return SavedRun(so_far, np.concatenate([rows for *_, rows in trace(so_far)]))
