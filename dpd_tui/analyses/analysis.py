"""What an analysis is, and what it can be asked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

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


def _option(label: str, metavar: str, help: str) -> Any:
    """For the analyses that list it, the command line has a flag and the explorer a field."""
    return field(default=None, metadata={"label": label, "metavar": metavar, "help": help})


@dataclass(frozen=True)
class Request:
    """None stands for an option that is not given."""

    kind: str = ""
    selection: Selection = field(default_factory=Selection)
    alpha: object = None
    decimal: str | None = None
    test: str | None = _option("Test", "NAME", "the test behind each p")
    target: str | None = _option(
        "Target", "NAME", "published figures, a CSV file, or mean=784,sd=29,n=30"
    )
    order: object = _option("Interactions", "N", "interactions of up to N factors, or all")
    x: str | None = _option("Parameter", "NAME", "the parameter in question, which goes across")
    by: str | None = _option("Lines for", "NAME", "the parameter whose values each get a line")
    level: object = _option(
        "Level", "L", "the level that is crossed; auto is half, or midway between the ends"
    )
    y: str | None = _option("Upwards", "NAME", "the parameter that goes up")
    period: object = _option("Period", "N", "the period; the last unless given")
    repeat: object = _option("Run", "N", "which of a point's runs")
    colouring: str | None = _option("Colours", "NAME", "what the colours show")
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
    title: str = ""
    """Its plain name in the explorer, if its own name is not that."""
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
    """Whether the explorer offers it for these results."""
    outcomes: Literal["all", "one", "two", ""] = "all"
    """How many outcomes, or series, it is about."""
    has_alpha: bool = False
    """It makes tests or intervals at the level that `alpha` gives."""
    most_points: int | None = None
    """Of a store with more points, the explorer shows it for one point at a time."""
    details: str = ""
    """The table that has the details of one of its rows, which it gets as `Request.only`."""


def is_sample(results: Results) -> bool:
    return bool(results.about.get("sample"))


def is_grid(results: Results) -> bool:
    return not is_sample(results)
