"""`LiveRun`, a run that a script or a notebook steps through period by period."""

import os
from typing import Any, Self

import numpy as np

from dpd_tui.api import arguments
from dpd_tui.api.user_warnings import warn
from dpd_tui.api.values import tidy
from dpd_tui.live.export import run_records
from dpd_tui.live.frames import FrameRequest
from dpd_tui.live.saved_run import SavedRun
from dpd_tui.live.timeline import Timeline
from dpd_tui.output.tables.records import typed_cells
from engine.interface import interventions, presets
from engine.interface.configuration import MAX_PERIODS, Stroke
from engine.interface.errors import InputError
from engine.interface.parameters import Value, parse_whole_number
from engine.loading.tracing import trace
from engine.workers import queries

_LARGEST_COORDINATE = 9999


class LiveRun:
    """A run that you can step through, edit and inspect. It starts in period 0.

    `model` is "dpd" (the default), "ethnocentrism", "tags", or the file or the class of a model of
    your own. `reading` names a set of answers to what the model's paper leaves open, and `setting`
    is the number of one of the paper's experiments. `variant` sets all the numbered switches
    (choices between rules), as a number or as letters such as "TTTTTFF". `seed` starts the random
    numbers. Any other keyword sets the model's parameter of that name.

    The methods that change the run return it, so that you can chain them:

        live = LiveRun(setting=2).step(100).set(reward=2).step(50)

    The model runs in this process, so a debugger can reach it.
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
        options = arguments.model_options(
            model=model,
            reading=reading,
            setting=setting,
            variant=variant,
            seed=seed,
            periods=None,
            parameters=parameters,
        )
        configuration = options.configuration()
        self._model = configuration.model
        self._run = Timeline(configuration)
        self._last_notice = ""

    @property
    def period(self) -> int:
        """The number of the present period (time step)."""
        return self._run.period

    @property
    def parameters(self) -> dict[str, Value]:
        """The value that each parameter will have in the next period."""
        return dict(self._run.values)

    def step(self, periods: int = 1) -> Self:
        """Goes forward by this many periods, or back if the number is negative.

        After you go back, your edits of later periods are made again as the run reaches them. A
        new edit discards them.
        """
        distance = parse_whole_number("periods", periods, -self.period, MAX_PERIODS - self.period)
        self._run.seek(self.period + distance)

        # A compiled model may have turned out to differ from its source, or to need plain Python.
        notice = self._run.simulation.compiler_mismatch or self._run.simulation.slowdown
        if notice and notice != self._last_notice:
            self._last_notice = notice
            warn(notice)
        return self

    def set(self, **parameters: object) -> Self:
        """Changes parameters from the next period on, as in `set(reward=2)`."""
        for name in parameters:
            if interventions.is_intervention(self._model, name):
                raise InputError(
                    f"set changes the next period, so it takes no {name}: step to that period first"
                )
        tidy_parameters = {name: tidy(value) for name, value in parameters.items()}
        changes = presets.parse_overrides(self._model, tidy_parameters)
        values = {**self._run.values, **changes}
        queries.check_values(self._model, values, here=True)
        self._run.edit(values)
        return self

    def paint(self, x: int, y: int, colour: int) -> Self:
        """Changes what is on the site at `x` and `y`, which are counted from 0.

        `colour` is the number of a kind of agent, counted from 1 in the order of the colours in
        the model's picture. 0 empties the site.
        """
        site = (
            parse_whole_number("x", x, 0, _LARGEST_COORDINATE),
            parse_whole_number("y", y, 0, _LARGEST_COORDINATE),
        )
        colour_number = parse_whole_number("colour", colour, 0, len(self._model.paintable_shades))
        # A model with axes draws in any size, so a site means nothing without the picture's size.
        picture_size = FrameRequest.size if self._model.display.axes else None
        stroke = Stroke(period=self.period, colour=colour_number, sites=(site,), size=picture_size)
        self._run.paint(stroke)
        return self

    def measure(self) -> dict[str, Any]:
        """Returns the present value of each series, which is a quantity that the model records."""
        numbers = self._run.simulation.series_values().tolist()
        are_whole = [series.whole for series in self._model.series]
        values = typed_cells(numbers, are_whole)
        return dict(zip(self._model.series_names, values, strict=True))

    def agents(self) -> list[dict[str, Any]]:
        """Returns a row for each living agent, as a dict of its attributes."""
        arrays_by_name = self._run.simulation.agents()
        columns = [array.tolist() for array in arrays_by_name.values()]
        rows = zip(*columns, strict=True)
        return [dict(zip(arrays_by_name, row, strict=True)) for row in rows]

    def rows(self) -> list[dict[str, Any]]:
        """Returns a row for each period so far, with your edits, in the columns of `run`."""
        return run_records(self._run.so_far(), trace).dicts()


def saved_run(run: LiveRun) -> SavedRun:
    """Replays a live run to its present period, and returns it as if it had been saved."""
    configuration = run._run.so_far()
    blocks = [rows for _first_period, _values, rows in trace(configuration)]
    return SavedRun(configuration, np.concatenate(blocks))
