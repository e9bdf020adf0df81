"""The live run and its twin, with all the commands that they take. This code runs in a worker."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

from dpd_tui.live.bookmark import Bookmark
from dpd_tui.live.following import Follower
from dpd_tui.live.frames import Frame, FrameRequest, Snapshot
from dpd_tui.live.timeline import Timeline
from dpd_tui.live.turn_by_turn import TurnByTurn
from engine.compiler import compilation
from engine.interface.configuration import MAX_PERIODS, Configuration, Stroke
from engine.interface.parameters import Values
from engine.interface.types import Array

Command: TypeAlias = Callable[..., Any]
"""A method of LiveRuns, which the driver has the worker call."""

_PERIODS_SEARCHED = 20
"""How many periods are searched for the next birth or death."""
_THREAD_SWITCH_SECONDS = 0.001
"""Threads take turns this often, so that the compiler's thread holds up no frame for long."""


class LiveRuns:
    """The live run and its twin, if it has one. The two are kept in the same period.

    No command should take long. So a *jump* to another period only sets a goal, and each command
    after that takes the runs a little further towards it.
    """

    def __init__(self) -> None:
        self.runs: list[Timeline] = []
        """The run, and then its twin if it has one. Edits and strokes go to the last."""
        self.view = FrameRequest()
        self.running = False
        self._stop_at: int | None = None
        """The period at which the runs pause by themselves."""
        self._series_names: Sequence[str] = ()
        """The series that the model has under the values with which the runs began."""

        self.goal: int | None = None
        """The period that a jump is on its way to."""
        self._must_reach = 0
        """The period that a replay must reach, even if another command cuts the jump short."""
        self._return_to: int | None = None
        """The period to go back to, once a replay has reached its goal."""

        self._turn_by_turn: TurnByTurn | None = None
        """The last run's next period, while that is shown agent by agent."""
        self._follower: Follower | None = None
        self._followed_run_index = 0

    @property
    def period(self) -> int:
        """The present period."""
        return self.runs[-1].period

    @property
    def periods_at_once(self) -> int:
        """How many periods each run can make without holding up a frame."""
        return min((run.simulation.periods_at_once for run in self.runs), default=1)

    @property
    def _is_over(self) -> bool:
        return all(run.simulation.is_over for run in self.runs)

    # Loading, editing and forking

    def load(self, starts: Sequence[Configuration], stop_at: int | None, running: bool) -> None:
        """Puts these runs in the place of the present ones. They will pause at `stop_at`."""
        self.runs = [Timeline(start) for start in starts]
        series_names: list[str] = []
        for run in self.runs:
            series_names.extend(run.simulation.series_names())
        self._series_names = list(dict.fromkeys(series_names))

        self._stop_at = stop_at
        self.running = running and stop_at != 0
        self._forget_jump()
        self._turn_by_turn = None
        self._follower = None

    def resume(self, period: int, furthest: int) -> None:
        """Begins a replay of the newly loaded runs to `furthest`, which goes back to `period`."""
        self.goal = furthest
        self._return_to = period
        self._must_reach = period

    def edit(self, changes: Values) -> None:
        """Gives some of the last run's parameters new values, from the next period on."""
        self._settle()
        run = self.runs[-1]
        run.edit({**run.values, **changes})

    def paint(self, stroke: Stroke) -> None:
        """Paints on the last run, in the present period."""
        self._settle()
        run = self.runs[-1]
        draws_in_any_size = run.configuration.model.display.axes
        size = self.view.size if draws_in_any_size else None
        run.paint(stroke._replace(size=size))

    def unpaint(self, gesture: int) -> None:
        """Begins to replay the last run to the present period, without a gesture's strokes."""
        self._settle()
        self.goal = self.period
        self._must_reach = self.period
        self.runs[-1].unpaint(gesture)

    def fork(self) -> None:
        """Gives the first run a twin, in the place of any that it has."""
        self._settle()
        first_run = self.runs[0]
        self.runs = [first_run, first_run.fork()]

    def keep(self, index: int) -> None:
        """Goes on with one of the runs alone."""
        self.runs = [self.runs[index]]
        self._turn_by_turn = None
        self._follower = None

    # Moving in time

    def idle(self) -> None:
        """Does nothing, though a jump goes on after it as after any command."""

    def play(self, running: bool) -> None:
        """Lets the runs go on, or pauses them."""
        self._settle()
        self.running = running

    def advance(self, periods: int) -> None:
        """Goes on by up to so many periods. It pauses at the period to stop at, and at the end."""
        stop = MAX_PERIODS
        if self._stop_at is not None and self._stop_at > self.period:
            stop = self._stop_at
        periods = min(periods, self.periods_at_once, stop - self.period)

        was_over = self._is_over
        for run in self.runs:
            if not self._try_to_advance(run, periods):
                return
        if self.period == stop or (self._is_over and not was_over):
            self.running = False

    def seek(self, period: int) -> None:
        """Pauses, and begins a jump to this period."""
        self.goal = min(max(period, 0), MAX_PERIODS)
        self.running = False
        self._turn_by_turn = None
        self._return_to = None
        for run in self.runs:
            run.approach(self.goal)

    def step(self, periods: int) -> None:
        """Begins a jump by so many periods, counted from where any jump under way would end."""
        if self._return_to is not None:
            start = self._return_to
        elif self.goal is not None:
            start = self.goal
        else:
            start = self.period
        self.seek(start + periods)

    def approach_goal(self) -> None:
        """Takes a jump a little further, if one is under way."""
        if self.goal is None:
            return
        for run in self.runs:
            self._try_to_advance(run, min(self.goal - run.period, self.periods_at_once))

        if all(run.period == self.goal for run in self.runs):
            self.goal = None
            if self._return_to is not None:
                self.seek(self._return_to)

    def _try_to_advance(self, run: Timeline, periods: int) -> bool:
        """Advances one run, and returns True, unless it turns out to be void.

        All the runs then start again, and a jump takes them back to where they were or were going.
        """
        period_before = self.period
        if run.try_to_advance(periods):
            return True

        for other_run in self.runs:
            if other_run is not run:
                other_run.start_again()
        if self.goal is None:
            self.goal = period_before
        self._must_reach = self.goal
        return False

    def _settle(self) -> None:
        """Ends any jump and any showing of turns, so that the runs stand in one whole period."""
        if self.goal is not None:
            period = self._settled_period()
            for run in self.runs:
                run.seek(period)
        self._forget_jump()
        self._turn_by_turn = None

    def _settled_period(self) -> int:
        """Returns the period in which the runs would stand if any jump were ended now.

        That is the jump's goal if they have been there before, and otherwise as far as they got.
        """
        if self._return_to is not None:
            return self._return_to
        if self.goal is None:
            return self.period
        furthest = max(run.history.period for run in self.runs)
        return min(self.goal, max(self._must_reach, furthest))

    def _forget_jump(self) -> None:
        self.goal = None
        self._return_to = None
        self._must_reach = 0

    # Looking closer

    def next_turn(self) -> None:
        """Shows the next agent's turn. After the last turn, it steps to the next period."""
        turns = self._turns_of_next_period()
        if turns.has_more:
            turns.show_next()
        else:
            self.step(1)

    def next_birth_or_death(self) -> None:
        """Shows turns up to the next with a birth or a death. It gives up after a few periods."""
        for _ in range(_PERIODS_SEARCHED):
            turns = self._turns_of_next_period()
            while turns.has_more:
                turns.show_next()
                if turns.last_turn.is_vital:
                    return

            self._turn_by_turn = None
            for run in self.runs:
                run.advance(1)

    def _turns_of_next_period(self) -> TurnByTurn:
        """Returns the turns that are being shown. If none are, it pauses and begins with them."""
        if self._turn_by_turn is None:
            self.play(running=False)
            self._turn_by_turn = TurnByTurn(self.runs[-1], self.view.size)
        return self._turn_by_turn

    def inspect(self, index: int, place: tuple[int, int] | None) -> None:
        """Follows the agent at this place in the run with this index. None ends the following."""
        self._turn_by_turn = None
        self._follower = None
        if place is not None:
            self._followed_run_index = min(index, len(self.runs) - 1)
            run = self.runs[self._followed_run_index]
            self._follower = Follower(run, place, self.view.size)

    # Answering the interface

    def so_far(self) -> list[tuple[Configuration, dict[str, Array]]]:
        """Returns each run up to the present period, with its living agents."""
        return [(run.so_far(), run.simulation.agents()) for run in self.runs]

    def bookmark(self) -> Bookmark:
        """Returns the runs as they would stand if any jump were ended now. They have no model."""
        period = self._settled_period()
        furthest = max(period, *(run.history.period for run in self.runs))
        if self._return_to is not None and self.goal is not None:
            furthest = max(furthest, self.goal)
        configurations = tuple(run.configuration for run in self.runs)
        return Bookmark(configurations, period, furthest).with_model(None)

    def frame(self) -> Frame:
        """Returns all that the screen needs to show the runs as they stand."""
        # The follower's card comes first, as it moves the cursor that the snapshots show.
        agent_card = None
        if self._follower is not None:
            followed_run = self.runs[self._followed_run_index]
            agent_card = self._follower.card(followed_run, self.view.size)

        if self._turn_by_turn is None:
            turns_card = None
            colouring = self.view.colouring % len(self.runs[0].configuration.model.colourings)
        else:
            turns_card = self._turn_by_turn.card()
            colouring = 0  # turns give their changes in the shades of the first colouring

        snapshots = tuple(self._snapshot(index, colouring) for index in range(len(self.runs)))
        simulation = self.runs[-1].simulation
        return Frame(
            snapshots=snapshots,
            colouring=colouring,
            running=self.running,
            goal=self.goal,
            agent_card=agent_card,
            turns=turns_card,
            bookmark=self.bookmark(),
            series_names=self._series_names,
            compiler_mismatch=simulation.compiler_mismatch,
            slowdown=simulation.slowdown,
        )

    def _snapshot(self, index: int, colouring_index: int) -> Snapshot:
        """Returns the snapshot of the run with this index."""
        run = self.runs[index]
        cursor = None
        partners: tuple[tuple[int, int], ...] = ()
        if self._turn_by_turn is not None and run is self.runs[-1]:
            picture = self._turn_by_turn.picture.copy()
            cursor = self._turn_by_turn.last_turn.place
            partners = self._turn_by_turn.last_turn.partners
        else:
            colouring = run.configuration.model.colourings[colouring_index]
            picture = run.simulation.picture(colouring, self.view.size)
            if self._follower is not None and index == self._followed_run_index:
                cursor = self._follower.place

        agents = run.simulation.agents() if self.view.traits else {}
        return Snapshot(
            configuration=run.configuration,
            period=run.period,
            values=run.values,
            history=run.history,
            recent=run.history_so_far.recent,
            present_row=run.simulation.series_values(),
            picture=picture,
            traits={name: agents[name] for name in self.view.traits if name in agents},
            is_over=run.simulation.is_over,
            has_ended=run.simulation.ended is not None,
            cursor=cursor,
            partners=partners,
        )


class LiveStatus(NamedTuple):
    """What the driver must know of the runs to pace them. It comes with every command's result."""

    running: bool = False
    goal: int | None = None
    """The period that a jump is on its way to."""
    periods_at_once: int = 1
    """How many periods each run can make without holding up a frame."""


_RUNS = LiveRuns()
"""The runs of this worker, which last from one command to the next."""


def carry_out(view: FrameRequest, command: Command, *arguments: object) -> tuple[Any, LiveStatus]:
    """Carries out a command on this worker's runs. Returns its result, and how the runs then stand.

    An exception pauses the runs and ends any jump.
    """
    compilation.IN_BACKGROUND.set()
    sys.setswitchinterval(_THREAD_SWITCH_SECONDS)
    _RUNS.view = view
    try:
        result = command(_RUNS, *arguments)
        if command is LiveRuns.frame:
            result = result.with_model(None)
        else:
            _RUNS.approach_goal()
    except Exception:
        _RUNS.running = False
        _RUNS.goal = None
        raise
    return result, LiveStatus(_RUNS.running, _RUNS.goal, _RUNS.periods_at_once)
