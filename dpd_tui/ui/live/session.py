"""The live run as the screens see it: what the user has asked for, and the latest frame."""

from __future__ import annotations

import math
import secrets
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from dpd_tui.ui.background import Beacon, Post
from dpd_tui.ui.live.driver import Command, Driver
from dpd_tui.ui.live.forecast import Forecast, Question
from dpd_tui.ui.live.frames import Frame, Look
from dpd_tui.ui.live.stage import Stage
from engine import presets
from engine.configuration import Configuration
from engine.model import World
from engine.parameters import Value, Values

if TYPE_CHECKING:
    from dpd_tui.study.outlook import Outlook

SPEEDS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, math.inf)
_FIRST_SPEED = 20
_NEW_SEEDS = 100_000


class Session:
    """An edit shows here at once, and reaches the run by the next frame."""

    def __init__(self, start: Configuration, post: Post, busy: Callable[[], bool]) -> None:
        self.changed = Beacon()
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
        self.message = ""
        self.outlook: Outlook | None = None
        self.forecasts, self.too_slow = True, False
        self._look = Look()
        self.loaded = self._answered = 0
        """The number of the command that started the present run."""
        self._driver = Driver(post.to(self._receive), post.crash)
        self._driver.rate = _FIRST_SPEED
        self._forecast = Forecast(post.to(self._foresee), post.crash, busy)

    def start(self) -> None:
        self._driver.start()

    def close(self) -> None:
        self._driver.close()
        self._forecast.close()

    @property
    def behind(self) -> bool:
        """The frame does not yet reflect all that was asked."""
        return self._answered < self._driver.sent

    @property
    def speed(self) -> float:
        return self._driver.rate

    @speed.setter
    def speed(self, rate: float) -> None:
        self._driver.rate = rate
        self.do(lambda stage: None)

    @property
    def wanted(self) -> Configuration:
        """What a restart would run."""
        values = {**self.values, **self.waiting}
        return Configuration(self.model, values, self.next_seed, self.periods)

    @property
    def shown(self) -> tuple[object, ...]:
        """All that the switches and the verdict are drawn from. A new frame leaves it alone."""
        rules = self.model, self.values, self.before, self.original
        return *rules, self.outlook, self.forecasts, self.too_slow

    def _receive(self, frame: Frame, answered: int) -> None:
        self._answered = answered
        if answered >= self.loaded:
            self.frame = frame
            if not self.behind:  # a rewind brings back earlier values
                self.running, self.values = frame.running, frame.shots[-1].values
                self.original = frame.shots[0].values if len(frame.shots) > 1 else None
            self._announce()
        self._driver.shown()

    def _foresee(self, question: Question, outlook: Outlook | None) -> None:
        if question is self._forecast.question:
            self.outlook, self.too_slow = outlook, outlook is None
            self.changed.emit()

    def _announce(self) -> None:
        question = (self.model, self.values) if self.forecasts and self.frame else None
        if question != self._forecast.question:
            self.outlook, self.too_slow = None, False
            self._forecast.ask(question)
        self.changed.emit()

    def do(self, command: Command) -> None:
        self._driver.send(command)
        self._announce()

    def say(self, message: str) -> None:
        self.message = message
        self._announce()

    def look(self, look: Look) -> None:
        if look != self._look:
            self._look = look
            self._driver.send(lambda stage: setattr(stage, "look", look))

    def load(self, *starts: Configuration, pauses: bool = False, running: bool = True) -> None:
        """A second configuration is the twin's."""
        last = starts[-1]
        self.frame = self.frame if last.model is self.model else None
        self.model, self.values, self.before = last.model, last.values, starts[0].values
        self.original = starts[0].values if len(starts) > 1 else None
        self.seed = self.next_seed = last.seed
        self.periods, self.waiting, self.running = last.periods, {}, running
        self.loaded = self._driver.sent + 1
        self.do(lambda stage: stage.load(starts, last.periods if pauses else None, running))

    def restart(self, new_seed: bool = False, changes: Values | None = None) -> None:
        """A run that the user has paused stays paused."""
        while new_seed and self.next_seed == self.seed:
            self.next_seed = 1 + secrets.randbelow(_NEW_SEEDS)
        before, wanted = self.values, self.wanted
        wanted = replace(wanted, values={**wanted.values, **(changes or {})})
        first = [replace(wanted, values=self.original)] if self.original else []
        over = self.frame is not None and self.frame.shots[-1].extinct
        self.load(*first, wanted, running=self.running or over)
        self.before = before

    def edit(self, changes: Values) -> list[str]:
        """Returns what the user should know. Raises InputError, and changes nothing, if need be."""
        wanted = {**self.wanted.values, **changes}
        live = {name: v for name, v in changes.items() if self.model.by_name[name].live}
        before, values = self.values, {**self.values, **live}
        self.model.check(wanted)
        self.model.check(values)
        self.waiting = {name: value for name, value in wanted.items() if value != values[name]}
        if values != before:
            self.before, self.values = before, values
            self.do(lambda stage: stage.edit(live))
        known = self.model.notices(before)
        return [notice for notice in self.model.notices(values, before) if notice not in known]

    def choose_reading(self, name: str) -> list[str]:
        return self.edit(presets.change_of_reading(self.model, self.values, name))

    def play(self, running: bool) -> None:
        self.running = running
        self.do(lambda stage: stage.play(running))

    def move(self, command: Command) -> None:
        """A step or a jump, which pauses the run."""
        self.running = False
        self.do(command)

    def fork(self) -> None:
        self.original = self.values
        self.do(Stage.fork)

    def keep(self, twin: bool) -> None:
        if self.original:
            self.values, self.original = self.values if twin else self.original, None
            self.waiting = self.waiting if twin else {}
            self.do(lambda stage: stage.keep(int(twin)))

    def snapshot(self) -> Future[list[tuple[Configuration, World]]]:
        """Each run so far, and its world."""
        future: Future[Any] = Future()
        self.do(lambda stage: future.set_result([(r.so_far(), r.world.copy()) for r in stage.runs]))
        return future
