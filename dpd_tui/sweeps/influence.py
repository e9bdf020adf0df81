"""In how many pairs of points each factor matters."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dpd_tui.sweeps.results import PointRuns, Results
from dpd_tui.tables.table import Column, Kind, Row, Table, columns_of, explain
from dpd_tui.wording import listing
from engine.errors import InputError
from engine.parameters import spell
from stats import corrections, distributions, means
from stats.summary import Summary, Undefined

PAIR_TESTS = ("mann-whitney", "welch", "pooled", "ks")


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


def _test(a: PointRuns, b: PointRuns, measure: str, method: str) -> Any:
    if method in ("mann-whitney", "ks"):
        test = distributions.kolmogorov_smirnov if method == "ks" else distributions.mann_whitney
        return test(a.sample(measure), b.sample(measure))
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
            yield Pair(a, b, {m: _test(a, b, m, method) for m in results.model.measure_names})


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


def influence_table(results: Results, method: str, alpha: float) -> Table:
    rows, everything = [], []
    for group, factor, pairs in _families(results, method):
        everything += pairs
        p = np.array([p for pair in pairs for p in pair.p_values])
        owners = np.array([n for n, pair in enumerate(pairs) for _ in pair.p_values], int)
        row = group | {"factor": factor, "pairs": len(pairs)}
        for name, adjusted in (
            ("rejected", p),
            ("holm", corrections.holm(p)),
            ("benjamini_hochberg", corrections.benjamini_hochberg(p)),
        ):
            row[name] = len(set(owners[adjusted < alpha]))
        untested = sum(not pair.p_values for pair in pairs)
        remark = f"{untested} pairs undefined: too few runs, or no variation" if untested else ""
        rows.append(explain(row, remark))
    notes = [_method_note(everything, alpha), "Corrections are over each row's tests."]
    counts = columns_of(Kind.EXACT, "pairs", "rejected", "holm", "benjamini_hochberg")
    return results.table(
        "Influence", [*results.group_columns, Column("factor"), *counts], rows, notes
    )


def pairs_table(results: Results, method: str, alpha: float, only: Row | None = None) -> Table:
    """`only` is a row of the influence table."""
    rows, shown = [], []
    for group, factor, pairs in _families(results, method):
        if only and not (group | {"factor": factor}).items() <= only.items():
            continue
        shown += pairs
        for pair in pairs:
            row = group | {"factor": factor}
            for side, each in (("a", pair.first), ("b", pair.second)):
                row |= {side: spell(results.level(each, factor)), f"variant_{side}": each.variant}
            for name in results.design.varied:
                row[name] = "varies" if name == factor else pair.first.values[name]
            for name, test in pair.tests.items():
                row[f"{name}_difference"] = pair.difference(name)
                row[f"{name}_p"] = test if isinstance(test, Undefined) else test.p
            row["differs"] = min(pair.p_values) < alpha if pair.p_values else None
            rows.append(explain(row))
    notes = [_method_note(shown, alpha), "Differences are a minus b."]
    columns = [*results.group_columns, Column("factor")]
    for side in "ab":
        columns += [Column(side), Column(f"variant_{side}", Kind.EXACT)]
    columns += results.varied_columns
    for name in results.model.measure_names:
        columns += [
            Column(f"{name}_difference", Kind.NUMBER, name),
            Column(f"{name}_p", Kind.P, "p"),
        ]
    columns.append(Column("differs", Kind.FLAG))
    return results.table("Pairs", columns, rows, notes, [pair.first for pair in shown])
