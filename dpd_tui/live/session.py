"""What the user does to the live run: edits, strokes, restarts and twins, and undoing them."""

import secrets
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from dpd_tui.live.bookmark import Bookmark
from dpd_tui.live.run_state import RunState
from dpd_tui.live.twins import Command, LiveRuns
from dpd_tui.live.undo import Edit, Gesture, SetAside, Step
from engine.interface import presets
from engine.interface.configuration import Configuration, Stroke
from engine.interface.parameters import Value, Values
from engine.workers import queries

_NEW_SEEDS = 100_000
NUDGE_SECONDS = 1.0
"""Nudges that follow each other so quickly are one edit."""


class Session(RunState):
    """An edit shows here at once, and reaches the run by the next frame."""

    def __init__(
        self, start: Configuration, call_soon: Callable[..., object], changed: Callable[[], object]
    ) -> None:
        super().__init__(start, call_soon, changed)
        self.earlier: dict[str, Value] = {}
        """For each parameter that the user has edited, its value before their last edit of it."""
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

    def _as_it_stands(self, values_live_on: bool = False) -> SetAside:
        """The present run, with all that `undo` needs to bring it back."""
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
        # A new gesture must not be taken for one that these runs have already.
        strokes = (stroke for start in starts for stroke in start.strokes)
        self._gestures = max([self._gestures, *(stroke.gesture for stroke in strokes)])
        self.earlier = {}
        self._start(starts, starts[-1].periods if pauses else None, running)

    def _replay(self, bookmark: Bookmark) -> None:
        """Takes the runs that were just started to where the bookmark has them."""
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
        """Begins again from period 0, with the values that were waiting and these changes."""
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
        queries.check_values(self.model, wanted)
        queries.check_values(self.model, values)
        return wanted, values

    def _apply(self, changes: Values, since: Values) -> None:
        """Makes the changes. `since` has the values that the edit as a whole began from."""
        wanted, values = self._checked(changes)
        known = queries.notices(self.model, since)
        notices = [each for each in queries.notices(self.model, values, since) if each not in known]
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
        """Puts a run that was set aside in the place of the present one."""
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
