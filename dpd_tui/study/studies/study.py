"""What a published study consists of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from dpd_tui.study.results import PointRuns, Results
from dpd_tui.table import Table
from engine.model import Model
from engine.parameters import Values


@dataclass(frozen=True)
class Evidence:
    results: Results
    base: Values
    """The values before the study's own changes."""

    def at(self, changes: Values) -> PointRuns:
        return self.results.at({**self.base, **changes})


@dataclass(frozen=True)
class Findings:
    verdict: list[str]
    tables: dict[str, Table]
    """By file name. These go in the report too."""
    long_tables: dict[str, Table] = field(default_factory=dict)


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    model: str
    runs: int
    points: Callable[[Model], Sequence[Values]]
    """What each point changes."""
    findings: Callable[[Evidence], Findings]
    reading: str | None = None
    varies_reading: bool = False
    first_reading: str | None = None
    """What the first release ran, where that was another reading."""
