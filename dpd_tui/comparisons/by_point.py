"""Two stores with the same points, compared at each."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from dpd_tui.analyses import factors
from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.requests import read_results
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.comparisons.comparison import DIFFERENT, Comparison, MeasureComparison
from dpd_tui.comparisons.output import flat_table
from dpd_tui.comparisons.sources import Source
from dpd_tui.importers.derived import refuse_if_censored
from dpd_tui.importers.observations import Observations
from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table
from dpd_tui.output.wording import count_phrase, listing
from dpd_tui.selection.selection import Selection
from engine.interface.errors import InputError
from engine.interface.paths import portable
from engine.store.design import Design
from engine.store.runner import Runner
from stats import corrections
from stats.summary import Summary

_SHOWN = ("measure", "a_mean", "b_mean", "difference", "ci_low", "ci_high", "p", "verdict")


def _design(path: Path, selection: Selection) -> Design | None:
    try:
        with selection.open_store(path) as store:
            return store.design
    except InputError:  # the comparison of one point says what is wrong
        return None


def _have_the_same_points(a: Design | None, b: Design | None) -> bool:
    if not (a and b and len(a.runs) > 1 and set(a.varied) == set(b.varied)):
        return False
    keys = ({tuple(map(p.values(d.model).get, a.varied)) for p in d.runs} for d in (a, b))
    return next(keys) == next(keys)


def _source(results: Results, each: PointRuns) -> Source | None:
    names, summaries = list(results.measures), list(each.summaries.values())
    for name in names:
        refuse_if_censored(results.measures[name], each.chosen[name])
    known = [each for each in summaries if isinstance(each, Summary)]
    values = np.stack([each.chosen[name] for name in names], axis=1)
    seeds = each.seed_numbers.tolist()
    observed = Observations(
        names, values, [None] * len(names), None, {}, seeds, "", [], each.is_exact
    )
    return Source("", "", names, known, observed=observed) if len(known) == len(names) else None


def _rows(
    a: Results, b: Results, margins: Sequence[float], alpha: float
) -> tuple[list[Row], Table | None]:
    rows, table, others = [], None, factors.combinations(b, a.design.varied)
    for key, [ours] in factors.combinations(a, a.design.varied).items():
        first, second = _source(a, ours), _source(b, others[key][0]) if key in others else None
        if not (first and second):
            rows.append(a.point_cells(ours) | {"note": "a side has no value here"})
            continue
        measures = [
            MeasureComparison(
                first, second, n, margins[n % len(margins)] if margins else None, alpha
            )
            for n in range(len(first.measures))
        ]
        table = flat_table(Comparison(first, second, measures, ""))
        rows += [a.point_cells(ours) | row | {"flagged": (), "point": key} for row in table.rows]
    return rows, table


def by_point(
    paths: Sequence[Path],
    selections: Sequence[Selection],
    margins: Sequence[float],
    alpha: float,
    runner: Runner,
) -> Table | None:
    """None unless they have the same several points."""
    if not _have_the_same_points(*map(_design, paths, selections)):
        return None
    a, b = (
        read_results(path, Request(selection=selection, runner=runner))
        for path, selection in zip(paths, selections, strict=True)
    )
    rows, flat = _rows(a, b, margins, alpha)
    if not flat:
        raise InputError("no point has a value on both sides")
    tested = [row for row in rows if row.get("p") is not None]
    for row, p in zip(tested, corrections.holm([row["p"] for row in tested]), strict=True):
        row["holm_p"] = float(p)
    own = [replace(each, shown=each.name in _SHOWN) for each in flat.columns if each != NOTE]
    columns = [*a.point_columns, *own, Column("holm_p", Kind.P, "Holm's p"), NOTE]
    differing = {row["point"] for row in tested if row["verdict"] == DIFFERENT}
    surely = {row["point"] for row in tested if row["holm_p"] < alpha}
    points = count_phrase(len({row["point"] for row in tested}), "point")
    headline = (
        f"A and B differ at {len(differing):,} of {points}, "
        f"and at {len(surely):,} after Holm's correction for many tests."
    )
    methods = listing(sorted({row["method"] for row in tested}), between="; ")
    notes = [
        f"Simulated. The difference is A minus B. Test: {methods}. Not rejected is not equivalent."
    ]
    fixed = [
        n
        for n, v in a.points[0].values.items()
        if n not in a.design.varied and b.points[0].values.get(n, v) != v
    ]
    caveats = [f"The sides differ in {', '.join(fixed)}."] if fixed else []
    if a.design.periods != b.design.periods:
        caveats.append(f"A is taken at period {a.design.periods:,} and B at {b.design.periods:,}.")
    said = (
        (key, text)
        for key, side in (("A", a), ("B", b))
        for text in (side.partial, *side.alerts, *side.left_out)
    )
    title = f"Comparison: A is {portable(paths[0])}, and B is {portable(paths[1])}"
    table = Table(
        title, columns, rows, notes, headline=headline, alerts=[f"{k}: {t}" for k, t in said if t]
    )
    return table.with_caveats(caveats)
