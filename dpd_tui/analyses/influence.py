"""In how many pairs of points each factor matters."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dpd_tui.analyses.analysis import Analysis, Request, is_grid
from dpd_tui.analyses.options import choice_of_test
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.tables.table import Column, Kind, Row, Table, columns_of, explain_undefined
from dpd_tui.output.wording import count_phrase, listing
from dpd_tui.selection.functions import Scale
from dpd_tui.selection.measures import Outcome
from engine.interface.errors import InputError, option
from stats import corrections, distributions, events, exact, means
from stats.diagnostics import least_p
from stats.summary import Sample, Summary, Undefined, summarise

PAIR_TEST = choice_of_test(("mann-whitney", "welch", "pooled", "ks"))
_RANK_TESTS = {"mann-whitney": distributions.mann_whitney, "ks": distributions.kolmogorov_smirnov}
_DIRECTIONS = {"up": 1, "down": -1}
_CORRECTIONS: dict[str, Callable[[Sample], Sample]] = {
    "rejected": np.asarray,
    "holm": corrections.holm,
    "benjamini_hochberg": corrections.benjamini_hochberg,
}
CANNOT_REJECT = "the test cannot reject at these sizes"


@dataclass(frozen=True)
class Pair:
    first: PointRuns
    second: PointRuns
    tests: dict[str, means.TTest | distributions.Test | Undefined]

    @property
    def p_values(self) -> list[float]:
        return [test.p for test in self.tests.values() if not isinstance(test, Undefined)]

    def change(self, measure: str) -> float | None:
        a, b = self.first.summaries[measure], self.second.summaries[measure]
        return b.mean - a.mean if isinstance(a, Summary) and isinstance(b, Summary) else None

    def direction(self, measure: str, alpha: float) -> int:
        """1 or -1 if this measure's test finds a change, and otherwise 0."""
        test = self.tests[measure]
        found = not isinstance(test, Undefined) and test.p < alpha
        return int(np.sign(self.change(measure) or 0)) if found else 0

    def least_p(self, method: str) -> float:
        """What its tests would give at best, were its two points as far apart as can be."""
        least = min(self.p_values, default=1.0)
        for name, test in self.tests.items():
            points = self.first, self.second
            n, m = (max(1, len(point.sample_of_all_seeds(name))) for point in points)
            used = "" if isinstance(test, Undefined) else test.method
            if used == events.FISHER:
                least = min(least, getattr(events.fisher((0, m), (n, m)), "p", 1))
            elif method in _RANK_TESTS and used != exact.NO_CHANCE:
                least = min(least, least_p(_RANK_TESTS[method], n, m, "approximation" in used))
            else:
                return 0.0
        return least

    def cannot_reject(self, method: str, alpha: float) -> bool:
        return self.least_p(method) >= alpha


def _test(a: PointRuns, b: PointRuns, outcome: Outcome, method: str) -> Any:
    """A share and a time each have a test of their own."""
    measure = outcome.name
    first, second = a.sample_of_all_seeds(measure), b.sample_of_all_seeds(measure)
    x = summarise(first) if a.is_exact else a.summaries[measure]
    y = summarise(second) if b.is_exact else b.summaries[measure]
    if a.is_exact and b.is_exact and isinstance(x, Summary) and isinstance(y, Summary):
        return distributions.Test(
            exact.NO_CHANCE, y.mean - x.mean, exact.compare_deterministic_runs(x, y).p
        )
    if outcome.scale is Scale.PROPORTION:
        return events.fisher((int(first.sum()), int(second.sum())), (len(first), len(second)))
    if outcome.scale is Scale.TIME:
        return events.log_rank(a.defined(measure), b.defined(measure), a.times[measure])
    if method in _RANK_TESTS:
        return _RANK_TESTS[method](first, second)
    if isinstance(x, Undefined) or isinstance(y, Undefined):
        return Undefined("no values")
    t_test = means.pooled if method == "pooled" else means.welch
    values = exact.two_values(first, second)
    return exact.independent_test(first, second, values) if values else t_test(x, y)


def _pairs(results: Results, points: list[PointRuns], factor: str, method: str) -> Iterator[Pair]:
    """Points that differ in this factor alone; for a number, in neighbouring values."""
    others = [name for name in results.factors if name != factor]
    alike: dict[tuple[Any, ...], dict[Any, PointRuns]] = defaultdict(dict)
    for each in points:
        if len(each.outcomes):
            rest = tuple(results.level(each, name) for name in others)
            alike[rest][results.level(each, factor)] = each
    levels = results.levels(factor, points)
    named = factor == "setting" or results.model.by_name[factor].options
    steps = list(itertools.combinations(levels, 2) if named else itertools.pairwise(levels))
    for by_level, (one, other) in itertools.product(alike.values(), steps):
        if one in by_level and other in by_level:
            a, b = by_level[one], by_level[other]
            yield Pair(a, b, {n: _test(a, b, m, method) for n, m in results.measures.items()})


def families(results: Results, method: str) -> Iterator[tuple[Row, str, list[Pair]]]:
    if not results.factors:
        raise InputError("this sweep has one point, so nothing can be compared: vary something")
    for (group, points), factor in itertools.product(results.groups, results.factors):
        yield group, factor, list(_pairs(results, points, factor, method))


def method_note(pairs: Sequence[Pair], alpha: float) -> str:
    tests = (test for pair in pairs for test in pair.tests.values())
    methods = sorted({test.method for test in tests if not isinstance(test, Undefined)})
    return (
        f"Simulated. Test: {listing(methods, between='; ')}. A pair differs in one factor alone, "
        f"and is rejected if any measure is, at alpha {alpha:g}."
    )


def too_few_runs(pairs: Sequence[Pair], method: str, alpha: float) -> list[str]:
    if not (count := sum(pair.cannot_reject(method, alpha) for pair in pairs)):
        return []
    return [
        f"In {count:,} of {count_phrase(len(pairs), 'pair')} {CANNOT_REJECT}, however large the "
        f"difference is. Make more runs, or use {option('test', 'welch')}."
    ]


def _rejections(pairs: Sequence[Pair], method: str, alpha: float) -> Row:
    """The pairs that are rejected, without and with each correction, where any could be."""
    p = np.array([p for pair in pairs for p in pair.p_values])
    owners = np.array([n for n, pair in enumerate(pairs) for _ in pair.p_values], int)
    at_best = np.array([pair.least_p(method) for pair in pairs])[owners]
    row: Row = {}
    for name, adjusted in _CORRECTIONS.items():
        row[name] = len(set(owners[adjusted(p) < alpha]))
        if not (adjusted(at_best) < alpha).any():
            row[name] = Undefined(CANNOT_REJECT if len(p) else "no pair can be tested")
    return row


def influence_table(results: Results, method: str, alpha: float) -> Table:
    rows, everything = [], []
    for group, factor, pairs in families(results, method):
        everything += pairs
        row = group | {"factor": factor, "label": results.label(factor), "pairs": len(pairs)}
        row |= _rejections(pairs, method, alpha)
        for name, (word, sign) in itertools.product(results.measures, _DIRECTIONS.items()):
            count = sum(pair.direction(name, alpha) == sign for pair in pairs)
            row[f"{name}_{word}"] = count if isinstance(row["rejected"], int) else None
        untested = sum(not pair.p_values for pair in pairs)
        remark = f"{untested} pairs undefined: too few runs, or no variation" if untested else ""
        futile = sum(pair.cannot_reject(method, alpha) for pair in pairs)
        hopeless = (
            f"in {count_phrase(futile, 'pair')} {CANNOT_REJECT}" if 0 < futile < len(pairs) else ""
        )
        rows.append(explain_undefined(row, remark, hopeless))
    notes = [
        method_note(everything, alpha),
        "Up and down count the pairs in which that measure is rejected and rises or falls, from "
        "off to on or from a lower value to a higher. Corrections are over each row's tests.",
    ]
    ways = [f"{name}_{word}" for name in results.measures for word in _DIRECTIONS]
    counts = columns_of(Kind.EXACT, "pairs", *_CORRECTIONS, *ways)
    columns = [*results.group_columns, Column("factor", words="label"), *counts]
    table, alerts = (
        results.table("Influence", columns, rows, notes),
        too_few_runs(everything, method, alpha),
    )
    if not alerts and any(row["rejected"] is not None and row["holm"] is None for row in rows):
        alerts = [f"After Holm's correction {CANNOT_REJECT}, so it has no count. Make more runs."]
    return replace(table, alerts=[*table.alerts, *alerts])


def chosen_test(results: Results, request: Request) -> str:
    test = request.options[PAIR_TEST]
    if PAIR_TEST in request.options and not results.named(Scale.NUMBER):
        raise InputError(
            f"{option('test', test)} does not apply: a share of runs gets Fisher's exact "
            "test, and a time the log-rank test. Leave it out",
            "test",
        )
    return test


ANALYSIS = Analysis(
    name="influence",
    title="Influence of factors",
    help="in how many pairs of points each factor matters",
    table=lambda results, r: influence_table(results, chosen_test(results, r), r.alpha),
    table_options=(PAIR_TEST,),
    has_alpha=True,
    details="pairs",
    suits=lambda results: is_grid(results) and results.factors,
)
