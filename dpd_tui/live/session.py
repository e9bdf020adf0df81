"""What the user does to the live run: edits, strokes, restarts and twins, and undoing them."""

import secrets
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from dpd_tui.live.bookmark import Bookmark
from dpd_tui.live.live_runs import Command, LiveRuns
from dpd_tui.live.run_state import RunState
from dpd_tui.live.undo import EditStep, GestureStep, SetAsideRun, UndoStep
from engine.interface import presets
from engine.interface.configuration import Configuration, Stroke
from engine.interface.parameters import Value, Values
from engine.workers import queries

_HIGHEST_NEW_SEED = 100_000
NUDGE_SECONDS = 1.0
"""Nudges of one number that follow each other so quickly are one edit."""


class _Nudge(NamedTuple):
    """A small step of a number, as an arrow key or the mouse makes it."""

    parameter_name: str
    time: float


class Session(RunState):
    """The live run with all that the user can do to it. It belongs to the interface's thread.

    An edit shows here at once, and reaches the run by the next frame. While there is a twin, edits
    and strokes go to the twin alone.
    """

    def __init__(
        self,
        start: Configuration,
        call_soon: Callable[..., object],
        on_change: Callable[[], object],
    ) -> None:
        super().__init__(start, call_soon, on_change)
        self.earlier_values: dict[str, Value] = {}
        """For each parameter that the user has edited, its value before their last edit of it."""
        self._loaded_runs: Sequence[Configuration] = ()
        """The runs as they were loaded, before the user changed anything."""
        self._undo_steps: list[UndoStep] = []
        self._last_gesture_number = 0
        self._last_gesture_step: UndoStep | None = None
        """The step that takes back the latest gesture."""
        self._last_move_command = 0
        """The number of the latest command that was a step or a jump."""
        self._last_nudge: _Nudge | None = None
        """The nudge that the next one may continue."""

    # Loading and restarting

    def load(
        self,
        *starts: Configuration,
        pauses: bool = False,
        running: bool = True,
        undoable: bool = True,
    ) -> None:
        """Begins another run. A second configuration is the twin's.

        If it `pauses`, it does so at its last period. If it is `undoable`, `undo` brings back the
        run that it replaces.
        """
        if undoable:
            self._set_aside()
        self._loaded_runs = starts
        self.earlier_values = {}

        # A new gesture must not be taken for one that these runs have already.
        for start in starts:
            for stroke in start.strokes:
                self._last_gesture_number = max(self._last_gesture_number, stroke.gesture)

        stop_at = starts[-1].periods if pauses else None
        self._start(starts, running=running, stop_at=stop_at)

    def resume(self, bookmark: Bookmark) -> None:
        """Loads a bookmark's runs, and replays them to where they stood."""
        self.load(*bookmark.runs, running=False)
        self._replay_to(bookmark)

    def _replay_to(self, bookmark: Bookmark) -> None:
        """Takes the runs that were just started to where the bookmark has them."""
        self.values = bookmark.runs[-1].values_in(bookmark.period + 1)
        self.values_before_edit = self.values
        self.send(LiveRuns.resume, bookmark.period, bookmark.furthest)

    def restart(self, new_seed: bool = False, changes: Values | None = None) -> None:
        """Begins again from period 0, with the values that were waiting and these changes."""
        self._set_aside(values_live_on=True)
        if new_seed:
            while self.next_seed == self.seed:
                self.next_seed = 1 + secrets.randbelow(_HIGHEST_NEW_SEED)
        self._restart_with(changes or {})

    def _restart_with(self, changes: Values) -> None:
        """Restarts the run and any twin, with no step to undo. If the user paused, it stays so."""
        old_values = self.values
        old_setting = self.setting
        start = replace(self.next_start, values={**self.next_start.values, **changes})
        starts = [start]
        if self.first_run_values is not None:
            starts.insert(0, replace(start, values=self.first_run_values))

        is_over = self.frame is not None and self.frame.snapshots[-1].is_over
        self._start(starts, running=self.running or is_over)
        self.values_before_edit = old_values
        self._note_earlier_values(old_values, start.values)
        if not changes:
            self.setting = old_setting

    def set_seed(self, seed: int) -> None:
        """Chooses the seed that the run will have when it restarts."""
        self._undo_steps.append(EditStep(self.next_start))
        self.next_seed = seed
        self.say("The seed takes effect when the run restarts: press r.")

    def choose_setting(self, number: int) -> None:
        """Restarts the run in one of the numbered settings of the model's paper."""
        self.restart(changes=self.model.settings[number])
        description = f"Setting {number}: {self.model.setting_help[number]}."
        self.say(f"{description} The run has restarted, and u brings back the last one.")

    # Editing and painting

    def edit(self, changes: Values, nudge: bool = False) -> None:
        """Gives some parameters new values, from the next period on or else from the next restart.

        A `nudge` that closely follows another of the same number belongs to the same edit. Raises
        InputError, and changes nothing, if the values do not go together.
        """
        this_nudge = _Nudge(" ".join(changes), time.monotonic())
        continues_edit = nudge and self._continues_last_nudge(this_nudge)
        restart_values, next_values = self._checked_values_with(changes)

        undo_step = None
        if not continues_edit and restart_values != self.next_start.values:
            undo_step = self._step_to_undo_edit(next_values)
        self._apply(
            changes, values_before=self.values_before_edit if continues_edit else self.values
        )
        if undo_step:
            self._undo_steps.append(undo_step)

        if nudge and (undo_step or continues_edit):
            self._last_nudge = this_nudge
        else:
            self._last_nudge = None

    def choose_reading(self, name: str) -> None:
        """Edits the run so that it has the rules of one of the model's readings."""
        self.edit(presets.change_of_reading(self.model, self.values, name))

    def _continues_last_nudge(self, nudge: _Nudge) -> bool:
        last_nudge = self._last_nudge
        if last_nudge is None or nudge.parameter_name != last_nudge.parameter_name:
            return False
        return nudge.time - last_nudge.time < NUDGE_SECONDS

    def _checked_values_with(self, changes: Values) -> tuple[Values, Values]:
        """Returns the values that a restart would have with these changes, and the next period's.

        Raises InputError if either set of values does not go together.
        """
        restart_values = {**self.next_start.values, **changes}
        live_changes = {
            name: value for name, value in changes.items() if self.model.by_name[name].live
        }
        next_values = {**self.values, **live_changes}
        queries.check_values(self.model, restart_values)
        queries.check_values(self.model, next_values)
        return restart_values, next_values

    def _step_to_undo_edit(self, next_values: Values) -> UndoStep:
        """Returns what takes back the coming edit. That is the whole run if some would be lost."""
        drops_later_changes = next_values != self.values and self._has_changes_ahead
        if drops_later_changes or self._restarts_on_an_edit:
            return self._run_as_it_stands(values_live_on=True)
        return EditStep(self.next_start)

    @property
    def _restarts_on_an_edit(self) -> bool:
        """Whether nothing of the model can change in mid-run, so an edit restarts it at once."""
        return not any(parameter.live for parameter in self.model.parameters)

    @property
    def _has_changes_ahead(self) -> bool:
        """Whether the run is rewound to before an edit or a stroke, which a new one would drop."""
        if self.frame is None:
            return False
        bookmark = self.frame.bookmark
        last_run_alone = replace(bookmark, runs=bookmark.runs[-1:])
        last_changed_period = last_run_alone.last_changed_period or 0

        # A jump that the frame does not show yet may have gone back to the very start.
        is_jump_pending = self._last_answered < self._last_move_command
        present_period = 0 if is_jump_pending else bookmark.period
        return last_changed_period > present_period

    def _apply(self, changes: Values, values_before: Values) -> None:
        """Makes the changes, with no step to undo. The whole edit began from `values_before`."""
        restart_values, next_values = self._checked_values_with(changes)
        notices = self._new_notices(values_before, next_values)
        self.waiting_values = {
            name: value for name, value in restart_values.items() if value != next_values[name]
        }

        if self.waiting_values and self._restarts_on_an_edit:
            self._restart_with({})
            self.values_before_edit = values_before
            self._note_earlier_values(values_before, restart_values)
            self.say("The run has restarted with the new value. u brings back the last one.")
            return

        if any(name in self.waiting_values for name in changes):
            notices.insert(0, "This takes effect when the run restarts: press r.")
        self.message = " ".join(notices)
        self.message_is_error = False
        self.has_just_edited = next_values != values_before

        if next_values != self.values:
            self.values_before_edit = values_before
            self.values = next_values
            self._note_earlier_values(values_before, next_values)
            self.driver.send(LiveRuns.edit, {name: next_values[name] for name in changes})
        self.notify_change()

    def _new_notices(self, before: Values, after: Values) -> list[str]:
        """Returns the model's remarks on surprising values, but for those that held already."""
        old_notices = queries.notices(self.model, before)
        notices = queries.notices(self.model, after, before)
        return [notice for notice in notices if notice not in old_notices]

    def _note_earlier_values(self, before: Values, after: Values) -> None:
        for name, value in after.items():
            if value != before[name]:
                self.earlier_values[name] = before[name]

    def paint(self, colour: int, sites: Iterable[tuple[int, int]], begins: bool) -> None:
        """Paints these sites in the present period. The colour 0 empties them.

        A gesture that `begins` here goes on through the next calls, and is undone as a whole.
        """
        if begins or not self.has_just_painted:
            self._begin_gesture()
        # The worker gives the stroke its period, as the run may be ahead of the frame.
        stroke = Stroke(0, colour, tuple(sites), gesture=self._last_gesture_number)
        self.send(LiveRuns.paint, stroke)

    def _begin_gesture(self) -> None:
        self._last_gesture_number += 1
        self._last_nudge = None
        if self._has_changes_ahead:
            self._last_gesture_step = self._run_as_it_stands()
        else:
            self._last_gesture_step = GestureStep(self._last_gesture_number)
        self._undo_steps.append(self._last_gesture_step)

    @property
    def has_just_painted(self) -> bool:
        """Whether the step that `undo` would take back is the latest gesture."""
        return bool(self._undo_steps) and self._undo_steps[-1] is self._last_gesture_step

    # Moving in time, and the twin

    def move(self, command: Command, *arguments: object) -> None:
        """Sends a command that steps or jumps to another moment, which pauses the run."""
        self.running = False
        self.send(command, *arguments)
        self._last_move_command = self.driver.last_sent

    def fork(self) -> None:
        """Gives the run a twin, which begins as an exact copy."""
        self.first_run_values = self.values
        self.send(LiveRuns.fork)

    def keep_one_run(self, twin: bool) -> None:
        """Goes on with the twin alone, or with the first run alone."""
        if self.first_run_values is None:
            return
        self._set_aside()
        if not twin:  # the edits were the twin's, and go with it
            self.values = self.first_run_values
            self.earlier_values = {}
            self.waiting_values = {}
        self.first_run_values = None
        self.send(LiveRuns.keep, 1 if twin else 0)

    # Undoing, and keeping the user's work

    def undo(self) -> None:
        """Takes back the last step.

        Earlier values apply from the next period on, a stroke is as if it had not been made, and
        a run that was replaced comes back as it stood.
        """
        self._last_nudge = None
        if not self._undo_steps:
            self.say("There is nothing to undo.")
            return

        match self._undo_steps.pop():
            case SetAsideRun() as run:
                self._bring_back(run)
            case GestureStep(number):
                self.send(LiveRuns.unpaint, number)
                painted_run = "twin" if self.has_twin else "run"
                self.say(f"The {painted_run} is replayed without that stroke.")
            case EditStep(previous):
                self.next_seed = previous.seed
                self.setting = presets.setting_of(self.model, previous.values) or self.setting
                self._apply(previous.values, values_before=self.values)

    @property
    def is_as_loaded(self) -> bool:
        """Whether the run is as it was loaded, with none of the user's own work in it."""
        return self._run_as_it_stands().work_to_keep() is None

    def work_to_keep(self) -> list[Bookmark]:
        """Returns the runs that the user has made, set aside or on screen. The latest is last."""
        runs = [step for step in self._undo_steps if isinstance(step, SetAsideRun)]
        runs.append(self._run_as_it_stands())
        bookmarks = (run.work_to_keep() for run in runs)
        return [bookmark for bookmark in bookmarks if bookmark is not None]

    def _run_as_it_stands(self, values_live_on: bool = False) -> SetAsideRun:
        """Returns the present run, with all that `undo` needs to bring it back."""
        return SetAsideRun(
            model=self.model,
            frame_bookmark=self.frame.bookmark if self.frame else None,
            pending_bookmark=self.driver.send(LiveRuns.bookmark) if self.is_frame_behind else None,
            loaded_runs=self._loaded_runs,
            waiting_values=dict(self.waiting_values),
            next_seed=self.next_seed,
            setting=self.setting,
            earlier_values=dict(self.earlier_values),
            values_live_on=values_live_on,
        )

    def _set_aside(self, values_live_on: bool = False) -> None:
        """Lets `undo` bring the present run back, whole."""
        self._last_nudge = None
        if self.driver.last_load:
            self._undo_steps.append(self._run_as_it_stands(values_live_on=values_live_on))

    def _bring_back(self, run: SetAsideRun) -> None:
        """Puts a run that was set aside in the place of the present one."""
        bookmark = run.bookmark()
        if bookmark is None:  # that run never began, so the step before it is taken back
            self.undo()
            return

        self._start(bookmark.runs, running=False)
        self._loaded_runs = run.loaded_runs
        self.waiting_values = dict(run.waiting_values)
        self.next_seed = run.next_seed
        self.setting = run.setting
        self.earlier_values = dict(run.earlier_values)
        self._replay_to(bookmark)
        self.say(f"The earlier run is back, as it stood at period {bookmark.period:,}.")
