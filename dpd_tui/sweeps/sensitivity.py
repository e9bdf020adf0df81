"""How much each parameter of a sampled design matters."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from dpd_tui.sweeps.results import PointRuns, Results
from dpd_tui.tables.table import Column, Kind, Row, Table, explain
from dpd_tui.wording import counted
from engine.errors import InputError
from engine.model import Array
from engine.sweep.sampling import Sample
from stats import sensitivity
from stats.sensitivity import Estimate
from stats.summary import Summary, Undefined, summarise


def _sample(results: Results) -> Sample:
    try:
        sample = Sample.stored(results.about)
    except (TypeError, ValueError):
        raise InputError(f"the store {results.path} is damaged: its sample is unreadable") from None
    if sample is None:
        raise InputError(
            "sensitivity needs a sweep made with --sample sobol or lhs; for a grid, use effects"
        )
    if results.where or max(sample.rows) + 1 != len(results.by_point):
        raise InputError("sensitivity needs all the points of its sample, so drop --where")
    if results.partial:
        raise InputError(f"sensitivity needs a finished sweep, and this one is {results.partial}")
    return sample


def _draws(results: Results, sample: Sample, measure: str) -> Iterator[tuple[PointRuns, Array]]:
    """Draws that fell on one point share out its runs, so that their noise is independent."""
    points, times, seen = list(results.by_point.values()), Counter(sample.rows), Counter[int]()
    for place in sample.rows:
        each = points[place]
        values = np.minimum(each.chosen[measure], each.times.get(measure, math.inf))
        yield each, values[seen[place] :: times[place]]
        seen[place] += 1


def _cells(name: str, estimate: Estimate | Undefined | None) -> Row:
    if not isinstance(estimate, Estimate):
        return {name: estimate}
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def _columns(name: str, label: str, interval: bool = True) -> list[Column]:
    ends = (Column(f"{name}_{end}", Kind.T, end, interval) for end in ("low", "high"))
    return [Column(name, Kind.T, label), *ends]


def _sobol_rows(runs: list[Array], inputs: int, alpha: float) -> list[Row]:
    described = [
        (s.mean, np.square(s.sd or 0), s.n) for s in map(summarise, runs) if isinstance(s, Summary)
    ]
    means, variances, sizes = np.reshape(np.transpose(described), (3, inputs + 2, -1))
    found = sensitivity.sobol(means, variances, sizes, alpha)
    if isinstance(found, Undefined):
        return [{"first_order": found, "total": found}] * inputs
    noise = _cells("noise", found.noise or Undefined("one run a point"))
    return [
        _cells("first_order", first) | _cells("total", total) | noise
        for first, total in zip(found.first_order, found.total, strict=True)
    ]


def _correlation_rows(
    results: Results, sample: Sample, draws: list[tuple[PointRuns, Array]], alpha: float
) -> Iterator[Row]:
    points = [each for each, _ in draws]
    ranks = [{v: n for n, v in enumerate(results.levels(name, points))} for name in sample.names]
    inputs = np.array(
        [
            [rank[each.values[n]] for n, rank in zip(sample.names, ranks, strict=True)]
            for each in points
        ]
    )
    output = np.array([x.mean() for _, x in draws])
    for column, name in enumerate(sample.names):
        found = sensitivity.partial_rank_correlation(inputs, output, column, alpha)
        levels, towards = list(ranks[column]), ""
        if results.model.by_name[name].options and len(levels) > 2:
            found = Undefined("its options have no order")
        elif results.model.by_name[name].options:
            towards = results.step(name, levels[0], levels[-1])
        if isinstance(found, Undefined):
            yield {"prcc": found}
        else:
            yield _cells("prcc", found[0]) | {"p": found[1], "remark": towards}


def sensitivity_table(results: Results, alpha: float) -> Table:
    sample, rows = _sample(results), []
    by_sobol, level = sample.method == "sobol", f"{100 * (1 - alpha):g}%"
    for measure in results.measures:
        draws = list(_draws(results, sample, measure))
        if lacking := sum(int((~np.isfinite(x)).sum()) for _, x in draws):
            why = Undefined(f"{counted(lacking, 'run')} without a finite value")
            found = [{"total" if by_sobol else "prcc": why}] * len(sample.names)
        elif by_sobol:
            found = _sobol_rows([x for _, x in draws], len(sample.names), alpha)
        else:
            found = list(_correlation_rows(results, sample, draws, alpha))
        for name, row in zip(sample.names, found, strict=True):
            named = {"measure": measure, "parameter": name, "label": results.label(name)}
            rows.append(explain(named | row, str(row.get("remark", ""))))
    columns = [Column("measure"), Column("parameter", words="label")]
    if by_sobol:
        columns += _columns("first_order", "first order") + _columns("total", "total")
        columns += _columns("noise", "noise", interval=False)
        note = (
            f"Simulated. Sobol indices from {len(sample.rows):,} draws, as shares of the variance "
            "between single runs. First order is what a parameter explains alone, and total adds "
            "its interactions with the others. Noise is what the seed explains. Low and high are "
            f"a {level} bootstrap interval; an estimate can fall below 0 by chance."
        )
        if any(row.get("total") is not None and row.get("noise") is None for row in rows):
            note += " With one run a point, every total includes the noise."
    else:
        columns += [*_columns("prcc", "correlation"), Column("p", Kind.P)]
        note = (
            f"Simulated. Partial rank correlations over {len(sample.rows):,} draws: how steadily "
            "the mean rises (up to 1) or falls (down to -1) with a parameter, once the others are "
            f"allowed for. Low and high are a {level} interval. A rise and then a fall is missed."
        )
    return results.table("Sensitivity", columns, rows, [note, *results.censoring_notes])
