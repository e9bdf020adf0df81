"""All that decides a run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.interface.description import Description
from engine.interface.parameters import Values
from engine.interface.types import Size

MAX_PERIODS = 10**8
MAX_SEED = 2**31 - 1


class Stroke(NamedTuple):
    """Sites that were painted in one colour, once a period had been measured."""

    period: int
    colour: int
    sites: tuple[tuple[int, int], ...]
    size: Size | None = None
    """Of the picture, for a model that draws in any size."""
    gesture: int = 0
    """Those of one drag share this, and are undone together."""


@dataclass(frozen=True)
class Configuration:
    model: Description
    values: Values
    seed: int
    periods: int
    edits: Mapping[int, Values] = field(default_factory=dict)
    """All the values from a period on, by the first period that they govern."""
    planned: int | None = None
    """The length that the run was begun with, where it was then stopped at another period."""
    strokes: tuple[Stroke, ...] = ()
    """In the order in which they were made."""

    @property
    def length(self) -> int:
        """What the model has as `self.periods`."""
        return self.periods if self.planned is None else self.planned

    def values_in(self, period: int) -> Values:
        earlier = [start for start in self.edits if start <= period]
        return self.edits[max(earlier)] if earlier else self.values

    def next_stretch(self, period: int, end: int) -> tuple[Values, int]:
        """The values after `period`, and how many periods up to `end` pass without an edit."""
        end = min([end, *(each.period for each in self.strokes if each.period > period)])
        end = min([end, *(start - 1 for start in self.edits if start > period + 1)])
        return self.values_in(period + 1), end - period

    def strokes_in(self, period: int) -> list[Stroke]:
        return [each for each in self.strokes if each.period == period]
