"""Provides what figures have in common: captions, labels, and the division into panels."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.options import Option, whole_number
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.charts.chart import Chart, Event, NoChart, Panels, Pictures
from dpd_tui.output.wording import count_phrase, readable_name
from dpd_tui.selection.functions import Scale
from engine.interface import interventions
from engine.interface.configuration import Configuration
from engine.interface.display import GREY
from engine.interface.errors import InputError
from engine.interface.parameters import parse_whole_number
from engine.store.design import MAX_RUNS

MOST_PANELS = 16
"""The most panels that one figure may have."""

REPEAT = Option[int](
    name="repeat",
    label="Run",
    metavar="N",
    help="Which of a point's runs to show.",
    parse=whole_number(1, MAX_RUNS),
    default=1,
)


def _run_count_phrase(results: Results) -> str:
    """Returns how many runs the points have, as "30 runs" or "12 to 30 runs"."""
    counts = [point.run_count for point in results.points]
    fewest = min(counts)
    most = max(counts)
    if fewest == most:
        return count_phrase(most, "run")
    return f"{fewest:,} to {most:,} runs"


def caption(results: Results, more: str = "") -> str:
    """Returns a figure's caption, which says what was simulated and gives the runs' warnings.

    `more` has the figure's own sentences, which follow the one on what was simulated.
    """
    periods = count_phrase(results.design.periods, "period")
    basis = f"Simulated: {results.model.name}, {periods}, {_run_count_phrase(results)} a point"
    if results.fixed_interventions_phrase:
        basis += f", with {results.fixed_interventions_phrase}"
    if results.where:
        basis += f", where {results.where}"
    if results.partial:
        basis += f" ({results.partial})"

    sentences = [
        *results.alerts,
        f"{basis}.",
        more,
        *results.censoring_notes,
        *results.missing_value_notes,
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def with_alerts(results: Results, chart: Chart) -> Chart:
    """Returns the chart with a caption that has all the runs' alerts, even if it had none."""
    if isinstance(chart, NoChart | Pictures):
        return chart

    panels = chart if isinstance(chart, Panels) else Panels([chart])
    text = panels.caption or caption(results)
    missing_alerts = [alert for alert in results.alerts if alert not in text]
    return replace(panels, caption=" ".join([*missing_alerts, text]))


def points_by_levels(results: Results, names: Sequence[str]) -> dict[str, list[PointRuns]]:
    """Groups the points by their levels of the named factors.

    A group's key gives those levels in words, such as "reward 5, updating synchronous".
    """
    groups = defaultdict(list)
    for point in results.points:
        phrases = [results.factor_phrase(name, results.level(point, name)) for name in names]
        groups[", ".join(phrases)].append(point)
    return groups


def distinguishing_factors(results: Results) -> list[str]:
    """Returns the factors that tell all the points apart, with the setting if that groups them."""
    if len(results.groups) > 1:
        return ["setting", *results.factors]
    return list(results.factors)


def intervention_marks(results: Results) -> list[Event]:
    """Returns a mark for each period after which an intervention changes some point's runs."""
    labels_by_period: dict[int, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for point in results.points:
        edits = interventions.edits_of(results.model, point.values)
        for name, value in interventions.from_edits(point.values, edits).items():
            period, parameter = interventions.Intervention.named(name)
            label = results.label(parameter).lower()
            labels_by_period[period][label].add(results.level_phrase(parameter, value))

    events = []
    for period, values_by_label in sorted(labels_by_period.items()):
        phrases = []
        for label, values in values_by_label.items():
            phrases.append(f"{label} →{values.pop()}" if len(values) == 1 else label)
        events.append(Event(period, ", ".join(phrases), colour=GREY))
    return events


def check_panels(count: int) -> None:
    """Raises InputError if a figure cannot have so many panels."""
    if count > MOST_PANELS:
        raise InputError(
            f"this figure would have {count:,} panels; the limit is {MOST_PANELS}. Choose fewer "
            "points with --where"
        )


def mean_label(results: Results, measure: str) -> str:
    """Returns the label for an axis that shows an outcome's mean over runs."""
    if results.outcomes[measure].scale is Scale.PROPORTION:
        return f"share of runs: {measure}"

    is_formula = "(" in measure
    if is_formula:  # "mean of mean(defectors)" would be hard to read
        return f"{readable_name(measure)}, mean over runs"
    return f"mean of {readable_name(measure)}"


def one_measure(results: Results, request: Request) -> str:
    """Returns the outcome for an analysis that takes only one: the chosen one, or else the first.

    It raises InputError if the user has chosen several.
    """
    if len(request.selection.measures) > 1:
        raise InputError(
            f"a {request.kind} is of one measure, so make a separate one for each measure",
            "measure",
        )
    return next(iter(results.outcomes))


def repeat_of(results: Results, request: Request, point: PointRuns) -> int:
    """Returns the number of the run to show. Raises InputError if the point has fewer runs."""
    run_count = results.design.runs[point.point]
    return parse_whole_number(REPEAT.name, request.options[REPEAT], 1, run_count)


def run_title(run: Configuration) -> str:
    """Returns the title for a figure of a single run."""
    return f"Simulated: {run.model.name}, seed {run.seed}"
