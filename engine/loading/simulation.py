"""One run of a model, in this process."""

import contextlib
import copy
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from engine.interface.configuration import Configuration, Stroke
from engine.interface.display import Colouring, Turn
from engine.interface.errors import InputError
from engine.interface.model import defines
from engine.interface.parameters import Values
from engine.interface.types import Array, Size
from engine.loading import copying, views
from engine.loading.endings import has_ended
from engine.loading.environment import RunEnvironment
from engine.loading.mesa.wrapper import MesaModel
from engine.loading.plain_periods import row_of
from engine.loading.program import program_of
from engine.loading.randomness import trace_of_chance
from engine.loading.replay import ReplayLog
from engine.loading.restart import StartAgainError
from engine.loading.state import checksum_of
from engine.loading.stepping import RunStepper

if TYPE_CHECKING:
    from engine.loading.compiled import CompiledRules

MOST_PERIODS_AT_ONCE = 4096
_SLICE_SECONDS = 0.02
_MOST_SLICE_GROWTH = 8


class Simulation:
    """One run of a model, stopped between two periods. It can be advanced, looked at and copied.

    Several simulations can share a process. One that runs `alone` from its start to its end is
    spared the cost of taking turns. A `plain` one only calls `step` and `measure`, and never uses
    faster code. Only one that is `watched` may be asked for its picture or its agents.

    Whenever the model's instance is in doubt, it is dropped, and the next use of `model` replays
    the run from its seed.
    """

    def __init__(
        self, run: Configuration, *, alone: bool = False, plain: bool = False, watched: bool = True
    ) -> None:
        self.period = 0
        """The last period that has been run."""
        self.ended: int | None = None
        """The period in which the model ended the run itself, if it has."""
        self.periods_at_once = 1
        """How many periods to run at once, so that a caller is kept waiting only for a moment."""

        self._run = run
        self._description = run.model
        self._program = program_of(run.model.require_code())
        self._environment = RunEnvironment(run, self._program, alone=alone, watched=watched)
        self._stepper = RunStepper(run, self._program, plain=plain, watched=watched)
        self._log = ReplayLog(run.values)
        self._is_replaying = False
        self._model: Any = None
        """The model's instance, or None if it has yet to be set up or replayed."""
        self._latest_row: Array

    @property
    def model(self) -> Any:
        """The instance of the model's class. If there is none to go on with, it is replayed."""
        if self._model is not None and self._environment.is_as_left():
            return self._model
        return self._replay()

    def _replay(self) -> Any:
        """Sets up a new instance, does to it all that the log holds, and returns it."""
        steps = self._log.steps
        self._log = ReplayLog(self._run.values)
        self._model = None
        self.period = 0

        model, self._latest_row = self._environment.start()
        self._model = model
        self.ended = 0 if has_ended(model) else None

        self._is_replaying = True
        try:
            for step in steps:
                self.advance(step.values, step.periods)
                self.paint(step.strokes)
        finally:
            self._is_replaying = False
        return model

    # Running

    def advance(self, values: Values, periods: int) -> Array:
        """Runs so many periods under `values`. Returns a row for each, with a column a series.

        Once the run has ended, the series keep their last values. After a StartAgainError, this
        simulation is of no more use.
        """
        if self._stepper.has_void_periods and not self._is_replaying:
            raise StartAgainError(self._description)

        model = self.model
        began = time.perf_counter()
        series = np.empty((periods, len(self._description.series_names)))
        self._apply_edits(model, values)

        rows_done = 0
        if self.ended is None:
            rows_done = self._run_periods(model, series)
        if rows_done:
            self._latest_row = series[rows_done - 1].copy()
        series[rows_done:] = self._latest_row

        self._log.add_periods(values, periods)
        self.period += periods

        seconds = time.perf_counter() - began
        periods_in_a_moment = int(_SLICE_SECONDS * periods / seconds)
        longest_slice = min(_MOST_SLICE_GROWTH * self.periods_at_once, MOST_PERIODS_AT_ONCE)
        self.periods_at_once = max(1, min(periods_in_a_moment, longest_slice))
        return series

    def _apply_edits(self, model: Any, values: Values) -> None:
        """Sets only the parameters that were edited, since a model may change others itself."""
        old_values = self._log.latest_values
        if values != old_values:
            edits = {name: value for name, value in values.items() if value != old_values[name]}
            self._environment.loaded.set_values(model, edits)

    def _run_periods(self, model: Any, series: Array) -> int:
        """Fills rows of `series` until the run ends, and returns how many."""
        self._model = None  # an error would leave the instance in the middle of a period
        with self._environment.running():
            rows_done = self._stepper.fill(model, series, self.period, is_replay=self._is_replaying)
        self._model = model

        if has_ended(model):
            self.ended = self.period + rows_done
        return rows_done

    def follow(self, run: Configuration, end: int) -> tuple[Values, Array]:
        """Runs towards `end` with the edits and strokes of `run`, by `periods_at_once` at most.

        It returns the parameter values of those periods, and their rows of series.
        """
        slice_end = min(end, self.period + self.periods_at_once)
        values, periods = run.next_stretch(self.period, slice_end)
        rows = self.advance(values, periods)
        self.paint(run.strokes_in(self.period))
        return values, rows

    def paint(self, strokes: Sequence[Stroke]) -> None:
        """Has the model's `paint` carry out these strokes, and then measures the model again."""
        if not strokes:
            return
        if "paint" not in self._description.offers:
            raise InputError(f"{self._description.name} has no method paint")

        for stroke in strokes:
            self._paint_stroke(stroke)
        with self._without_draws() as model:
            self._latest_row = np.array(row_of(model, "measure", self._description.series_names))

    def _paint_stroke(self, stroke: Stroke) -> None:
        rows, columns = self.picture(size=stroke.size or (1, 1)).shape
        model = self.model
        for x, y in stroke.sites:
            if not (0 <= x < columns and 0 <= y < rows):
                raise InputError(f"a painted site is outside the picture of {columns}x{rows}")

        self._model = None  # an error would leave the instance half painted
        with self._environment.running():
            for x, y in stroke.sites:
                type(model).paint(model, x, y, stroke.colour)
        self._model = model
        self._log.add_stroke(stroke)

    # Compiled code

    def compile(self) -> "CompiledRules":
        """Returns the model's compiled rules, or raises the error that says why it has none."""
        return self._stepper.compiled_rules()

    @property
    def compiler_mismatch(self) -> str:
        """Where the model's compiled code has differed from plain Python. Empty if it has not."""
        return self._stepper.compiler_mismatch

    @property
    def slowdown(self) -> str:
        """Why compiled code could not make some of the model's periods. Empty if it could."""
        return self._stepper.slowdown

    # Results

    def series_names(self) -> Sequence[str]:
        """Returns the names of the series that the model has under this run's values.

        Those of a Mesa model can depend on its arguments, and so differ from its description's.
        """
        if self._description.has_fixed_series:
            return self._description.series_names

        names: list[str] = self.model.reporter_names()
        if not set(names) <= set(self._description.series_names):
            with self._environment.running():
                names = self._model.numeric_reporter_names()
            self._model = None  # calling its reporters may have changed it
        return names

    def series_values(self) -> Array:
        """Returns each series' value in the period that has just ended, after any painting."""
        _ = self.model  # the row is only there once the model is set up
        return self._latest_row

    def outcome(self) -> tuple[float, ...]:
        """Returns the run's measures, were it to end now. One that is undefined is nan."""
        description = self._description
        if "final_measures" in description.offers:
            with self._looking() as model:
                return tuple(row_of(model, "final_measures", description.measure_names))

        last_values = dict(
            zip(description.series_names, self.series_values().tolist(), strict=True)
        )
        return tuple(last_values[measure.series] for measure in description.measures)

    def trace_of_chance(self) -> int:
        """Returns a number that two seeds share only if their runs are copies of each other.

        The simulation must have run `alone` to its end.
        """
        model = self.model
        if isinstance(model, MesaModel):
            model = model.mesa
        return trace_of_chance(model, self._run.seed)

    @property
    def is_over(self) -> bool:
        """Whether the model has ended the run, or no agent is left."""
        series_names = self._description.series_names
        populations = self._description.display.populations
        counts = [self.series_values()[series_names.index(name)] for name in populations]
        has_died_out = bool(counts) and not any(counts)
        return self.ended is not None or has_died_out

    # Looking at the model

    def picture(self, colouring: Colouring | None = None, size: Size = (30, 30)) -> Array:
        """Returns the model's picture as shade numbers, by row and column.

        The default is the model's first colouring. Only a model without a grid heeds `size`.
        """
        if "picture" not in self._description.offers:
            return np.zeros((1, 1), np.uint8)
        with self._looking(size) as model:
            picture = views.call_picture(model, colouring or self._description.colourings[0])
        return views.as_shade_numbers(picture)

    @property
    def has_square_grid(self) -> bool:
        """Whether the model has a picture in which each pixel is one site of a square grid."""
        if "picture" not in self._description.offers or self._description.display.axes:
            return False
        model = self.model
        return model.has_square_grid if isinstance(model, MesaModel) else True

    @property
    def wraps(self) -> bool:
        """Whether the model's picture is a torus."""
        with self._environment.running_without_draws(self.model) as model:
            wraps = model.wraps
        return isinstance(wraps, bool | np.bool_) and bool(wraps)

    def agents(self) -> dict[str, Array]:
        """Returns a table of the living agents, with a column for `id` and for each trait.

        For a model without the method `agents`, the table is made from its picture.
        """
        if not defines(type(self.model), "agents"):
            return views.agents_in_picture(self.picture())
        with self._looking() as model:
            columns = type(model).agents(model)
        return views.as_agent_table(columns)

    def places(self, agents: Mapping[str, Array], size: Size) -> tuple[Array, Array]:
        """Returns the agents' columns and their rows in a picture of this size; -1 for no place."""
        if "agent_places" in self._description.offers:
            with self._looking(size) as model:
                x, y = model.agent_places()
            return np.asarray(x), np.asarray(y)

        nowhere = np.full(len(agents["id"]), -1)
        return agents.get("x", nowhere), agents.get("y", nowhere)

    def next_turns(self, values: Values, size: Size) -> list[Turn]:
        """Returns what each agent will do in the next period, without advancing this run.

        The shades in the turns are those of the first colouring.
        """
        if "narrate_period" not in self._description.offers or self.ended is not None:
            return []
        twin = self.copy()
        twin.advance(values, 0)  # this applies the values, and runs no period
        with twin._without_draws(size) as model:
            return list(model.narrate_period())

    def _set_picture_size(self, model: Any, size: Size | None) -> None:
        """Tells a model without a grid in what size to draw."""
        if size and self._description.display.axes:
            model.picture_size = size

    def _without_draws(self, size: Size | None = None) -> contextlib.AbstractContextManager[Any]:
        """Returns a context that yields the model, and then undoes any random draws."""
        model = self.model
        self._set_picture_size(model, size)
        return self._environment.running_without_draws(model)

    def _looking(self, size: Size | None = None) -> contextlib.AbstractContextManager[Any]:
        """Returns a context that yields the model for a method that should only look at it.

        A user's method might change the model all the same. Once one has, later looks get a copy.
        """
        model = self.model
        is_users_method = self._program.code.files and not isinstance(model, MesaModel)
        if not is_users_method or self._environment.is_alone:
            return self._without_draws(size)
        if self._program.is_changed_by_looking:
            return self.copy()._without_draws(size)
        self._set_picture_size(model, size)
        return self._watching_for_changes(model)

    @contextlib.contextmanager
    def _watching_for_changes(self, model: Any) -> Iterator[Any]:
        """Yields the model. If the block changes it or its modules, the run will be replayed."""
        state_before = (checksum_of(model), self._environment.module_state)
        try:
            with self._without_draws():
                yield model
        finally:
            state_after = (checksum_of(model), self._environment.loaded.modules.state())
            if state_after != state_before:
                self._program.is_changed_by_looking = True
                self._model = None

    # Copying

    @property
    def copies_quickly(self) -> bool:
        """Whether `copy` can copy the model's instance. If not, the copy has to replay the run."""
        if not self._description.can_copy or self._model is None:
            return False
        return self._environment.loaded.modules.is_untouched

    @property
    def nbytes(self) -> int:
        """Roughly how much memory the model's instance takes."""
        if self._model is None:
            return 0
        return copying.estimated_bytes(self._model)

    def copy(self) -> Self:
        """Returns a simulation in the same state, which can go on independently of this one."""
        twin = copy.copy(self)
        twin._environment = copy.copy(self._environment)
        twin._stepper = copy.copy(self._stepper)
        twin._log = self._log.copy()
        twin._model = None  # unless it is copied below, it is replayed when it is needed

        if self.copies_quickly:
            with contextlib.suppress(Exception), self._environment.loaded.modules.active():
                twin._model = copying.exact_copy(self._model)
        return twin
