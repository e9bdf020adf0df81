"""A live run as plain data, from which it can be made again just as it stood."""

from dataclasses import dataclass, replace
from typing import Any, Self

from engine.interface.configuration import Configuration


@dataclass(frozen=True)
class Bookmark:
    runs: tuple[Configuration, ...]
    """The run, and then its twin if it has one, with all their edits and strokes."""
    period: int
    """The one that was on screen."""
    furthest: int
    """The last period that had been made. After a rewind, it lies ahead."""

    def with_model(self, model: Any) -> Self:
        return replace(self, runs=tuple(replace(run, model=model) for run in self.runs))

    @property
    def last_mark(self) -> int | None:
        """The last period after which a run was edited or painted, if either was."""
        edited = [first - 1 for run in self.runs for first in run.edits]
        painted = [stroke.period for run in self.runs for stroke in run.strokes]
        return max([*edited, *painted], default=None)

    def whole_run(self, index: int) -> Configuration:
        """One of the runs, to its furthest period. An edit that waits for a period gets that."""
        run = self.runs[index]
        painted = (stroke.period for stroke in run.strokes)
        last = max(self.period, self.furthest, *run.edits, *painted)
        return replace(run, periods=last, planned=run.length)
