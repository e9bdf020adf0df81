"""All that decides a run: its model, values and seed, and what the user changed on the way."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.interface import interventions
from engine.interface.description import Description
from engine.interface.parameters import Values
from engine.interface.types import Size

MAX_PERIODS = 10**8
MAX_SEED = 2**31 - 1


class Stroke(NamedTuple):
    """Some sites that the user painted in one colour."""

    period: int
    """The period after which the sites were painted. That period had already been measured."""
    colour: int
    """The colour's number in the picture. 0 empties the sites."""
    sites: tuple[tuple[int, int], ...]
    """The column and the row of each site."""
    size: Size | None = None
    """The size of the picture that was painted on, for a model that can draw in any size."""
    gesture: int = 0
    """A number that the strokes of one drag share, so that they are undone together."""


@dataclass(frozen=True)
class Configuration:
    """All that is needed to make a run, or to make it again."""

    model: Description
    values: Values
    """The value of every parameter at the start."""
    seed: int
    periods: int
    edits: Mapping[int, Values] = field(default_factory=dict)
    """The value of every parameter after each edit, by the first period to which they apply."""
    planned: int | None = None
    """The length that the run was begun with, if it was then stopped at another period."""
    strokes: tuple[Stroke, ...] = ()
    """What the user painted, in the order in which it was painted."""

    @classmethod
    def at_point(
        cls, model: Description, values: Values, seed: int, periods: int
    ) -> "Configuration":
        """Returns the run for a point's values, in which any interventions have become edits."""
        first_values = interventions.starting_values(model, values)
        return cls(model, first_values, seed, periods, interventions.edits_of(model, values))

    @property
    def point_values(self) -> Values:
        """The values at the start, with an intervention for each edit."""
        return {**self.values, **interventions.from_edits(self.values, self.edits)}

    @property
    def length(self) -> int:
        """The length of the run as the model sees it, in `self.periods`."""
        return self.periods if self.planned is None else self.planned

    def values_in(self, period: int) -> Values:
        """Returns the parameter values that apply in a period."""
        earlier_edits = [start for start in self.edits if start <= period]
        if earlier_edits:
            return self.edits[max(earlier_edits)]
        return self.values

    def next_stretch(self, period: int, end: int) -> tuple[Values, int]:
        """Returns the values that apply after `period`, and how many periods can run under them.

        The stretch stops at the next stroke, just before the next edit, or else at `end`.
        """
        stroke_periods = [stroke.period for stroke in self.strokes if stroke.period > period]
        periods_before_edits = [start - 1 for start in self.edits if start > period + 1]
        last_period = min([end, *stroke_periods, *periods_before_edits])
        return self.values_in(period + 1), last_period - period

    def strokes_in(self, period: int) -> list[Stroke]:
        """Returns the strokes that were painted right after a period."""
        return [stroke for stroke in self.strokes if stroke.period == period]
