"""The live run and its twin, with all that can be done to them. It lives in a worker."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from dpd_tui.live.bookmark import Bookmark
from dpd_tui.live.following import Follower
from dpd_tui.live.frames import Card, Frame, FrameRequest, Snapshot
from dpd_tui.live.timeline import Timeline
from engine.compiler import compilation
from engine.interface.configuration import MAX_PERIODS, Configuration, Stroke
from engine.interface.display import Turn
from engine.interface.parameters import Values
from engine.interface.types import Array

Command: TypeAlias = Callable[..., Any]
"""A method of LiveRuns."""

_TURNS_SHOWN, _PERIODS_SEARCHED = 3, 20
_SWITCH_SECONDS = 0.001
"""So that the compiler's thread holds up no frame for long."""


@dataclass
class _TurnLog:
    turns: list[Turn]
    picture: Array
    shown: int = 0

    def show_next(self) -> None:
        for x, y, shade in self.turns[self.shown].changes:
            self.picture[y, x] = shade
        self.shown += 1

    @property
    def card(self) -> Card:
        last = self.turns[max(0, self.shown - _TURNS_SHOWN) : self.shown]
        return Card(
            f"Turn {self.shown:,} of {len(self.turns):,}", tuple(each.sentence for each in last)
        )


class LiveRuns:
    def __init__(self) -> None:
        self.runs: list[Timeline] = []
        self.view = FrameRequest()
        self.running = False
        self.goal: int | None = None
        self._least = 0
        """The period that a replay must reach, even if something else is asked meanwhile."""
        self._stop_at: int | None = None
        self._log: _TurnLog | None = None
        self._return_to: int | None = None
        """The period to go back to, once a replay has reached its goal."""
        self._follower: Follower | None = None
        self._followed_in = 0
        """The number of the run in which an agent is followed."""
        self._series_names: Sequence[str] = ()

    @property
    def period(self) -> int:
        return self.runs[-1].period

    @property
    def slice(self) -> int:
        return min(run.world.slice for run in self.runs) if self.runs else 1

    def idle(self) -> None:
        """Does nothing, though a jump goes on after it as after any command."""

    def load(self, starts: Sequence[Configuration], stop_at: int | None, running: bool) -> None:
        self.runs = [Timeline(start) for start in starts]
        each = (name for run in self.runs for name in run.world.series_names())
        self._series_names = list(dict.fromkeys(each))
        self._stop_at, self.running = stop_at, running and stop_at != 0
        self.goal = self._return_to = self._log = self._follower = None
        self._least = 0

    def resume(self, period: int, furthest: int) -> None:
        """Replays the runs that were just loaded to `furthest`, and then shows `period`."""
        self.goal = furthest
        self._return_to = period
        self._least = period

    def bookmark(self) -> Bookmark:
        """The runs as they stand, or as they will once a jump has ended. They have no model."""
        reached = [run.history.period for run in self.runs]
        period = self.period
        if self.goal is not None:
            period = min(self.goal, max(self._least, *reached))
        if self._return_to is not None:
            period = self._return_to
            reached.append(self.goal or 0)
        runs = tuple(run.configuration for run in self.runs)
        return Bookmark(runs, period, max(period, *reached)).with_model(None)

    def _end_jump(self) -> None:
        """End a jump: at its goal if that was reached before, and otherwise where it stands."""
        if self.goal is not None:
            period = self.bookmark().period
            for run in self.runs:
                run.seek(period)
        self.goal = self._return_to = self._log = None
        self._least = 0

    def play(self, running: bool) -> None:
        self._end_jump()
        self.running = running

    def edit(self, changes: Values) -> None:
        self._end_jump()
        self.runs[-1].edit({**self.runs[-1].values, **changes})

    def paint(self, stroke: Stroke) -> None:
        self._end_jump()
        has_size = self.runs[-1].configuration.model.display.axes
        self.runs[-1].paint(stroke._replace(size=self.view.size if has_size else None))

    def unpaint(self, gesture: int) -> None:
        self._end_jump()
        self.goal = self._least = self.period
        self.runs[-1].unpaint(gesture)

    def fork(self) -> None:
        self._end_jump()
        self.runs = [self.runs[0], self.runs[0].fork()]

    def keep(self, index: int) -> None:
        self.runs = [self.runs[index]]
        self._log = self._follower = None

    def seek(self, period: int) -> None:
        self.goal, self.running, self._log = min(max(period, 0), MAX_PERIODS), False, None
        self._return_to = None
        for run in self.runs:
            run.approach(self.goal)

    def step(self, periods: int) -> None:
        start = self.period if self.goal is None else self.goal
        self.seek((start if self._return_to is None else self._return_to) + periods)

    def _advance(self, run: Timeline, periods: int) -> bool:
        """Returns False if the runs must be made anew, which they then are by a jump."""
        reached = self.period
        if run.try_to_advance(periods):
            return True
        for other in self.runs:
            if other is not run:
                other.start_again()
        self.goal = self._least = reached if self.goal is None else self.goal
        return False

    def approach_goal(self) -> None:
        """A little of the way to the goal."""
        if self.goal is not None:
            for run in self.runs:
                self._advance(run, min(self.goal - run.period, self.slice))
            if all(run.period == self.goal for run in self.runs):
                self.goal = None
                if self._return_to is not None:
                    self.seek(self._return_to)

    def advance(self, periods: int) -> None:
        """Pauses at the period to stop at, and when the last agent has died."""
        stop = self._stop_at if self._stop_at and self._stop_at > self.period else MAX_PERIODS
        periods, was_over = min(periods, self.slice, stop - self.period), self._over
        for run in self.runs:
            if not self._advance(run, periods):
                return
        if self.period == stop or (self._over and not was_over):
            self.running = False

    @property
    def _over(self) -> bool:
        return all(run.world.is_over for run in self.runs)

    def _turns(self) -> _TurnLog:
        if self._log is None:
            self.play(False)
            run = self.runs[-1]
            picture = run.world.picture(size=self.view.size)
            self._log = _TurnLog(run.world.next_turns(run.values, self.view.size), picture)
        return self._log

    def next_turn(self) -> None:
        if (log := self._turns()).shown < len(log.turns):
            log.show_next()
        else:
            self.step(1)

    def next_birth_or_death(self) -> None:
        """In this period or one of the next few. Otherwise it stops after those."""
        for _ in range(_PERIODS_SEARCHED):
            log = self._turns()
            while log.shown < len(log.turns):
                log.show_next()
                if log.turns[log.shown - 1].is_vital:
                    return
            self._log = None
            for run in self.runs:
                run.advance(1)

    def inspect(self, index: int, place: tuple[int, int] | None) -> None:
        """The agent at that place is followed from now on."""
        self._log = self._follower = None
        if place:
            self._followed_in = min(index, len(self.runs) - 1)
            self._follower = Follower(self.runs[self._followed_in], place, self.view.size)

    def so_far(self) -> list[tuple[Configuration, dict[str, Array]]]:
        """Each run up to the present period, with its living agents."""
        return [(run.so_far(), run.world.agents()) for run in self.runs]

    def _snapshot(self, index: int, colouring: int) -> Snapshot:
        run, log = self.runs[index], self._log if index == len(self.runs) - 1 else None
        cursor = self._follower.place if self._follower and self._followed_in == index else None
        if log:
            picture, cursor = log.picture.copy(), log.turns[log.shown - 1].place
        else:
            chosen = run.configuration.model.colourings[colouring]
            picture = run.world.picture(chosen, self.view.size)
        agents = run.world.agents() if self.view.traits else {}
        return Snapshot(
            run.configuration,
            run.period,
            run.values,
            run.history,
            run.recent.recent,
            run.world.census(),
            picture,
            {name: agents[name] for name in self.view.traits if name in agents},
            run.world.is_over,
            run.world.ended is not None,
            cursor,
            log.turns[log.shown - 1].partners if log else (),
        )

    def frame(self) -> Frame:
        inspected = None
        if self._follower:
            inspected = self._follower.card(self.runs[self._followed_in], self.view.size)
        colourings = len(self.runs[0].configuration.model.colourings)
        colouring = 0 if self._log else self.view.colouring % colourings
        snapshots = tuple(self._snapshot(index, colouring) for index in range(len(self.runs)))
        log = self._log.card if self._log else None
        world = self.runs[-1].world
        return Frame(
            snapshots,
            colouring,
            self.running,
            self.goal,
            inspected,
            log,
            self.bookmark(),
            self._series_names,
            world.parting,
            world.slowdown,
        )


class Status(NamedTuple):
    running: bool = False
    goal: int | None = None
    slice: int = 1


_RUNS = LiveRuns()


def carry_out(view: FrameRequest, command: Command, *arguments: object) -> tuple[Any, Status]:
    """A worker's side of a command: what it returns, and how the runs then stand."""
    compilation.IN_BACKGROUND.set()
    sys.setswitchinterval(_SWITCH_SECONDS)
    _RUNS.view = view
    try:
        result = command(_RUNS, *arguments)
        if command is LiveRuns.frame:
            result = result.with_model(None)
        else:
            _RUNS.approach_goal()
    except Exception:
        _RUNS.running, _RUNS.goal = False, None
        raise
    return result, Status(_RUNS.running, _RUNS.goal, _RUNS.slice)
