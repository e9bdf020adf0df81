"""The pairs of points that differ in one factor alone, each with its test."""

from dpd_tui.analyses.analysis import Analysis, Request, is_grid
from dpd_tui.analyses.influence import (
    CANNOT_REJECT,
    PAIR_TEST,
    chosen_test,
    families,
    method_note,
    too_few_runs,
)
from dpd_tui.analyses.results import Results
from dpd_tui.output.tables.columns import column_name
from dpd_tui.output.tables.table import Column, Kind, Table, explain_undefined
from dpd_tui.selection.functions import Scale
from engine.interface.parameters import format_value
from stats.summary import Undefined


def pairs_table(results: Results, request: Request) -> Table:
    method, alpha, only = chosen_test(results, request), request.alpha, request.only
    rows, shown = [], []
    for group, factor, pairs in families(results, method):
        if only and not (group | {"factor": factor}).items() <= only.items():
            continue
        shown += pairs
        for pair in pairs:
            levels = results.level(pair.first, factor), results.level(pair.second, factor)
            row = group | {"factor": factor, "step": results.step(factor, *levels)}
            for side, level, each in zip("ab", levels, (pair.first, pair.second), strict=True):
                row |= {side: format_value(level), f"variant_{side}": each.variant}
            for name in results.design.varied:
                row[column_name(name)] = "varies" if name == factor else pair.first.values[name]
            for name, test in pair.tests.items():
                row[f"{name}_change"] = pair.change(name)
                row[f"{name}_p"] = test if isinstance(test, Undefined) else test.p
            row["differs"] = min(pair.p_values) < alpha if pair.p_values else None
            rows.append(
                explain_undefined(row, CANNOT_REJECT if pair.cannot_reject(method, alpha) else "")
            )
    notes = [
        method_note(shown, alpha),
        "Each figure is the change in the mean along the arrow: on minus off, or higher minus "
        "lower.",
        *results.censoring_notes,
    ]
    columns = [*results.group_columns, Column("step", label="change", exported=False)]
    columns.append(Column("factor", shown=False))
    for side, word in zip("ab", ("variant", "to"), strict=True):
        numbered = Column(f"variant_{side}", Kind.EXACT, word, shown=results.varies_many_switches)
        columns += [Column(side, shown=False), numbered]
    columns += results.varied_columns
    for name in results.measures:
        places = 3 if name in results.named(Scale.PROPORTION) else None
        columns.append(Column(f"{name}_change", Kind.CHANGE, name, places=places))
        columns.append(Column(f"{name}_p", Kind.P, "p"))
    columns.append(Column("differs", Kind.FLAG))
    table = results.table("Pairs", columns, rows, notes, [pair.first for pair in shown])
    return table.with_caveats(too_few_runs(shown, method, alpha))


ANALYSIS = Analysis(
    name="pairs",
    title="Pairs of points",
    help="the pairs of points behind influence",
    table=pairs_table,
    table_options=(PAIR_TEST,),
    has_alpha=True,
    suits=lambda results: is_grid(results) and results.factors,
)
