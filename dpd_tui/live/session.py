"""The live run as the screens see it: what the user has asked for, and the latest frame."""

import math
import secrets
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from dpd_tui.live.driver import Driver
from dpd_tui.live.forecast import Forecast
from dpd_tui.live.frames import Frame, View
from dpd_tui.live.twins import Command, LiveRuns
from dpd_tui.output.wording import sentence
from engine.interface import presets
from engine.interface.configuration import Configuration, Stroke
from engine.interface.description import Description
from engine.interface.errors import explained
from engine.interface.parameters import Value, Values
from engine.interface.types import Array

SPEEDS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, math.inf)
_FIRST_SPEED = 20
_NEW_SEEDS = 100_000
_STALL_SECONDS = 5.0
NUDGE_SECONDS = 1.0
"""Nudges that follow each other so quickly are one edit."""

_resolved = lru_cache(maxsize=1)(presets.resolve)


class Session:
    """An edit shows here at once, and reaches the run by the next frame.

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
        self.flips_wanted: tuple[str, ...] = ()
        self.setting = presets.setting_of(start.model, start.values)
        """The one that was last chosen."""
        self._undo: list[Configuration | int] = []
        """What was wanted before each edit, or the number of a gesture of painting."""
        self._gestures = 0
        self._nudged = "", 0.0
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
        model, undo = replace(self.model, series_names=frame.series_names), self._undo
        starts = (replace(each.configuration, model=model) for each in frame.snapshots)
        self.load(*starts, running=self.running)
        self._undo = undo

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
            starts = [replace(shot.configuration, model=model) for shot in self.frame.snapshots]
            period = self.frame.goal or self.frame.snapshots[-1].period
            self.load(*starts, running=False)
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
        self.driver.end_if_replaced()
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

    def set_view(self, view: View) -> None:
        if view != self.driver.view:
            self.driver.view = view
            if self.driver.loaded:
                self.driver.send(LiveRuns.idle)

    def load(self, *starts: Configuration, pauses: bool = False, running: bool = True) -> None:
        """A second configuration is the twin's."""
        last = starts[-1]
        if last.model is not self.model:
            self.frame, self.setting, self.flips_wanted = None, None, ()
        self.setting = presets.setting_of(last.model, last.values) or self.setting
        self._undo, self.edited = [], False
        self.model, self.values, self.before = last.model, last.values, starts[0].values
        self.original = starts[0].values if len(starts) > 1 else None
        self.seed = self.next_seed = last.seed
        self.periods, self.waiting, self.running = last.periods, {}, running
        self.do(LiveRuns.load, starts, last.periods if pauses else None, running)

    def restart(self, new_seed: bool = False, changes: Values | None = None) -> None:
        """A run that the user has paused stays paused."""
        while new_seed and self.next_seed == self.seed:
            self.next_seed = 1 + secrets.randbelow(_NEW_SEEDS)
        before, wanted, setting = self.values, self.wanted, self.setting
        undo = [e for e in self._undo if not isinstance(e, int)] + [wanted] * bool(changes)
        wanted = replace(wanted, values={**wanted.values, **(changes or {})})
        first = [replace(wanted, values=self.original)] if self.original else []
        over = self.frame is not None and self.frame.snapshots[-1].is_over
        self.load(*first, wanted, running=self.running or over)
        self.before, self._undo = before, [*undo]
        self.setting = self.setting if changes else setting

    def _apply(self, changes: Values, since: Values) -> None:
        wanted = {**self.wanted.values, **changes}
        live = {name: v for name, v in changes.items() if self.model.by_name[name].live}
        values = {**self.values, **live}
        self.model.check(wanted)
        self.model.check(values)
        known = self.model.notices(since)
        notices = [each for each in self.model.notices(values, since) if each not in known]
        self.waiting = {name: value for name, value in wanted.items() if value != values[name]}
        if self.waiting and not any(each.live for each in self.model.parameters):
            self.restart()  # nothing of this model can change in mid-run, so do not make one wait
            return self.say("The run has restarted with the new value.")
        if self.waiting.keys() & changes:
            notices.insert(0, "This takes effect when the run restarts: press r.")
        self.message, self.failed, self.edited = " ".join(notices), False, values != since
        if values != self.values:
            self.before, self.values = since, values
            self.driver.send(LiveRuns.edit, live)
        self.changed()

    def edit(self, changes: Values, nudge: bool = False) -> None:
        """Raises InputError, and changes nothing, if the values do not go together."""
        earlier, name, now = self.wanted, " ".join(changes), time.monotonic()
        goes_on = nudge and name == self._nudged[0] and now - self._nudged[1] < NUDGE_SECONDS
        self._apply(changes, self.before if goes_on and self.edited else self.values)
        if not goes_on and self.wanted != earlier:
            self._undo.append(earlier)
        self._nudged = name if nudge else "", now

    def paint(self, colour: int, sites: Iterable[tuple[int, int]], begins: bool) -> None:
        """A gesture that `begins` here goes on through the next calls, and is one edit."""
        if begins or not self.has_just_painted:
            self._gestures += 1
            self._undo.append(self._gestures)
        self.do(LiveRuns.paint, Stroke(0, colour, tuple(sites), gesture=self._gestures))

    @property
    def has_just_painted(self) -> bool:
        return self._undo[-1:] == [self._gestures]

    def set_seed(self, seed: int) -> None:
        self._undo.append(self.wanted)
        self.next_seed = seed
        self.say("The seed takes effect when the run restarts: press r.")

    def undo(self) -> None:
        """Earlier values apply from the next period on. A stroke is as if it had not been made."""
        if not self._undo:
            return self.say("There is no edit to undo.")
        earlier, self._nudged = self._undo.pop(), ("", 0)
        if isinstance(earlier, int):
            self.do(LiveRuns.unpaint, earlier)
            return self.say(
                f"The {'twin' if self.original else 'run'} is replayed without that stroke."
            )
        self.next_seed = earlier.seed
        self.setting = presets.setting_of(self.model, earlier.values) or self.setting
        self._apply(earlier.values, self.values)

    def choose_reading(self, name: str) -> None:
        self.edit(presets.change_of_reading(self.model, self.values, name))

    def choose_setting(self, number: int) -> None:
        self.restart(changes=self.model.settings[number])
        self.say(f"Setting {number}: {self.model.setting_help[number]}. The run has restarted.")

    def play(self, running: bool) -> None:
        self.running = running
        self.do(LiveRuns.play, running)

    def move(self, command: Command, *arguments: object) -> None:
        """A step or a jump, which pauses the run."""
        self.running = False
        self.do(command, *arguments)

    def fork(self) -> None:
        self.original = self.values
        self.do(LiveRuns.fork)

    def keep(self, twin: bool) -> None:
        if self.original:
            self.values, self.original = self.values if twin else self.original, None
            self.waiting = self.waiting if twin else {}
            self.do(LiveRuns.keep, int(twin))

    def so_far(self) -> Future[list[tuple[Configuration, dict[str, Array]]]]:
        """Each run up to the present period, with its living agents."""
        return self.do(LiveRuns.so_far)
