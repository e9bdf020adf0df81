"""Defines an analysis, which is a kind of table or figure, and a user's request for one."""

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
from engine.interface.errors import InputError
from engine.store.runner import Runner


@dataclass(frozen=True)
class Request:
    """What a user has asked of an analysis. Front ends get one from `parse_request`."""

    kind: str = ""
    """The name of the analysis."""
    selection: Selection = field(default_factory=Selection)
    """The points and the outcomes that `--where` and `--measure` have chosen."""
    options: OptionValues = field(default_factory=OptionValues)
    """The parsed values of the analysis's options."""
    columns: Sequence[str] = ()
    """The columns that the table is to have. If none are named, it has its usual ones."""
    animated: bool = False
    """Whether the figure is to be an animation, with a frame for each of several periods."""
    details_of: Row | None = None
    """A row of another table. If there is one, this table shows only the details of that row."""
    runner: Runner = field(default_factory=Runner, compare=False)
    """Replays stored runs, for an analysis that needs something that the store has not kept."""

    @property
    def alpha(self) -> float:
        """The significance level of tests. Intervals have the confidence 1 - alpha."""
        return self.options[ALPHA]

    def find_target(self, results: Results) -> Target:
        """Returns the target that was named, or else the usual one for these results."""
        return target_for(results, self.options[TARGET], self.options[DECIMAL])

    def find_target_of_means(self, results: Results) -> Target:
        """Does what `find_target` does, but refuses an observed series that the user has named."""
        target = self.find_target(results)
        if target.observed and TARGET in self.options:
            raise InputError(
                f"a {self.kind} shows a target's means, and {target.name} is one observed series: "
                "draw it with the figure fit or series",
                TARGET.name,
            )
        return target


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """A kind of table, of figure, or of both."""

    name: str
    """The word that `dpd-tui table` and `dpd-tui plot` take as KIND."""
    help: str
    """A few words on what it shows, for the list of kinds."""
    title: str = ""
    """The name that the explorer shows for it. Without one, the explorer uses `name`."""
    table: Callable[[Results, Request], Table] | None = None
    """Makes its table, if it has one."""
    chart: Callable[[Results, Request], Chart] | None = None
    """Makes its chart from the runs of a store, if it has a chart."""
    chart_of_run: Callable[[SavedRun, Request], Chart] | None = None
    """Makes its chart from a single run, if one run is enough for it."""
    can_be_animated: bool = False
    """Whether its chart can be saved as an animated GIF."""
    table_options: Sequence[Option[Any]] = ()
    """The options of its table, apart from those that every table takes."""
    chart_options: Sequence[Option[Any]] = ()
    """The options of its chart, apart from those that every chart takes."""
    reads_series: bool = False
    """Whether it reads runs period by period, so that its measures are names of series."""
    suits: Callable[[Results], object] = lambda _: True
    """Returns a true value if the explorer should offer the analysis for these results."""
    outcomes: Literal["all", "one", "two", ""] = "all"
    """How many outcomes, or series, it is about. The empty text means that it is about none."""
    has_alpha: bool = False
    """Whether it makes tests or intervals, so that the explorer shows the field for alpha."""
    most_points: int | None = None
    """If a store has more points than this, the explorer shows it for one point at a time."""
    details: str = ""
    """The name of the table that details one of its rows. That table's request holds the row."""

    def options_of(self, is_chart: bool) -> Sequence[Option[Any]]:
        """Returns the options of its chart, or of its table."""
        return self.chart_options if is_chart else self.table_options


def is_sample(results: Results) -> bool:
    """Returns whether the sweep's points were drawn from ranges, with `--sample`."""
    return results.metadata.sample is not None


def is_grid(results: Results) -> bool:
    """Returns whether the sweep's points were listed, and not drawn from ranges."""
    return not is_sample(results)
