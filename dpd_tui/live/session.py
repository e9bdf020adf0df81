"""The live run as the screens see it: what the user has asked for, and the latest frame."""

import math
import secrets
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any

from dpd_tui.live.driver import Command, Driver
from dpd_tui.live.forecast import Forecast
from dpd_tui.live.frames import Frame, View
from dpd_tui.live.runs import LiveRuns
from dpd_tui.wording import sentence
from engine import presets
from engine.configuration import Configuration
from engine.errors import explained
from engine.model import Model, World
from engine.parameters import Value, Values

SPEEDS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, math.inf)
_FIRST_SPEED = 20
_NEW_SEEDS = 100_000
NUDGE_SECONDS = 1.0
"""Nudges that follow each other so quickly are one edit."""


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
        self.switches_in_view: tuple[str, ...] = ()
        self.setting = presets.setting_of(start.model, start.values)
        """The one that was last chosen."""
        self._undo: list[Configuration] = []
        self._nudged = "", 0.0
        self._forecast: tuple[object, Forecast | None] = None, None
        self._view = View()
        self.loaded = self._answered = 0
        """The number of the command that started the present run."""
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
        self.do(lambda runs: None)

    @property
    def wanted(self) -> Configuration:
        """What a restart would run."""
        values = {**self.values, **self.waiting}
        return Configuration(self.model, values, self.next_seed, self.periods)

    @property
    def published(self) -> Values:
        """The paper's own values, in the setting that was last chosen."""
        return presets.resolve(self.model, self.model.best_reading, self.setting)

    def _receive(self, frame: Frame, answered: int) -> None:
        self._answered = answered
        if answered >= self.loaded:
            self.frame = frame
            if not self.behind:  # a rewind brings back earlier values
                self.running, self.values = frame.running, frame.snapshots[-1].values
                self.original = frame.snapshots[0].values if len(frame.snapshots) > 1 else None
            self.changed()
        self.driver.shown()

    def _fail(self, error: Exception, answered: int) -> None:
        self._answered, self.running = answered, False
        self.say(sentence(explained(error)), error=True)

    @property
    def question(self) -> tuple[Model, Values] | None:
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
        self.changed()

    def do(self, command: Command) -> None:
        self.driver.send(command)
        self.changed()

    def say(self, message: str, error: bool = False) -> None:
        self.message, self.failed, self.edited = message, error, False
        self.changed()

    def set_view(self, view: View) -> None:
        if view != self._view:
            self._view = view
            self.driver.send(lambda runs: setattr(runs, "view", view))

    def load(self, *starts: Configuration, pauses: bool = False, running: bool = True) -> None:
        """A second configuration is the twin's."""
        last = starts[-1]
        if last.model is not self.model:
            self.frame, self.setting, self.switches_in_view = None, None, ()
        self.setting = presets.setting_of(last.model, last.values) or self.setting
        self._undo, self.edited = [], False
        self.model, self.values, self.before = last.model, last.values, starts[0].values
        self.original = starts[0].values if len(starts) > 1 else None
        self.seed = self.next_seed = last.seed
        self.periods, self.waiting, self.running = last.periods, {}, running
        self.loaded = self.driver.sent + 1
        self.do(lambda runs: runs.load(starts, last.periods if pauses else None, running))

    def restart(self, new_seed: bool = False, changes: Values | None = None) -> None:
        """A run that the user has paused stays paused."""
        while new_seed and self.next_seed == self.seed:
            self.next_seed = 1 + secrets.randbelow(_NEW_SEEDS)
        before, wanted, setting = self.values, self.wanted, self.setting
        undo = [*self._undo, wanted] if changes else self._undo
        wanted = replace(wanted, values={**wanted.values, **(changes or {})})
        first = [replace(wanted, values=self.original)] if self.original else []
        over = self.frame is not None and self.frame.snapshots[-1].extinct
        self.load(*first, wanted, running=self.running or over)
        self.before, self._undo = before, undo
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
            self.driver.send(lambda runs: runs.edit(live))
        self.changed()

    def edit(self, changes: Values, nudge: bool = False) -> None:
        """Raises InputError, and changes nothing, if the values do not go together."""
        earlier, name, now = self.wanted, " ".join(changes), time.monotonic()
        goes_on = nudge and name == self._nudged[0] and now - self._nudged[1] < NUDGE_SECONDS
        self._apply(changes, self.before if goes_on and self.edited else self.values)
        if not goes_on and self.wanted != earlier:
            self._undo.append(earlier)
        self._nudged = name if nudge else "", now

    def set_seed(self, seed: int) -> None:
        self._undo.append(self.wanted)
        self.next_seed = seed
        self.say("The seed takes effect when the run restarts: press r.")

    def undo(self) -> None:
        """The earlier values apply from the next period on."""
        if not self._undo:
            return self.say("There is no edit to undo.")
        earlier, self._nudged = self._undo.pop(), ("", 0)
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
        self.do(lambda runs: runs.play(running))

    def move(self, command: Command) -> None:
        """A step or a jump, which pauses the run."""
        self.running = False
        self.do(command)

    def fork(self) -> None:
        self.original = self.values
        self.do(LiveRuns.fork)

    def keep(self, twin: bool) -> None:
        if self.original:
            self.values, self.original = self.values if twin else self.original, None
            self.waiting = self.waiting if twin else {}
            self.do(lambda runs: runs.keep(int(twin)))

    def worlds(self) -> Future[list[tuple[Configuration, World]]]:
        """Each run so far, and its world."""
        future: Future[Any] = Future()
        self.do(lambda runs: future.set_result([(r.so_far(), r.world.copy()) for r in runs.runs]))
        return future
