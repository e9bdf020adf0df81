"""What the thread of the live run hands to the screen. None of it changes afterwards."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from engine.configuration import Configuration
from engine.history import History
from engine.model import Array, Size
from engine.parameters import Values


@dataclass(frozen=True)
class View:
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
    picture: Array
    traits: Mapping[str, Array]
    extinct: bool
    cursor: tuple[int, int] | None
    partners: tuple[tuple[int, int], ...] = ()


class Card(NamedTuple):
    title: str
    lines: tuple[str, ...]
    """The last one matters most."""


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
