"""The live run as the screens see it, kept in step with the worker that makes it."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from dpd_tui.live.driver import Driver
from dpd_tui.live.forecast import Assignment, Forecast
from dpd_tui.live.frames import Frame, FrameRequest
from dpd_tui.live.live_runs import Command, LiveRuns
from dpd_tui.output.wording import sentence
from engine.interface import presets
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.errors import as_input_error
from engine.interface.parameters import Value, Values
from engine.interface.types import Array

SPEEDS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, math.inf)
"""The speeds that the user can choose from, in periods a second."""
_FIRST_SPEED = 20
_STALL_SECONDS = 5.0
"""After the worker has been silent for so long, the user is told where the model is."""

_cached_preset_values = lru_cache(maxsize=1)(presets.resolve)


class RunState:
    """The values that the run has, its latest frame and forecast, and the last message.

    All of it belongs to the interface's thread. `call_soon` must carry a call from the driver's
    thread to that one. `on_change` is called whenever there may be something new to draw.
    """

    def __init__(
        self,
        start: Configuration,
        call_soon: Callable[..., object],
        on_change: Callable[[], object],
    ) -> None:
        self.notify_change = on_change
        """Tells the screens that there may be something new to draw."""

        self.model = start.model
        self.values = start.values
        """The values that govern the next period. While there is a twin, they are the twin's."""
        self.values_before_edit: Values = start.values
        """The values before the last edit."""
        self.first_run_values: Values | None = None
        """The first run's values while there is a twin, and otherwise None."""
        self.waiting_values: dict[str, Value] = {}
        """The edited values that take effect only when the run restarts."""
        self.seed = start.seed
        self.next_seed = start.seed
        """The seed that the run will have when it restarts."""
        self.periods = start.periods
        self.setting = presets.setting_of(start.model, start.values)
        """The number of the setting that was last chosen."""
        self.running = True
        self.frame: Frame | None = None
        """The latest frame. It is None until the present model has given one."""

        self.message = ""
        """What was last said to the user."""
        self.message_is_error = False
        """Whether the message is an error."""
        self.has_just_edited = False
        """Whether the last thing that happened was an edit. Any message is then about that."""
        self.shows_technical_details = False
        """Whether the screen gives variants, intervals and tests, or only plain words."""

        self.wants_forecasts = True
        """Whether the user wants forecasts to be made."""
        self.flips_wanted: tuple[Assignment, ...] = ()
        """The flips for fresh runs to try. Each is a parameter and another value for it."""
        self._last_forecast: Forecast | None = None
        self._last_forecast_question: object = None
        """The model and the values that the last forecast is of."""

        self._last_answered = 0
        """The number of the last command that a frame or an error has answered."""
        self._stall_message = ""
        """What was said about a period that does not end, for as long as it goes on."""
        self._last_compiler_notice: tuple[object, str] = (None, "")
        """A model's code, and the last notice about compiling it. No notice is given twice."""

        self.driver = Driver(
            show=partial(call_soon, self._receive_frame),
            fail=partial(call_soon, self._receive_error),
        )
        self.driver.periods_per_second = _FIRST_SPEED

    @property
    def is_frame_behind(self) -> bool:
        """Whether some commands that were sent are not reflected in the frame yet."""
        return self._last_answered < self.driver.last_sent

    @property
    def speed(self) -> float:
        """The speed of the run in periods a second. Infinity means as fast as it can go."""
        return self.driver.periods_per_second

    @speed.setter
    def speed(self, periods_per_second: float) -> None:
        self.driver.periods_per_second = periods_per_second
        self.send(LiveRuns.idle)  # the driver may be asleep until the old speed's next period

    @property
    def next_start(self) -> Configuration:
        """The run that a restart would begin, with the values and the seed that wait for one."""
        values = {**self.values, **self.waiting_values}
        return Configuration(self.model, values, self.next_seed, self.periods)

    @property
    def published_values(self) -> Values:
        """The paper's own values, in the setting that was last chosen."""
        return _cached_preset_values(self.model, setting=self.setting)

    @property
    def forecast_question(self) -> tuple[Description, Values] | None:
        """The model and the values for which a forecast is wanted, or None if none is."""
        if self.wants_forecasts and self.frame:
            return self.model, self.values
        return None

    @property
    def forecast(self) -> Forecast | None:
        """The latest forecast, provided that it is of the present model and values."""
        if self._last_forecast_question == self.forecast_question:
            return self._last_forecast
        return None

    @property
    def is_too_slow_to_forecast(self) -> bool:
        """Whether runs of the present values have proved too slow for a forecast."""
        question = self.forecast_question
        if question is None:
            return False
        return self._last_forecast_question == question and self._last_forecast is None

    def take_forecast(self, question: object, forecast: Forecast | None) -> None:
        """Takes in the forecast for a model and its values. None means that runs are too slow."""
        self._last_forecast_question = question
        self._last_forecast = forecast
        self._follow_compiler()
        self.notify_change()

    def send(self, command: Command, *arguments: object) -> Future[Any]:
        """Sends a command to the live run, and returns the future that gets its result."""
        answer = self.driver.send(command, *arguments)
        self.notify_change()
        return answer

    def play(self, running: bool) -> None:
        """Lets the run go on, or pauses it."""
        self.running = running
        self.send(LiveRuns.play, running)

    def so_far(self) -> Future[list[tuple[Configuration, dict[str, Array]]]]:
        """Asks for each run up to the present period, with its living agents."""
        return self.send(LiveRuns.so_far)

    def set_view(self, view: FrameRequest) -> None:
        """Says what frames are to hold from now on. If that is new, a fresh frame follows."""
        if view == self.driver.view:
            return
        self.driver.view = view
        if self.driver.last_load:
            self.driver.send(LiveRuns.idle)

    def say(self, message: str, error: bool = False) -> None:
        """Shows a message to the user, in the place of the last one."""
        self.message = message
        self.message_is_error = error
        self.has_just_edited = False
        self.notify_change()

    @property
    def has_twin(self) -> bool:
        """Whether a twin goes on beside the first run."""
        return self.first_run_values is not None

    def look_for_stall(self) -> None:
        """Tells the user where the model is, if a period does not end. Call it now and then.

        The message is taken back once the period has ended.
        """
        worker = self.driver.worker
        if worker is None or worker.silent_seconds < _STALL_SECONDS:
            if self._stall_message and self.message == self._stall_message:
                self.say("")
            self._stall_message = ""
        elif not self._stall_message:
            place = f", now at {worker.current_line}" if worker.current_line else ""
            self._stall_message = (
                f"The model has been busy for {_STALL_SECONDS:g} s{place}. If that loop "
                "is endless, mend and save the file, or change a value and press r to restart."
            )
            self.say(self._stall_message, error=True)

    def _start(
        self, starts: Sequence[Configuration], *, running: bool, stop_at: int | None = None
    ) -> None:
        """Puts these runs in the place of the present ones. A second one is the twin.

        They pause when they reach the period `stop_at`.
        """
        first_run = starts[0]
        last_run = starts[-1]
        if last_run.model is not self.model:
            self.frame = None
            self.setting = None
            self.flips_wanted = ()

        self.setting = presets.setting_of(last_run.model, last_run.values) or self.setting
        self.has_just_edited = False
        self.model = last_run.model
        self.values = last_run.values
        self.values_before_edit = first_run.values
        self.first_run_values = first_run.values if len(starts) > 1 else None
        self.seed = last_run.seed
        self.next_seed = last_run.seed
        self.periods = last_run.periods
        self.waiting_values = {}
        self.running = running
        self.send(LiveRuns.load, starts, stop_at, running)

    def _receive_frame(self, frame: Frame, command_number: int) -> None:
        """Takes in a frame that reflects the commands up to this number."""
        self._last_answered = command_number
        is_of_present_run = command_number >= self.driver.last_load
        if is_of_present_run:
            self.frame = frame
            if not self.is_frame_behind:
                self._follow_values(frame)
                self._follow_series(frame)
            self._follow_compiler(frame.compiler_mismatch, frame.slowdown)
            self.notify_change()
        self.driver.acknowledge_frame()

    def _receive_error(self, error: Exception, command_number: int) -> None:
        """Shows an error from the worker, which has paused the run."""
        self._last_answered = command_number
        self.running = False
        self.say(sentence(as_input_error(error)), error=True)

    def _follow_values(self, frame: Frame) -> None:
        """Takes over the frame's state, as a run can pause itself and a rewind undoes edits."""
        has_twin = len(frame.snapshots) > 1
        self.running = frame.running
        self.values = frame.snapshots[-1].values
        self.first_run_values = frame.snapshots[0].values if has_twin else None

    def _follow_series(self, frame: Frame) -> None:
        """Starts the runs again if the model has other series under their values than it lists."""
        if set(frame.series_names) != set(self.model.series_names):
            model = replace(self.model, series_names=frame.series_names)
            self._start(frame.bookmark.with_model(model).runs, running=self.running)

    def _follow_compiler(self, compiler_mismatch: str = "", slowdown: str = "") -> None:
        """Tells the user, once, if compiled code has differed from plain Python or is slowed down.

        Once it has differed, here or in a forecast, the runs are made again in plain Python.
        """
        compiler_mismatch = compiler_mismatch or self.model.compiler_mismatch.message
        notice = compiler_mismatch or slowdown
        if not notice or self.frame is None:
            return
        if (self.model.code, notice) == self._last_compiler_notice:
            return

        self._last_compiler_notice = (self.model.code, notice)
        if compiler_mismatch:
            self.model.compiler_mismatch.message = compiler_mismatch
            model = replace(self.model)  # as another object, it gets none of the old forecasts
            period = self.frame.goal or self.frame.snapshots[-1].period
            self._start(self.frame.bookmark.with_model(model).runs, running=False)
            self.send(LiveRuns.seek, period)
        self.say(notice)
