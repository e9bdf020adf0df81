"""Makes the table that lists each pair of points that differ in one factor, with its tests."""

from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.pair_tests import (
    CANNOT_REJECT,
    PAIR_TEST,
    FactorPairs,
    Pair,
    chosen_test,
    has_pairs,
    method_note,
    pairs_by_factor,
    warnings_on_too_few_runs,
)
from dpd_tui.analyses.results import Results
from dpd_tui.output.tables.columns import column_name
from dpd_tui.output.tables.table import Column, Kind, Row, Table, explain_undefined
from dpd_tui.selection.functions import Scale
from engine.interface.parameters import format_value
from stats.summary import Undefined

_SHARE_PLACES = 3
_COLUMNS_NOTE = (
    "The column differs says whether a pair is rejected. The number under each measure is the "
    "change in its mean in the direction of the arrow: on minus off, or the mean at the higher "
    "value minus that at the lower."
)


def _columns(results: Results) -> list[Column]:
    """Returns the table's columns, in which `a` is a pair's first point and `b` its second."""
    shows_variants = results.varies_many_switches
    columns = [
        *results.group_columns,
        Column("step", label="change", exported=False),
        Column("factor", shown=False),
        Column("a", shown=False),
        Column("variant_a", Kind.EXACT, label="variant", shown=shows_variants),
        Column("b", shown=False),
        Column("variant_b", Kind.EXACT, label="to", shown=shows_variants),
        *results.varied_columns,
    ]
    for name, outcome in results.outcomes.items():
        places = _SHARE_PLACES if outcome.scale is Scale.PROPORTION else None
        columns.append(Column(f"{name}_change", Kind.CHANGE, label=name, places=places))
        columns.append(Column(f"{name}_p", Kind.P, label="p"))
    columns.append(Column("differs", Kind.FLAG))
    return columns


def _pair_cells(results: Results, factor: str, pair: Pair, alpha: float) -> Row:
    """Returns the cells that name a pair's two points, and those of its tests."""
    first_level = results.level(pair.first, factor)
    second_level = results.level(pair.second, factor)
    row: Row = {
        "factor": factor,
        "step": results.change_phrase(factor, first_level, second_level),
        "a": format_value(first_level),
        "variant_a": pair.first.variant,
        "b": format_value(second_level),
        "variant_b": pair.second.variant,
    }
    for name in results.design.varied:
        row[column_name(name)] = "varies" if name == factor else pair.first.values[name]

    for name, test in pair.tests.items():
        row[f"{name}_change"] = pair.change(name)
        row[f"{name}_p"] = test if isinstance(test, Undefined) else test.p
    row["differs"] = min(pair.p_values) < alpha if pair.p_values else None
    return row


def _are_counted_in(factor_pairs: FactorPairs, influence_row: Row) -> bool:
    """Returns whether a row of the influence table is about this factor and this group."""
    identifying_cells = factor_pairs.group_cells | {"factor": factor_pairs.factor}
    return identifying_cells.items() <= influence_row.items()


def pairs_table(results: Results, request: Request) -> Table:
    """Returns a row for each pair, with the change in each outcome and its p.

    If the request holds a row of the influence table, only that row's pairs are listed.
    """
    method = chosen_test(results, request)
    alpha = request.alpha

    rows = []
    listed_pairs = []
    for factor_pairs in pairs_by_factor(results, method):
        if request.details_of and not _are_counted_in(factor_pairs, request.details_of):
            continue
        for pair in factor_pairs.pairs:
            row = factor_pairs.group_cells | _pair_cells(results, factor_pairs.factor, pair, alpha)
            remark = CANNOT_REJECT if pair.cannot_reject(method, alpha) else ""
            rows.append(explain_undefined(row, remark))
            listed_pairs.append(pair)

    notes = [method_note(listed_pairs, alpha), _COLUMNS_NOTE, *results.censoring_notes]
    first_points = [pair.first for pair in listed_pairs]
    table = results.table("Pairs", _columns(results), rows, notes, subjects=first_points)
    return table.with_caveats(warnings_on_too_few_runs(listed_pairs, method, alpha))


ANALYSIS = Analysis(
    name="pairs",
    title="Pairs of points",
    help="the pairs of points behind influence",
    table=pairs_table,
    table_options=(PAIR_TEST,),
    has_alpha=True,
    suits=has_pairs,
)
