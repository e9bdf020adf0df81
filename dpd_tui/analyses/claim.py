"""Whether a parameter moves an outcome the same way under every combination of the others.

The figure is a specification curve (Simonsohn, Simmons and Nelson 2020).
"""

import math
from dataclasses import replace

import numpy as np

from dpd_tui.analyses import factors
from dpd_tui.analyses.analysis import Analysis, Request, is_grid
from dpd_tui.analyses.claim_headline import Headline
from dpd_tui.analyses.findings import DOWN, UNCLEAR, UP, CombinationChange, Findings, Step
from dpd_tui.analyses.panels import caption, one_measure
from dpd_tui.analyses.results import Results
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import Axis, Chart, Panels, XYChart, span
from dpd_tui.output.tables.table import Column, Kind, Row, Table, explain_undefined
from dpd_tui.output.wording import readable_name
from engine.interface.display import BLUE, GREY, RED
from engine.interface.errors import InputError, option
from engine.interface.parameters import format_value
from stats.responses import Interval
from stats.summary import Undefined

_LOOKS = {DOWN: (RED, "/"), UNCLEAR: (GREY, "o"), UP: (BLUE, "+")}
_MOST_ROWS = 40
_PARTS = ("change", "low", "high")
_NO_SPREAD = Undefined("the runs at each end are all equal, so there is no interval")


def _findings(results: Results, request: Request) -> Findings:
    factors.needs_a_grid(results, "a claim")
    x, others = factors.chosen_x(results, request)
    return Findings(results, x, others, one_measure(results, request), request.alpha)


def _method(findings: Findings, step: Step) -> str:
    results = findings.results
    author = "Newcombe" if results.is_share(findings.measure) else "Welch"
    return (
        f"The change in {readable_name(findings.measure)} is for "
        f"{results.step(findings.x, step.first, step.last)}, with {author}'s "
        f"{100 * (1 - findings.alpha):g}% interval. It is unclear where that interval holds 0."
    )


def _cells(case: CombinationChange) -> Row:
    change = case.change
    if isinstance(change, Undefined):
        return {"change": change, "low": None, "high": None}
    if math.isnan(change.low):
        return {"change": change.value, "low": _NO_SPREAD, "high": None}
    return dict(zip(_PARTS, change, strict=True))


def claim_table(results: Results, request: Request) -> Table:
    """A row for each combination. Steps other than from end to end have columns of their own."""
    findings = _findings(results, request)
    main, *more = findings.steps
    more += {turn.there.last: turn.there for turn in findings.turns}.values()
    columns = factors.columns_without(results, [findings.x])
    columns += [*(Column(part, Kind.CHANGE) for part in _PARTS), Column("direction")]
    rows = [
        factors.cells_of(results, case.points) | _cells(case) | {"direction": case.direction}
        for case in main.cases
    ]
    for step in more:
        ending = f"_to_{format_value(step.last)}"
        label = "→".join(results.words(findings.x, level) for level in (step.first, step.last))
        columns.append(Column(f"change{ending}", Kind.CHANGE, label))
        columns += [Column(f"{part}{ending}", Kind.CHANGE, part) for part in _PARTS[1:]]
        for row, case in zip(rows, step.cases, strict=True):
            row |= {f"{part}{ending}": value for part, value in _cells(case).items()}
    notes = [f"Simulated. {_method(findings, main)}", *results.censoring_notes]
    table = results.table("Claim", columns, list(map(explain_undefined, rows)), notes)
    return replace(table, headline=str(Headline(findings)))


def _step_to_draw(findings: Findings) -> Step:
    """The first in which something was found."""
    real = [step for step in findings.steps if step.real]
    return [*real, *(turn.there for turn in findings.turns), *findings.steps][0]


def claim_chart(results: Results, request: Request) -> Chart:
    claim = _findings(results, request)
    step = _step_to_draw(claim)
    known = [(each.change, each) for each in step.cases if isinstance(each.change, Interval)]
    if not known:
        raise InputError("no change can be worked out yet: each end needs two runs with a value")
    known.sort(key=lambda each: each[0].value)
    x, (change, low, high) = 1 + np.arange(len(known)), np.array([each for each, _ in known]).T
    low, high = np.fmin(low, change), np.fmax(high, change)
    rows = [
        (n, level)
        for n, name in enumerate(claim.others)
        for level in results.levels(name, results.points)
    ]
    if len(rows) > _MOST_ROWS:
        raise InputError(
            f"the grid would have {len(rows)} rows; choose fewer points with {option('where')}"
        )
    labels = [factors.in_words(results, [claim.others[n]], [level]) for n, level in reversed(rows)]
    has = np.array([[each.levels[n] == level for _, each in known] for n, level in reversed(rows)])
    has = has.astype(bool).reshape(len(rows), len(known))  # there may be no rows
    limits = 0.5, len(known) + 0.5
    curve: list[marks.Layer] = [marks.Line(limits, (0, 0), True, colour=GREY, glyph="-")]
    grid: list[marks.Layer] = []
    for direction, (colour, glyph) in _LOOKS.items():
        if (own := np.array([each.direction == direction for _, each in known])).any():
            curve.append(marks.Ranges(x[own], low[own], high[own], colour=colour))
            label = f"{direction}: {own.sum():,}"
            curve.append(marks.Dots(x[own], change[own], colour=colour, glyph=glyph, label=label))
            up, across = np.nonzero(has & own)
            grid.append(marks.Dots(x[across], up, colour=colour, glyph="▪"))
    room, noun = max(map(len, labels), default=0), factors.noun_for(results, claim.others)
    order = Axis(f"{noun}s, in order of the change", limits, whole=True)
    up_axis = Axis(f"change in {readable_name(claim.measure)}", span(low, high, [0]), room=room)
    charts = [XYChart(replace(order, label="") if rows else order, up_axis, curve)]
    charts += (
        [XYChart(order, replace(marks.category_axis("", labels), room=room), grid)] if rows else []
    )
    return Panels(charts, f"{Headline(claim)} {caption(results, _method(claim, step))}", across=1)


ANALYSIS = Analysis(
    name="claim",
    title="Claim about a parameter",
    help="whether a parameter's effect survives all else that was varied",
    table=claim_table,
    chart=claim_chart,
    table_options=(factors.X,),
    chart_options=(factors.X,),
    suits=lambda results: is_grid(results) and results.factors,
    outcomes="one",
    has_alpha=True,
)
