"""Main effects and interactions in a sweep of every combination."""

import math
from collections.abc import Iterator

import numpy as np

from dpd_tui.sweeps.results import PointRuns, Results
from dpd_tui.tables.table import Column, Kind, Row, Table, columns_of, explain
from dpd_tui.wording import listing
from engine.errors import InputError
from engine.parameters import spell
from stats import factorial
from stats.summary import Undefined


def _effect_rows(results: Results, points: list[PointRuns], measure: str) -> Iterator[Row]:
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
        explain(group | {"measure": measure} | row)
        for group, points in results.groups
        for measure in results.model.measure_names
        for row in _effect_rows(results, points, measure)
    ]
    notes = [
        "Simulated. A main effect is the mean at the first level minus that at the second; an "
        "interaction is half the change in one effect with the other factor. With more levels, "
        "it is the spread of the term. p: F test of the analysis of variance."
    ]
    columns = [*results.group_columns, Column("measure"), Column("term")]
    columns += columns_of(Kind.NUMBER, "effect", "se")
    columns += [Column("percent_of_variance", Kind.NUMBER, "% variance"), Column("p", Kind.P)]
    columns += [Column("df", Kind.EXACT, shown=False), Column("contrast")]
    return results.table("Effects", columns, rows, notes)
