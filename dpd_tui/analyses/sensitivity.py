"""How much each parameter of a sampled design matters."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from dpd_tui.analyses.analysis import Analysis, Request, is_sample
from dpd_tui.analyses.panels import caption
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.charts.chart import Bar, BarChart, Chart, NoChart, Panels
from dpd_tui.output.tables.table import Column, Kind, Row, Table, explain_undefined
from dpd_tui.output.wording import count_phrase, readable_name
from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.store.sampling import Sample
from stats import sensitivity
from stats.sensitivity import Estimate
from stats.summary import LARGEST, TOO_LARGE, Summary, Undefined, summarise


def _sample(results: Results) -> Sample:
    try:
        sample = results.metadata.sample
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
    if failures := results.health.failures:
        raise InputError(f"sensitivity needs every run of its sample, and {failures[0]}")
    return sample


def _draws(results: Results, sample: Sample, measure: str) -> Iterator[tuple[PointRuns, Array]]:
    """Draws that fell on one point share out its runs, so that their noise is independent."""
    points, times, seen = list(results.by_point.values()), Counter(sample.rows), Counter[int]()
    for place in sample.rows:
        each = points[place]
        values = np.minimum(each.chosen[measure], each.times.get(measure, math.inf))
        yield each, values if len(values) == 1 else values[seen[place] :: times[place]]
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
            why = Undefined(f"{count_phrase(lacking, 'run')} without a finite value")
            found = [{"total" if by_sobol else "prcc": why}] * len(sample.names)
        elif max(np.abs(x).max() for _, x in draws) > LARGEST:
            found = [{"total" if by_sobol else "prcc": TOO_LARGE}] * len(sample.names)
        elif by_sobol:
            found = _sobol_rows([x for _, x in draws], len(sample.names), alpha)
        else:
            found = list(_correlation_rows(results, sample, draws, alpha))
        for name, row in zip(sample.names, found, strict=True):
            named = {"measure": measure, "parameter": name, "label": results.label(name)}
            rows.append(explain_undefined(named | row, str(row.get("remark", ""))))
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


def _estimate(row: Row, name: str, label: str, kind: str) -> list[Bar]:
    if row.get(name) is None:
        return []
    return [Bar(label, row[name], (row[f"{name}_low"], row[f"{name}_high"]), kind)]


def sensitivity_chart(results: Results, request: Request) -> Chart:
    table = sensitivity_table(results, request.alpha)
    charts = []
    for measure in results.measures:
        rows, bars = [row for row in table.rows if row["measure"] == measure], []
        for row in rows:
            bars += _estimate(row, "first_order", row["label"], "first order")
            bars += _estimate(row, "total", row["label"], "total")
            bars += _estimate(row, "prcc", row.get("remark") or row["label"], "")
        bars += _estimate(rows[0], "noise", "The seed", "noise")
        what = (
            "partial rank correlation with"
            if "prcc" in table.exported
            else "share of the variance of"
        )
        charts += [BarChart(bars, "", f"{what} {readable_name(measure)}")] if bars else []
    if not charts:
        return NoChart(f"there is nothing to draw: {table.rows[0]['note']}")
    told = f"Lines are {100 * (1 - request.alpha):g}% intervals."
    return Panels(charts, caption(results, told), across=1)


ANALYSIS = Analysis(
    name="sensitivity",
    help="how much each parameter of a sample matters",
    table=lambda results, request: sensitivity_table(results, request.alpha),
    chart=sensitivity_chart,
    suits=is_sample,
    has_alpha=True,
)
