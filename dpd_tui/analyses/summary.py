"""Makes the tables that describe a sweep and test nothing: its summary, and one point's runs."""

import itertools
from dataclasses import replace

import numpy as np

from dpd_tui.analyses.analysis import Analysis
from dpd_tui.analyses.caveats import notes_on_bimodality
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.tables.columns import summary_cells, summary_columns
from dpd_tui.output.tables.records import typed_cells
from dpd_tui.output.tables.table import Column, Kind, Row, Table, columns_of, explain_undefined
from dpd_tui.output.wording import listing, number, readable_name
from dpd_tui.selection.functions import Scale
from dpd_tui.selection.measures import Outcome
from engine.interface.configuration import Configuration
from engine.store.reader import Store
from stats.events import median_time, wilson
from stats.summary import Summary, without_overflow

_MOST_RUNS_LISTED = 20_000
_SHARE_PLACES = 3


def _headline(results: Results) -> str:
    """Returns a sentence on the lowest and the highest mean of the first outcome.

    It returns nothing unless at least two points have a mean.
    """
    measure = next(iter(results.outcomes))
    means: dict[PointRuns, float] = {}
    for point in results.points:
        summary = point.summaries[measure]
        if isinstance(summary, Summary):
            means[point] = summary.mean
    if len(means) < 2:
        return ""

    lowest = min(means, key=lambda point: means[point])
    highest = max(means, key=lambda point: means[point])
    subject = f"The mean of {readable_name(measure)}"
    if means[lowest] == means[highest]:
        return f"{subject} is {number(means[lowest])} at every point."
    return (
        f"{subject} ranges from {number(means[lowest])} ({results.name_of(lowest)}) "
        f"to {number(means[highest])} ({results.name_of(highest)})."
    )


def _outcome_columns(outcome: Outcome) -> list[Column]:
    """Returns an outcome's columns.

    Beside the mean, people see a share's confidence interval, a time's median, or a number's range.
    """
    name = outcome.name
    if outcome.scale is Scale.PROPORTION:
        return [
            Column(f"{name}_mean", Kind.MEAN, label=name, places=_SHARE_PLACES),
            Column(f"{name}_ci_low", Kind.NUMBER, label="low", places=_SHARE_PLACES),
            Column(f"{name}_ci_high", Kind.NUMBER, label="high", places=_SHARE_PLACES),
        ]

    is_time = outcome.scale is Scale.TIME
    columns = [
        *summary_columns(name),
        Column(f"{name}_min", Kind.NUMBER, label="min", shown=not is_time),
        Column(f"{name}_median", Kind.NUMBER, label="median", shown=is_time),
        Column(f"{name}_max", Kind.NUMBER, label="max", shown=not is_time),
    ]
    if is_time:
        columns.append(Column(f"{name}_censored", Kind.EXACT, label="censored"))
    return columns


def _outcome_cells(point: PointRuns, outcome: Outcome, alpha: float) -> Row:
    """Returns a point's cells for an outcome's columns."""
    name = outcome.name
    row = summary_cells(name, point.summaries[name])
    values = point.sample(name)
    if not len(values):
        return row

    lowest = without_overflow(np.min, values)
    median = without_overflow(np.median, values)
    highest = without_overflow(np.max, values)
    are_whole = [outcome.whole, False, outcome.whole]  # a median may lie between whole numbers
    cells = typed_cells([lowest, median, highest], are_whole)
    row[f"{name}_min"], row[f"{name}_median"], row[f"{name}_max"] = cells

    if outcome.scale is Scale.PROPORTION:
        successes = int(values.sum())
        row[f"{name}_ci_low"], row[f"{name}_ci_high"] = wilson(successes, len(values), alpha)
    elif outcome.scale is Scale.TIME:
        times = point.sample_with_censored(name)
        row[f"{name}_censored"] = int(np.isinf(times).sum())
        # The plain median above took a censored time for the last period, so it is replaced.
        row[f"{name}_median"] = median_time(times)
    return row


def _summary_notes(results: Results, alpha: float) -> list[str]:
    """Returns the notes that explain the summary's columns."""
    notes = [
        "The results are simulated. Each row gives the mean over a point's n runs, with the "
        "standard deviation (sd) in brackets.",
        *results.censoring_notes,
    ]
    share_names = results.outcomes_on_scale(Scale.PROPORTION)
    if share_names:
        notes.append(
            f"The mean of {listing(share_names)} is a share of the runs. Low and high are the ends "
            f"of its {100 * (1 - alpha):g}% confidence interval, by Wilson's method."
        )
    if results.model.populations:
        notes.append("The column extinct counts the runs in which no agent at all is left.")
    return notes


def summary_table(results: Results, alpha: float = 0.05) -> Table:
    """Returns a row for each point, with the mean, the sd and the range of each outcome.

    The interval of a share has the confidence 1 - `alpha`.
    """
    columns = [*results.point_columns, *results.count_columns]
    for outcome in results.outcomes.values():
        columns += _outcome_columns(outcome)

    rows = []
    for point in results.points:
        row = results.point_cells(point)
        for outcome in results.outcomes.values():
            row |= _outcome_cells(point, outcome, alpha)
        rows.append(explain_undefined(row, *point.remarks))

    notes = _summary_notes(results, alpha)
    table = results.table("Summary", columns, rows, notes, subjects=results.points)
    table = replace(table, headline=_headline(results))
    return table.with_caveats(notes_on_bimodality(results.points))


def runs_table(results: Results, point: PointRuns) -> Table:
    """Returns a row for each run of one point.

    The table's `subjects` are the runs' configurations, with which the explorer opens a row's run.
    """
    model = results.model
    with Store(results.path) as store:
        stored_rows = list(itertools.islice(store.rows(point.point), _MOST_RUNS_LISTED))

    columns = [
        *columns_of(Kind.EXACT, "repeat", "seed"),
        *columns_of(Kind.NUMBER, *model.measure_names),
    ]
    names = [column.name for column in columns]
    are_whole = [True, True, *(measure.whole for measure in model.measures)]

    rows = []
    runs = []
    for stored_row in stored_rows:
        row = dict(zip(names, typed_cells(stored_row, are_whole), strict=True))
        rows.append(row)
        runs.append(
            Configuration.at_point(model, point.values, row["seed"], results.design.periods)
        )

    note = (
        f"The runs are simulated. At most {_MOST_RUNS_LISTED:,} are listed here, but an export of "
        "the runs has them all."
    )
    return Table(f"Runs of {results.name_of(point)}", columns, rows, [note], subjects=runs)


ANALYSIS = Analysis(
    name="summary",
    title="Summary of each point",
    help="mean, sd and range at each point",
    table=lambda results, request: summary_table(results, request.alpha),
)
