"""Main effects and interactions in a sweep of every combination."""

import math
from collections.abc import Iterator

import numpy as np

from dpd_tui.sweeps.outcomes import Scale
from dpd_tui.sweeps.results import PointRuns, Results
from dpd_tui.tables.table import Column, Kind, Row, Table, explain
from dpd_tui.wording import listing
from engine.errors import InputError, plain
from engine.parameters import spell, whole
from stats import factorial
from stats.diagnostics import very_unequal
from stats.summary import Undefined

_UNEQUAL = "unequal variances"
_USUAL_ORDER = 2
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
            yield {"term": "all", "steps": "all", "effect": Undefined("some points have no values")}
            return
        at = (p[results.level(each, factor)] for p, factor in zip(places, factors, strict=True))
        cells[tuple(at)] = summary.mean, summary.sd or 0, summary.n
    found = factorial.effects(cells[..., 0], cells[..., 1], cells[..., 2], order or _USUAL_ORDER)
    doubt = _UNEQUAL if very_unequal(cells[..., 1], cells[..., 2]) else ""
    for effect in sorted(
        (e for e in found.effects if e.df), key=lambda effect: -(effect.share or 0)
    ):
        contrasts = (
            f"{spell(levels[n][0])} - {spell(levels[n][1])}" if shape[n] == 2 else "spread"
            for n in effect.factors
        )
        steps = (
            results.step(factors[n], *levels[n])
            if shape[n] == 2
            else results.label(factors[n]).lower()
            for n in effect.factors
        )
        # The effect is first minus second. Going from first to second turns each factor's sign.
        change = effect.size * (-1) ** len(effect.factors) if effect.df == 1 else None
        yield {
            "term": " x ".join(factors[n] for n in effect.factors),
            "steps": " × ".join(steps),  # noqa: RUF001
            "effect": effect.size,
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
            row = {"term": term, "steps": term, "df": rest.df, "sum_of_squares": rest.squares}
            yield row | {"percent_of_variance": rest.share and 100 * rest.share}


def _order(results: Results, given: object) -> int | None:
    count = len(results.factors)
    if given is None:
        return None
    order = count if plain(str(given)) == "all" else min(count, whole("order", given, 1, 99))
    terms = sum(math.comb(count, size) for size in range(1, order + 1))
    if terms * len(results.by_point) > _MOST_WORK:
        raise InputError(
            f"order {order} makes {terms:,} terms, too many for so many points: lower it"
        )
    return order


def effects_table(results: Results, order: object = None) -> Table:
    """With an order it is a whole analysis of variance, in which the rest has rows too."""
    if not results.factors:
        raise InputError("this sweep has one point, so it has no effects: use --vary")
    highest = _order(results, order)
    rows = [
        explain(group | {"measure": measure} | row, row.get("doubt", ""))
        for group, points in results.groups
        for measure in results.measures
        for row in _effect_rows(results, points, measure, highest)
    ]
    notes = [
        "Simulated. A main effect is the change in the mean along the arrow; an interaction is "
        "half the change in one effect along the other arrow. With more than two levels there is "
        "a spread instead, from the lowest to the highest. p is by the F test of the analysis of "
        "variance. In CSV and JSON, effect is the first level minus the second.",
        *results.censoring_notes,
    ]
    if results.named(Scale.PROPORTION) or results.named(Scale.TIME):
        notes.append(
            "For a share or a time the F test is rough. The pairs table has tests made for them."
        )
    columns = [*results.group_columns, Column("measure"), Column("term", shown=False)]
    columns += [
        Column("steps", label="term", exported=False),
        Column("effect", Kind.NUMBER, shown=False),
    ]
    for name, kind in (("change", Kind.CHANGE), ("spread", Kind.NUMBER), ("se", Kind.NUMBER)):
        used = any(row.get(name) is not None for row in rows)
        columns.append(Column(name, kind, shown=used, exported=name != "spread"))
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
    return results.table("Effects", columns, rows, notes).warning_of([caveat] if doubtful else [])
