"""The steps that the key `u` takes back. Each holds what is needed to do so."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TypeAlias

from dpd_tui.live.bookmark import Bookmark
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.parameters import Value

_PATIENCE_SECONDS = 0.5
"""How long the interface waits for the worker's bookmark before it takes the last frame's."""


@dataclass(frozen=True)
class EditStep:
    """An edit of some values, or of the seed."""

    previous: Configuration
    """The run that a restart would have begun before the edit."""


@dataclass(frozen=True)
class GestureStep:
    """One drag of the brush, or one dab."""

    number: int
    """The number that the gesture's strokes share."""


@dataclass(frozen=True)
class SetAsideRun:
    """A whole live run, as it stood before a step that replaced it or dropped a part of it."""

    model: Description
    frame_bookmark: Bookmark | None
    """The run as the last frame showed it, if there was a frame."""
    pending_bookmark: Future[Bookmark] | None
    """The run as the worker has it. It is asked for only if the frame was behind."""
    loaded_runs: Sequence[Configuration]
    """The run and any twin as they were loaded, before the user changed anything."""
    waiting_values: Mapping[str, Value]
    """The edited values that were waiting for a restart."""
    next_seed: int
    setting: int | None
    earlier_values: Mapping[str, Value]
    """For each parameter that the user had edited, its value before their last edit of it."""
    values_live_on: bool = False
    """Whether the run that replaced this one began from its values, as after a restart."""

    def bookmark(self) -> Bookmark | None:
        """Returns the bookmark that brings the run back, or None if the run never began."""
        if self.pending_bookmark is None:
            return self.frame_bookmark
        try:
            return self.pending_bookmark.result(_PATIENCE_SECONDS).with_model(self.model)
        except Exception:  # the model has failed, or is stuck in a period
            return self.frame_bookmark

    def work_to_keep(self) -> Bookmark | None:
        """Returns the bookmark, if it holds any work of the user's that is nowhere else."""
        bookmark = self.bookmark()
        if bookmark is None:
            return None
        if self.values_live_on and bookmark.last_changed_period is None:
            return None
        if all(self._is_as_loaded(run) for run in bookmark.runs):
            return None
        return bookmark

    def _is_as_loaded(self, run: Configuration) -> bool:
        """Returns whether a run equals one that was loaded. Another seed does not count as work."""
        return any(
            (run.values, run.edits, run.strokes) == (loaded.values, loaded.edits, loaded.strokes)
            for loaded in self.loaded_runs
        )


UndoStep: TypeAlias = EditStep | GestureStep | SetAsideRun
