"""Epstein's five settings of the demographic prisoner's dilemma, and his table of payoffs.

The settings are the experiments in Epstein (1998), "Zones of cooperation in demographic prisoner's
dilemma", Complexity 4(2), as Radax and Rengs (2010) report them. Only settings 1 and 2 have means
and standard deviations to test against. The payoff table is Table 9.3 of Epstein (2007),
"Generative Social Science", which we have from a transcription in ndouglas/SugarScape.
"""

from collections.abc import Sequence

import numpy as np

from dpd_tui.analyses.results import PointRuns
from dpd_tui.output.tables.columns import parameter_column, summary_cells, summary_columns
from dpd_tui.output.tables.table import (
    NOTE,
    Column,
    Kind,
    Row,
    Table,
    columns_of,
    explain_undefined,
)
from dpd_tui.output.wording import mean_sd
from dpd_tui.published.figure import Figure, matches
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
from engine.interface.types import Array
from engine.workers import single

_SETTINGS_TARGET = "epstein-settings"
_PAYOFFS_TARGET = "epstein-payoffs"

_PUBLISHED_CLAIMS = {
    1: "a stable pattern, with nearly 90% cooperators (about 800)",
    2: "slight oscillations about much the same means",
    3: "stronger oscillations; 250 to 450 cooperators, about 200 defectors",
    4: "predator-prey cycles; some runs die out",
    5: "cooperation persists, with marked oscillations",
}
"""What Epstein found in each setting, after Radax and Rengs (2010), sections 2.5 to 2.8."""

_POPULATIONS = ("cooperators", "defectors")
"""The model's first two series, which are also its measures."""
_COOPERATORS = _POPULATIONS.index("cooperators")

_MOST_REPLAYS = 100
_SPARKLINE_SAMPLES = 25
_SPARKLINE_BARS = "▁▂▃▄▅▆▇█"
_SETTING_COLUMN = Column("setting", Kind.EXACT)

_MATCH_VERBS = {True: "matches", False: "does not match", None: "cannot be tested against"}
_FIT_VERBS = {True: "fits", False: "fails", None: "may fit"}


def _points(model: Description) -> list[Values]:
    """Returns the five settings, and each cell of the payoff table."""
    cells = [figure.conditions for figure in built_in_target(_PAYOFFS_TARGET).figures]
    return [*model.settings.values(), *cells]


# Settings 1 and 2, against the published means


def _matches_table(evidence: Evidence) -> Table:
    """Returns the tests of the runs in settings 1 and 2 against Epstein's figures."""
    rows = []
    subjects = []
    for setting, figure in enumerate(built_in_target(_SETTINGS_TARGET).figures, 1):
        runs = evidence.at(figure.conditions)
        tests = figure.tests(runs.summaries)
        row = {"setting": setting, "match": matches(tests)} | comparison_cells(runs, figure, tests)
        rows.append(explain_undefined(row))
        subjects.append(runs)

    columns = [
        _SETTING_COLUMN,
        Column("match", Kind.VERDICT),
        *comparison_columns(evidence.results.model),
        NOTE,
    ]
    note = "The published figures are from Epstein (1998), and each is of 30 runs."
    return Table("Settings 1 and 2, by Welch's t", columns, rows, [note], subjects=subjects)


def _matches_verdict(table: Table) -> str:
    """Says whether the runs match Epstein's figures in each of his first two settings."""
    first, second = (_MATCH_VERBS[row["match"]] for row in table.rows)
    return (
        f"This model {first} Epstein's setting 1, and {second} his setting 2. A setting is one of "
        "his experiments, and a match means that Welch's t-test finds no difference from his "
        "published means at the 5% level."
    )


# The payoff table


def _payoffs_table(evidence: Evidence) -> Table:
    """Returns the test of each cell of the payoff table."""
    target = built_in_target(_PAYOFFS_TARGET)
    rows = []
    subjects = []
    for figure in target.figures:
        runs = evidence.at(figure.conditions)
        tests = fit_tests(figure, runs.summaries)
        row = {**figure.conditions, "held_back": figure.held_back}
        rows.append(explain_undefined(row | comparison_cells(runs, figure, tests)))
        subjects.append(runs)

    model = evidence.results.model
    columns = [parameter_column(model.by_name[name]) for name in target.figures[-1].conditions]
    columns += [Column("held_back", Kind.FLAG), *comparison_columns(model), NOTE]
    source_note = (
        f"The published figures are from {target.source}, and each is of 30 runs. We have "
        "inferred that they are for a maximum age of 100."
    )
    return Table("The payoff table", columns, rows, [source_note, RMS_T_NOTE], subjects=subjects)


def _fit_to(figures: Sequence[Figure], evidence: Evidence) -> Fit:
    """Returns how well the runs fit these figures."""
    return Fit.of(fit_tests(figure, evidence.at(figure.conditions).summaries) for figure in figures)


def _payoffs_verdict(evidence: Evidence) -> str:
    """Says whether the runs fit the payoff table as a whole, and how far they are from it."""
    figures = built_in_target(_PAYOFFS_TARGET).figures
    fit = _fit_to(figures, evidence)
    held_back_fit = _fit_to([figure for figure in figures if figure.held_back], evidence)
    rms_limit, worst_limit = fit.limits(MISFIT_CHANCE)
    verb = _FIT_VERBS[fit.is_within_limits(MISFIT_CHANCE)]
    return (
        f"It {verb} the payoff table (Epstein 2007, Table 9.3): t-tests reject {fit.rejected} of "
        f"its {len(fit.tests)} figures. The rms t is {fit.rms_t:.2f} over the whole table, and "
        f"{held_back_fit.rms_t:.2f} over the half that searches hold back. The worst figure has a "
        f"t of {fit.worst_t:.2f}. {RMS_T_IN_BRIEF} Only once in 100 times would that model have "
        f"an rms t above {rms_limit:.2f}, or a t above {worst_limit:.2f} for some figure."
    )


# The course of the runs in all five settings


def _replay_populations(evidence: Evidence, runs: PointRuns) -> Array:
    """Replays a point's first runs, and returns their populations by run, period and kind."""
    run_count = min(len(runs.stored_measures), _MOST_REPLAYS)
    populations = []
    for repeat in range(1, run_count + 1):
        configuration = evidence.results.design.configuration(runs.point, repeat)
        populations.append(single.series(configuration)[:, : len(_POPULATIONS)])
    return np.array(populations)


def _oscillation(populations: Array) -> float | None:
    """Returns the sd of cooperators over time, averaged over the runs that do not die out.

    The first fifth of each run is left out. Returns None if all the runs die out.
    """
    survives = populations[:, -1].sum(axis=1) > 0
    first_period = populations.shape[1] // 5
    cooperators = populations[survives, first_period:, _COOPERATORS]
    if len(cooperators) == 0:
        return None
    return float(cooperators.std(axis=1).mean())


def _sparkline(cooperators: Array, site_count: int) -> str:
    """Draws one run's cooperators over time as a line of bars. A full bar is a full grid."""
    stride = max(1, len(cooperators) // _SPARKLINE_SAMPLES)
    levels = len(_SPARKLINE_BARS)
    bars = []
    for count in cooperators[::stride]:
        level = min(levels - 1, int(levels * count / site_count))
        bars.append(_SPARKLINE_BARS[level])
    return "".join(bars)


def _setting_row(setting: int, runs: PointRuns, populations: Array) -> Row:
    """Returns what Epstein says of a setting, with a summary of the simulated runs."""
    row: Row = {"setting": setting, "published_claim": _PUBLISHED_CLAIMS[setting]}
    for name, summary in runs.summaries.items():
        row |= summary_cells(f"simulated_{name}", summary)
        row[f"simulated_{name}_min"] = int(runs.sample(name).min())
        row[f"simulated_{name}_max"] = int(runs.sample(name).max())

    site_count = runs.values["width"] * runs.values["height"]
    row["percent_died_out"] = 100 * (runs.extinct_count or 0) / len(runs.stored_measures)
    row["oscillation"] = _oscillation(populations)
    row["first_run"] = _sparkline(populations[0, :, _COOPERATORS], site_count)
    return explain_undefined(row)


def _settings_table(rows: list[Row], subjects: Sequence[PointRuns]) -> Table:
    """Returns the table that has a `_setting_row` for each setting."""
    columns = [_SETTING_COLUMN, Column("published_claim")]
    for name in subjects[-1].summaries:
        columns += summary_columns(f"simulated_{name}")
        columns.append(Column(f"simulated_{name}_min", Kind.EXACT, label="min"))
        columns.append(Column(f"simulated_{name}_max", Kind.EXACT, label="max"))
    columns += columns_of(Kind.NUMBER, "percent_died_out", "oscillation")
    columns += [Column("first_run"), NOTE]

    note = (
        "The mean (sd), min and max are over the simulated runs, at their last period. The "
        "oscillation is the sd of a run's cooperators over time, after its first fifth. It is "
        f"averaged over those of the first {_MOST_REPLAYS} runs that do not die out. The column "
        '"first run" draws the cooperators of one run over time.'
    )
    return Table("The five settings", columns, rows, [note], subjects=subjects)


def _setting_verdict(row: Row) -> str:
    """Sets what Epstein says of a setting beside what the runs show."""
    cooperators = mean_sd(row["simulated_cooperators_mean"], row["simulated_cooperators_sd"])
    defectors = mean_sd(row["simulated_defectors_mean"], row["simulated_defectors_sd"])
    return (
        f"The published result of setting {row['setting']} is this: {row['published_claim']}. The "
        f"simulated runs end with a mean (sd) of {cooperators} cooperators and {defectors} "
        f"defectors, and {row['percent_died_out']:.0f}% of them die out."
    )


def _time_series_rows(setting: int, populations: Array) -> list[Row]:
    """Returns a row for each period, with the mean, two quantiles and the first run's counts."""
    low, high = np.quantile(populations, (0.1, 0.9), axis=0)
    curves = {
        "average": populations.mean(axis=0),
        "q10": low,
        "q90": high,
        "first_run": populations[0],
    }

    rows = []
    for period in range(populations.shape[1]):
        row: Row = {"setting": setting, "period": period}
        for column, population in enumerate(_POPULATIONS):
            for curve_name, curve in curves.items():
                row[f"{population}_{curve_name}"] = float(curve[period, column])
        rows.append(row)
    return rows


def _findings(evidence: Evidence) -> StudyResult:
    """Compares the runs with Epstein's five settings and with his payoff table."""
    setting_rows = []
    setting_runs = []
    series_rows = []
    for setting, changes in evidence.results.model.settings.items():
        runs = evidence.at(changes)
        populations = _replay_populations(evidence, runs)
        setting_rows.append(_setting_row(setting, runs, populations))
        setting_runs.append(runs)
        series_rows += _time_series_rows(setting, populations)

    matches_table = _matches_table(evidence)
    payoffs_table = _payoffs_table(evidence)
    series_columns = columns_of(Kind.NUMBER, *series_rows[0])

    # The later settings have no figures to test against, so their results are only described.
    untested_rows = setting_rows[len(matches_table.rows) :]
    return StudyResult(
        verdict=[
            _matches_verdict(matches_table),
            _payoffs_verdict(evidence),
            *map(_setting_verdict, untested_rows),
        ],
        tables={
            "matches": matches_table,
            "settings": _settings_table(setting_rows, setting_runs),
            "payoffs": payoffs_table,
        },
        long_tables={"time-series": Table("Simulated time series", series_columns, series_rows)},
        compared_rows=payoffs_table.rows,
    )


STUDY = Study(
    name="epstein-1998",
    title="Epstein (1998): the five settings and the payoff table",
    model="dpd",
    runs=100,
    points=_points,
    findings=_findings,
    reading="epstein-fit",
)
