"""The summary and match tables: a row for each point."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from dpd_tui.study.known_gaps import known_gaps
from dpd_tui.study.results import PointRuns, Results, mean_and_sd
from dpd_tui.study.targets import NO_SD, Figure, Target
from dpd_tui.table import Row, Table, explain, listing, mean_sd
from engine.configuration import Configuration
from engine.model import Model
from engine.sweep.store import Store
from stats.distributions import shapiro_wilk
from stats.means import TTest
from stats.summary import Summary, Undefined

T_TESTS = ("welch", "pooled")
_MOST_RUNS_LISTED = 20_000
TEST_DETAIL = ("df", "difference", "ci_low", "ci_high", "smallest_margin")
_DETAIL = (*TEST_DETAIL, "shapiro_p", "target_mean", "target_sd", "target_n")


def _counts(each: PointRuns) -> Row:
    return {"n": len(each.outcomes)} | ({} if each.extinct is None else {"extinct": each.extinct})


def summary_table(results: Results) -> Table:
    rows = []
    for each in results.points:
        row = results.identity(each) | _counts(each)
        for measure in results.model.measures:
            name, x, kind = measure.name, each.sample(measure.name), int if measure.whole else float
            row |= mean_and_sd(name, each.summaries[name])
            ends = (kind(x.min()), float(np.median(x)), kind(x.max())) if len(x) else (None,) * 3
            row |= zip((f"{name}_min", f"{name}_median", f"{name}_max"), ends, strict=True)
        rows.append(explain(row, results.partial))
    detail = [f"{name}_median" for name in results.model.measure_names]
    notes = ["Simulated: mean (sd) over n runs."]
    return results.table("Summary", rows, notes, detail, subjects=results.points)


def runs_table(results: Results, each: PointRuns) -> Table:
    """A row for each run of one point; its subject replays it."""
    model, design = results.model, results.design
    with Store(results.path) as store:
        stored = list(itertools.islice(store.rows(each.point), _MOST_RUNS_LISTED))
    kinds = {measure.name: int if measure.whole else float for measure in model.measures}
    rows = [
        {"repeat": repeat, "seed": seed}
        | {n: x if x is None else kinds[n](x) for n, x in zip(kinds, values, strict=True)}
        for repeat, seed, *values in stored
    ]
    runs = [Configuration(model, each.values, seed, design.periods) for _, seed, *_ in stored]
    notes = [f"Simulated. Up to {_MOST_RUNS_LISTED:,} runs are listed; an export of runs has all."]
    return Table(f"Runs of {results.name_of(each)}", rows, notes, subjects=runs)


def against(
    figure: Figure, ours: Mapping[str, Summary | Undefined], method: str = "welch"
) -> dict[str, TTest | Undefined]:
    return {
        name: summary if isinstance(summary, Undefined) else figure.test(name, summary, method)
        for name, summary in ours.items()
        if name in figure.summaries
    }


def matches(tests: Mapping[str, TTest | Undefined], alpha: float) -> bool | None:
    """No measure is rejected; None where that cannot be said."""
    defined = [test for test in tests.values() if isinstance(test, TTest)]
    if any(test.p < alpha for test in defined):
        return False
    return True if tests and len(defined) == len(tests) else None


def t_cells(prefix: str, test: TTest | Undefined | None, alpha: float) -> Row:
    names = ("t", "df", "p", "difference", "ci_low", "ci_high", "smallest_margin")
    if not isinstance(test, TTest):
        return {f"{prefix}_{name}": test if name == "p" else None for name in names}
    cells = [test.t, test.df, test.p, test.difference, *test.interval(alpha)]
    cells.append(test.smallest_margin(alpha))
    return {f"{prefix}_{name}": float(cell) for name, cell in zip(names, cells, strict=True)}


def _match_row(each: PointRuns, figure: Figure | None, method: str, alpha: float) -> Row:
    tests = against(figure, each.summaries, method) if figure else {}
    row: Row = {"match": matches(tests, alpha)} | _counts(each)
    normal = []
    for name, summary in each.summaries.items():
        theirs = figure.summaries.get(name) if figure else None
        row |= mean_and_sd(name, summary) | t_cells(name, tests.get(name), alpha)
        row |= mean_and_sd(f"{name}_target", theirs) | {f"{name}_target_n": theirs and theirs.n}
        shapiro = shapiro_wilk(each.sample(name))
        row[f"{name}_shapiro_p"] = shapiro if isinstance(shapiro, Undefined) else shapiro.p
        normal.append(None if isinstance(shapiro, Undefined) else shapiro.p >= alpha)
    methods = {test.method for test in tests.values() if isinstance(test, TTest)}
    row["normal"] = False if False in normal else None if None in normal else True
    return row | {"method": ", ".join(sorted(methods)) or None}


def switch_shares(model: Model, matching: Sequence[Mapping[str, object]]) -> str:
    shares = (
        f"{number} {switch.label} {switch.words(first)} "
        f"{sum(values[switch.name] == first for values in matching) / len(matching):.0%}"
        for number, switch in enumerate(model.switches, 1)
        for first in switch.options[:1]
    )
    return "; ".join(shares)


def describe_figure(figure: Figure) -> str:
    return " / ".join(mean_sd(each.mean, each.sd) for each in figure.summaries.values())


def match_table(results: Results, target: Target, method: str, alpha: float) -> Table:
    model, rows, used, verdicts = results.model, [], {}, {}
    lacking: dict[str, None] = {}
    for each in results.points:
        figure = target.figure_for(each.values, results.design.periods)
        row = results.identity(each) | _match_row(each, figure, method, alpha)
        rows.append(explain(row, results.partial, "" if figure else "no figure applies"))
        verdicts[each] = row["match"]
        if figure:
            n = next(iter(figure.summaries.values())).n
            used[figure.label] = f"{figure.label}: {describe_figure(figure)}, n = {n}"
        else:
            lacking[target.why_none(each.values, results.design.periods)] = None
    kind = "Published" if target.published else "Target"
    methods = listing(sorted({row["method"] for row in rows if row["method"]}))
    notes = [
        f"Rows are simulated. {kind}: {listing(used.values(), 4, '; ')}. Source: {target.source}.",
        f"Test: {methods}. A row matches if no measure is rejected at alpha {alpha:g}, which "
        "does not show equivalence. Normal: by Shapiro-Wilk.",
    ]
    notes += [f"Where no figure applies, the reason is that {why}." for why in lacking]
    notes += [NO_SD] * ("one-sample" in methods)
    for group, points in results.groups:
        matching = [each.values for each in points if verdicts.get(each)]
        where = f"Setting {group['setting']}: " if group.get("setting") else ""
        tested = sum(verdicts.get(each) is not None for each in points)
        shares = f" Of those: {switch_shares(model, matching)}." if matching else ""
        notes.append(f"{where}{len(matching)} of {tested} match.{shares}")
    detail = [f"{name}_{part}" for name in model.measure_names for part in _DETAIL] + ["method"]
    caveats = known_gaps(model, (each.values for each in results.points))
    return results.table(
        "Match", rows, notes + caveats, detail, subjects=results.points, caveats=caveats
    )
