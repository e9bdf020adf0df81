"""The live run and its twin, with all that can be done to them. One thread owns it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dpd_tui.live.frames import Card, Frame, Snapshot, View
from engine.configuration import MAX_PERIODS, Configuration, slice_length
from engine.display import Turn
from engine.live import LiveRun
from engine.model import Array
from engine.parameters import Values

_TURNS_SHOWN = 3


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


@dataclass
class _Cursor:
    run: int
    place: tuple[int, int]
    followed: int | None = None


class LiveRuns:
    def __init__(self) -> None:
        self.runs: list[LiveRun] = []
        self.view = View()
        self.running = False
        self.goal: int | None = None
        self._stop_at: int | None = None
        self._log: _TurnLog | None = None
        self._cursor: _Cursor | None = None

    @property
    def period(self) -> int:
        return self.runs[-1].period

    @property
    def slice(self) -> int:
        return min(slice_length(run.configuration.model, run.values) for run in self.runs)

    def load(self, starts: Sequence[Configuration], stop_at: int | None, running: bool) -> None:
        self.runs = [LiveRun(start) for start in starts]
        self._stop_at, self.running = stop_at, running and stop_at != 0
        self.goal = self._log = self._cursor = None

    def _end_jump(self) -> None:
        """End a jump: at its goal if that was reached before, and otherwise where it stands."""
        if self.goal is not None:
            period = min(self.goal, max(run.history.period for run in self.runs))
            for run in self.runs:
                run.seek(period)
        self.goal = self._log = None

    def play(self, running: bool) -> None:
        self._end_jump()
        self.running = running

    def edit(self, changes: Values) -> None:
        self._end_jump()
        self.runs[-1].edit({**self.runs[-1].values, **changes})

    def fork(self) -> None:
        self._end_jump()
        self.runs = [self.runs[0], self.runs[0].fork()]

    def keep(self, index: int) -> None:
        self.runs, self._log, self._cursor = [self.runs[index]], None, None

    def seek(self, period: int) -> None:
        self.goal, self.running, self._log = min(max(period, 0), MAX_PERIODS), False, None
        for run in self.runs:
            run.approach(self.goal)

    def step(self, periods: int) -> None:
        self.seek((self.period if self.goal is None else self.goal) + periods)

    def approach_goal(self) -> None:
        """A little of the way to the goal."""
        if self.goal is not None:
            for run in self.runs:
                run.advance(min(self.goal - run.period, self.slice))
            if all(run.period == self.goal for run in self.runs):
                self.goal = None

    def advance(self, periods: int) -> None:
        """Pauses at the period to stop at, and when the last agent has died."""
        stop = self._stop_at if self._stop_at and self._stop_at > self.period else MAX_PERIODS
        periods, was_over = min(periods, self.slice, stop - self.period), self._over
        for run in self.runs:
            run.advance(periods)
        if self.period == stop or (self._over and not was_over):
            self.running = False

    @property
    def _over(self) -> bool:
        return all(run.world.extinct for run in self.runs)

    def next_turn(self) -> None:
        if self._log is None:
            self.play(False)
            run = self.runs[-1]
            picture = run.world.picture(run.configuration.model.colourings[0].name, self.view.size)
            self._log = _TurnLog(run.world.next_turns(run.values, self.view.size), picture)
        if self._log.shown < len(self._log.turns):
            self._log.show_next()
        else:
            self.step(1)

    def inspect(self, index: int, place: tuple[int, int] | None) -> None:
        """The agent at that place is followed from now on."""
        self._log, self._cursor = None, None
        if place:
            self._cursor = _Cursor(min(index, len(self.runs) - 1), place)
            world = self.runs[self._cursor.run].world
            agents = world.agents()
            x, y = world.places(agents, self.view.size)
            for found in np.flatnonzero((x == place[0]) & (y == place[1]))[:1]:
                self._cursor.followed = int(agents["id"][found])

    def _follow(self, cursor: _Cursor) -> Card:
        if cursor.followed is None:
            return Card(f"Site {cursor.place}", ("Nobody was here when the cursor came.",))
        world = self.runs[cursor.run].world
        agents = world.agents()
        for found in np.flatnonzero(agents["id"] == cursor.followed):
            agent = {name: column[found : found + 1] for name, column in agents.items()}
            x, y = world.places(agent, self.view.size)
            cursor.place = int(x[0]), int(y[0])
            traits = (
                f"{name.capitalize()}: {f'{value:.6g}' if isinstance(value, float) else value}"
                for name, [value] in agent.items()
                if name not in ("id", "x", "y")
            )
            where = f"It is in column {cursor.place[0]}, row {cursor.place[1]}."
            return Card(f"Agent {cursor.followed}", (where, "    ".join(traits)))
        return Card(f"Agent {cursor.followed}", ("It is not alive in this period.",))

    def _snapshot(self, index: int, colouring: int) -> Snapshot:
        run, log = self.runs[index], self._log if index == len(self.runs) - 1 else None
        cursor = self._cursor.place if self._cursor and self._cursor.run == index else None
        if log:
            picture, cursor = log.picture.copy(), log.turns[log.shown - 1].place
        else:
            name = run.configuration.model.colourings[colouring].name
            picture = run.world.picture(name, self.view.size)
        agents = run.world.agents() if self.view.traits else {}
        return Snapshot(
            run.configuration,
            run.period,
            run.values,
            run.history,
            run.recent.recent,
            picture,
            {name: agents[name] for name in self.view.traits if name in agents},
            run.world.extinct,
            cursor,
            log.turns[log.shown - 1].partners if log else (),
        )

    def frame(self) -> Frame:
        inspected = self._follow(self._cursor) if self._cursor else None
        colourings = len(self.runs[0].configuration.model.colourings)
        colouring = 0 if self._log else self.view.colouring % colourings
        snapshots = tuple(self._snapshot(index, colouring) for index in range(len(self.runs)))
        log = self._log.card if self._log else None
        return Frame(snapshots, colouring, self.running, self.goal, inspected, log)
