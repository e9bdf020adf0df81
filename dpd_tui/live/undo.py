"""The steps that `u` takes back."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TypeAlias

from dpd_tui.live.bookmark import Bookmark
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.parameters import Value

_PATIENCE_SECONDS = 0.5


@dataclass(frozen=True)
class Edit:
    wanted: Configuration
    """What was wanted before it."""


@dataclass(frozen=True)
class Gesture:
    """One drag of the brush, or one dab."""

    number: int


@dataclass(frozen=True)
class SetAside:
    """A whole live run, as it stood before a step that replaced it or dropped a part of it."""

    model: Description
    seen: Bookmark | None
    """As the last frame showed it."""
    asked: Future[Bookmark] | None
    """The worker's answer, if that frame did not show all that had been asked of the run."""
    given: Sequence[Configuration]
    """The runs that it began as, before the user changed anything."""
    waiting: Mapping[str, Value]
    next_seed: int
    setting: int | None
    earlier: Mapping[str, Value]
    values_live_on: bool = False
    """The run that replaced it began from its values, as after a restart."""

    def bookmark(self) -> Bookmark | None:
        """None for a run that never began."""
        try:
            return (
                self.asked.result(_PATIENCE_SECONDS).with_model(self.model)
                if self.asked
                else self.seen
            )
        except Exception:  # the model has failed, or is stuck in a period
            return self.seen

    def work_to_keep(self) -> Bookmark | None:
        """The bookmark, if it holds anything that the user has made and that is nowhere else."""
        bookmark = self.bookmark()
        if bookmark is None or (self.values_live_on and bookmark.last_mark is None):
            return None
        made = [(run.values, run.edits, run.strokes) for run in bookmark.runs]
        given = [(run.values, run.edits, run.strokes) for run in self.given]
        return None if all(run in given for run in made) else bookmark


Step: TypeAlias = Edit | Gesture | SetAside
