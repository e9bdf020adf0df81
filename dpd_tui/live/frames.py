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
    """What the screen wants to draw, and so needs in each frame."""

    colouring: int = 0
    """The index of one of the model's colourings. It wraps around after the last."""
    size: Size = (30, 30)
    """The size of the picture, for a model that can draw in any size."""
    traits: tuple[str, ...] = ()
    """The names of the agents' traits that the histograms need."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """One run at one moment."""

    configuration: Configuration
    period: int
    values: Values
    """The values that govern the next period."""
    history: History
    """The series up to the furthest period that has been made, which may lie ahead."""
    recent: Array
    """The series in the last periods up to this one, with a row for each period."""
    present_row: Array
    """The series' values in this period, with all that has been painted since it was measured."""
    picture: Array
    """The number of each cell's shade, by row and column."""
    traits: Mapping[str, Array]
    """The living agents' values of each trait that was requested."""
    is_over: bool
    """Whether the model has ended the run, or no agent is left."""
    has_ended: bool
    """Whether the model has ended the run itself."""
    cursor: tuple[int, int] | None
    """The place of the agent that is followed, or of the one whose turn is shown."""
    partners: tuple[tuple[int, int], ...] = ()
    """The places of those that the agent whose turn is shown has played or helped."""

    @property
    def is_painted(self) -> bool:
        """Whether the user has painted on the run in this period or an earlier one."""
        return any(stroke.period <= self.period for stroke in self.configuration.strokes)


class Card(NamedTuple):
    """A few lines of text under a title, such as those on an agent that is followed."""

    title: str
    lines: tuple[str, ...]
    """The lines of text. Where there is no room for all, the last one matters most."""
    preamble: str = ""
    """A text that comes before the lines, and is never left out."""


@dataclass(frozen=True)
class Frame:
    """All that the screen shows of the live run and its twin at one moment."""

    snapshots: tuple[Snapshot, ...]
    """The run, and then its twin if it has one."""
    colouring: int
    """The index of the colouring that the pictures have."""
    running: bool
    goal: int | None
    """The period that a jump is on its way to."""
    agent_card: Card | None
    """The card of the agent that is followed."""
    turns: Card | None
    """The card with the last turns, while a period is shown agent by agent."""
    bookmark: Bookmark
    series_names: Sequence[str] = ()
    """The series that the model has under the values with which the runs began."""
    compiler_mismatch: str = ""
    """A message on where the model's compiled code has differed from plain Python, if it has."""
    slowdown: str = ""
    """A message on why some periods could not be made by compiled code, if that is so."""

    def with_model(self, model: Any) -> Self:
        """Returns a copy in which all runs have this model.

        A frame travels from the worker with None for its model, since the model's description takes
        longer to send than all the rest.
        """
        snapshots = []
        for snapshot in self.snapshots:
            configuration = replace(snapshot.configuration, model=model)
            snapshots.append(replace(snapshot, configuration=configuration))
        return replace(self, snapshots=tuple(snapshots), bookmark=self.bookmark.with_model(model))
