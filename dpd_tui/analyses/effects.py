"""Main effects and interactions in a sweep of every combination."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Literal

import numpy as np
import scipy

from dpd_tui.analyses.analysis import Analysis, Request, is_grid
from dpd_tui.analyses.options import FormState, Option
from dpd_tui.analyses.panels import caption, check_panels
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.charts.chart import Bar, BarChart, Chart, Panels
from dpd_tui.output.tables.table import Column, Kind, Row, Table, explain_undefined
from dpd_tui.output.wording import listing, readable_name
from dpd_tui.selection.functions import Scale
from engine.interface.errors import InputError, plain
from engine.interface.parameters import format_value, whole
from stats import factorial
from stats.diagnostics import are_sds_very_unequal
from stats.summary import LARGEST, TOO_LARGE, Undefined

_UNEQUAL = "unequal variances"
_USUAL_ORDER, _MOST_TERMS = 2, 15
_MOST_WORK = 10**9
"""Terms times points."""


def _effect_rows(
    results: Results, points: list[PointRuns], measure: str, order: int | None
) -> Iterator[Row]:
    factors = results.factors
    levels = [results.levels(factor, points) for factor in factors]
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
            yield {"term": "all", "steps": "all", "change": Undefined("some points have no values")}
            return
        at = (p[results.level(each, factor)] for p, factor in zip(places, factors, strict=True))
        cells[tuple(at)] = summary.mean, summary.sd or 0, summary.n
    if np.abs(cells).max() > LARGEST:
        yield {"term": "all", "steps": "all", "change": TOO_LARGE}
        return
    found = factorial.effects(cells[..., 0], cells[..., 1], cells[..., 2], order or _USUAL_ORDER)
    doubt = _UNEQUAL if are_sds_very_unequal(cells[..., 1], cells[..., 2]) else ""
    for effect in sorted(
        (e for e in found.effects if e.df), key=lambda effect: -(effect.share or 0)
    ):
        contrasts = (
            f"{format_value(levels[n][1])} - {format_value(levels[n][0])}"
            if shape[n] == 2
            else "spread"
            for n in effect.factors
        )
        labels = [results.label(factors[n]).lower() for n in effect.factors]
        steps = [
            results.step(factors[n], *levels[n]) if shape[n] == 2 else label
            for n, label in zip(effect.factors, labels, strict=True)
        ]
        # Its size is first minus second, so each factor turns the sign.
        change = effect.size * (-1) ** len(effect.factors) if effect.df == 1 else None
        yield {
            "term": " x ".join(factors[n] for n in effect.factors),
            "steps": " × ".join(steps),  # noqa: RUF001
            "in_brief": " × ".join(labels) if len(labels) > 1 else steps[0],  # noqa: RUF001
            "change": change,
            "spread": effect.size if change is None else None,
            "se": effect.se,
            "percent_of_variance": effect.share and 100 * effect.share,
            "p": effect.p,
            "df": effect.df,
            "contrast": ", ".join(contrasts),
            "doubt": doubt,
            "sum_of_squares": effect.squares,
            "f": effect.f,
            "residual_df": found.residual.df,
        }
    for term, rest in (("higher orders", found.higher), ("residual", found.residual)):
        if order and rest.df:
            row = {
                "term": term,
                "steps": term,
                "in_brief": term,
                "df": rest.df,
                "sum_of_squares": rest.squares,
            }
            yield row | {"percent_of_variance": rest.share and 100 * rest.share}


def _parse_order(name: str, raw: object) -> int | Literal["all"]:
    return "all" if plain(str(raw)) == "all" else whole(name, raw, 1, 99)


def _order_choices(form: FormState) -> dict[str, str]:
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


def _order(results: Results, given: int | Literal["all"] | None) -> int | None:
    count = len(results.factors)
    if given is None:
        return None
    order = count if given == "all" else min(count, given)
    terms = sum(math.comb(count, size) for size in range(1, order + 1))
    if terms * len(results.by_point) > _MOST_WORK:
        raise InputError(
            f"order {order} makes {terms:,} terms, too many for so many points: lower it"
        )
    return order


def effects_table(results: Results, order: int | Literal["all"] | None = None) -> Table:
    """With an order it is a whole analysis of variance, in which the rest has rows too."""
    if not results.factors:
        raise InputError("this sweep has one point, so it has no effects: vary something")
    highest = _order(results, order)
    rows = [
        explain_undefined(group | {"measure": measure} | row, row.get("doubt", ""))
        for group, points in results.groups
        for measure in results.measures
        for row in _effect_rows(results, points, measure, highest)
    ]
    notes = [
        "Simulated. A main effect is the change in the mean along the arrow: on minus off, or "
        "higher minus lower. An interaction is half "
        "the change in one effect along the other arrow. With more than two levels there is a "
        "spread instead, from the lowest to the highest. p is by the F test of the analysis of "
        "variance.",
        *results.censoring_notes,
    ]
    if results.named(Scale.PROPORTION) or results.named(Scale.TIME):
        notes.append(
            "For a share or a time the F test is rough. The pairs table has tests made for them."
        )
    columns = [*results.group_columns, Column("measure"), Column("term", shown=False)]
    columns.append(Column("steps", label="term", exported=False, words="in_brief"))
    for name, kind in (("change", Kind.CHANGE), ("spread", Kind.NUMBER), ("se", Kind.NUMBER)):
        used = any(row.get(name) is not None for row in rows)
        columns.append(Column(name, kind, shown=used))
    columns.append(Column("percent_of_variance", Kind.NUMBER, "% variance"))
    columns += [Column("df", Kind.EXACT, shown=bool(highest), exported=False)]
    columns += [Column("f", Kind.T, "F"), Column("p", Kind.P)]
    columns += [Column("df", Kind.EXACT, shown=False), Column("contrast", shown=False)]
    columns += [
        Column("sum_of_squares", Kind.NUMBER, shown=False),
        Column("residual_df", Kind.EXACT, shown=False),
    ]
    doubtful = dict.fromkeys(row["measure"] for row in rows if row.get("doubt"))
    caveat = (
        f"The points' variances of {listing(doubtful)} are very unequal, and the F test assumes "
        "that they are equal: take its p as a rough guide, and see the pairs table."
    )
    return results.table("Effects", columns, rows, notes).with_caveats([caveat] if doubtful else [])


def _effect_bar(row: Row) -> Bar:
    if row["change"] is None:
        return Bar(row["steps"], row["spread"], kind="spread from lowest to highest")
    reach = row["se"] and row["se"] * float(scipy.special.stdtrit(row["residual_df"], 0.975))
    interval = (row["change"] - reach, row["change"] + reach) if reach else None
    return Bar(row["steps"], row["change"], interval, "change along the arrow")


def effects_chart(results: Results, request: Request) -> Chart:
    table, groups = effects_table(results, request.options[ORDER]), defaultdict(list)
    for row in (row for row in table.rows if "change" in row and row.get("df")):
        apart = f", setting {row['setting']}" if len(results.groups) > 1 else ""
        groups[f"effect on {readable_name(row['measure'])}{apart}"].append(_effect_bar(row))
    if not groups:
        raise InputError(f"there are no effects to draw: {table.rows[0]['note']}")
    check_panels(len(groups))
    cut = (
        f"The {_MOST_TERMS} terms that explain most. "
        if max(map(len, groups.values())) > _MOST_TERMS
        else ""
    )
    charts = [BarChart(bars[:_MOST_TERMS], "", axis) for axis, bars in groups.items()]
    lines = any(bar.interval for chart in charts for bar in chart.bars)
    told = cut + ("Lines are 95% intervals." if lines else "")
    return Panels(charts, caption(results, told.strip()), across=1)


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
