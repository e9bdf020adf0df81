"""Which factors matter: tests on pairs of points, and factorial effects."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dpd_tui.study.results import PointRuns, Results
from dpd_tui.table import Row, Table, explain, listing
from engine.errors import InputError
from engine.parameters import spell
from stats import corrections, distributions, factorial, means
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


def levels_of(results: Results, points: Sequence[PointRuns], factor: str) -> list[Any]:
    found = {results.level(each, factor) for each in points}
    if factor != "setting" and (options := results.model.by_name[factor].options):
        return [option for option in options if option in found]
    return sorted(found, key=lambda level: math.inf if level is None else level)


def _pairs(results: Results, points: list[PointRuns], factor: str, method: str) -> Iterator[Pair]:
    """Points that differ in this factor alone; for a number, in neighbouring values."""
    others = [name for name in results.factors if name != factor]
    alike: dict[tuple[Any, ...], dict[Any, PointRuns]] = defaultdict(dict)
    for each in points:
        if len(each.outcomes):
            rest = tuple(results.level(each, name) for name in others)
            alike[rest][results.level(each, factor)] = each
    levels = levels_of(results, points, factor)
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
        remark = f"{untested} pairs undefined: too few runs, or no variation" * bool(untested)
        rows.append(explain(row, results.partial, remark))
    notes = [_method_note(everything, alpha), "Corrections are over each row's tests."]
    return results.table("Influence", rows, notes, ())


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
            rows.append(explain(row, results.partial))
    notes = [_method_note(shown, alpha), "Differences are a minus b."]
    headings = {f"{name}_p": "p" for name in results.model.measure_names}
    headings |= {f"{name}_difference": name for name in results.model.measure_names}
    subjects = [pair.first for pair in shown]
    return results.table("Pairs", rows, notes, (), subjects=subjects, headings=headings)


def _effect_rows(results: Results, points: list[PointRuns], measure: str) -> Iterator[Row]:
    factors = results.factors
    levels = [levels_of(results, points, factor) for factor in factors]
    shape = tuple(map(len, levels))
    if math.prod(shape) != len(points):
        raise InputError(
            f"effects need every combination of {listing(factors)}: {math.prod(shape):,} points, "
            f"where this sweep has {len(points):,}"
        )
    places = [{level: place for place, level in enumerate(each)} for each in levels]
    cells = np.zeros((*shape, 3))
    for each in points:
        summary = each.summaries[measure]
        if isinstance(summary, Undefined):
            yield {"term": "all", "effect": Undefined("some points have no values yet")}
            return
        at = (p[results.level(each, factor)] for p, factor in zip(places, factors, strict=True))
        cells[tuple(at)] = summary.mean, summary.sd or 0, summary.n
    found, _ = factorial.effects(cells[..., 0], cells[..., 1], cells[..., 2], order=2)
    for effect in sorted((e for e in found if e.df), key=lambda effect: -(effect.share or 0)):
        contrasts = (
            f"{spell(levels[n][0])} - {spell(levels[n][1])}" if shape[n] == 2 else "spread"
            for n in effect.factors
        )
        yield {
            "term": " x ".join(factors[n] for n in effect.factors),
            "effect": effect.size,
            "se": effect.se,
            "percent_of_variance": effect.share and 100 * effect.share,
            "p": effect.p,
            "df": effect.df,
            "contrast": ", ".join(contrasts),
        }


def effects_table(results: Results) -> Table:
    if not results.factors:
        raise InputError("this sweep has one point, so it has no effects: use --vary")
    rows = [
        explain(group | {"measure": measure} | row, results.partial)
        for group, points in results.groups
        for measure in results.model.measure_names
        for row in _effect_rows(results, points, measure)
    ]
    notes = [
        "Simulated. A main effect is the mean at the first level minus that at the second; an "
        "interaction is half the change in one effect with the other factor. With more levels, "
        "it is the spread of the term. p: F test of the analysis of variance."
    ]
    headings = {"percent_of_variance": "% variance"}
    return results.table("Effects", rows, notes, ["df"], headings=headings)
