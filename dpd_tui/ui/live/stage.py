"""The live run and its twin, with all that can be done to them. One thread owns it."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dpd_tui.ui.live.frames import Frame, Look, Shot
from engine.configuration import MAX_PERIODS, Configuration, slice_length
from engine.display import Scene
from engine.errors import InputError
from engine.live import LiveRun
from engine.model import Array
from engine.parameters import Values

_TURNS_SHOWN = 3


@dataclass
class _Story:
    scenes: list[Scene]
    picture: Array
    told: int = 0

    def tell_next(self) -> None:
        for x, y, shade in self.scenes[self.told].changes:
            self.picture[y, x] = shade
        self.told += 1

    @property
    def lines(self) -> tuple[str, ...]:
        last = range(max(0, self.told - _TURNS_SHOWN), self.told)
        return tuple(f"{n + 1}/{len(self.scenes)} {self.scenes[n].sentence}" for n in last)


@dataclass
class _Cursor:
    run: int
    place: tuple[int, int]
    followed: int | None = None


class Stage:
    def __init__(self) -> None:
        self.runs: list[LiveRun] = []
        self.look = Look()
        self.running = False
        self.goal: int | None = None
        self._stop_at: int | None = None
        self._story: _Story | None = None
        self._cursor: _Cursor | None = None

    @property
    def period(self) -> int:
        return self.runs[-1].period

    @property
    def slice(self) -> int:
        return min(slice_length(run.configuration.model, run.values) for run in self.runs)

    def load(self, starts: Sequence[Configuration], stop_at: int | None, running: bool) -> None:
        self.runs = [LiveRun(start) for start in starts]
        self.runs[0].world.advance(starts[0].values, 0)  # compiles, if need be
        self._stop_at, self.running = stop_at, running and stop_at != 0
        self.goal = self._story = self._cursor = None

    def _settle(self) -> None:
        """End a jump: at its goal if that was reached before, and otherwise where it stands."""
        if self.goal is not None:
            period = min(self.goal, max(run.history.period for run in self.runs))
            for run in self.runs:
                run.seek(period)
        self.goal = self._story = None

    def play(self, running: bool) -> None:
        self._settle()
        self.running = running

    def edit(self, changes: Values) -> None:
        self._settle()
        # After a rewind they may not go with the values here. The next frame then shows those.
        with contextlib.suppress(InputError):
            self.runs[-1].edit({**self.runs[-1].values, **changes})

    def fork(self) -> None:
        self._settle()
        self.runs = [self.runs[0], self.runs[0].fork()]

    def keep(self, index: int) -> None:
        self.runs, self._story, self._cursor = [self.runs[index]], None, None

    def seek(self, period: int) -> None:
        self.goal, self.running, self._story = min(max(period, 0), MAX_PERIODS), False, None
        for run in self.runs:
            run.approach(self.goal)

    def step(self, periods: int) -> None:
        self.seek((self.period if self.goal is None else self.goal) + periods)

    def pursue(self) -> None:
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
        if self._story is None:
            self.play(False)
            run = self.runs[-1]
            picture = run.world.picture(run.configuration.model.colourings[0].name, self.look.size)
            self._story = _Story(run.world.narrate(run.values, self.look.size), picture)
        if self._story.told < len(self._story.scenes):
            self._story.tell_next()
        else:
            self.step(1)

    def inspect(self, index: int, place: tuple[int, int] | None) -> None:
        """The agent at that place is followed from now on."""
        self._story, self._cursor = None, None
        if place:
            self._cursor = _Cursor(min(index, len(self.runs) - 1), place)
            world = self.runs[self._cursor.run].world
            agents = world.agents()
            x, y = world.places(agents, self.look.size)
            for found in np.flatnonzero((x == place[0]) & (y == place[1]))[:1]:
                self._cursor.followed = int(agents["id"][found])

    def _follow(self, cursor: _Cursor) -> str:
        if cursor.followed is None:
            return f"Nobody was at {cursor.place} when the cursor came."
        world = self.runs[cursor.run].world
        agents = world.agents()
        for found in np.flatnonzero(agents["id"] == cursor.followed):
            agent = {name: column[found : found + 1] for name, column in agents.items()}
            x, y = world.places(agent, self.look.size)
            cursor.place = int(x[0]), int(y[0])
            traits = (
                f"{name} {value:.6g}" if isinstance(value, float) else f"{name} {value}"
                for name, [value] in agent.items()
                if name != "id"
            )
            return f"Following agent {cursor.followed}: {', '.join(traits)}."
        return f"Agent {cursor.followed} is not alive in this period."

    def _shot(self, index: int, colouring: int) -> Shot:
        run, story = self.runs[index], self._story if index == len(self.runs) - 1 else None
        cursor = self._cursor.place if self._cursor and self._cursor.run == index else None
        if story:
            picture, cursor = story.picture.copy(), story.scenes[story.told - 1].place
        else:
            name = run.configuration.model.colourings[colouring].name
            picture = run.world.picture(name, self.look.size)
        agents = run.world.agents() if self.look.traits else {}
        return Shot(
            run.configuration,
            run.period,
            run.values,
            run.history,
            run.recent.recent,
            picture,
            {name: agents[name] for name in self.look.traits if name in agents},
            run.world.extinct,
            cursor,
        )

    def frame(self) -> Frame:
        inspected = self._follow(self._cursor) if self._cursor else ""
        colourings = len(self.runs[0].configuration.model.colourings)
        colouring = 0 if self._story else self.look.colouring % colourings
        shots = tuple(self._shot(index, colouring) for index in range(len(self.runs)))
        story = self._story.lines if self._story else ()
        return Frame(shots, colouring, self.running, self.goal, inspected, story)
