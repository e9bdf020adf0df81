"""What a published study consists of."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from dpd_tui.published.figure import Figure, Tests
from dpd_tui.sweeps.results import PointRuns, Results
from dpd_tui.tables.columns import summary_cells, summary_columns, t_cells, t_columns
from dpd_tui.tables.table import Column, Row, Table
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
    compared: tuple[Sequence[Row], str] = ((), "")
    """The rows for the figure of published against simulated, and the column that groups them."""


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


def comparison_columns(model: Model, shown: Collection[str] = ("t", "p")) -> list[Column]:
    """For each measure: the published figure, the simulated one, and the test."""
    return [
        column
        for name in model.measure_names
        for column in (
            *summary_columns(f"published_{name}"),
            *summary_columns(f"simulated_{name}"),
            *t_columns(f"simulated_{name}", ("t", "p"), shown),
        )
    ]


def comparison_cells(runs: PointRuns, figure: Figure, tests: Tests) -> Row:
    row: Row = {}
    for name, test in tests.items():
        row |= summary_cells(f"published_{name}", figure.summaries[name])
        row |= summary_cells(f"simulated_{name}", runs.summaries[name])
        row |= t_cells(f"simulated_{name}", test)
    return row
