"""Wilensky and Rand's replication of Axelrod and Hammond's model of ethnocentrism.

The paper is Wilensky and Rand (2007), "Making models match: replicating an agent-based model",
JASSS 10(4) 2. Its Tables 1 to 3 compare three versions of their replica with the original. The
first two versions did not match it. The final one still had more cooperation, and the paper leaves
that gap unexplained.
"""

from collections.abc import Mapping, Sequence

from dpd_tui.output.tables.columns import summary_cells, summary_columns
from dpd_tui.output.tables.table import (
    NOTE,
    Column,
    Kind,
    Row,
    Table,
    columns_of,
    explain_undefined,
)
from dpd_tui.output.wording import listing, p_phrase
from dpd_tui.published.figure import Figure, matches
from dpd_tui.published.targets import built_in_target
from dpd_tui.studies.study import Evidence, Study, StudyResult, comparison_cells, comparison_columns
from engine.interface.description import Description
from engine.interface.parameters import Values
from stats.means import TTest, welch
from stats.summary import Summary

# Each of these names both a published result and the reading that is meant to give it.
_ORIGINAL = "axelrod-hammond"
_FINAL = "wilensky-rand"

_TARGET_OF_TABLE = {1: "wilensky-first", 2: "wilensky-rand-corrected", 3: _FINAL}

_ORIGINAL_RULES = {
    "newborns_can_die": False,
    "event_order": "interact-first",
    "shuffle_reproduction": True,
}
_FINAL_RULES = {**_ORIGINAL_RULES, "newborns_can_die": True}
_READINGS = {_ORIGINAL: _ORIGINAL_RULES, _FINAL: _FINAL_RULES}

_EARLY_RULES = {
    "interaction last": {**_FINAL_RULES, "event_order": "interact-last"},
    "no shuffle": {**_FINAL_RULES, "shuffle_reproduction": False},
    "both": {**_FINAL_RULES, "event_order": "interact-last", "shuffle_reproduction": False},
}
"""The rules to which the paper puts down the mismatches in its Tables 1 and 2, by their labels."""

_ALPHA = 0.05
_MISPRINT_GAP = 0.05
"""A printed t that is further than this from the recomputed one is a misprint."""


def _points(model: Description) -> list[Values]:
    """Returns the two readings, and the rules of the early versions."""
    return [*_READINGS.values(), *_EARLY_RULES.values()]


def _published_figure(target_name: str) -> Figure:
    """Returns a target's figure. Each target of this study has only one."""
    return built_in_target(target_name).figures[0]


def _recomputed_row(table_number: int, replica_figure: Figure, measure: str) -> Row:
    """Returns the t that the paper prints for a measure, beside the one that its figures give."""
    original = _published_figure(_ORIGINAL).summaries[measure]
    replica = replica_figure.summaries[measure]
    test = welch(original, replica)
    assert isinstance(test, TTest)
    printed_t = float(replica_figure.printed[f"{measure}_printed_t"])

    row: Row = {"table": table_number, "measure": measure}
    row |= summary_cells("original", original)
    row |= summary_cells("replica", replica)
    row |= {"printed_t": printed_t, "recomputed_t": test.t, "p": test.p}

    is_misprint = abs(printed_t - test.t) > _MISPRINT_GAP
    return explain_undefined(row, "a misprint" if is_misprint else "")


def recomputed_table() -> Table:
    """Returns the paper's Tables 1 to 3, with each t recomputed from the printed figures."""
    rows = []
    for table_number, target_name in _TARGET_OF_TABLE.items():
        figure = _published_figure(target_name)
        rows += [_recomputed_row(table_number, figure, measure) for measure in figure.summaries]

    columns = [
        Column("table", Kind.EXACT),
        Column("measure"),
        *summary_columns("original"),
        *summary_columns("replica"),
        *columns_of(Kind.T, "printed_t", "recomputed_t"),
        Column("p", Kind.P),
        NOTE,
    ]
    note = (
        "All these means and sds are published, in Wilensky and Rand (2007), and each is of 10 "
        "runs. We have recomputed Welch's t from them."
    )
    return Table("Their Tables 1 to 3", columns, rows, [note])


def _comparison_table(
    title: str, evidence: Evidence, rule_sets: Mapping[str, Values], target_names: Sequence[str]
) -> Table:
    """Returns the test of the runs under each set of rules against each published result."""
    rows = []
    subjects = []
    for label, changes in rule_sets.items():
        runs = evidence.at(changes)
        for target_name in target_names:
            figure = _published_figure(target_name)
            tests = figure.tests(runs.summaries)
            row = {"simulated": label, "published": target_name, "match": matches(tests)}
            rows.append(explain_undefined(row | comparison_cells(runs, figure, tests)))
            subjects.append(runs)

    columns = [
        Column("simulated"),
        Column("published"),
        Column("match", Kind.VERDICT),
        *comparison_columns(evidence.results.model),
        NOTE,
    ]
    note = (
        "The simulated runs match a published result if Welch's t-test finds no difference in any "
        "measure at the 5% level. Each published figure is of 10 runs."
    )
    return Table(title, columns, rows, [note], subjects=subjects)


def _readings_verdict(readings_table: Table) -> str:
    """Says which published results the runs under each reading match."""
    sentences = []
    for reading in _READINGS:
        matched_results = [
            row["published"]
            for row in readings_table.rows
            if row["simulated"] == reading and row["match"]
        ]
        if matched_results:
            outcome = f"matches these published results: {listing(matched_results)}"
        else:
            outcome = "matches neither published result"
        sentences.append(f"The reading {reading} {outcome}.")

    sentences.append(
        "A reading is a set of answers to the questions that the paper leaves open. The published "
        f"results are the original's ({_ORIGINAL}) and the final replica's ({_FINAL}), both in "
        "Table 3."
    )
    return " ".join(sentences)


def _gap_verdict(evidence: Evidence, *, each_matches_its_result: bool) -> str:
    """Says whether the one rule in which the readings differ explains the published gap."""
    final = evidence.at(_FINAL_RULES).summaries["cooperation"]
    original = evidence.at(_ORIGINAL_RULES).summaries["cooperation"]
    test = None
    if isinstance(final, Summary) and isinstance(original, Summary):
        test = welch(final, original)
    if not isinstance(test, TTest):
        return "There are too few runs to test the gap in cooperation."

    published_final = _published_figure(_FINAL).summaries["cooperation"]
    published_original = _published_figure(_ORIGINAL).summaries["cooperation"]
    published_gap = published_final.mean - published_original.mean

    _, largest_plausible_effect = test.interval()
    if test.p >= _ALPHA and largest_plausible_effect >= published_gap:
        verb = "may or may not close"
    elif each_matches_its_result and test.p < _ALPHA and test.difference > 0:
        verb = "closes"
    else:
        verb = "does not close"

    return (
        "The rule newborns_can_die, by which a child can die in the period of its birth, "
        f"{verb} the gap in cooperation that the paper left open between the replica and the "
        f"original. It moves simulated cooperation by {test.difference:+.2f} percentage points "
        f"({p_phrase(test.p)}), and the published gap is {published_gap:+.2f}. That is inferred "
        "from the fit, and other rules may fit too."
    )


def _early_versions_verdict(early_table: Table) -> str:
    """Says whether the causes that the paper names give the results in its Tables 1 and 2."""
    match_count = sum(bool(row["match"]) for row in early_table.rows)
    extent = "in part" if match_count else "not"
    return (
        f"The paper's early mismatches are {extent} reproduced. It puts them down to agents that "
        "interact last in a period, and that are not shuffled before they reproduce. With either "
        f"change or both, {match_count} of {len(early_table.rows)} comparisons of our runs with "
        "its Tables 1 and 2 match."
    )


def _findings(evidence: Evidence) -> StudyResult:
    """Compares both readings with the final results, and the early rules with the early results."""
    readings_table = _comparison_table(
        "Both readings against both results", evidence, _READINGS, [_ORIGINAL, _FINAL]
    )
    early_targets = [_TARGET_OF_TABLE[1], _TARGET_OF_TABLE[2]]
    early_table = _comparison_table(
        "The early versions of their model", evidence, _EARLY_RULES, early_targets
    )

    # These rows test each reading against the result that it is meant to give.
    paired_rows = [row for row in readings_table.rows if row["simulated"] == row["published"]]
    each_matches_its_result = all(row["match"] for row in paired_rows)
    return StudyResult(
        verdict=[
            _readings_verdict(readings_table),
            _gap_verdict(evidence, each_matches_its_result=each_matches_its_result),
            _early_versions_verdict(early_table),
        ],
        tables={
            "tables-1-to-3": recomputed_table(),
            "readings": readings_table,
            "early-mismatches": early_table,
        },
        compared_rows=paired_rows,
        grouping_column="simulated",
    )


STUDY = Study(
    name="wilensky-rand-2007",
    title="Wilensky and Rand (2007): Axelrod and Hammond's ethnocentrism",
    model="ethnocentrism",
    runs=100,
    points=_points,
    findings=_findings,
    varies_reading=True,
)
