"""Wilensky and Rand's replication of Axelrod and Hammond's ethnocentrism."""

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
from dpd_tui.published.targets import built_in
from dpd_tui.studies.study import Evidence, Study, StudyResult, comparison_cells, comparison_columns
from engine.interface.parameters import Values
from stats.means import TTest, welch
from stats.summary import Summary

_ORIGINAL, _FINAL = "axelrod-hammond", "wilensky-rand"
_TABLES = {1: "wilensky-first", 2: "wilensky-rand-corrected", 3: _FINAL}
_USUAL = {"newborns_can_die": False, "event_order": "interact-first", "shuffle_reproduction": True}
_READINGS = {_ORIGINAL: _USUAL, _FINAL: {**_USUAL, "newborns_can_die": True}}
# The paper puts its early mismatches down to these.
_EARLY = {
    "interaction last": {**_READINGS[_FINAL], "event_order": "interact-last"},
    "no shuffle": {**_READINGS[_FINAL], "shuffle_reproduction": False},
    "both": {**_READINGS[_FINAL], "event_order": "interact-last", "shuffle_reproduction": False},
}
_MISPRINT = 0.05


def _figure(name: str) -> Figure:
    return built_in(name).figures[0]


def recomputed_table() -> Table:
    rows = []
    for number, name in _TABLES.items():
        for measure, replica in _figure(name).summaries.items():
            original = _figure(_ORIGINAL).summaries[measure]
            test = welch(original, replica)
            assert isinstance(test, TTest)
            printed = float(_figure(name).printed[f"{measure}_printed_t"])
            row: Row = {"table": number, "measure": measure}
            row |= summary_cells("original", original) | summary_cells("replica", replica)
            row |= {"printed_t": printed, "recomputed_t": test.t, "p": test.p}
            rows.append(
                explain_undefined(row, "a misprint" if abs(printed - test.t) > _MISPRINT else "")
            )
    notes = ["All published, n = 10 a side. Welch's t is recomputed from the printed figures."]
    columns = [Column("table", Kind.EXACT), Column("measure")]
    columns += [*summary_columns("original"), *summary_columns("replica")]
    columns += [*columns_of(Kind.T, "printed_t", "recomputed_t"), Column("p", Kind.P), NOTE]
    return Table("Their Tables 1 to 3", columns, rows, notes)


def _crossed(
    title: str, evidence: Evidence, rules: Mapping[str, Values], names: Sequence[str]
) -> Table:
    rows, subjects = [], []
    for label, changes in rules.items():
        for name in names:
            subjects.append(runs := evidence.at(changes))
            tests = _figure(name).tests(runs.summaries)
            row = {"simulated": label, "published": name, "match": matches(tests)}
            rows.append(explain_undefined(row | comparison_cells(runs, _figure(name), tests)))
    notes = ["Welch's t against the published figures, n = 10, at alpha 0.05."]
    columns = [Column("simulated"), Column("published"), Column("match", Kind.VERDICT)]
    return Table(
        title, [*columns, *comparison_columns(runs.model), NOTE], rows, notes, subjects=subjects
    )


def _gap(evidence: Evidence, readings: Sequence[Row]) -> str:
    theirs = [_figure(name).summaries["cooperation"] for name in (_FINAL, _ORIGINAL)]
    a, b = (evidence.at(_READINGS[n]).summaries["cooperation"] for n in (_FINAL, _ORIGINAL))
    test = welch(a, b) if isinstance(a, Summary) and isinstance(b, Summary) else None
    if not isinstance(test, TTest):
        return "There are too few runs to test the gap in cooperation."
    own = all(row["match"] for row in readings if row["simulated"] == row["published"])
    gap = theirs[0].mean - theirs[1].mean
    closes = "closes" if own and test.p < 0.05 and test.difference > 0 else "does not close"
    if test.p >= 0.05 and test.interval()[1] >= gap:
        closes = "may or may not close"
    return (
        f"The rule newborns_can_die {closes} the gap that the paper left open: it moves simulated "
        f"cooperation by {test.difference:+.2f} points ({p_phrase(test.p)}), and the published gap "
        f"is {gap:+.2f}. That is inferred from the fit; other rules "
        "may fit too."
    )


def _findings(evidence: Evidence) -> StudyResult:
    readings = _crossed(
        "Both readings against both results", evidence, _READINGS, [_ORIGINAL, _FINAL]
    )
    early = _crossed(
        "The early versions of their model", evidence, _EARLY, [_TABLES[1], _TABLES[2]]
    )
    matched = [row for row in readings.rows if row["match"]]
    verdict = [
        f"The reading {name} matches these published results: "
        f"{listing(r['published'] for r in matched if r['simulated'] == name)}."
        for name in _READINGS
    ]
    found = sum(bool(row["match"]) for row in early.rows)
    verdict += [
        _gap(evidence, readings.rows),
        f"The paper's early mismatches are {'not' if not found else 'in part'} reproduced: with "
        f"interaction last, no shuffle or both, {found} of {len(early.rows)} comparisons with "
        "its Tables 1 and 2 match.",
    ]
    return StudyResult(
        verdict,
        {"tables-1-to-3": recomputed_table(), "readings": readings, "early-mismatches": early},
        compared=([r for r in readings.rows if r["simulated"] == r["published"]], "simulated"),
    )


STUDY = Study(
    "wilensky-rand-2007",
    "Wilensky and Rand (2007): Axelrod and Hammond's ethnocentrism",
    "ethnocentrism",
    100,
    lambda model: [*_READINGS.values(), *_EARLY.values()],
    _findings,
    varies_reading=True,
)
