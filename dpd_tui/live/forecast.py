"""What fresh runs of the present values have shown so far."""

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
    """A series is summed up by its mean over the last fifth of a run."""
    return model.periods - model.periods // 5


@dataclass(frozen=True)
class Change:
    """A mean over fresh runs, under the present values and with one of them flipped."""

    now: float
    flipped: float
    margin: float
    """Half of the 95% interval of their difference."""

    @property
    def change(self) -> float:
        return self.flipped - self.now

    @property
    def is_clear(self) -> bool:
        return abs(self.change) > self.margin

    def reversed(self) -> Change:
        """The way from the flipped value to the present one."""
        return Change(self.flipped, self.now, self.margin)


@dataclass(frozen=True)
class Flip:
    """What another value of one parameter does."""

    value: Value
    result: Change
    """Of the first measure."""
    compare_series: Callable[[], Mapping[str, Change]]
    runs: int

    @cached_property
    def series(self) -> Mapping[str, Change]:
        """They are compared only when asked for, which keeps keys quick."""
        return self.compare_series()


@dataclass(frozen=True, eq=False)
class Forecast:
    runs: int
    summaries: dict[str, Summary | Undefined]
    gone: dict[str, int]
    """In how many runs each population has died out, where it has in any."""
    figure: Figure | None
    authors: str
    periods: Array
    band: Array
    """The 10% and 90% quantiles, by period and series."""
    flips: dict[Assignment, Flip]

    tests: Tests
    undecided: bool
    """Each look at a growing sample is a chance to reject, so early ones need a smaller p."""
    one_run: bool = False
    """All the seeds gave the same run, which counts once."""
    failures: Mapping[Assignment, str] = field(default_factory=dict)
    """Why a flip has no runs."""

    @property
    def published(self) -> Mapping[str, Summary]:
        return self.figure.summaries if self.figure else {}
