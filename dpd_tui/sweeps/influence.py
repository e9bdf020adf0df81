"""In how many pairs of points each factor matters."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dpd_tui.sweeps.outcomes import Outcome, Scale
from dpd_tui.sweeps.results import PointRuns, Results
from dpd_tui.tables.columns import column_name
from dpd_tui.tables.table import Column, Kind, Row, Table, columns_of, explain
from dpd_tui.wording import counted, listing
from engine.errors import InputError
from engine.parameters import spell
from stats import corrections, distributions, events, means
from stats.diagnostics import least_p
from stats.summary import Summary, Undefined

PAIR_TESTS = ("mann-whitney", "welch", "pooled", "ks")
_RANK_TESTS = {"mann-whitney": distributions.mann_whitney, "ks": distributions.kolmogorov_smirnov}
_CANNOT_REJECT = "the test cannot reject at these sizes"


@dataclass(frozen=True)
class Pair:
    first: PointRuns
    second: PointRuns
    tests: dict[str, means.TTest | distributions.Test | Undefined]

    @property
    def p_values(self) -> list[float]:
        return [test.p for test in self.tests.values() if not isinstance(test, Undefined)]

    def difference(self, measure: str) -> float | None:
        a, b = self.first.summaries[measure], self.second.summaries[measure]
        return a.mean - b.mean if isinstance(a, Summary) and isinstance(b, Summary) else None

    def cannot_reject(self, method: str, alpha: float) -> bool:
        """With so few runs the test would not reject, however far apart they were."""
        n, m = (
            max(len(each.sample(name)) for name in self.tests) for each in (self.first, self.second)
        )
        sizes = max(1, n), max(1, m)
        if min(self.p_values, default=1) < alpha:
            return False
        if all(getattr(test, "method", "") == events.FISHER for test in self.tests.values()):
            return bool(getattr(events.fisher((0, sizes[1]), sizes), "p", 1) >= alpha)
        return method in _RANK_TESTS and least_p(_RANK_TESTS[method], *sizes) >= alpha


def _test(a: PointRuns, b: PointRuns, outcome: Outcome, method: str) -> Any:
    """A share and a time each have a test of their own."""
    measure = outcome.name
    if outcome.scale is Scale.PROPORTION:
        first, second = a.sample(measure), b.sample(measure)
        return events.fisher((int(first.sum()), int(second.sum())), (len(first), len(second)))
    if outcome.scale is Scale.TIME:
        return events.log_rank(a.defined(measure), b.defined(measure), a.times[measure])
    if method in _RANK_TESTS:
        return _RANK_TESTS[method](a.sample(measure), b.sample(measure))
    x, y = a.summaries[measure], b.summaries[measure]
    if isinstance(x, Undefined) or isinstance(y, Undefined):
        return Undefined("no values")
    return means.pooled(x, y) if method == "pooled" else means.welch(x, y)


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


def _families(results: Results, method: str) -> Iterator[tuple[Row, str, list[Pair]]]:
    if not results.factors:
        raise InputError("this sweep has one point, so nothing can be compared: use --vary")
    for (group, points), factor in itertools.product(results.groups, results.factors):
        yield group, factor, list(_pairs(results, points, factor, method))


def _method_note(pairs: Sequence[Pair], alpha: float) -> str:
    tests = (test for pair in pairs for test in pair.tests.values())
    methods = sorted({test.method for test in tests if not isinstance(test, Undefined)})
    return (
        f"Simulated. Test: {listing(methods, between='; ')}. A pair differs in one factor alone, "
        f"and is rejected if any measure is, at alpha {alpha:g}."
    )


def _too_few_runs(pairs: Sequence[Pair], method: str, alpha: float) -> list[str]:
    if not (count := sum(pair.cannot_reject(method, alpha) for pair in pairs)):
        return []
    return [
        f"In {count:,} of {counted(len(pairs), 'pair')} {_CANNOT_REJECT}, however large the "
        "difference is. Make more runs, or use --test welch."
    ]


def influence_table(results: Results, method: str, alpha: float) -> Table:
    rows, everything = [], []
    for group, factor, pairs in _families(results, method):
        everything += pairs
        p = np.array([p for pair in pairs for p in pair.p_values])
        owners = np.array([n for n, pair in enumerate(pairs) for _ in pair.p_values], int)
        row = group | {"factor": factor, "label": results.label(factor), "pairs": len(pairs)}
        for name, adjusted in (
            ("rejected", p),
            ("holm", corrections.holm(p)),
            ("benjamini_hochberg", corrections.benjamini_hochberg(p)),
        ):
            row[name] = len(set(owners[adjusted < alpha]))
        untested = sum(not pair.p_values for pair in pairs)
        remark = f"{untested} pairs undefined: too few runs, or no variation" if untested else ""
        futile = sum(pair.cannot_reject(method, alpha) for pair in pairs)
        hopeless = f"in {counted(futile, 'pair')} {_CANNOT_REJECT}" if futile else ""
        rows.append(explain(row, remark, hopeless))
    notes = [_method_note(everything, alpha), "Corrections are over each row's tests."]
    counts = columns_of(Kind.EXACT, "pairs", "rejected", "holm", "benjamini_hochberg")
    columns = [*results.group_columns, Column("factor", words="label"), *counts]
    table, caveats = (
        results.table("Influence", columns, rows, notes),
        _too_few_runs(everything, method, alpha),
    )
    return replace(table, headline="".join(caveats), caveats=[*table.caveats, *caveats])


def pairs_table(results: Results, method: str, alpha: float, only: Row | None = None) -> Table:
    """`only` is a row of the influence table."""
    rows, shown = [], []
    for group, factor, pairs in _families(results, method):
        if only and not (group | {"factor": factor}).items() <= only.items():
            continue
        shown += pairs
        for pair in pairs:
            levels = results.level(pair.first, factor), results.level(pair.second, factor)
            row = group | {"factor": factor, "step": results.step(factor, *levels)}
            for side, level, each in zip("ab", levels, (pair.first, pair.second), strict=True):
                row |= {side: spell(level), f"variant_{side}": each.variant}
            for name in results.design.varied:
                row[column_name(name)] = "varies" if name == factor else pair.first.values[name]
            for name, test in pair.tests.items():
                row[f"{name}_difference"] = difference = pair.difference(name)
                row[f"{name}_change"] = difference and -difference
                row[f"{name}_p"] = test if isinstance(test, Undefined) else test.p
            row["differs"] = min(pair.p_values) < alpha if pair.p_values else None
            rows.append(explain(row, _CANNOT_REJECT if pair.cannot_reject(method, alpha) else ""))
    notes = [
        _method_note(shown, alpha),
        "Each figure is the change in the mean along the arrow. In CSV and JSON that is the "
        "column ending in _change, while _difference is a minus b.",
        *results.censoring_notes,
    ]
    columns = [*results.group_columns, Column("step", label="change", exported=False)]
    columns.append(Column("factor", shown=False))
    for side, word in zip("ab", ("variant", "to"), strict=True):
        numbered = Column(f"variant_{side}", Kind.EXACT, word, shown=results.varies_many_switches)
        columns += [Column(side, shown=False), numbered]
    columns += results.varied_columns
    for name in results.measures:
        columns.append(Column(f"{name}_difference", Kind.NUMBER, shown=False))
        places = 3 if name in results.named(Scale.PROPORTION) else None
        columns.append(Column(f"{name}_change", Kind.CHANGE, name, places=places))
        columns.append(Column(f"{name}_p", Kind.P, "p"))
    columns.append(Column("differs", Kind.FLAG))
    table = results.table("Pairs", columns, rows, notes, [pair.first for pair in shown])
    return table.warning_of(_too_few_runs(shown, method, alpha))
