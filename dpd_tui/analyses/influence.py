"""Makes the influence table, which counts the pairs of points in which each factor matters."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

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
from dpd_tui.output.tables.table import Column, Kind, Row, Table, columns_of, explain_undefined
from dpd_tui.output.wording import count_phrase
from stats import corrections
from stats.summary import Sample, Undefined


def _uncorrected(p_values: Sample) -> Sample:
    return p_values


_CORRECTIONS: dict[str, Callable[[Sample], Sample]] = {
    "rejected": _uncorrected,
    "holm": corrections.holm,
    "benjamini_hochberg": corrections.benjamini_hochberg,
}
"""For each column that counts rejected pairs, its correction of p-values for multiple testing."""

_DIRECTIONS = {"up": 1, "down": -1}

_COUNTS_NOTE = (
    "The column rejected counts the rejected pairs, which are those in which the factor was found "
    "to matter. The columns holm and benjamini hochberg count the pairs that are still rejected "
    "after those two corrections for making many tests. Each correction is over the tests of one "
    "row."
)
_DIRECTIONS_NOTE = (
    "Up and down count the pairs in which the test finds that a measure rises or falls, as the "
    "factor goes from off to on or from a lower value to a higher."
)


def _rejection_counts(pairs: Sequence[Pair], method: str, alpha: float) -> Row:
    """Returns the number of rejected pairs, without a correction and with each.

    A count is undefined where no pair could be rejected, however far apart its points were.
    """
    # These lists have an entry for each test, and a pair has a test for each outcome.
    all_p_values = []
    pair_indexes = []
    least_p_values = []
    for index, pair in enumerate(pairs):
        least_p = pair.least_p(method)
        for p in pair.p_values:
            all_p_values.append(p)
            pair_indexes.append(index)
            least_p_values.append(least_p)

    if not all_p_values:
        return dict.fromkeys(_CORRECTIONS, Undefined("no pair can be tested"))

    counts: Row = {}
    for column, correct in _CORRECTIONS.items():
        could_reject = correct(np.array(least_p_values)) < alpha
        if could_reject.any():
            is_rejected = correct(np.array(all_p_values)) < alpha
            rejected_pairs = set(np.array(pair_indexes)[is_rejected])
            counts[column] = len(rejected_pairs)
        else:
            counts[column] = Undefined(CANNOT_REJECT)
    return counts


def _remarks(pairs: Sequence[Pair], method: str, alpha: float) -> list[str]:
    """Returns a row's remarks on the pairs that cannot be tested, or cannot be rejected."""
    remarks = []
    untested_count = sum(not pair.p_values for pair in pairs)
    if untested_count:
        untested_pairs = count_phrase(untested_count, "pair")
        remarks.append(f"{untested_pairs} cannot be tested: the runs are too few, or do not vary")

    # If this holds for all the pairs, the undefined counts give the reason.
    too_small_count = sum(pair.cannot_reject(method, alpha) for pair in pairs)
    if 0 < too_small_count < len(pairs):
        remarks.append(f"in {count_phrase(too_small_count, 'pair')} {CANNOT_REJECT}")
    return remarks


def _row(results: Results, factor_pairs: FactorPairs, method: str, alpha: float) -> Row:
    """Returns the table's row for one factor in one group."""
    group_cells, factor, pairs = factor_pairs
    row = group_cells | {"factor": factor, "label": results.label(factor), "pairs": len(pairs)}
    row |= _rejection_counts(pairs, method, alpha)

    has_counts = not isinstance(row["rejected"], Undefined)
    for name in results.outcomes:
        for word, sign in _DIRECTIONS.items():
            count = sum(pair.direction(name, alpha) == sign for pair in pairs)
            row[f"{name}_{word}"] = count if has_counts else None
    return explain_undefined(row, *_remarks(pairs, method, alpha))


def _columns(results: Results) -> list[Column]:
    """Returns the columns of the influence table."""
    count_names = ["pairs", *_CORRECTIONS]
    for name in results.outcomes:
        count_names += [f"{name}_{word}" for word in _DIRECTIONS]
    factor = Column("factor", words="label")
    return [*results.group_columns, factor, *columns_of(Kind.EXACT, *count_names)]


def _alerts(rows: Sequence[Row], pairs: Sequence[Pair], method: str, alpha: float) -> list[str]:
    """Returns an alert if there are too few runs for the tests, or for Holm's correction."""
    warnings = warnings_on_too_few_runs(pairs, method, alpha)
    if warnings:
        return warnings
    if any(row["rejected"] is not None and row["holm"] is None for row in rows):
        return [
            f"After Holm's correction {CANNOT_REJECT}, so the column holm has no count. Make more "
            "runs."
        ]
    return []


def influence_table(results: Results, method: str, alpha: float) -> Table:
    """Returns a row for each factor, with the number of pairs in which it makes a difference.

    `method` names the test for outcomes that are numbers, and `alpha` is its significance level.
    """
    rows = []
    all_pairs = []
    for factor_pairs in pairs_by_factor(results, method):
        rows.append(_row(results, factor_pairs, method, alpha))
        all_pairs += factor_pairs.pairs

    notes = [method_note(all_pairs, alpha), _COUNTS_NOTE, _DIRECTIONS_NOTE]
    table = results.table("Influence", _columns(results), rows, notes)
    return replace(table, alerts=[*table.alerts, *_alerts(rows, all_pairs, method, alpha)])


def _requested_table(results: Results, request: Request) -> Table:
    """Returns the influence table with the test and the level that the user asked for."""
    return influence_table(results, chosen_test(results, request), request.alpha)


ANALYSIS = Analysis(
    name="influence",
    title="Influence of factors",
    help="in how many pairs of points each factor matters",
    table=_requested_table,
    table_options=(PAIR_TEST,),
    has_alpha=True,
    details="pairs",
    suits=has_pairs,
)
