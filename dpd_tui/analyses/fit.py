"""How well each set of rules or values fits all the figures of a target, by the search's rule."""

import itertools
from dataclasses import replace

import numpy as np

from dpd_tui.analyses import factors
from dpd_tui.analyses.analysis import Analysis, Request, is_grid
from dpd_tui.analyses.options import TARGET
from dpd_tui.analyses.panels import caption, check_panels
from dpd_tui.analyses.results import Results
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import Axis, Bar, BarChart, Chart, Panels, XYChart
from dpd_tui.output.tables.table import Column, Kind, Row, Table, explain_undefined
from dpd_tui.output.wording import count_phrase, readable_name
from dpd_tui.published.figure import Figure
from dpd_tui.published.scoring import RMS_T_NOTE, Fit, fit_tests
from dpd_tui.searches.estimates import Estimates
from dpd_tui.searches.race import SURVIVAL_CHANCE
from engine.interface.display import PALETTE, RED
from engine.interface.errors import InputError, option
from engine.interface.types import Array

_MOST_BARS = 20
_KINDS = {True: "fits", None: "undecided", False: "does not fit"}


def _headline(verdicts: list[bool | None], what: str) -> str:
    """A set of rules that cannot be decided is counted apart."""
    fitting = verdicts.count(True)
    undecided = verdicts.count(None)
    if verdicts == [None]:
        return f"It cannot be decided whether these rules fit {what}."
    if len(verdicts) == 1:
        return f"These rules {'fit' if fitting else 'do not fit'} {what}."
    sets = count_phrase(len(verdicts), "set")
    if undecided and not fitting:
        ruled_out = verdicts.count(False)
        said = f"For {undecided} of {sets} of rules it cannot be decided whether they fit {what}."
        if ruled_out:
            said += f" {ruled_out} more {'does' if ruled_out == 1 else 'do'} not fit."
        return said
    headline = f"{fitting or 'None'} of {sets} of rules {'fit' if fitting > 1 else 'fits'} {what}."
    if undecided:
        headline += f" For {undecided} more it cannot be decided."
    return headline


def fit_table(results: Results, request: Request) -> Table:
    if estimates := Estimates.stored(results.metadata):
        return replace(estimates.table(results.model), alerts=results.health.alerts)
    target, periods = request.find_target(results), results.design.periods
    fixed = list(dict.fromkeys(name for each in target.figures for name in each.conditions))
    free = [name for name in results.design.varied if name not in fixed]
    rows = []
    for key, points in factors.combinations(results, free).items():
        applying = ((target.figure_for(each.values, periods), each) for each in points)
        tests = {
            id(f): t
            for f, each in applying
            if isinstance(f, Figure) and (t := fit_tests(f, each.summaries))
        }
        if tests:
            fit, lacking = Fit.of(tests.values()), len(target.figures) - len(tests)
            cells: Row = {
                "fits": fit.is_within_limits(SURVIVAL_CHANCE),
                "rms_t": fit.rms_t_or_reason,
                "rejected": fit.rejected,
            }
            cells["limit"], cells["worst_limit"] = fit.limits(SURVIVAL_CHANCE)
            cells |= {"figures": len(fit.tests), "worst_t": fit.worst_t if fit.tests else None}
            cells |= {"rules": factors.in_words(results, free, key) or results.model.name}
            remark = f"{count_phrase(lacking, 'point')} of the target not run" if lacking else ""
            untested = ""
            if fit.untested and fit.tests:
                figures = count_phrase(len(fit.untested), "figure")
                untested = f"{figures} cannot be tested, since {fit.untested[0].reason}"
            rows.append(
                explain_undefined(factors.cells_of(results, points) | cells, remark, untested)
            )
    if not rows and results.points:
        why = target.why_no_figure(results.points[0].values, periods)
        raise InputError(
            f"no figure applies to these runs, since {why}. A sweep with "
            f"{option('design', 'TARGET')} runs a target's points",
            "target",
        )
    rows.sort(
        key=lambda row: (
            list(_KINDS).index(row["fits"]),
            np.inf if row["rms_t"] is None else row["rms_t"],
        )
    )
    columns = [*factors.columns_without(results, fixed), Column("fits", Kind.VERDICT)]
    columns += [
        Column("rms_t", Kind.T),
        Column("limit", Kind.T),
        Column("worst_t", Kind.T),
        Column("worst_limit", Kind.T, "its limit"),
        Column("figures", Kind.EXACT),
        Column("rejected", Kind.EXACT),
    ]
    notes = [
        f"Rows are simulated. {'Published' if target.published else 'Target'}: {target.source}.",
        f"{RMS_T_NOTE} The worst t is that of the figure furthest off. Rules fit unless one of "
        "the two passes its limit, as it does for the true model once in 100 times. Rejected "
        "counts the figures with p < .05.",
    ]
    is_whole = not any("not run" in row["note"] for row in rows)
    what = f"{'the figures' if is_whole else 'those figures that were run'} of {target.authors}"
    headline = _headline([row["fits"] for row in rows], what).replace("al..", "al.")
    table = replace(results.table("Fit", columns, rows, notes), headline=headline if rows else "")
    return table.with_caveats(target.warnings)


def _around(values: Array, low: float, high: float) -> tuple[float, float]:
    """With as much room on each side as they take, within the range that was searched."""
    room = float(np.ptp(values)) or high - low
    return max(low, values.min() - room), min(high, values.max() + room)


def _regions(estimates: Estimates) -> Chart:
    """A panel for each pair of parameters. With one, its interval under each set of rules."""
    shown = [each for each in estimates.cases if each.fits][:_MOST_BARS]
    if not shown:
        raise InputError(f"nothing fits {estimates.target}, so there is no region to draw")
    regions = np.concatenate([each.region for each in shown])
    axes = [
        Axis(readable_name(name), _around(values, *searched))
        for (name, searched), values in zip(estimates.ranges.items(), regions.T, strict=True)
    ]
    told = f"Simulated. The values that fit {estimates.target}, as a 95% confidence region."
    if len(axes) == 1:
        names = marks.category_axis("", [each.label or "estimate" for each in shown])
        lines: list[marks.Layer] = [
            marks.Line((e.low[0], e.high[0]), (n, n)) for n, e in enumerate(shown)
        ]
        dots = marks.Dots([each.estimate[0] for each in shown], range(len(shown)), glyph="●")
        return Panels([XYChart(axes[0], names, [*lines, dots])], told)
    check_panels(len(pairs := list(itertools.combinations(range(len(axes)), 2))))
    charts = []
    for a, b in pairs:
        layers: list[marks.Layer] = []
        for each, (colour, _) in zip(shown, itertools.cycle(PALETTE)):
            x, y = np.array(each.region)[:, [a, b]].T
            layers.append(
                marks.Dots(x, y, colour=colour, glyph=".", label=each.label or "values that fit")
            )
        best = np.array([each.estimate for each in shown])
        layers.append(marks.Dots(best[:, a], best[:, b], colour=RED, glyph="#", label="estimate"))
        charts.append(XYChart(axes[a], axes[b], layers))
    return Panels(charts, f"{told} A long, slanted one is a ridge: its parameters trade off.")


def fit_chart(results: Results, request: Request) -> Chart:
    if estimates := Estimates.stored(results.metadata):
        return _regions(estimates)
    table = fit_table(results, request)
    rows = [row for row in table.rows if row["rms_t"] is not None][:_MOST_BARS]
    if not rows:
        raise InputError(f"there is nothing to draw: {table.rows[0]['note']}")
    numbered = (
        1 < len(table.rows) == len({row["variant"] for row in table.rows})
        and results.varies_many_switches
    )
    bars = [
        Bar(
            f"variant {row['variant']}" if numbered else row["rules"],
            row["rms_t"],
            kind=_KINDS[row["fits"]],
        )
        for row in rows
    ]
    more = f" The {_MOST_BARS} best are drawn." if len(table.rows) > _MOST_BARS else ""
    return Panels(
        [BarChart(bars, "", "rms t; the true model has about 1")],
        caption(results, table.headline + more),
    )


ANALYSIS = Analysis(
    name="fit",
    title="Fit to a whole target",
    help="how well each set of rules or values fits a whole target",
    table=fit_table,
    chart=fit_chart,
    table_options=(TARGET,),
    chart_options=(TARGET,),
    suits=is_grid,
)
