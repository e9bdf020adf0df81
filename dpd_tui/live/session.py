"""The live run as the screens see it: what the user has asked for, and the latest frame."""

import math
import secrets
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from dpd_tui.live.bookmark import Bookmark
from dpd_tui.live.driver import Driver
from dpd_tui.live.forecast import Assignment, Forecast
from dpd_tui.live.frames import Frame, View
from dpd_tui.live.twins import Command, LiveRuns
from dpd_tui.live.undo import Edit, Gesture, SetAside, Step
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
        self.earlier: dict[str, Value] = {}
        """For each parameter that the user has edited, its value before their last edit of it."""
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
        self._given: Sequence[Configuration] = ()
        """The runs as they were loaded, before the user changed anything."""
        self._undo: list[Step] = []
        self._gestures = 0
        self._gesture: Step | None = None
        """The step that takes back the latest gesture."""
        self._moved = 0
        """The number of the latest command that was a step or a jump."""
        self._nudged = "", 0.0
        """The parameter that was last nudged, and when."""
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
        # A new gesture must not be taken for one that these runs have already.
        strokes = (stroke for start in starts for stroke in start.strokes)
        self._gestures = max([self._gestures, *(stroke.gesture for stroke in strokes)])
        self.do(LiveRuns.load, starts, stop_at, running)

    def _as_it_stands(self, values_live_on: bool = False) -> SetAside:
        return SetAside(
            self.model,
            self.frame.bookmark if self.frame else None,
            self.driver.send(LiveRuns.bookmark) if self.behind else None,
            self._given,
            dict(self.waiting),
            self.next_seed,
            self.setting,
            dict(self.earlier),
            values_live_on,
        )

    def _set_aside(self, values_live_on: bool = False) -> None:
        """Lets `undo` bring the present run back, whole."""
        self._nudged = "", 0.0
        if self.driver.loaded:
            self._undo.append(self._as_it_stands(values_live_on))

    @property
    def is_as_given(self) -> bool:
        """Whether the user has made nothing of the run since it was loaded."""
        return self._as_it_stands().work_to_keep() is None

    def work_to_keep(self) -> list[Bookmark]:
        """The runs that the user has made, whether set aside or on screen. The latest is last."""
        runs = [step for step in self._undo if isinstance(step, SetAside)]
        bookmarks = (run.work_to_keep() for run in (*runs, self._as_it_stands()))
        return [bookmark for bookmark in bookmarks if bookmark]

    def load(
        self,
        *starts: Configuration,
        pauses: bool = False,
        running: bool = True,
        undoable: bool = True,
    ) -> None:
        """Begins another run. A second configuration is the twin's."""
        if undoable:
            self._set_aside()
        self._given = starts
        self.earlier = {}
        self._start(starts, starts[-1].periods if pauses else None, running)

    def _replay(self, bookmark: Bookmark) -> None:
        self.values = bookmark.runs[-1].values_in(bookmark.period + 1)
        self.before = self.values
        self.do(LiveRuns.resume, bookmark.period, bookmark.furthest)

    def resume(self, bookmark: Bookmark) -> None:
        """Loads these runs, and replays them to where they stood."""
        self.load(*bookmark.runs, running=False)
        self._replay(bookmark)

    def _restart(self, changes: Values) -> None:
        """A run that the user has paused stays paused."""
        before = self.values
        setting = self.setting
        wanted = replace(self.wanted, values={**self.wanted.values, **changes})
        first = [replace(wanted, values=self.original)] if self.original else []
        is_over = self.frame is not None and self.frame.snapshots[-1].is_over
        self._start([*first, wanted], running=self.running or is_over)
        self.before = before
        self._note_earlier(before, wanted.values)
        if not changes:
            self.setting = setting

    def restart(self, new_seed: bool = False, changes: Values | None = None) -> None:
        self._set_aside(values_live_on=True)
        while new_seed and self.next_seed == self.seed:
            self.next_seed = 1 + secrets.randbelow(_NEW_SEEDS)
        self._restart(changes or {})

    def _note_earlier(self, before: Values, after: Values) -> None:
        self.earlier |= {name: before[name] for name in after if after[name] != before[name]}

    @property
    def _restarts_on_an_edit(self) -> bool:
        """Nothing of such a model can change in mid-run, so an edit is not made to wait."""
        return not any(parameter.live for parameter in self.model.parameters)

    @property
    def _has_marks_ahead(self) -> bool:
        """Whether the run is rewound to before an edit or a stroke, which a new one would drop."""
        if not self.frame:
            return False
        bookmark = self.frame.bookmark
        last_mark = replace(bookmark, runs=bookmark.runs[-1:]).last_mark or 0
        may_have_gone_back = self._answered < self._moved
        return last_mark > (0 if may_have_gone_back else bookmark.period)

    def _checked(self, changes: Values) -> tuple[Values, Values]:
        """With these changes, the values of a restart and those of the next period."""
        wanted = {**self.wanted.values, **changes}
        live = {name: v for name, v in changes.items() if self.model.by_name[name].live}
        values = {**self.values, **live}
        self.model.check(wanted)
        self.model.check(values)
        return wanted, values

    def _apply(self, changes: Values, since: Values) -> None:
        wanted, values = self._checked(changes)
        known = self.model.notices(since)
        notices = [each for each in self.model.notices(values, since) if each not in known]
        self.waiting = {name: value for name, value in wanted.items() if value != values[name]}
        if self.waiting and self._restarts_on_an_edit:
            self._restart({})
            self.before = since
            self._note_earlier(since, wanted)
            return self.say("The run has restarted with the new value. u brings back the last one.")
        if self.waiting.keys() & changes:
            notices.insert(0, "This takes effect when the run restarts: press r.")
        self.message, self.failed, self.edited = " ".join(notices), False, values != since
        if values != self.values:
            self.before = since
            self.values = values
            self._note_earlier(since, values)
            self.driver.send(LiveRuns.edit, {name: values[name] for name in changes})
        self.changed()

    def edit(self, changes: Values, nudge: bool = False) -> None:
        """Raises InputError, and changes nothing, if the values do not go together."""
        name = " ".join(changes)
        now = time.monotonic()
        goes_on = nudge and name == self._nudged[0] and now - self._nudged[1] < NUDGE_SECONDS
        wanted, values = self._checked(changes)
        step: Step | None = None
        if not goes_on and wanted != self.wanted.values:
            drops_marks = values != self.values and self._has_marks_ahead
            replaces = drops_marks or self._restarts_on_an_edit
            step = self._as_it_stands(values_live_on=True) if replaces else Edit(self.wanted)
        self._apply(changes, self.before if goes_on else self.values)
        if step:
            self._undo.append(step)
        self._nudged = name if nudge and (step or goes_on) else "", now

    def paint(self, colour: int, sites: Iterable[tuple[int, int]], begins: bool) -> None:
        """A gesture that `begins` here goes on through the next calls, and is one edit."""
        if begins or not self.has_just_painted:
            self._gestures += 1
            self._nudged = "", 0.0
            self._gesture = (
                self._as_it_stands() if self._has_marks_ahead else Gesture(self._gestures)
            )
            self._undo.append(self._gesture)
        self.do(LiveRuns.paint, Stroke(0, colour, tuple(sites), gesture=self._gestures))

    @property
    def has_just_painted(self) -> bool:
        return bool(self._undo) and self._undo[-1] is self._gesture

    def set_seed(self, seed: int) -> None:
        self._undo.append(Edit(self.wanted))
        self.next_seed = seed
        self.say("The seed takes effect when the run restarts: press r.")

    def _bring_back(self, run: SetAside) -> None:
        bookmark = run.bookmark()
        if bookmark is None:
            return self.undo()
        self._start(bookmark.runs, running=False)
        self._given = run.given
        self.waiting = dict(run.waiting)
        self.next_seed = run.next_seed
        self.setting = run.setting
        self.earlier = dict(run.earlier)
        self._replay(bookmark)
        self.say(f"The earlier run is back, as it stood at period {bookmark.period:,}.")

    def undo(self) -> None:
        """Takes back the last step.

        Earlier values apply from the next period on, a stroke is as if it had not been made, and
        a run that was replaced comes back as it stood.
        """
        self._nudged = "", 0.0
        match self._undo.pop() if self._undo else None:
            case None:
                self.say("There is nothing to undo.")
            case SetAside() as run:
                self._bring_back(run)
            case Gesture(number):
                self.do(LiveRuns.unpaint, number)
                self.say(
                    f"The {'twin' if self.original else 'run'} is replayed without that stroke."
                )
            case Edit(wanted):
                self.next_seed = wanted.seed
                self.setting = presets.setting_of(self.model, wanted.values) or self.setting
                self._apply(wanted.values, self.values)

    def choose_reading(self, name: str) -> None:
        self.edit(presets.change_of_reading(self.model, self.values, name))

    def choose_setting(self, number: int) -> None:
        self.restart(changes=self.model.settings[number])
        told = f"Setting {number}: {self.model.setting_help[number]}."
        self.say(f"{told} The run has restarted, and u brings back the last one.")

    def play(self, running: bool) -> None:
        self.running = running
        self.do(LiveRuns.play, running)

    def move(self, command: Command, *arguments: object) -> None:
        """A step or a jump, which pauses the run."""
        self.running = False
        self.do(command, *arguments)
        self._moved = self.driver.sent

    def fork(self) -> None:
        self.original = self.values
        self.do(LiveRuns.fork)

    def keep(self, twin: bool) -> None:
        """Goes on with the twin alone, or with the first run alone."""
        if self.original:
            self._set_aside()
            self.values, self.original = self.values if twin else self.original, None
            self.earlier = self.earlier if twin else {}
            self.waiting = self.waiting if twin else {}
            self.do(LiveRuns.keep, int(twin))

    def so_far(self) -> Future[list[tuple[Configuration, dict[str, Array]]]]:
        """Each run up to the present period, with its living agents."""
        return self.do(LiveRuns.so_far)
