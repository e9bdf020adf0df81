"""What an analysis is, and what it can be asked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from dpd_tui.analyses.results import Results
from dpd_tui.live.saved_run import SavedRun
from dpd_tui.output.charts.chart import Chart
from dpd_tui.output.tables.table import Row, Table
from dpd_tui.published.figure import Target
from dpd_tui.published.targets import find_target, stored_target
from dpd_tui.selection.selection import Selection
from engine.interface.errors import concerning
from engine.interface.parameters import significance_level
from engine.store.runner import Runner


def _option(metavar: str, help: str) -> Any:
    """The command line makes a flag of it, for the analyses that list it."""
    return field(default=None, metadata={"metavar": metavar, "help": help})


@dataclass(frozen=True)
class Request:
    """None stands for an option that is not given."""

    kind: str = ""
    selection: Selection = field(default_factory=Selection)
    alpha: object = None
    decimal: str | None = None
    test: str | None = _option("NAME", "the test behind each p")
    target: str | None = _option("NAME", "published figures, a CSV file, or mean=784,sd=29,n=30")
    order: object = _option("N", "interactions of up to N factors, or all")
    x: str | None = _option("NAME", "the parameter in question, which goes across")
    by: str | None = _option("NAME", "the parameter whose values each get a line")
    level: object = _option(
        "L", "the level that is crossed; auto is half, or midway between the ends"
    )
    y: str | None = _option("NAME", "the parameter that goes up")
    period: object = _option("N", "the period; the last unless given")
    repeat: object = _option("N", "which of a point's runs")
    colouring: str | None = _option("NAME", "what the colours show")
    columns: Sequence[str] = ()
    label: str | None = None
    animated: bool = False
    only: Row | None = None
    """A row of another table, whose details are wanted."""
    runner: Runner = field(default_factory=Runner, compare=False)
    """For replays."""

    @property
    def level_of_tests(self) -> float:
        return significance_level(self.alpha)

    def find_target(self, results: Results) -> Target:
        if not self.target and (kept := stored_target(results.about, results.model)):
            return kept
        with concerning("target"):
            return find_target(self.target, results.model, self.decimal, list(results.measures))


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """A kind of table, of figure, or of both."""

    name: str
    help: str
    table: Callable[[Results, Request], Table] | None = None
    chart: Callable[[Results, Request], Chart] | None = None
    chart_of_run: Callable[[SavedRun, Request], Chart] | None = None
    table_options: Sequence[str] = ()
    chart_options: Sequence[str] = ()
    """The options of a Request that each takes."""
    tests: Sequence[str] = ()
    """What `test` may be, the default first."""
    of_series: bool = False
    """It reads runs period by period, and its measures are names of series."""
    suits: Callable[[Results], object] = lambda _: True
    """Whether the explorer offers its table for these results."""


def is_sample(results: Results) -> bool:
    return bool(results.about.get("sample"))


def is_grid(results: Results) -> bool:
    return not is_sample(results)
