"""The analysis of variance of a sweep that has every combination of its factors.

A *term* is the main effect of one factor, or the interaction of several. Its *order* is the number
of its factors.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import scipy

from dpd_tui.analyses import matching
from dpd_tui.analyses.analysis import Analysis, Request, is_grid
from dpd_tui.analyses.options import FormState, Option
from dpd_tui.analyses.panels import caption, check_panels
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.charts.chart import Bar, BarChart, Chart, Panels
from dpd_tui.output.tables.table import Column, Kind, Row, Table, explain_undefined
from dpd_tui.output.wording import listing, readable_name
from dpd_tui.selection.functions import Scale
from engine.interface.errors import InputError, normalise_name
from engine.interface.parameters import format_value, parse_whole_number
from engine.interface.types import Array
from stats import factorial
from stats.diagnostics import are_sds_very_unequal
from stats.summary import LARGEST, TOO_LARGE, Summary, Undefined, summarise

_USUAL_ORDER = 2
_HIGHEST_ORDER = 99
_MOST_BARS = 15
_MOST_WORK = 10**9
"""The limit for the number of terms times the number of points, on which the time depends."""
_UPPER_QUANTILE = 0.975
"""The quantile of the t distribution that gives a 95% confidence interval."""
_CHANGE = "change along the arrow"
_SPREAD = "spread from lowest to highest"
_TIMES = " \N{MULTIPLICATION SIGN} "

_METHOD_NOTE = (
    "Simulated. A main effect is the change in the mean when one factor goes the way of its arrow, "
    "from off to on or from low to high. An interaction is half of the change in one factor's "
    "effect when the other goes the way of its arrow. If a factor has more than two values, the "
    "row has a spread instead, which is the distance from the lowest effect to the highest. The "
    "p-value comes from the F test of the analysis of variance."
)
_ROUGH_TEST_NOTE = (
    "For an outcome that is a share or a time, the F test is only a rough guide. The pairs table "
    "has tests that are made for such outcomes."
)

_MATCHED_NOTE = (
    "Points that differ only in their interventions share their seeds. An effect of an "
    "intervention is therefore tested within the runs of each seed, as in a split-plot design."
)

_LevelsByFactor: TypeAlias = Mapping[str, Sequence[Any]]


def _parse_order(name: str, raw: object) -> int | Literal["all"]:
    if normalise_name(str(raw)) == "all":
        return "all"
    return parse_whole_number(name, raw, 1, _HIGHEST_ORDER)


def _order_choices(form: FormState) -> dict[str, str]:
    """Returns the orders that the explorer offers. One factor has no interactions to choose."""
    if len(form.results.factors) < 2:
        return {}
    return {"": "of 2", "3": "of 3", "all": "all", "1": "none"}


ORDER = Option[int | Literal["all"] | None](
    name="order",
    label="Interactions",
    metavar="N",
    help="Shows the interactions of up to this many factors, or of all.",
    parse=_parse_order,
    default=None,
    choices=_order_choices,
)


def _resolve_order(results: Results, requested: int | Literal["all"] | None) -> int | None:
    """Returns the highest order of the terms to list, or None if the user asked for none.

    Raises InputError if there would be too many terms to work out.
    """
    if requested is None:
        return None

    factor_count = len(results.factors)
    order = factor_count if requested == "all" else min(factor_count, requested)
    term_count = sum(math.comb(factor_count, size) for size in range(1, order + 1))
    if term_count * len(results.by_point) > _MOST_WORK:
        raise InputError(
            f"order {order} makes {term_count:,} terms, which is too many for so many points: "
            "choose a lower order"
        )
    return order


def _levels_by_factor(results: Results, points: Sequence[PointRuns]) -> _LevelsByFactor:
    """Returns the levels of each factor in which the points of one setting differ.

    A factor may vary in the sweep and yet have one level in some setting, where it has no effect
    to test. Raises InputError if the points lack a combination of the levels.
    """
    levels = {factor: results.levels(factor, points) for factor in results.factors}
    combination_count = math.prod(len(factor_levels) for factor_levels in levels.values())
    if combination_count != len(points):
        raise InputError(
            f"effects need every combination of {listing(results.factors)}, which takes "
            f"{combination_count:,} points, and this sweep has {len(points):,}"
        )
    return {factor: levels[factor] for factor in levels if len(levels[factor]) > 1}


def _matched_summaries(
    results: Results, points: Sequence[PointRuns], levels: _LevelsByFactor, measure: str
) -> tuple[dict[PointRuns, Summary | Undefined], factorial.ErrorOfEffect | None]:
    """Returns each point's summary over the seeds that its matches share, and the error terms."""
    matched_names = [name for name in levels if name in results.design.matched_factors]
    shape = [len(levels[name]) for name in matched_names]

    def place_in_block(point: PointRuns) -> list[int]:
        return [levels[name].index(point.values[name]) for name in matched_names]

    summaries: dict[PointRuns, Summary | Undefined] = {}
    blocks = []
    for members in matching.matched_sets(results, points).values():
        members.sort(key=place_in_block)
        values = matching.matched_values(members, measure)
        summaries.update(zip(members, map(summarise, values), strict=True))
        blocks.append(values.reshape(*shape, values.shape[-1]))

    if not all(block.size for block in blocks):
        return summaries, None
    matched_axes = [list(levels).index(name) for name in matched_names]
    return summaries, factorial.errors_of_matched_runs(blocks, matched_axes)


def _summaries_by_level(
    results: Results, by_point: Mapping[PointRuns, Summary | Undefined], levels: _LevelsByFactor
) -> Array | Undefined:
    """Returns an array with an axis for each factor, and a last one for the mean, sd and n."""
    indexes = {
        factor: {level: index for index, level in enumerate(levels[factor])} for factor in levels
    }
    shape = [len(factor_levels) for factor_levels in levels.values()]
    summaries = np.zeros((*shape, 3))
    for point, summary in by_point.items():
        if isinstance(summary, Undefined):
            return Undefined("some points have no values")
        place = tuple(indexes[factor][results.level(point, factor)] for factor in levels)
        summaries[place] = (summary.mean, summary.sd or 0, summary.n)

    if np.abs(summaries).max() > LARGEST:
        return TOO_LARGE
    return summaries


def _term_cells(results: Results, names: Sequence[str], levels: _LevelsByFactor) -> Row:
    """Returns the cells that name the term of these factors.

    `term` and `contrast` are for programs, `steps` is for people, and `in_brief` for the explorer.
    """
    labels = []
    steps = []
    contrasts = []
    for name in names:
        label = results.label(name).lower()
        labels.append(label)
        if len(levels[name]) == 2:
            first, second = levels[name]
            steps.append(results.change_phrase(name, first, second))
            contrasts.append(f"{format_value(second)} - {format_value(first)}")
        else:
            steps.append(label)
            contrasts.append("spread")

    return {
        "term": " x ".join(names),
        "steps": _TIMES.join(steps),
        "in_brief": _TIMES.join(labels) if len(names) > 1 else steps[0],
        "contrast": ", ".join(contrasts),
    }


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


def _effect_cells(effect: factorial.Effect) -> Row:
    """Returns the cells with an effect's size and its F test."""
    change = None
    spread = None
    if effect.df == 1:
        # The effect's size is the first level minus the second, so each factor turns the sign.
        change = effect.size * (-1) ** len(effect.factors)
    else:
        spread = effect.size

    return {
        "change": change,
        "spread": spread,
        "se": effect.se,
        "percent_of_variance": _percent(effect.share),
        "p": effect.p,
        "df": effect.df,
        "sum_of_squares": effect.squares,
        "f": effect.f,
    }


def _remainder_row(term: str, remainder: factorial.Remainder) -> Row:
    """Returns the row of a part of the variance that no listed effect explains."""
    return {
        "term": term,
        "steps": term,
        "in_brief": term,
        "df": remainder.df,
        "sum_of_squares": remainder.squares,
        "percent_of_variance": _percent(remainder.share),
    }


def _undefined_row(undefined: Undefined) -> Row:
    """Returns the one row that stands for all terms, when none can be worked out."""
    return {"term": "all", "steps": "all", "change": undefined, "reason": undefined.reason}


def _effect_rows(
    results: Results, points: Sequence[PointRuns], measure: str, order: int | None
) -> list[Row]:
    """Returns the rows of one outcome in one setting, with the terms that explain most first.

    With an `order`, the variance that those terms leave unexplained has rows too.
    """
    levels = _levels_by_factor(results, points)
    if not levels:
        return [_undefined_row(Undefined("this setting has only one point"))]

    by_point = {point: point.summaries[measure] for point in points}
    error_of = None
    if results.design.matched_factors:
        by_point, error_of = _matched_summaries(results, points, levels, measure)
    summaries = _summaries_by_level(results, by_point, levels)
    if isinstance(summaries, Undefined):
        return [_undefined_row(summaries)]

    means, sds, sizes = np.moveaxis(summaries, -1, 0)
    anova = factorial.effects(means, sds, sizes, order or _USUAL_ORDER, error_of)
    doubt = "unequal variances" if are_sds_very_unequal(sds, sizes) else ""

    factor_names = list(levels)
    rows = []
    for effect in sorted(anova.effects, key=lambda effect: -(effect.share or 0)):
        names = [factor_names[axis] for axis in effect.factors]
        row = _term_cells(results, names, levels) | _effect_cells(effect)
        rows.append(row | {"doubt": doubt, "residual_df": effect.error_df})

    if order and anova.higher.df:
        rows.append(_remainder_row("higher orders", anova.higher))
    if order and anova.residual.df:
        rows.append(_remainder_row("residual", anova.residual))
    return rows


def _effect_columns(results: Results, rows: Sequence[Row], *, shows_df: bool) -> list[Column]:
    def has_values(name: str) -> bool:
        return any(row.get(name) is not None for row in rows)

    return [
        *results.group_columns,
        Column("measure"),
        Column("term", shown=False),
        Column("steps", label="term", exported=False, words="in_brief"),
        Column("change", Kind.CHANGE, shown=has_values("change")),
        Column("spread", Kind.NUMBER, shown=has_values("spread")),
        Column("se", Kind.NUMBER, shown=has_values("se")),
        Column("percent_of_variance", Kind.NUMBER, "% variance"),
        # People see df before F. In CSV and JSON its released place is after p.
        Column("df", Kind.EXACT, shown=shows_df, exported=False),
        Column("f", Kind.T, "F"),
        Column("p", Kind.P),
        Column("df", Kind.EXACT, shown=False),
        Column("contrast", shown=False),
        Column("sum_of_squares", Kind.NUMBER, shown=False),
        Column("residual_df", Kind.EXACT, shown=False),
    ]


def _variance_caveats(rows: Sequence[Row]) -> list[str]:
    """Returns a warning if the variances of some outcome are too unequal for the F test."""
    doubtful_measures = dict.fromkeys(row["measure"] for row in rows if row.get("doubt"))
    if not doubtful_measures:
        return []
    return [
        f"The points' variances of {listing(doubtful_measures)} are very unequal, and the F test "
        "assumes that they are equal. Take its p-value as a rough guide, and see the pairs table."
    ]


def _notes_on_unmatched_runs(results: Results) -> list[str]:
    """Returns a note on each outcome for which runs are left out with a partner that has none."""
    if not results.design.matched_factors:
        return []

    matched_sets = matching.matched_sets(results, results.points).values()
    notes = []
    for measure in results.outcomes:
        run_count = sum(len(point.sample(measure)) for point in results.points)
        used_count = sum(matching.matched_values(points, measure).size for points in matched_sets)
        if used_count < run_count:
            notes.append(
                f"The effects on {measure} rest on only {used_count:,} of the {run_count:,} runs "
                "that have a value, since a seed counts only if all its runs have one."
            )
    return notes


def effects_table(results: Results, order: int | Literal["all"] | None = None) -> Table:
    """Returns a row for each main effect and each interaction of up to `order` factors.

    Without an order, it has the interactions of two factors. With one, it is a whole analysis of
    variance, which also has rows for the higher orders and for the residual variance.
    """
    if not results.factors:
        raise InputError("this sweep has one point, so it has no effects: vary a parameter")
    highest_order = _resolve_order(results, order)

    rows = []
    for group_cells, points in results.groups:
        for measure in results.outcomes:
            for cells in _effect_rows(results, points, measure, highest_order):
                row = group_cells | {"measure": measure} | cells
                rows.append(explain_undefined(row, row.get("doubt", "")))

    notes = [_METHOD_NOTE, *results.censoring_notes]
    if results.design.matched_factors:
        notes.append(_MATCHED_NOTE)
    if results.outcomes_on_scale(Scale.PROPORTION) or results.outcomes_on_scale(Scale.TIME):
        notes.append(_ROUGH_TEST_NOTE)

    columns = _effect_columns(results, rows, shows_df=highest_order is not None)
    table = results.table("Effects", columns, rows, notes)
    return table.with_caveats([*_notes_on_unmatched_runs(results), *_variance_caveats(rows)])


def _effect_bar(row: Row) -> Bar:
    """Returns the bar of a row's change with its 95% confidence interval, or that of its spread."""
    change = row["change"]
    if change is None:
        return Bar(row["steps"], row["spread"], kind=_SPREAD)

    interval = None
    if row["se"]:
        critical_t = float(scipy.special.stdtrit(row["residual_df"], _UPPER_QUANTILE))
        half_width = row["se"] * critical_t
        interval = (change - half_width, change + half_width)
    return Bar(row["steps"], change, interval, kind=_CHANGE)


def effects_chart(results: Results, request: Request) -> Chart:
    """Returns a bar for each of the largest terms, with a panel for each outcome and setting."""
    table = effects_table(results, request.options[ORDER])
    bars_by_axis_label = defaultdict(list)
    for row in table.rows:
        if row.get("change") is None and row.get("spread") is None:
            continue
        axis_label = f"effect on {readable_name(row['measure'])}"
        if len(results.groups) > 1:
            axis_label += f", setting {row['setting']}"
        bars_by_axis_label[axis_label].append(_effect_bar(row))

    if not bars_by_axis_label:
        raise InputError(f"no effects can be drawn, because {table.rows[0]['reason']}")
    check_panels(len(bars_by_axis_label))
    charts = [
        BarChart(bars[:_MOST_BARS], title="", axis=axis_label, kinds=(_CHANGE, _SPREAD))
        for axis_label, bars in bars_by_axis_label.items()
    ]

    sentences = []
    if any(len(bars) > _MOST_BARS for bars in bars_by_axis_label.values()):
        sentences.append(f"Only the {_MOST_BARS} effects that explain the most variance are shown.")
    if any(bar.interval for chart in charts for bar in chart.bars):
        sentences.append("The lines are 95% confidence intervals.")
    return Panels(charts, caption(results, " ".join(sentences)), across=1)


ANALYSIS = Analysis(
    name="effects",
    title="Effects of the factors",
    help="main effects and interactions",
    table=lambda results, request: effects_table(results, request.options[ORDER]),
    chart=effects_chart,
    table_options=(ORDER,),
    chart_options=(ORDER,),
    suits=lambda results: is_grid(results) and results.factors,
)
