"""Edmonds and Hales' replication of Riolo, Cohen and Axelrod's cooperation by tags.

The paper is Edmonds and Hales (2003), "Replication, replication and replication: some hard lessons
from model alignment", JASSS 6(4) 11. The tables' numbers are those of its version of November 2002.
Tables 1 and 2 quote Riolo et al.'s results, and Tables 3 and 4 are from Hales' replica. Tables 7
and 8 compare three *tie rules*, which decide who has a child when two agents have the same score.
"""

from dpd_tui.output.tables.columns import parameter_column, summary_cells, summary_columns
from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table, explain_undefined
from dpd_tui.output.wording import number
from dpd_tui.published.figure import NO_SD_NOTE, Figure
from dpd_tui.published.scoring import RMS_T_NOTE, Fit, fit_tests
from dpd_tui.published.targets import built_in_target
from dpd_tui.studies.study import (
    MISFIT_CHANCE,
    RMS_T_IN_BRIEF,
    Evidence,
    Study,
    StudyResult,
    comparison_cells,
    comparison_columns,
)
from engine.interface.description import Description
from engine.interface.parameters import Values

_RIOLO_TARGET = "riolo-cohen-axelrod"
_REPLICA_TARGET = "edmonds-hales"
_TIE_RULES = ("selected", "no-bias", "random")

_TABLE_TITLES = {
    "1": "Riolo et al., by pairings",
    "2": "Riolo et al., by cost",
    "3": "Hales' replica, by pairings",
    "4": "Hales' replica, by cost",
    "7": "the three tie rules, by pairings",
    "8": "the three tie rules, by cost (the rows that we have)",
}
_TABLES_THAT_STATE_THE_TIE_RULE = ("7", "8")

_TAG_NOISE = 1e-6
_CHANGES: dict[str, Values] = {
    "none": {},
    "strict tolerance": {"strict_tolerance": True},
    "zero tolerance": {"zero_tolerance": True},
    "tag noise": {"tag_noise": _TAG_NOISE},
}
"""Small changes to the model that show what its cooperation rests on, by their labels."""
_CHANGES_IN_WORDS = {
    "none": "with the model unchanged",
    "strict tolerance": "if tags must differ by less than the tolerance",
    "zero tolerance": "if every tolerance is 0",
    "tag noise": "if inherited tags get a little noise",
}


def _with_tie_rule(changes: Values, tie_rule: str) -> Row:
    return {**changes, "tie_rule": tie_rule}


def _points(model: Description) -> list[Values]:
    """Returns each of Riolo et al.'s points and each small change, under each tie rule."""
    riolo_points = [figure.conditions for figure in built_in_target(_RIOLO_TARGET).figures]
    points: list[Values] = []
    for tie_rule in _TIE_RULES:
        for changes in [*riolo_points, *_CHANGES.values()]:
            points.append(_with_tie_rule(changes, tie_rule))
    return points


# The paper's tables


def _figures_in_table(table_number: str) -> list[Figure]:
    figures = [*built_in_target(_RIOLO_TARGET).figures, *built_in_target(_REPLICA_TARGET).figures]
    return [figure for figure in figures if figure.printed["printed_table"] == table_number]


def _paper_table(evidence: Evidence, table_number: str) -> Table:
    """Returns one of the paper's tables, with the simulated results beside the published ones.

    A figure whose tie rule the paper does not state gets a row for each rule.
    """
    rows = []
    subjects = []
    for figure in _figures_in_table(table_number):
        if table_number in _TABLES_THAT_STATE_THE_TIE_RULE:
            tie_rules = [figure.conditions["tie_rule"]]
        else:
            tie_rules = list(_TIE_RULES)

        for tie_rule in tie_rules:
            changes = _with_tie_rule(figure.conditions, tie_rule)
            runs = evidence.at(changes)
            tests = figure.tests(runs.summaries)
            rows.append(explain_undefined(changes | comparison_cells(runs, figure, tests)))
            subjects.append(runs)

    model = evidence.results.model
    parameters = [model.by_name[name] for name in rows[0] if name in model.by_name]
    columns = [*map(parameter_column, parameters), *comparison_columns(model, shown=["p"]), NOTE]
    title = f"Table {table_number}: {_TABLE_TITLES[table_number]}"
    return Table(title, columns, rows, notes=[NO_SD_NOTE], subjects=subjects)


# Which tie rule Riolo et al. used


def _fit_to_riolo(evidence: Evidence, tie_rule: str) -> Fit:
    """Returns how well the runs under one tie rule fit Riolo et al.'s figures."""
    tests_by_point = []
    for figure in built_in_target(_RIOLO_TARGET).figures:
        runs = evidence.at(_with_tie_rule(figure.conditions, tie_rule))
        tests_by_point.append(fit_tests(figure, runs.summaries))
    return Fit.of(tests_by_point)


def _tie_rules_table(fits: dict[str, Fit]) -> Table:
    """Returns a row for each tie rule, with its fit to Riolo et al.'s figures."""
    rows = []
    for tie_rule, fit in fits.items():
        row: Row = {
            "tie_rule": tie_rule,
            "rms_t": fit.rms_t_or_reason,
            "figures": len(fit.tests),
            "rejected": fit.rejected,
        }
        rows.append(explain_undefined(row))

    columns = [
        Column("tie_rule"),
        Column("rms_t", Kind.T),
        Column("figures", Kind.EXACT),
        NOTE,
        Column("rejected", Kind.EXACT),
    ]
    return Table("Each tie rule against Riolo et al.", columns, rows, [RMS_T_NOTE, NO_SD_NOTE])


def _tie_rules_verdict(fits: dict[str, Fit]) -> str:
    """Says which tie rule comes closest to Riolo et al.'s figures, and whether it matches them."""
    best_rule, *other_rules = sorted(fits, key=lambda tie_rule: fits[tie_rule].rms_t)
    best_fit = fits[best_rule]

    figures = "Riolo et al.'s published figures (Tables 1 and 2)"
    if best_fit.is_within_limits(MISFIT_CHANCE):
        outcome = f"matches {figures}"
    else:
        outcome = f"comes closest to {figures}, but does not match them"
    other_scores = " and ".join(f'{fits[rule].rms_t:.2f} for "{rule}"' for rule in other_rules)
    sentences = [
        f'The tie rule "{best_rule}" {outcome}: its rms t is {best_fit.rms_t:.2f}, against '
        f"{other_scores}."
    ]

    _, worst_limit = best_fit.limits(MISFIT_CHANCE)
    if best_fit.worst_t > worst_limit:
        sentences.append(
            f"The figure that it misses most has a t of {best_fit.worst_t:.2f}, where the true "
            f"model would keep under {worst_limit:.2f}."
        )

    sentences.append("A tie rule decides who has a child when two agents have the same score.")
    sentences.append(RMS_T_IN_BRIEF)
    return " ".join(sentences)


# What cooperation rests on


def _robustness_table(evidence: Evidence) -> Table:
    """Returns the simulated results for each small change to the model, under each tie rule."""
    rows = []
    subjects = []
    for label, changes in _CHANGES.items():
        for tie_rule in _TIE_RULES:
            runs = evidence.at(_with_tie_rule(changes, tie_rule))
            row: Row = {"change": label, "tie_rule": tie_rule}
            for name, summary in runs.summaries.items():
                row |= summary_cells(f"simulated_{name}", summary)
            rows.append(explain_undefined(row))
            subjects.append(runs)

    columns = [Column("change"), Column("tie_rule")]
    for name in subjects[-1].summaries:
        columns += summary_columns(f"simulated_{name}")
    note = f"All these figures are simulated. The noise on the tags has an sd of {_TAG_NOISE}."
    return Table("What cooperation rests on", [*columns, NOTE], rows, [note], subjects=subjects)


def _robustness_verdict(table: Table) -> str:
    """Gives the simulated donation rates in the table of small changes."""
    rates_by_change: dict[str, list[str]] = {label: [] for label in _CHANGES}
    for row in table.rows:
        rate = row["simulated_donation_rate_mean"]
        rates_by_change[row["change"]].append("undefined" if rate is None else number(rate))

    phrases = [
        f"{', '.join(rates)} {_CHANGES_IN_WORDS[label]}" for label, rates in rates_by_change.items()
    ]
    tie_rules = ", ".join(f'"{tie_rule}"' for tie_rule in _TIE_RULES)
    return (
        "The donation rate is the percentage of meetings that lead to a donation. Under the tie "
        f"rules {tie_rules}, in that order, the simulated rates are "
        f"{'; '.join(phrases)}. An agent's tolerance is how far another's tag may differ from its "
        "own for it to donate."
    )


def _findings(evidence: Evidence) -> StudyResult:
    """Compares the runs with the paper's tables, and says which tie rule fits Riolo et al."""
    fits = {tie_rule: _fit_to_riolo(evidence, tie_rule) for tie_rule in _TIE_RULES}
    robustness = _robustness_table(evidence)
    tables = {"tie-rules": _tie_rules_table(fits), "robustness": robustness}

    compared_rows = []
    for table_number in _TABLE_TITLES:
        table = _paper_table(evidence, table_number)
        tables[f"table-{table_number}"] = table
        compared_rows += table.rows

    return StudyResult(
        verdict=[_tie_rules_verdict(fits), _robustness_verdict(robustness)],
        tables=tables,
        compared_rows=compared_rows,
        grouping_column="tie_rule",
    )


STUDY = Study(
    name="edmonds-hales-2003",
    title="Edmonds and Hales (2003): Riolo, Cohen and Axelrod's tags",
    model="tags",
    runs=30,
    points=_points,
    findings=_findings,
)
