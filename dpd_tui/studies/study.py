"""What a published study consists of."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.tables.columns import summary_cells, summary_columns, t_cells, t_columns
from dpd_tui.output.tables.table import Column, Row, Table
from dpd_tui.published.figure import Figure, Tests
from engine.interface.description import Description
from engine.interface.parameters import Values


@dataclass(frozen=True)
class Evidence:
    results: Results
    base: Values
    """The values before the study's own changes."""

    def at(self, changes: Values) -> PointRuns:
        return self.results.at({**self.base, **changes})


@dataclass(frozen=True)
class StudyResult:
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
    points: Callable[[Description], Sequence[Values]]
    """What each point changes."""
    findings: Callable[[Evidence], StudyResult]
    reading: str | None = None
    """The one that it runs, where that is not the model's first."""
    varies_reading: bool = False


def comparison_columns(model: Description, shown: Collection[str] = ("t", "p")) -> list[Column]:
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
