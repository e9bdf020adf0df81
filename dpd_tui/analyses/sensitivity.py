"""Measures how much each parameter of a sampled sweep matters to each outcome.

A Sobol sample gets Sobol indices (Saltelli and others 2010), and a Latin hypercube gets partial
rank correlations (Marino and others 2008). A *draw* is one row of the sample. Several draws can
fall on the same point, as they do when the parameters are switches.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dpd_tui.analyses.analysis import Analysis, Request, is_sample
from dpd_tui.analyses.panels import caption
from dpd_tui.analyses.phrases import confidence_level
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


class _DrawnRuns(NamedTuple):
    """The point on which one draw fell, and the outcome in each of the draw's runs."""

    point: PointRuns
    values: Array


def _complete_sample(results: Results) -> Sample:
    """Returns the sweep's sample. Raises InputError if it has none, or lacks any of its runs."""
    try:
        sample = results.metadata.sample
    except (TypeError, ValueError):
        raise InputError(f"the store {results.path} is damaged: its sample is unreadable") from None
    if sample is None:
        raise InputError(
            "sensitivity needs a sweep made with --sample sobol or lhs; for a grid, use effects"
        )

    point_count = max(sample.rows) + 1
    if results.where or point_count != len(results.by_point):
        raise InputError("sensitivity needs all the points of its sample, so drop --where")
    if results.partial:
        raise InputError(f"sensitivity needs a finished sweep, and this one is {results.partial}")
    failures = results.health.failures
    if failures:
        raise InputError(f"sensitivity needs every run of its sample, and {failures[0]}")
    return sample


def _runs_of_draws(results: Results, sample: Sample, measure: str) -> list[_DrawnRuns]:
    """Returns the runs of each draw, in the order of the sample.

    Draws that fell on one point share out its runs, so that their noise is independent.
    """
    points = list(results.by_point.values())
    draw_counts = Counter(sample.rows)
    earlier_draws: Counter[int] = Counter()

    draws = []
    for index in sample.rows:
        point = points[index]
        # A time that a run never reached counts as the last period.
        values = np.minimum(
            point.outcome_values[measure], point.censoring_periods.get(measure, math.inf)
        )
        if len(values) != 1:  # a point without chance has one run, which serves all its draws
            values = values[earlier_draws[index] :: draw_counts[index]]
        draws.append(_DrawnRuns(point, values))
        earlier_draws[index] += 1
    return draws


def _estimate_cells(name: str, estimate: Estimate) -> Row:
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def _undefined_cells(undefined: Undefined, *names: str) -> Row:
    """Returns the named cells as undefined. The key `reason` lets the figure say why."""
    cells: Row = dict.fromkeys(names, undefined)
    cells["reason"] = undefined.reason
    return cells


def _estimate_columns(name: str, label: str, *, shows_interval: bool = True) -> list[Column]:
    return [
        Column(name, Kind.T, label),
        Column(f"{name}_low", Kind.T, "low", shown=shows_interval),
        Column(f"{name}_high", Kind.T, "high", shown=shows_interval),
    ]


def _sobol_cells(draws: Sequence[_DrawnRuns], parameter_count: int, alpha: float) -> list[Row]:
    """Returns the Sobol indices of each parameter, and with each the share of the noise."""
    moments = []
    for draw in draws:
        summary = summarise(draw.values)
        if isinstance(summary, Summary):
            moments.append((summary.mean, np.square(summary.sd or 0), summary.n))

    # The draws come in blocks: two independent ones, and then one for each parameter.
    block_count = 2 + parameter_count
    means, variances, sizes = np.reshape(np.transpose(moments), (3, block_count, -1))
    indices = sensitivity.sobol(means, variances, sizes, alpha)
    if isinstance(indices, Undefined):
        return [_undefined_cells(indices, "first_order", "total")] * parameter_count

    noise_cells: Row = {"noise": Undefined("one run a point")}
    if indices.noise is not None:
        noise_cells = _estimate_cells("noise", indices.noise)
    return [
        _estimate_cells("first_order", first_order) | _estimate_cells("total", total) | noise_cells
        for first_order, total in zip(indices.first_order, indices.total, strict=True)
    ]


def _correlation_cells(
    results: Results, names: Sequence[str], draws: Sequence[_DrawnRuns], alpha: float
) -> list[Row]:
    """Returns the partial rank correlation of each named parameter with the draws' means."""
    points = [draw.point for draw in draws]
    levels = {name: results.levels(name, points) for name in names}
    ranks = np.zeros((len(points), len(names)), int)
    for column, name in enumerate(names):
        rank_of_level = {level: rank for rank, level in enumerate(levels[name])}
        ranks[:, column] = [rank_of_level[point.values[name]] for point in points]
    means = np.array([draw.values.mean() for draw in draws])

    rows = []
    for column, name in enumerate(names):
        has_options = bool(results.design.parameters[name].options)
        if has_options and len(levels[name]) > 2:
            rows.append(_undefined_cells(Undefined("its options have no order"), "prcc"))
            continue
        result = sensitivity.partial_rank_correlation(ranks, means, column, alpha)
        if isinstance(result, Undefined):
            rows.append(_undefined_cells(result, "prcc"))
            continue

        correlation, p = result
        row = _estimate_cells("prcc", correlation) | {"p": p}
        if has_options:  # the sign means nothing until the row says which option is the higher
            row["remark"] = results.change_phrase(name, levels[name][0], levels[name][-1])
        rows.append(row)
    return rows


def _objection_to_values(draws: Sequence[_DrawnRuns]) -> Undefined | None:
    """Returns why no sensitivity can be worked out from these runs, or None if it can."""
    lacking_count = sum(int((~np.isfinite(draw.values)).sum()) for draw in draws)
    if lacking_count:
        verb = "has" if lacking_count == 1 else "have"
        return Undefined(f"{count_phrase(lacking_count, 'run')} {verb} no finite value")
    if max(np.abs(draw.values).max() for draw in draws) > LARGEST:
        return TOO_LARGE
    return None


def _measure_rows(results: Results, sample: Sample, measure: str, alpha: float) -> list[Row]:
    """Returns the rows of one outcome, one for each parameter."""
    draws = _runs_of_draws(results, sample, measure)
    is_sobol = sample.method == "sobol"
    objection = _objection_to_values(draws)
    if objection is not None:
        main_column = "total" if is_sobol else "prcc"
        cells_by_parameter = [_undefined_cells(objection, main_column)] * len(sample.names)
    elif is_sobol:
        cells_by_parameter = _sobol_cells(draws, len(sample.names), alpha)
    else:
        cells_by_parameter = _correlation_cells(results, sample.names, draws, alpha)

    rows = []
    for name, cells in zip(sample.names, cells_by_parameter, strict=True):
        row = {"measure": measure, "parameter": name, "label": results.label(name)} | cells
        rows.append(explain_undefined(row, cells.get("remark", "")))
    return rows


def _sobol_note(sample: Sample, rows: Sequence[Row], alpha: float) -> str:
    note = (
        f"Simulated. These are Sobol indices from {len(sample.rows):,} draws, and each is a share "
        "of the variance between single runs. First order is the share that a parameter explains "
        "alone, and total adds its interactions with the others. Noise is the share that the "
        f"random seed explains. Low and high are the ends of a {confidence_level(alpha)} "
        "confidence interval by the bootstrap. An estimate can fall below 0 by chance."
    )
    if any(row.get("total") is not None and row.get("noise") is None for row in rows):
        note += " With only one run at each point, every total includes the noise."
    return note


def _correlation_note(sample: Sample, alpha: float) -> str:
    return (
        f"Simulated. These are partial rank correlations over {len(sample.rows):,} draws. Each "
        "says how steadily the mean rises (up to 1) or falls (down to -1) with a parameter, once "
        "the other parameters are allowed for. Low and high are the ends of its "
        f"{confidence_level(alpha)} confidence interval. The method misses an effect that first "
        "rises and then falls."
    )


def sensitivity_table(results: Results, alpha: float) -> Table:
    """Returns a row for each outcome and each sampled parameter."""
    sample = _complete_sample(results)
    rows = []
    for measure in results.outcomes:
        rows += _measure_rows(results, sample, measure, alpha)

    columns = [Column("measure"), Column("parameter", words="label")]
    if sample.method == "sobol":
        columns += _estimate_columns("first_order", "first order")
        columns += _estimate_columns("total", "total")
        columns += _estimate_columns("noise", "noise", shows_interval=False)
        note = _sobol_note(sample, rows, alpha)
    else:
        columns += _estimate_columns("prcc", "correlation")
        columns.append(Column("p", Kind.P))
        note = _correlation_note(sample, alpha)
    return results.table("Sensitivity", columns, rows, [note, *results.censoring_notes])


def _estimate_bar(row: Row, name: str, label: str, kind: str) -> Bar | None:
    """Returns the bar of the estimate in the column `name`, or None if the row has none there."""
    if row.get(name) is None:
        return None
    return Bar(label, row[name], (row[f"{name}_low"], row[f"{name}_high"]), kind)


def _measure_bars(rows: Sequence[Row]) -> list[Bar]:
    """Returns a bar for each estimate that the rows of one outcome have."""
    bars = []
    for row in rows:
        bars += [
            _estimate_bar(row, "first_order", row["label"], kind="first order"),
            _estimate_bar(row, "total", row["label"], kind="total"),
            _estimate_bar(row, "prcc", row.get("remark") or row["label"], kind=""),
        ]
    bars.append(_estimate_bar(rows[0], "noise", "The seed", kind="noise"))  # all rows have the same
    return [bar for bar in bars if bar is not None]


def sensitivity_chart(results: Results, request: Request) -> Chart:
    """Returns the table's estimates as bars, with a panel for each outcome."""
    table = sensitivity_table(results, request.alpha)
    if "prcc" in table.exported:
        quantity = "partial rank correlation with"
    else:
        quantity = "share of the variance of"

    charts = []
    for measure in results.outcomes:
        bars = _measure_bars([row for row in table.rows if row["measure"] == measure])
        if bars:
            charts.append(BarChart(bars, title="", axis=f"{quantity} {readable_name(measure)}"))
    if not charts:
        first_row = table.rows[0]
        return NoChart(
            f"There is nothing to draw. The sensitivity to {first_row['parameter']} cannot be "
            f"worked out: {first_row['reason']}."
        )

    explanation = f"The lines are {confidence_level(request.alpha)} confidence intervals."
    return Panels(charts, caption(results, explanation), across=1)


ANALYSIS = Analysis(
    name="sensitivity",
    help="how much each parameter of a sample matters",
    table=lambda results, request: sensitivity_table(results, request.alpha),
    chart=sensitivity_chart,
    suits=is_sample,
    has_alpha=True,
)
