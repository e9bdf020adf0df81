"""The log of a run, from which it can be replayed."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from engine.interface.configuration import Stroke
from engine.interface.parameters import Values


class ReplayStep(NamedTuple):
    """Some periods under the same parameter values, and what was painted after them."""

    values: Values
    periods: int
    strokes: Sequence[Stroke] = ()


class ReplayLog:
    """All that has been done to a run since its `setup`, in order."""

    def __init__(self, first_values: Values, steps: Iterable[ReplayStep] = ()) -> None:
        self.steps = list(steps)
        self._first_values = first_values

    @property
    def latest_values(self) -> Values:
        """The parameter values that the run has at present."""
        return self.steps[-1].values if self.steps else self._first_values

    def add_periods(self, values: Values, periods: int) -> None:
        """Logs some periods. They lengthen the last step if nothing was edited or painted since."""
        if self.steps:
            last_step = self.steps[-1]
            if values == last_step.values and not last_step.strokes:
                self.steps[-1] = ReplayStep(values, last_step.periods + periods)
                return
        self.steps.append(ReplayStep(values, periods))

    def add_stroke(self, stroke: Stroke) -> None:
        """Logs a stroke of paint."""
        self.steps.append(ReplayStep(self.latest_values, periods=0, strokes=[stroke]))

    def copy(self) -> "ReplayLog":
        """Returns a log with the same steps, which can go on differently."""
        return ReplayLog(self._first_values, self.steps)
