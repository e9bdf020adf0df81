"""What an analysis is, and what it can be asked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from dpd_tui.analyses.options import ALPHA, DECIMAL, TARGET, Option, OptionValues, target_for
from dpd_tui.analyses.results import Results
from dpd_tui.live.saved_run import SavedRun
from dpd_tui.output.charts.chart import Chart
from dpd_tui.output.tables.table import Row, Table
from dpd_tui.published.figure import Target
from dpd_tui.selection.selection import Selection
from engine.store.runner import Runner


@dataclass(frozen=True)
class Request:
    """What a user has asked of an analysis. Front ends get one from `parse_request`."""

    kind: str = ""
    """The name of the analysis."""
    selection: Selection = field(default_factory=Selection)
    """The points and the outcomes that `--where` and `--measure` have chosen."""
    options: OptionValues = field(default_factory=OptionValues)
    columns: Sequence[str] = ()
    """The only columns that a table is to have, if any are named."""
    animated: bool = False
    """Whether a picture is wanted as a film."""
    only: Row | None = None
    """A row of another table, whose details are wanted."""
    runner: Runner = field(default_factory=Runner, compare=False)
    """Makes stored runs again, for an analysis that needs more of them than the store has."""

    @property
    def alpha(self) -> float:
        """The significance level of tests. Intervals have the confidence 1 - alpha."""
        return self.options[ALPHA]

    def find_target(self, results: Results) -> Target:
        """Returns the target that was named, or else the usual one for these results."""
        return target_for(results, self.options[TARGET], self.options[DECIMAL])


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """A kind of table, of figure, or of both."""

    name: str
    """What `dpd-tui table` and `dpd-tui plot` take as KIND."""
    help: str
    """A few words on what it shows, for the list of kinds."""
    title: str = ""
    """Its plain name in the explorer, if its own name is not that."""
    table: Callable[[Results, Request], Table] | None = None
    chart: Callable[[Results, Request], Chart] | None = None
    chart_of_run: Callable[[SavedRun, Request], Chart] | None = None
    """Draws it for a single run, where that makes sense."""
    can_be_animated: bool = False
    """Whether its chart can be saved as a film."""
    table_options: Sequence[Option[Any]] = ()
    chart_options: Sequence[Option[Any]] = ()
    of_series: bool = False
    """Whether it reads runs period by period, so that its measures are names of series."""
    suits: Callable[[Results], object] = lambda _: True
    """Tells whether the explorer should offer it for these results."""
    outcomes: Literal["all", "one", "two", ""] = "all"
    """How many outcomes, or series, it is about."""
    has_alpha: bool = False
    """Whether it makes tests or intervals, so that the explorer shows the field for alpha."""
    most_points: int | None = None
    """Of a store with more points, the explorer shows it for one point at a time."""
    details: str = ""
    """The table that has the details of one of its rows, which it gets as `Request.only`."""

    def options_of(self, is_chart: bool) -> Sequence[Option[Any]]:
        """Returns the options of its chart, or of its table."""
        return self.chart_options if is_chart else self.table_options


def is_sample(results: Results) -> bool:
    """Whether the sweep's points were drawn from ranges, with `--sample`."""
    return results.metadata.sample is not None


def is_grid(results: Results) -> bool:
    """Whether the sweep's points were listed, and not drawn."""
    return not is_sample(results)
