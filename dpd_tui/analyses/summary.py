"""Tables that describe a sweep's runs and test nothing."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from dpd_tui.analyses.analysis import Analysis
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
_RANGE: dict[str, Any] = {"min": np.min, "median": np.median, "max": np.max}


def _headline(results: Results) -> str:
    measure = next(iter(results.measures))
    means = {
        each: s.mean for each in results.points if isinstance(s := each.summaries[measure], Summary)
    }
    if len(means) < 2:
        return ""
    if len(same := set(means.values())) == 1:
        return f"The mean of {readable_name(measure)} is {number(same.pop())} at every point."
    ends = (
        f"{number(means[each])} ({results.name_of(each)})"
        for each in (min(means, key=means.__getitem__), max(means, key=means.__getitem__))
    )
    return f"The mean of {readable_name(measure)} runs from {' to '.join(ends)}."


def _columns(outcome: Outcome) -> list[Column]:
    name = outcome.name
    if outcome.scale is Scale.PROPORTION:
        ends = (Column(f"{name}_ci_{end}", Kind.NUMBER, end, places=3) for end in ("low", "high"))
        return [Column(f"{name}_mean", Kind.MEAN, name, places=3), *ends]
    timed = outcome.scale is Scale.TIME
    columns = summary_columns(name)
    columns += [
        Column(f"{name}_{part}", Kind.NUMBER, part, (part == "median") == timed) for part in _RANGE
    ]
    return [*columns, Column(f"{name}_censored", Kind.EXACT, "censored")] if timed else columns


def _cells(each: PointRuns, outcome: Outcome, alpha: float) -> Row:
    name, x = outcome.name, each.sample(outcome.name)
    row = summary_cells(name, each.summaries[name])
    for part, function in _RANGE.items() if len(x) else ():
        value = without_overflow(function, x)
        [row[f"{name}_{part}"]] = typed_cells([value], [outcome.whole and part != "median"])
    if outcome.scale is Scale.PROPORTION and len(x):
        row[f"{name}_ci_low"], row[f"{name}_ci_high"] = wilson(int(x.sum()), len(x), alpha)
    if outcome.scale is Scale.TIME and len(x):
        row[f"{name}_censored"] = int(np.isinf(each.defined(name)).sum())
        row[f"{name}_median"] = median_time(each.defined(name))
    return row


def summary_table(results: Results, alpha: float = 0.05) -> Table:
    columns, rows = [*results.point_columns, *results.count_columns], []
    for outcome in results.measures.values():
        columns += _columns(outcome)
    for each in results.points:
        row = results.point_cells(each)
        for outcome in results.measures.values():
            row |= _cells(each, outcome, alpha)
        rows.append(explain_undefined(row, *each.remarks))
    notes = ["Simulated: mean (sd) over n runs.", *results.censoring_notes]
    if shares := results.named(Scale.PROPORTION):
        notes.append(
            f"{listing(shares)}: a share of runs, with Wilson's {100 * (1 - alpha):g}% interval."
        )
    if results.model.populations:
        notes.append("Extinct counts the runs in which no agent at all is left.")
    table = results.table("Summary", columns, rows, notes, results.points)
    return results.flagged(replace(table, headline=_headline(results)))


def runs_table(results: Results, each: PointRuns) -> Table:
    """A row for each run of one point; its subject replays it."""
    model, design = results.model, results.design
    with Store(results.path) as store:
        stored = list(itertools.islice(store.rows(each.point), _MOST_RUNS_LISTED))
    columns = [
        *columns_of(Kind.EXACT, "repeat", "seed"),
        *columns_of(Kind.NUMBER, *model.measure_names),
    ]
    names, wholes = (
        [column.name for column in columns],
        [True, True, *(m.whole for m in model.measures)],
    )
    rows = [dict(zip(names, typed_cells(row, wholes), strict=True)) for row in stored]
    runs = [Configuration(model, each.values, row["seed"], design.periods) for row in rows]
    notes = [f"Simulated. Up to {_MOST_RUNS_LISTED:,} runs are listed; an export of runs has all."]
    return Table(f"Runs of {results.name_of(each)}", columns, rows, notes, subjects=runs)


ANALYSIS = Analysis(
    name="summary",
    title="Summary of each point",
    help="mean, sd and range at each point",
    table=lambda results, request: summary_table(results, request.alpha),
)
