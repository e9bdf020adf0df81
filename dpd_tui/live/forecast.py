"""A forecast: what fresh runs of the live run's present values have shown so far."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from dpd_tui.published.figure import Figure, Tests
    from engine.interface.description import Description
    from engine.interface.parameters import Value
    from engine.interface.types import Array
    from stats.summary import Summary, Undefined


Assignment: TypeAlias = "tuple[str, Value]"
"""A parameter's name, and a value for it."""


def first_late_period(model: Description) -> int:
    """Returns where the last fifth of a run begins. A series is summed up by its mean over that."""
    return model.periods - model.periods // 5


@dataclass(frozen=True)
class Change:
    """How a mean over fresh runs changes when one parameter is given another value."""

    now: float
    """The mean under the present values."""
    flipped: float
    """The mean under the other value."""
    margin: float
    """Half the width of the 95% interval of the difference between the two means."""

    @property
    def change(self) -> float:
        """The mean under the other value, less the mean under the present values."""
        return self.flipped - self.now

    @property
    def is_clear(self) -> bool:
        """Whether the 95% interval of the difference leaves out 0."""
        return abs(self.change) > self.margin

    def reversed(self) -> Change:
        """Returns the change in the opposite direction, with the two means swapped."""
        return Change(self.flipped, self.now, self.margin)


@dataclass(frozen=True)
class Flip:
    """What another value of one parameter does to the fresh runs."""

    value: Value
    """The parameter's other value."""
    result: Change
    """The change in the model's first measure."""
    compare_series: Callable[[], Mapping[str, Change]]
    """Works out `series`."""
    runs: int
    """How many runs have been made under the other value."""

    @cached_property
    def series(self) -> Mapping[str, Change]:
        """The change in each series' mean over the last periods, by the series' name.

        It is worked out only when it is asked for, which keeps the answers to keys quick.
        """
        return self.compare_series()


@dataclass(frozen=True, eq=False)
class Forecast:
    """A summary of the fresh runs of one set of values, with the effects of some flips."""

    runs: int
    """How many fresh runs it rests on."""
    summaries: dict[str, Summary | Undefined]
    """The summary of each measure, by its name."""
    extinctions: dict[str, int]
    """In how many runs each population has died out. One that never has is left out."""
    figure: Figure | None
    """The published result for these values, if there is one."""
    authors: str
    """Whose the published results are, as a sentence names them."""
    periods: Array
    """The periods at which `band` is known."""
    band: Array
    """The 10% and the 90% quantile of the runs, each by period and series."""
    flips: dict[Assignment, Flip]
    tests: Tests
    """The test of each measure against the published result."""
    is_undecided: bool
    """Whether the tests reject, but too narrowly to say so while more runs are to come."""
    is_one_run: bool = False
    """Whether all the seeds gave the same run, which then counts once."""
    failures: Mapping[Assignment, str] = field(default_factory=dict)
    """The error of each flip whose runs have failed."""

    @property
    def published(self) -> Mapping[str, Summary]:
        """The published summary of each measure that has one for these values."""
        return self.figure.summaries if self.figure else {}
