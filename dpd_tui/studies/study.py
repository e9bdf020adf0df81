"""What a published study consists of, and the pieces that the studies' tables share."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.tables.columns import summary_cells, summary_columns, t_cells, t_columns
from dpd_tui.output.tables.table import Column, Row, Table
from dpd_tui.published.figure import Figure, Tests
from engine.interface.description import Description
from engine.interface.parameters import Values

MISFIT_CHANCE = 0.01
"""The chance that a study wrongly says that the true model does not fit a table of figures."""

RMS_T_IN_BRIEF = (
    "The rms t sums up the t-tests of all the figures, and is about 1 for the true model, meaning "
    "the one that produced the published figures."
)
"""The sentence that explains the score in a verdict."""


@dataclass(frozen=True)
class Evidence:
    """The simulated runs from which a study draws its findings."""

    results: Results
    base: Values
    """The values of all parameters, before the study's own changes."""

    def at(self, changes: Values) -> PointRuns:
        """Returns the runs at the point that these changes make of the base values."""
        return self.results.point_with({**self.base, **changes})


@dataclass(frozen=True)
class StudyResult:
    """What a study has found, in words and in tables."""

    verdict: list[str]
    """The paragraphs that say how far the published results are reproduced."""
    tables: dict[str, Table]
    """The tables for the report, by the names of their CSV files without the ending."""
    long_tables: dict[str, Table] = field(default_factory=dict)
    """Further tables, which are too long for the report and are only written as CSV files."""
    compared_rows: Sequence[Row] = ()
    """The rows to draw in the chart of published against simulated means."""
    grouping_column: str = ""
    """The column whose value decides a row's colour in that chart, if any does."""


@dataclass(frozen=True)
class Study:
    """A published study: which runs repeat it, and how they are compared with the paper."""

    name: str
    """What `dpd-tui replicate` calls it."""
    title: str
    model: str
    """The name of the built-in model that it runs."""
    runs: int
    """The usual number of runs at each point."""
    points: Callable[[Description], Sequence[Values]]
    """Returns, for each point, the parameters that it changes and their values."""
    findings: Callable[[Evidence], StudyResult]
    """Compares the finished runs with the paper."""
    reading: str | None = None
    """The reading that it runs unless the user names one. None means the model's default."""
    varies_reading: bool = False
    """Whether its points are readings themselves, so that the user cannot choose one."""


def comparison_columns(model: Description, shown: Collection[str] = ("t", "p")) -> list[Column]:
    """Returns columns for each measure: the published figure, the simulated one, and their test.

    `shown` names the parts of the test that people see.
    """
    columns = []
    for name in model.measure_names:
        columns += summary_columns(f"published_{name}")
        columns += summary_columns(f"simulated_{name}")
        columns += t_columns(f"simulated_{name}", parts=("t", "p"), shown=shown)
    return columns


def comparison_cells(runs: PointRuns, figure: Figure, tests: Tests) -> Row:
    """Returns the cells of `comparison_columns`, for the tests of some runs against a figure."""
    cells: Row = {}
    for name, test in tests.items():
        cells |= summary_cells(f"published_{name}", figure.summaries[name])
        cells |= summary_cells(f"simulated_{name}", runs.summaries[name])
        cells |= t_cells(f"simulated_{name}", test)
    return cells
