"""A run that can be stepped, edited, rewound and forked."""

import copy
import math
from dataclasses import replace

from engine.configuration import MAX_PERIODS, Configuration, slice_length
from engine.errors import InputError
from engine.history import History
from engine.model import World
from engine.parameters import Values

MAX_CHECKPOINTS = 64
CHECKPOINT_BYTES = 256 * 2**20
_LEAST_GAP = 20


class LiveRun:
    def __init__(self, configuration: Configuration) -> None:
        self.configuration = configuration
        self._checkpoints: dict[int, tuple[World, History]] = {}
        self._future: History | None = None
        self._start()

    def _start(self) -> None:
        start = self.configuration
        self.world = start.model.start(start.values, start.seed)
        self._history = History(self.world.census())

    @property
    def period(self) -> int:
        return self._history.period

    @property
    def values(self) -> Values:
        """What governs the next period."""
        return self.configuration.values_in(self.period + 1)

    @property
    def history(self) -> History:
        """To the furthest period seen, which after a rewind lies ahead."""
        future = self._future
        return future if future and future.period > self.period else self._history

    @property
    def recent(self) -> History:
        return self._history

    def advance(self, periods: int = 1) -> None:
        end = min(self.period + periods, MAX_PERIODS)
        while self.period < end:
            values, count = self.configuration.next_slice(self.period, end)
            self._history = self._history.extended(self.world.advance(values, count))
            gap = max(_LEAST_GAP, slice_length(self.configuration.model, values) // 2)
            due = self.period - self._checkpoint_before(self.period) >= gap
            if due and self.world.copies_quickly:
                self._checkpoints[self.period] = self.world.copy(), self._history
                self._thin_checkpoints()

    def edit(self, values: Values) -> None:
        """From the next period on. Whatever lay ahead is dropped."""
        start, now = self.configuration, self.period
        start.model.check(values)
        for parameter in start.model.parameters:
            if not parameter.live and values[parameter.name] != start.values[parameter.name]:
                raise InputError(f"{parameter.name} cannot change in mid-run")
        edits = {first: each for first, each in start.edits.items() if first <= now}
        if values != start.values_in(now):
            edits[now + 1] = dict(values)
        self.configuration = replace(start, edits=edits)
        self._checkpoints = {at: kept for at, kept in self._checkpoints.items() if at <= now}
        self._future = None

    def approach(self, period: int) -> None:
        """Go to the nearest known state at or before `period`; `advance` does the rest."""
        nearest = self._checkpoint_before(period)
        if nearest <= self.period <= period:
            return
        self._future = self.history
        if nearest:
            world, self._history = self._checkpoints[nearest]
            self.world = world.copy()
        else:
            self._start()

    def seek(self, period: int) -> None:
        self.approach(period)
        self.advance(period - self.period)

    def fork(self) -> "LiveRun":
        twin = copy.copy(self)
        twin.world, twin._checkpoints = self.world.copy(), dict(self._checkpoints)
        return twin

    def so_far(self) -> Configuration:
        """What replays this run, edits included, to the present period."""
        edits = {at: each for at, each in self.configuration.edits.items() if at <= self.period}
        return replace(self.configuration, periods=self.period, edits=edits)

    def _checkpoint_before(self, period: int) -> int:
        return max((at for at in self._checkpoints if at <= period), default=0)

    def _thin_checkpoints(self) -> None:
        """Keep them dense near the present, so that a step back is quick."""
        room = min(MAX_CHECKPOINTS, max(2, CHECKPOINT_BYTES // max(1, self.world.nbytes)))
        while len(self._checkpoints) > room:
            at = [0, *sorted(self._checkpoints), max(self.history.period, *self._checkpoints)]
            losses = {
                at[i]: (at[i + 1] - at[i - 1]) / math.sqrt(abs(at[i] - self.period))
                for i in range(1, len(at) - 1)
                if at[i] != self.period
            }
            del self._checkpoints[min(losses, key=losses.__getitem__)]
