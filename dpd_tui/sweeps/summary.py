"""Tables that describe a sweep's runs and test nothing."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from dpd_tui.sweeps.results import PointRuns, Results
from dpd_tui.tables.columns import summary_cells, summary_columns
from dpd_tui.tables.records import typed
from dpd_tui.tables.table import Column, Kind, Table, columns_of, explain
from dpd_tui.wording import number
from engine.configuration import Configuration
from engine.sweep.store import Store
from stats.summary import Summary

_MOST_RUNS_LISTED = 20_000
_RANGE: dict[str, Any] = {"min": np.min, "median": np.median, "max": np.max}


def _headline(results: Results) -> str:
    measure = results.model.measures[0]
    means = {
        each: s.mean
        for each in results.points
        if isinstance(s := each.summaries[measure.name], Summary)
    }
    if len(means) < 2:
        return ""
    ends = (
        f"{number(means[each])} ({results.name_of(each)})"
        for each in (min(means, key=means.__getitem__), max(means, key=means.__getitem__))
    )
    return f"The mean of {measure.label} runs from {' to '.join(ends)}."


def summary_table(results: Results) -> Table:
    columns, rows = [*results.point_columns, *results.count_columns], []
    for name in results.model.measure_names:
        columns += summary_columns(name)
        columns += [
            Column(f"{name}_{part}", Kind.NUMBER, part, part != "median") for part in _RANGE
        ]
    for each in results.points:
        row = results.point_cells(each)
        for measure in results.model.measures:
            row |= summary_cells(measure.name, each.summaries[measure.name])
            x = each.sample(measure.name)
            for part, function in _RANGE.items() if len(x) else ():
                kind = int if measure.whole and part != "median" else float
                row[f"{measure.name}_{part}"] = kind(function(x))
        rows.append(explain(row, *each.splits.values()))
    notes = ["Simulated: mean (sd) over n runs."]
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
    rows = [dict(zip(names, typed(row, wholes), strict=True)) for row in stored]
    runs = [Configuration(model, each.values, row["seed"], design.periods) for row in rows]
    notes = [f"Simulated. Up to {_MOST_RUNS_LISTED:,} runs are listed; an export of runs has all."]
    return Table(f"Runs of {results.name_of(each)}", columns, rows, notes, subjects=runs)
