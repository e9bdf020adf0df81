"""Tests whether a parameter moves an outcome the same way in every combination of the others.

The figure is a specification curve (Simonsohn, Simmons and Nelson 2020). It sorts the changes by
size, and marks below each one the assumptions that gave it.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dpd_tui.analyses import factors, matching
from dpd_tui.analyses.analysis import Analysis, Request, is_grid, is_sample
from dpd_tui.analyses.claim_headline import claim_headline
from dpd_tui.analyses.findings import DOWN, UNCLEAR, UP, CombinationChange, Findings, Step
from dpd_tui.analyses.panels import caption, one_measure
from dpd_tui.analyses.phrases import change_phrase, confidence_level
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

_COLOURS_AND_GLYPHS = {DOWN: (RED, "/"), UNCLEAR: (GREY, "o"), UP: (BLUE, "+")}
_MOST_ASSUMPTIONS = 40
"""The most rows that the lower half of the figure can have."""
_NO_SPREAD = Undefined("the runs at each end are all equal, so there is no interval")


def _test_claim(results: Results, request: Request) -> Findings:
    """Returns the findings on the parameter and the outcome that the request is about."""
    if is_sample(results):
        raise InputError(
            "a claim needs a sweep over a grid of values, and this one is a sample: use response "
            "or sensitivity"
        )
    x, others = factors.x_and_other_factors(results, request)
    return Findings(results, x, others, one_measure(results, request), request.alpha)


def _method_note(findings: Findings, step: Step) -> str:
    """Returns the sentences that say what a step's changes and intervals are."""
    results = findings.results
    is_share = results.is_share(findings.measure)
    if findings.is_paired:
        source = "Bonett and Price's" if is_share else "the paired t-test's"
        cause = results.intervention_phrase(findings.x, step.first, step.last)
    else:
        source = "Newcombe's" if is_share else "Welch's"
        cause = f"changing {change_phrase(results, findings.x, step.first, step.last)}"

    note = (
        f"The change in {readable_name(findings.measure)} is the effect of {cause}, and is given "
        f"with {source} {confidence_level(findings.alpha)} confidence interval. Its direction is "
        "unclear if that interval includes 0."
    )
    return f"{note} {matching.PAIRED_NOTE}" if findings.is_paired else note


def _change_cells(case: CombinationChange, suffix: str = "") -> Row:
    """Returns the cells `change`, `low` and `high` of a case, with the suffix after each name."""
    change = case.change
    cells: Row
    if isinstance(change, Undefined):
        cells = {"change": change, "low": None, "high": None}
    elif math.isnan(change.low):
        cells = {"change": change.value, "low": _NO_SPREAD, "high": None}
    else:
        cells = {"change": change.value, "low": change.low, "high": change.high}
    return {name + suffix: value for name, value in cells.items()}


def _change_columns(heading: str = "", suffix: str = "") -> list[Column]:
    """Returns the columns for the cells of `_change_cells`."""
    return [
        Column(f"change{suffix}", Kind.CHANGE, heading),
        Column(f"low{suffix}", Kind.CHANGE, "low"),
        Column(f"high{suffix}", Kind.CHANGE, "high"),
    ]


def claim_table(results: Results, request: Request) -> Table:
    """Returns a row for each combination of the other factors, with its change and direction.

    The main change is over the parameter's whole range. Each further step that was tested, and the
    step up to each turning point, has three columns of its own.
    """
    findings = _test_claim(results, request)
    main_step, *further_steps = findings.steps
    steps_to_turns = {turn.before.last: turn.before for turn in findings.turns}
    further_steps.extend(steps_to_turns.values())

    columns = factors.identifying_columns(results, [findings.x])
    columns += [*_change_columns(), Column("direction")]
    rows = []
    for case in main_step.cases:
        row = factors.identifying_cells(results, case.points) | _change_cells(case)
        row["direction"] = case.direction
        rows.append(row)

    for step in further_steps:
        suffix = f"_to_{format_value(step.last)}"
        heading = "→".join(
            results.level_phrase(findings.x, level) for level in (step.first, step.last)
        )
        columns += _change_columns(heading, suffix)
        for row, case in zip(rows, step.cases, strict=True):
            row.update(_change_cells(case, suffix))

    notes = [f"Simulated. {_method_note(findings, main_step)}", *results.censoring_notes]
    table = results.table("Claim", columns, [explain_undefined(row) for row in rows], notes)
    return replace(table, headline=claim_headline(findings))


class _Assumption(NamedTuple):
    """One level of one of the other factors, which is a row in the lower half of the figure."""

    factor_index: int
    """The factor's index in `Findings.others`."""
    level: Any
    label: str


def _step_to_draw(findings: Findings) -> Step:
    """Returns the first step in which something was found, or else the main step."""
    for step in findings.steps:
        if step.real_directions:
            return step
    if findings.turns:
        return findings.turns[0].before
    return findings.steps[0]


def _cases_by_size(step: Step) -> list[CombinationChange]:
    """Returns the cases whose change is known, from the largest fall to the largest rise."""
    sized_cases = [
        (case.change.value, case) for case in step.cases if isinstance(case.change, Interval)
    ]
    sized_cases.sort(key=lambda pair: pair[0])
    return [case for _, case in sized_cases]


def _assumptions(findings: Findings) -> list[_Assumption]:
    """Returns the rows of the figure's lower half, from the bottom to the top."""
    results = findings.results
    assumptions = []
    for index, name in enumerate(findings.others):
        for level in results.levels(name, results.points):
            label = factors.combination_in_words(results, [name], [level])
            assumptions.append(_Assumption(index, level, label))

    if len(assumptions) > _MOST_ASSUMPTIONS:
        raise InputError(
            f"this figure would have {len(assumptions)} rows of assumptions, and the limit is "
            f"{_MOST_ASSUMPTIONS}: choose fewer points with {option('where')}"
        )
    return assumptions[::-1]


def _curve_chart(
    cases: Sequence[CombinationChange], measure: str, x_axis: Axis, label_width: int
) -> XYChart:
    """Returns the upper half of the figure, which has each case's change and its interval."""
    ranks = 1 + np.arange(len(cases))
    changes, lows, highs = np.array([case.change for case in cases]).T
    # The ends of a missing interval are nan, and shrink to the change itself.
    lows = np.fmin(lows, changes)
    highs = np.fmax(highs, changes)

    zero_line = marks.Line(x_axis.limits, (0, 0), faint=True, colour=GREY, glyph="-")
    layers: list[marks.Layer] = [zero_line]
    for direction, (colour, glyph) in _COLOURS_AND_GLYPHS.items():
        chosen = np.array([case.direction == direction for case in cases])
        if not chosen.any():
            continue
        label = f"{direction}: {chosen.sum():,}"
        layers += [
            marks.Ranges(ranks[chosen], lows[chosen], highs[chosen], colour=colour),
            marks.Dots(ranks[chosen], changes[chosen], colour=colour, glyph=glyph, label=label),
        ]

    y_axis = Axis(f"change in {readable_name(measure)}", span(lows, highs, [0]), room=label_width)
    return XYChart(x_axis, y_axis, layers)


def _assumptions_chart(
    cases: Sequence[CombinationChange],
    assumptions: Sequence[_Assumption],
    x_axis: Axis,
    label_width: int,
) -> XYChart:
    """Returns the lower half of the figure, which marks the assumptions that each case makes."""
    is_assumed = np.zeros((len(assumptions), len(cases)), bool)
    for row, assumption in enumerate(assumptions):
        is_assumed[row] = [
            case.levels[assumption.factor_index] == assumption.level for case in cases
        ]

    ranks = 1 + np.arange(len(cases))
    layers = []
    for direction, (colour, _) in _COLOURS_AND_GLYPHS.items():
        chosen = np.array([case.direction == direction for case in cases])
        if chosen.any():
            rows, columns = np.nonzero(is_assumed & chosen)
            layers.append(marks.Dots(ranks[columns], rows, colour=colour, glyph="▪"))

    y_axis = marks.category_axis("", [assumption.label for assumption in assumptions])
    return XYChart(x_axis, replace(y_axis, room=label_width), layers)


def claim_chart(results: Results, request: Request) -> Chart:
    """Returns the specification curve. It has no lower half if no other factor was varied."""
    findings = _test_claim(results, request)
    step = _step_to_draw(findings)
    cases = _cases_by_size(step)
    if not cases:
        raise InputError(
            "no change can be worked out yet: each end of the parameter's range needs two runs "
            "that have a value"
        )

    assumptions = _assumptions(findings)
    noun = factors.combination_noun(results, findings.others)
    x_axis = Axis(f"{noun}s, in order of the change", (0.5, len(cases) + 0.5), whole=True)
    if assumptions:
        label_width = max(len(assumption.label) for assumption in assumptions)
        charts = [
            _curve_chart(cases, findings.measure, replace(x_axis, label=""), label_width),
            _assumptions_chart(cases, assumptions, x_axis, label_width),
        ]
    else:
        charts = [_curve_chart(cases, findings.measure, x_axis, label_width=0)]

    method = caption(results, _method_note(findings, step))
    return Panels(charts, f"{claim_headline(findings)} {method}", across=1)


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
