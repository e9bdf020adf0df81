"""The public live run."""

import os
from typing import Any, Self

from dpd_tui import arguments
from dpd_tui.live.export import run_records
from dpd_tui.live.saved_run import SavedRun
from dpd_tui.tables.records import typed
from engine import live, presets
from engine.configuration import MAX_PERIODS
from engine.parameters import Value, whole


class LiveRun:
    """A run to step, edit and look into. It takes what `run` does, but for `periods`."""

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
        self._run = live.LiveRun(options.configuration())
        self._model = self._run.configuration.model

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
        return self

    def set(self, **parameters: object) -> Self:
        """Change parameters from the next period on."""
        given = {name: arguments.tidy(value) for name, value in parameters.items()}
        self._run.edit({**self._run.values, **presets.parse_overrides(self._model, given)})
        return self

    def measure(self) -> dict[str, Any]:
        """Each series' value in this period."""
        values = typed(self._run.world.census().tolist(), [s.whole for s in self._model.series])
        return dict(zip(self._model.series_names, values, strict=True))

    def agents(self) -> list[dict[str, Any]]:
        """A row for each living agent."""
        columns = self._run.world.agents()
        rows = zip(*(each.tolist() for each in columns.values()), strict=True)
        return [dict(zip(columns, row, strict=True)) for row in rows]

    def rows(self) -> list[dict[str, Any]]:
        """The run so far, edits included, as `run` would give it."""
        return run_records(self._run.so_far()).dicts()


def saved_run(run: LiveRun) -> SavedRun:
    so_far = run._run.so_far()
    return SavedRun(so_far, so_far.series())
