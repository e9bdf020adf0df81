"""What figures share: their captions, and how points are shared out among panels."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.options import Option, whole_number
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.charts.chart import Chart, NoChart, Panels, Pictures
from dpd_tui.output.wording import count_phrase, readable_name
from dpd_tui.selection.functions import Scale
from engine.interface.configuration import Configuration
from engine.interface.errors import InputError
from engine.interface.parameters import whole
from engine.store.design import MAX_RUNS

MOST_PANELS = 16


def caption(results: Results, more: str = "") -> str:
    counts = [each.count for each in results.points]
    runs = " to ".join(dict.fromkeys(f"{end(counts):,}" for end in (min, max)))
    where = f", where {results.where}" if results.where else ""
    partial = f" ({results.partial})" if results.partial else ""
    runs += " run" if runs == "1" else " runs"
    periods = count_phrase(results.design.periods, "period")
    basis = f"Simulated: {results.model.name}, {periods}, {runs} a point{where}{partial}."
    return " ".join(
        filter(None, [*results.alerts, basis, more, *results.censoring_notes, *results.left_out])
    )


def with_alerts(results: Results, chart: Chart) -> Chart:
    """A figure of runs has a caption with their alerts, whether or not its maker gave it one."""
    if isinstance(chart, NoChart | Pictures):
        return chart
    panels = chart if isinstance(chart, Panels) else Panels([chart])
    told = panels.caption or caption(results)
    return replace(panels, caption=" ".join([*(a for a in results.alerts if a not in told), told]))


def grouped(results: Results, names: Sequence[str]) -> dict[str, list[PointRuns]]:
    """The points that agree in these factors, under their values in words."""
    groups = defaultdict(list)
    for each in results.points:
        parts = (
            f"{results.label(n).lower()} {results.words(n, results.level(each, n))}" for n in names
        )
        groups[", ".join(parts)].append(each)
    return groups


def varying(results: Results) -> list[str]:
    """What tells the points apart."""
    apart = len(results.groups) > 1
    return [*(["setting"] if apart else []), *results.factors]


def check_panels(count: int) -> None:
    if count > MOST_PANELS:
        raise InputError(
            f"this figure would have {count:,} panels; the limit is {MOST_PANELS}. Choose fewer "
            "points with --where"
        )


def mean_label(results: Results, measure: str) -> str:
    if results.measures[measure].scale is Scale.PROPORTION:
        return f"share of runs: {measure}"
    return (
        f"{readable_name(measure)}, mean over runs"
        if "(" in measure
        else f"mean of {readable_name(measure)}"
    )


def one_measure(results: Results, request: Request) -> str:
    if len(request.selection.measures) > 1:
        raise InputError(f"a {request.kind} is of one measure: make one for each", "measure")
    return next(iter(results.measures))


REPEAT = Option[int](
    name="repeat",
    label="Run",
    metavar="N",
    help="Which of a point's runs to show.",
    parse=whole_number(1, MAX_RUNS),
    default=1,
)


def repeat_of(results: Results, request: Request, point: PointRuns) -> int:
    """Returns the number of the run that is asked for, unless the point has fewer."""
    return whole(REPEAT.name, request.options[REPEAT], 1, results.design.runs[point.point])


def run_title(run: Configuration) -> str:
    return f"Simulated: {run.model.name}, seed {run.seed}"
