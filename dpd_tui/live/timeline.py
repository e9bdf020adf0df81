"""A run that can be stepped, edited, rewound and forked."""

import copy
import math
from dataclasses import replace

from dpd_tui.live.history import History
from engine.interface.configuration import MAX_PERIODS, Configuration, Stroke
from engine.interface.errors import InputError
from engine.interface.parameters import Values
from engine.loading.restart import StartAgainError
from engine.loading.simulation import Simulation

MAX_CHECKPOINTS = 64
CHECKPOINT_BYTES = 256 * 2**20
_LEAST_GAP = 20


class Timeline:
    def __init__(self, configuration: Configuration) -> None:
        self.configuration = configuration
        self._checkpoints: dict[int, tuple[Simulation, History]] = {}
        self._future: History | None = None
        self._start()

    def _start(self) -> None:
        self.world = Simulation(self.configuration)
        self._history = History(self.world.census())
        self.world.paint(self.configuration.strokes_in(0))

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
        """Goes on by so many periods, even if the run must first be made anew."""
        end = self.period + periods
        while not self.try_to_advance(end - self.period):
            pass

    def try_to_advance(self, periods: int) -> bool:
        """Returns False if the run so far turns out to be void. It is then back in period 0."""
        end = min(self.period + periods, MAX_PERIODS)
        while self.period < end:
            try:
                _, rows = self.world.follow(self.configuration, end)
            except StartAgainError as error:
                self.configuration = replace(self.configuration, model=error.model)
                self.start_again()
                return False
            self._history = self._history.extended(rows)
            gap = max(_LEAST_GAP, self.world.slice // 2)
            due = self.period - self._checkpoint_before(self.period) >= gap
            if due and self.world.copies_quickly:
                self._checkpoints[self.period] = self.world.copy(), self._history
                self._thin_checkpoints()
        return True

    def start_again(self) -> None:
        """Forgets all periods that have been made. Edits and strokes stay."""
        self._checkpoints = {}
        self._future = None
        self._start()

    def edit(self, values: Values) -> None:
        """From the next period on. Whatever lay ahead is dropped."""
        start, now = self.configuration, self.period
        for parameter in start.model.parameters:
            if not parameter.live and values[parameter.name] != start.values[parameter.name]:
                raise InputError(f"{parameter.name} cannot change in mid-run")
        edits = {first: each for first, each in start.edits.items() if first <= now}
        if values != start.values_in(now):
            edits[now + 1] = dict(values)
        self._branch(replace(start, edits=edits), now + 1)

    def _branch(self, run: Configuration, first: int) -> None:
        """Goes on as `run`, which differs from period `first` on, without what lay ahead."""
        edits = {at: each for at, each in run.edits.items() if at <= self.period + 1}
        strokes = tuple(each for each in run.strokes if each.period <= self.period)
        self.configuration, self._future = replace(run, edits=edits, strokes=strokes), None
        self._checkpoints = {at: kept for at, kept in self._checkpoints.items() if at < first}

    def paint(self, stroke: Stroke) -> None:
        """Now, whatever the stroke's own period."""
        run, stroke = self.configuration, stroke._replace(period=self.period)
        self.world.paint([stroke])
        self._branch(replace(run, strokes=(*run.strokes, stroke)), self.period)

    def unpaint(self, gesture: int) -> None:
        """Goes back to before that gesture, for a replay without it."""
        run, now = self.configuration, self.period
        first = min((each.period for each in run.strokes if each.gesture == gesture), default=None)
        if first is not None:
            kept = tuple(each for each in run.strokes if each.gesture != gesture)
            self._branch(replace(run, strokes=kept), min(first, now + 1))
            self._restore(self._checkpoint_before(now))

    def _restore(self, checkpoint: int) -> None:
        if checkpoint:
            world, self._history = self._checkpoints[checkpoint]
            self.world = world.copy()
        else:
            self._start()

    def approach(self, period: int) -> None:
        """Go to the nearest known state at or before `period`; `advance` does the rest."""
        nearest = self._checkpoint_before(period)
        if nearest <= self.period <= period:
            return
        self._future = self.history
        self._restore(nearest)

    def seek(self, period: int) -> None:
        self.approach(period)
        self.advance(period - self.period)

    def fork(self) -> "Timeline":
        twin = copy.copy(self)
        twin.world, twin._checkpoints = self.world.copy(), dict(self._checkpoints)
        return twin

    def so_far(self) -> Configuration:
        """What replays this run, edits included, to the present period."""
        edits = {at: each for at, each in self.configuration.edits.items() if at <= self.period}
        strokes = tuple(each for each in self.configuration.strokes if each.period <= self.period)
        planned = self.configuration.length
        return replace(
            self.configuration, periods=self.period, edits=edits, planned=planned, strokes=strokes
        )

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
