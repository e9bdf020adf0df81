"""Edmonds and Hales' replication of Riolo, Cohen and Axelrod's cooperation by tags."""

from dpd_tui.output.tables.columns import parameter_column, summary_cells, summary_columns
from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table, explain_undefined
from dpd_tui.output.wording import number
from dpd_tui.published.figure import NO_SD_NOTE, Figure
from dpd_tui.published.scoring import RMS_T_NOTE, Fit, fit_tests
from dpd_tui.published.targets import built_in
from dpd_tui.studies.study import Evidence, Study, StudyResult, comparison_cells, comparison_columns
from engine.interface.description import Description
from engine.interface.parameters import Values

_RIOLO, _REPLICA = "riolo-cohen-axelrod", "edmonds-hales"
_RULES = ("selected", "no-bias", "random")
_TITLES = {
    "1": "Riolo et al., by pairings",
    "2": "Riolo et al., by cost",
    "3": "Hales' replica, by pairings",
    "4": "Hales' replica, by cost",
    "7": "the three tie rules, by pairings",
    "8": "the three tie rules, by cost (the rows that we have)",
}
_CHANGES: dict[str, Values] = {
    "none": {},
    "strict tolerance": {"strict_tolerance": True},
    "zero tolerance": {"zero_tolerance": True},
    "tag noise": {"tag_noise": 1e-6},
}


def _points(model: Description) -> list[Values]:
    changes = [*(figure.conditions for figure in built_in(_RIOLO).figures), *_CHANGES.values()]
    return [{**each, "tie_rule": rule} for rule in _RULES for each in changes]


def _row(evidence: Evidence, figure: Figure, rule: str) -> Row:
    changes = {**figure.conditions, "tie_rule": rule}
    runs = evidence.at(changes)
    return explain_undefined(changes | comparison_cells(runs, figure, figure.tests(runs.summaries)))


def _table(evidence: Evidence, printed: str) -> Table:
    figures = [*built_in(_RIOLO).figures, *built_in(_REPLICA).figures]
    cells = [
        (figure, rule)
        for figure in figures
        if figure.printed["printed_table"] == printed
        for rule in ([figure.conditions["tie_rule"]] if printed in "78" else _RULES)
    ]
    rows = [_row(evidence, figure, rule) for figure, rule in cells]
    subjects = [evidence.at({**figure.conditions, "tie_rule": rule}) for figure, rule in cells]
    model = evidence.results.model
    varied = [parameter_column(model.by_name[name]) for name in rows[0] if name in model.by_name]
    columns = [*varied, *comparison_columns(model, shown=["p"]), NOTE]
    return Table(
        f"Table {printed}: {_TITLES[printed]}", columns, rows, [NO_SD_NOTE], subjects=subjects
    )


def _tie_rules(evidence: Evidence) -> tuple[Table, str]:
    figures, fits = built_in(_RIOLO).figures, {}
    for rule in _RULES:
        points = [(f, evidence.at({**f.conditions, "tie_rule": rule})) for f in figures]
        fits[rule] = Fit.of(fit_tests(figure, runs.summaries) for figure, runs in points)
    rows = [
        explain_undefined(
            {"tie_rule": rule, "rms_t": fit.rms_t_or_reason, "figures": len(fit.tests)}
        )
        | {"rejected": fit.rejected}
        for rule, fit in fits.items()
    ]
    best, *others = sorted(fits, key=lambda rule: fits[rule].rms_t)
    fitting = fits[best].is_within_limits(0.01)
    sentence = (
        f"The tie rule {best} {'matches' if fitting else 'is the closest to, but does not match,'} "
        f"Riolo et al.: its rms t is {fits[best].rms_t:.2f}, against "
        + " and ".join(f"{fits[rule].rms_t:.2f} for {rule}" for rule in others)
        + "."
    )
    _, for_one = fits[best].limits(0.01)
    if fits[best].worst_t > for_one:
        sentence += (
            f" Its worst figure has a t of {fits[best].worst_t:.2f}, where the true model would "
            f"keep under {for_one:.2f}."
        )
    notes = [RMS_T_NOTE, NO_SD_NOTE]
    columns = [Column("tie_rule"), Column("rms_t", Kind.T), Column("figures", Kind.EXACT), NOTE]
    columns.append(Column("rejected", Kind.EXACT))
    return Table("Each tie rule against Riolo et al.", columns, rows, notes), sentence


def _robustness(evidence: Evidence) -> tuple[Table, str]:
    rows, subjects = [], []
    for label, changes in _CHANGES.items():
        for rule in _RULES:
            row: Row = {"change": label, "tie_rule": rule}
            subjects.append(runs := evidence.at({**changes, "tie_rule": rule}))
            for name, summary in runs.summaries.items():
                row |= summary_cells(f"simulated_{name}", summary)
            rows.append(explain_undefined(row))
    rates: dict[str, list[str]] = {label: [] for label in _CHANGES}
    for row in rows:
        rate = row["simulated_donation_rate_mean"]
        rates[row["change"]].append("undefined" if rate is None else number(rate))
    listed = "; ".join(f"{label} {', '.join(each)}" for label, each in rates.items())
    sentence = f"Simulated donation rates in percent ({', '.join(_RULES)}), by change: {listed}."
    notes = [f"Simulated only. The tag noise has sd {_CHANGES['tag noise']['tag_noise']}."]
    columns = [Column("change"), Column("tie_rule")]
    columns += [
        column for name in runs.summaries for column in summary_columns(f"simulated_{name}")
    ]
    return Table(
        "What cooperation rests on", [*columns, NOTE], rows, notes, subjects=subjects
    ), sentence


def _findings(evidence: Evidence) -> StudyResult:
    (rules, best), (robustness, rates) = _tie_rules(evidence), _robustness(evidence)
    tables = {f"table-{printed}": _table(evidence, printed) for printed in _TITLES}
    compared = [row for table in tables.values() for row in table.rows], "tie_rule"
    return StudyResult(
        [best, rates], {"tie-rules": rules, "robustness": robustness, **tables}, compared=compared
    )


STUDY = Study(
    "edmonds-hales-2003",
    "Edmonds and Hales (2003): Riolo, Cohen and Axelrod's tags",
    "tags",
    30,
    _points,
    _findings,
)
