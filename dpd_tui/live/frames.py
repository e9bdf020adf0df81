"""What the live run hands to the screen. None of it changes afterwards."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from dpd_tui.live.bookmark import Bookmark
from dpd_tui.live.history import History
from engine.interface.configuration import Configuration
from engine.interface.parameters import Values
from engine.interface.types import Array, Size


@dataclass(frozen=True)
class FrameRequest:
    """What the screen wants to draw."""

    colouring: int = 0
    size: Size = (30, 30)
    traits: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Snapshot:
    """One run at one moment."""

    configuration: Configuration
    period: int
    values: Values
    history: History
    recent: Array
    """The series of the last periods, up to this one."""
    now: Array
    """Their values with all that has been painted since."""
    picture: Array
    traits: Mapping[str, Array]
    is_over: bool
    has_ended: bool
    """The model ended the run itself. Otherwise one that is over has no agent left."""
    cursor: tuple[int, int] | None
    partners: tuple[tuple[int, int], ...] = ()

    @property
    def is_painted(self) -> bool:
        return any(each.period <= self.period for each in self.configuration.strokes)


class Card(NamedTuple):
    title: str
    lines: tuple[str, ...]
    """The last one matters most."""
    preamble: str = ""
    """It comes first, and is never left out."""


@dataclass(frozen=True)
class Frame:
    snapshots: tuple[Snapshot, ...]
    """The run, and then its twin if it has one."""
    colouring: int
    running: bool
    goal: int | None
    """The period that a jump is on its way to."""
    inspected: Card | None
    turns: Card | None
    """The last turns, while a period goes agent by agent."""
    bookmark: Bookmark
    series_names: Sequence[str] = ()
    """Those that the model has under the last run's values."""
    parting: str = ""
    """Where the model's compiled code has differed from plain Python, if it has."""
    slowdown: str = ""
    """Why some of its periods could not be made compiled."""

    def with_model(self, model: Any) -> Self:
        """A frame travels with None, as the description takes longer to send than all the rest."""
        snapshots = (
            replace(each, configuration=replace(each.configuration, model=model))
            for each in self.snapshots
        )
        return replace(self, snapshots=tuple(snapshots), bookmark=self.bookmark.with_model(model))
