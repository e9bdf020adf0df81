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
from dpd_tui.live.twins import Command, LiveRuns
from dpd_tui.output.wording import sentence
from engine.interface import presets
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.errors import explained
from engine.interface.parameters import Value, Values
from engine.interface.types import Array

SPEEDS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, math.inf)
_FIRST_SPEED = 20
_STALL_SECONDS = 5.0

_resolved = lru_cache(maxsize=1)(presets.resolve)


class RunState:
    """The values that the run has, its latest frame and forecast, and the last message.

    `call_soon` must carry a call from the driver's thread to the session's.
    """

    def __init__(
        self, start: Configuration, call_soon: Callable[..., object], changed: Callable[[], object]
    ) -> None:
        self.changed = changed
        self.model, self.values, self.seed = start.model, start.values, start.seed
        self.periods, self.next_seed = start.periods, start.seed
        self.before: Values = start.values
        """The values before the last edit."""
        self.original: Values | None = None
        """While there is a twin, `values` are the twin's and these the first run's."""
        self.waiting: dict[str, Value] = {}
        """Values that take a restart."""
        self.frame: Frame | None = None
        self.running = True
        self.message, self.failed, self.edited = "", False, False
        """What was said last, whether that is an error, and whether an edit has come since."""
        self.forecasts = True
        self.codes = False
        """Whether the screen gives variants, intervals and tests, or only plain words."""
        self.flips_wanted: tuple[Assignment, ...] = ()
        """Each is a parameter and another value of it, for fresh runs to try."""
        self.setting = presets.setting_of(start.model, start.values)
        """The one that was last chosen."""
        self._forecast: tuple[object, Forecast | None] = None, None
        self._answered, self._stall = 0, ""
        self._compiler_notice: tuple[object, str] = None, ""
        """The last that was said, and the code that it is about."""
        self.driver = Driver(partial(call_soon, self._receive), partial(call_soon, self._fail))
        self.driver.rate = _FIRST_SPEED

    @property
    def behind(self) -> bool:
        """The frame does not yet reflect all that was asked."""
        return self._answered < self.driver.sent

    @property
    def speed(self) -> float:
        return self.driver.rate

    @speed.setter
    def speed(self, rate: float) -> None:
        self.driver.rate = rate
        self.do(LiveRuns.idle)

    @property
    def wanted(self) -> Configuration:
        """What a restart would run."""
        values = {**self.values, **self.waiting}
        return Configuration(self.model, values, self.next_seed, self.periods)

    @property
    def published(self) -> Values:
        """The paper's own values, in the setting that was last chosen."""
        return _resolved(self.model, setting=self.setting)

    def _receive(self, frame: Frame, answered: int) -> None:
        self._answered = answered
        if answered >= self.driver.loaded:
            self.frame = frame
            if not self.behind:  # a rewind brings back earlier values
                self.running, self.values = frame.running, frame.snapshots[-1].values
                self.original = frame.snapshots[0].values if len(frame.snapshots) > 1 else None
            if not self.behind and set(frame.series_names) != set(self.model.series_names):
                self._follow_series(frame)
            self._follow_compiler(frame.parting, frame.slowdown)
            self.changed()
        self.driver.shown()

    def _follow_series(self, frame: Frame) -> None:
        """Under the new values the model has other reporters, so it starts again with those."""
        model = replace(self.model, series_names=frame.series_names)
        self._start(frame.bookmark.with_model(model).runs, running=self.running)

    def _follow_compiler(self, parting: str, slowdown: str = "") -> None:
        """Once compiled code has differed, here or in a forecast, the run starts again plainly."""
        parting = parting or self.model.parting.message
        notice = parting or slowdown
        if not notice or (self.model.code, notice) == self._compiler_notice or not self.frame:
            return
        self._compiler_notice = self.model.code, notice
        if parting:
            self.model.parting.message = parting
            model = replace(self.model)  # as another object, it gets none of the old forecasts
            period = self.frame.goal or self.frame.snapshots[-1].period
            self._start(self.frame.bookmark.with_model(model).runs, running=False)
            self.do(LiveRuns.seek, period)
        self.say(notice)

    def _fail(self, error: Exception, answered: int) -> None:
        self._answered, self.running = answered, False
        self.say(sentence(explained(error)), error=True)

    @property
    def question(self) -> tuple[Description, Values] | None:
        """What a forecast is wanted for."""
        return (self.model, self.values) if self.forecasts and self.frame else None

    @property
    def forecast(self) -> Forecast | None:
        return self._forecast[1] if self._forecast[0] == self.question else None

    @property
    def too_slow(self) -> bool:
        return self.question is not None and self._forecast == (self.question, None)

    def take_forecast(self, question: object, forecast: Forecast | None) -> None:
        self._forecast = question, forecast
        self._follow_compiler("")
        self.changed()

    def do(self, command: Command, *arguments: object) -> Future[Any]:
        answer = self.driver.send(command, *arguments)
        self.changed()
        return answer

    def look_for_stall(self) -> None:
        """Names the line of a period that does not end. Call it now and then."""
        worker = self.driver.worker
        if not worker or worker.silent_seconds < _STALL_SECONDS:
            if self._stall and self.message == self._stall:
                self.say("")
            self._stall = ""
        elif not self._stall:
            at = f", now at {worker.place}" if worker.place else ""
            self._stall = (
                f"The model has been busy for {_STALL_SECONDS:g} s{at}. If that loop "
                "is endless, mend and save the file, or change a value and press r to restart."
            )
            self.say(self._stall, error=True)

    def say(self, message: str, error: bool = False) -> None:
        self.message, self.failed, self.edited = message, error, False
        self.changed()

    def set_view(self, view: FrameRequest) -> None:
        if view != self.driver.view:
            self.driver.view = view
            if self.driver.loaded:
                self.driver.send(LiveRuns.idle)

    def _start(
        self, starts: Sequence[Configuration], stop_at: int | None = None, running: bool = True
    ) -> None:
        """Puts these runs in the place of the present ones. A second one is the twin."""
        last = starts[-1]
        if last.model is not self.model:
            self.frame = None
            self.setting = None
            self.flips_wanted = ()
        self.setting = presets.setting_of(last.model, last.values) or self.setting
        self.edited = False
        self.model = last.model
        self.values = last.values
        self.before = starts[0].values
        self.original = starts[0].values if len(starts) > 1 else None
        self.seed = self.next_seed = last.seed
        self.periods = last.periods
        self.waiting = {}
        self.running = running
        self.do(LiveRuns.load, starts, stop_at, running)

    def play(self, running: bool) -> None:
        self.running = running
        self.do(LiveRuns.play, running)

    def so_far(self) -> Future[list[tuple[Configuration, dict[str, Array]]]]:
        """Each run up to the present period, with its living agents."""
        return self.do(LiveRuns.so_far)
