"""What fresh runs of the present values have shown so far."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dpd_tui.published.figure import Figure, Tests
    from engine.model import Array
    from stats.summary import Summary, Undefined


@dataclass(frozen=True)
class Flip:
    """What flipping a switch does to the first measure."""

    change: float
    margin: float
    """Half of the 95% interval."""
    runs: int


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
    flips: dict[str, Flip]

    tests: Tests
    undecided: bool
    """Each look at a growing sample is a chance to reject, so early ones need a smaller p."""

    @property
    def published(self) -> Mapping[str, Summary]:
        return self.figure.summaries if self.figure else {}
