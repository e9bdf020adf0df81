"""A run that can be stepped, edited, rewound and forked."""

import copy
import math
from dataclasses import replace
from typing import NamedTuple

from dpd_tui.live.history import History
from engine.interface.configuration import MAX_PERIODS, Configuration, Stroke
from engine.interface.errors import InputError
from engine.interface.parameters import Values
from engine.loading.restart import StartAgainError
from engine.loading.simulation import Simulation

MAX_CHECKPOINTS = 64
_MIN_CHECKPOINTS = 2
_CHECKPOINT_BYTES = 256 * 2**20
"""The memory that all of a run's checkpoints may take together."""
_LEAST_CHECKPOINT_GAP = 20
"""The least number of periods from one checkpoint to a new one."""


class _Checkpoint(NamedTuple):
    """The state of a run in one period. It is copied before use, and so never changes."""

    simulation: Simulation
    history: History


class Timeline:
    """A run that can go back as well as forward, in the process that holds it.

    A model only goes forward. To go back, a timeline takes the nearest earlier checkpoint, or the
    start, and replays from there. That works because its configuration has every edit and stroke.
    """

    def __init__(self, configuration: Configuration) -> None:
        self.configuration = configuration
        """All that decides the run, with the edits and strokes that lie ahead after a rewind."""
        self.simulation: Simulation
        """The model's state in the present period."""
        self._history: History
        self._history_before_rewind: History | None = None
        self._checkpoints: dict[int, _Checkpoint] = {}
        self._go_to_start()

    @property
    def period(self) -> int:
        """The present period."""
        return self._history.period

    @property
    def values(self) -> Values:
        """The values that govern the next period."""
        return self.configuration.values_in(self.period + 1)

    @property
    def history(self) -> History:
        """The series up to the furthest period that was made, which after a rewind lies ahead."""
        before_rewind = self._history_before_rewind
        if before_rewind is not None and before_rewind.period > self.period:
            return before_rewind
        return self._history

    @property
    def history_so_far(self) -> History:
        """The series up to the present period."""
        return self._history

    def so_far(self) -> Configuration:
        """Returns what replays this run to the present period, with its edits and strokes."""
        run = self.configuration
        now = self.period
        edits = {period: values for period, values in run.edits.items() if period <= now}
        strokes = tuple(stroke for stroke in run.strokes if stroke.period <= now)
        return replace(run, periods=now, edits=edits, planned=run.length, strokes=strokes)

    def fork(self) -> "Timeline":
        """Returns a copy that can go its own way."""
        twin = copy.copy(self)
        twin.simulation = self.simulation.copy()
        twin._checkpoints = dict(self._checkpoints)
        return twin

    # Moving in time

    def advance(self, periods: int = 1) -> None:
        """Goes on by so many periods, even if the run must first be made anew."""
        end = self.period + periods
        has_arrived = False
        while not has_arrived:
            has_arrived = self.try_to_advance(end - self.period)

    def try_to_advance(self, periods: int) -> bool:
        """Goes on by so many periods, and returns True, unless the run turns out to be void.

        That happens if its compiled code proves wrong, for example. It is then back in period 0.
        """
        end = min(self.period + periods, MAX_PERIODS)
        while self.period < end:
            try:
                _, rows = self.simulation.follow(self.configuration, end)
            except StartAgainError as error:
                self.configuration = replace(self.configuration, model=error.model)
                self.start_again()
                return False
            self._history = self._history.extended(rows)
            self._add_checkpoint_if_due()
        return True

    def seek(self, period: int) -> None:
        """Goes to this period, whether it is earlier or later."""
        self.approach(period)
        self.advance(period - self.period)

    def approach(self, period: int) -> None:
        """Goes to the nearest known state at or before `period`. `advance` can do the rest."""
        checkpoint_period = self._last_checkpoint_up_to(period)
        if checkpoint_period <= self.period <= period:
            return
        self._history_before_rewind = self.history
        self._go_to_checkpoint(checkpoint_period)

    def start_again(self) -> None:
        """Forgets all periods that have been made. Edits and strokes stay."""
        self._checkpoints = {}
        self._history_before_rewind = None
        self._go_to_start()

    def _go_to_start(self) -> None:
        self.simulation = Simulation(self.configuration)
        self._history = History(self.simulation.series_values())
        self.simulation.paint(self.configuration.strokes_in(0))

    # Changing the run

    def edit(self, values: Values) -> None:
        """Gives the run these values from the next period on, and drops whatever lay ahead.

        Raises InputError if they change a parameter that only a restart can change.
        """
        run = self.configuration
        for parameter in run.model.parameters:
            if not parameter.live and values[parameter.name] != run.values[parameter.name]:
                raise InputError(f"{parameter.name} cannot change in mid-run")

        now = self.period
        edits = {period: earlier for period, earlier in run.edits.items() if period <= now}
        if values != run.values_in(now):
            edits[now + 1] = dict(values)
        self._branch(replace(run, edits=edits), first_different_period=now + 1)

    def paint(self, stroke: Stroke) -> None:
        """Paints in the present period, whatever the stroke's own, and drops whatever lay ahead."""
        stroke = stroke._replace(period=self.period)
        self.simulation.paint([stroke])
        strokes = (*self.configuration.strokes, stroke)
        painted_run = replace(self.configuration, strokes=strokes)
        self._branch(painted_run, first_different_period=self.period)

    def unpaint(self, gesture: int) -> None:
        """Drops the strokes of a gesture, and goes back to before them. The caller then replays."""
        run = self.configuration
        now = self.period
        painted_periods = [stroke.period for stroke in run.strokes if stroke.gesture == gesture]
        if not painted_periods:
            return

        other_strokes = tuple(stroke for stroke in run.strokes if stroke.gesture != gesture)
        first_different_period = min(*painted_periods, now + 1)
        self._branch(replace(run, strokes=other_strokes), first_different_period)
        self._go_to_checkpoint(self._last_checkpoint_up_to(now))

    def _branch(self, run: Configuration, first_different_period: int) -> None:
        """Goes on as `run`, without what lay ahead and the checkpoints that no longer hold."""
        now = self.period
        edits = {period: values for period, values in run.edits.items() if period <= now + 1}
        strokes = tuple(stroke for stroke in run.strokes if stroke.period <= now)
        self.configuration = replace(run, edits=edits, strokes=strokes)
        self._history_before_rewind = None
        self._checkpoints = {
            period: checkpoint
            for period, checkpoint in self._checkpoints.items()
            if period < first_different_period
        }

    # Checkpoints

    def _last_checkpoint_up_to(self, period: int) -> int:
        """Returns the period of the last checkpoint at or before this one, or 0 for the start."""
        return max((earlier for earlier in self._checkpoints if earlier <= period), default=0)

    def _go_to_checkpoint(self, period: int) -> None:
        if period == 0:
            self._go_to_start()
            return
        checkpoint = self._checkpoints[period]
        self._history = checkpoint.history
        self.simulation = checkpoint.simulation.copy()

    def _add_checkpoint_if_due(self) -> None:
        """Keeps the present state, if the last checkpoint is far back and copying is quick."""
        least_gap = max(_LEAST_CHECKPOINT_GAP, self.simulation.periods_at_once // 2)
        gap = self.period - self._last_checkpoint_up_to(self.period)
        if gap >= least_gap and self.simulation.copies_quickly:
            self._checkpoints[self.period] = _Checkpoint(self.simulation.copy(), self._history)
            self._thin_checkpoints()

    def _thin_checkpoints(self) -> None:
        """Drops checkpoints until their number and their memory are within the limits."""
        affordable_count = _CHECKPOINT_BYTES // max(1, self.simulation.nbytes)
        allowed_count = min(MAX_CHECKPOINTS, max(_MIN_CHECKPOINTS, affordable_count))
        while len(self._checkpoints) > allowed_count:
            del self._checkpoints[self._least_useful_checkpoint()]

    def _least_useful_checkpoint(self) -> int:
        """Returns the period of the checkpoint whose loss would leave the most harmless gap.

        A gap counts for less far from the present. So checkpoints stay dense near the present, and
        a step back is quick.
        """
        now = self.period
        end = max(self.history.period, *self._checkpoints)
        periods = [0, *sorted(self._checkpoints), end]

        losses = {}
        for index in range(1, len(periods) - 1):
            period = periods[index]
            if period != now:
                gap = periods[index + 1] - periods[index - 1]
                losses[period] = gap / math.sqrt(abs(period - now))
        return min(losses, key=lambda period: losses[period])
