"""A live run as plain data, from which it can be made again just as it stood."""

from dataclasses import dataclass, replace
from typing import Any, Self

from engine.interface.configuration import Configuration


@dataclass(frozen=True)
class Bookmark:
    """All that is needed to replay a live run and its twin to where they stood."""

    runs: tuple[Configuration, ...]
    """The run, and then its twin if it has one, with all their edits and strokes."""
    period: int
    """The period that was on screen."""
    furthest: int
    """The last period that had been made. After a rewind, it lies ahead of `period`."""

    def with_model(self, model: Any) -> Self:
        """Returns a copy whose runs have this model, which is None on the way from a worker."""
        runs = tuple(replace(run, model=model) for run in self.runs)
        return replace(self, runs=runs)

    @property
    def last_changed_period(self) -> int | None:
        """The last period after which a run was edited or painted, or None if none was."""
        periods: list[int] = []
        for run in self.runs:
            periods.extend(first_period - 1 for first_period in run.edits)
            periods.extend(stroke.period for stroke in run.strokes)
        return max(periods, default=None)

    def whole_run(self, index: int) -> Configuration:
        """Returns one of the runs, up to its furthest period.

        If its last edit has not governed a period yet, it gets one more, so that the edit is kept.
        """
        run = self.runs[index]
        painted_periods = (stroke.period for stroke in run.strokes)
        last_period = max(self.period, self.furthest, *run.edits, *painted_periods)
        return replace(run, periods=last_period, planned=run.length)
