"""Epstein's five settings and his table of payoffs."""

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
from dpd_tui.published.figure import matches
from dpd_tui.published.scoring import RMS_T_NOTE, Fit, fit_tests
from dpd_tui.published.targets import built_in
from dpd_tui.studies.study import Evidence, Study, StudyResult, comparison_cells, comparison_columns
from engine.interface.description import Description
from engine.interface.parameters import Values
from engine.interface.types import Array
from engine.workers import single

# As Radax and Rengs (2010) report them, in sections 2.5 to 2.8.
_CLAIMS = {
    1: "a stable pattern, with nearly 90% cooperators (about 800)",
    2: "slight oscillations about much the same means",
    3: "stronger oscillations; 250 to 450 cooperators, about 200 defectors",
    4: "predator-prey cycles; some runs die out",
    5: "cooperation persists, with marked oscillations",
}
_MOST_TRACES, _SPARK_POINTS = 100, 25
_SETTING = Column("setting", Kind.EXACT)
_BARS = "▁▂▃▄▅▆▇█"


def _points(model: Description) -> list[Values]:
    cells = [figure.conditions for figure in built_in("epstein-payoffs").figures]
    return [*model.settings.values(), *cells]


def _traces(evidence: Evidence, runs: PointRuns) -> Array:
    """The first stored runs again, by run, period and series."""
    repeats = range(1, min(len(runs.outcomes), _MOST_TRACES) + 1)
    replays = (evidence.results.design.configuration(runs.point, repeat) for repeat in repeats)
    return np.array([single.series(run)[:, :2] for run in replays])


def _dynamics(setting: int, runs: PointRuns, traces: Array) -> Row:
    row: Row = {"setting": setting, "published_claim": _CLAIMS[setting]}
    for name, summary in runs.summaries.items():
        row |= summary_cells(f"simulated_{name}", summary)
        row[f"simulated_{name}_min"] = int(runs.sample(name).min())
        row[f"simulated_{name}_max"] = int(runs.sample(name).max())
    row["percent_died_out"] = 100 * (runs.extinct or 0) / len(runs.outcomes)
    settled = traces[traces[:, -1].sum(axis=1) > 0, traces.shape[1] // 5 :, 0]
    row["oscillation"] = float(settled.std(axis=1).mean()) if len(settled) else None
    sites = runs.values["width"] * runs.values["height"]
    samples = traces[0, :: max(1, traces.shape[1] // _SPARK_POINTS), 0]
    return row | {"first_run": "".join(_BARS[min(7, int(8 * n / sites))] for n in samples)}


def _series(setting: int, traces: Array) -> list[Row]:
    low, high = np.quantile(traces, (0.1, 0.9), axis=0)
    parts = {"average": traces.mean(axis=0), "q10": low, "q90": high, "first_run": traces[0]}
    return [
        {"setting": setting, "period": period}
        | {
            f"{name}_{part}": float(values[period, column])
            for column, name in enumerate(("cooperators", "defectors"))
            for part, values in parts.items()
        }
        for period in range(traces.shape[1])
    ]


def _matches(evidence: Evidence) -> Table:
    rows, subjects = [], []
    for setting, figure in enumerate(built_in("epstein-settings").figures, 1):
        subjects.append(runs := evidence.at(figure.conditions))
        tests = figure.tests(runs.summaries)
        verdict = {"setting": setting, "match": matches(tests)}
        rows.append(explain_undefined(verdict | comparison_cells(runs, figure, tests)))
    notes = ["Published: Epstein (1998), n = 30."]
    columns = [_SETTING, Column("match", Kind.VERDICT), *comparison_columns(runs.model), NOTE]
    return Table("Settings 1 and 2, by Welch's t", columns, rows, notes, subjects=subjects)


def _payoffs(evidence: Evidence) -> tuple[Table, str]:
    target, rows = built_in("epstein-payoffs"), []
    everything, subjects = [], []
    for figure in target.figures:
        subjects.append(runs := evidence.at(figure.conditions))
        tests = fit_tests(figure, runs.summaries)
        everything.append((figure.held_back, tests))
        cell = {**figure.conditions, "held_back": figure.held_back}
        rows.append(explain_undefined(cell | comparison_cells(runs, figure, tests)))
    fit = Fit.of(tests for _, tests in everything)
    held = Fit.of(tests for held_back, tests in everything if held_back)
    for_all, for_one = fit.limits(0.01)
    outcome = {True: "fits", False: "fails", None: "may fit"}[fit.is_within_limits(0.01)]
    sentence = (
        f"It {outcome} the payoff table: {fit.rejected} of {len(fit.tests)} figures are rejected, "
        f"and the rms t is {fit.rms_t:.2f} ({held.rms_t:.2f} on the half that searches hold "
        f"back), with {fit.worst_t:.2f} for the worst figure. The true model has about 1, and "
        f"passes {for_all:.2f}, or {for_one:.2f} in one figure, once in 100 times."
    )
    notes = [
        f"Published: {target.source}, n = 30; that its maximum age is 100 is inferred.",
        RMS_T_NOTE,
    ]
    payoffs = [parameter_column(runs.model.by_name[name]) for name in figure.conditions]
    columns = [*payoffs, Column("held_back", Kind.FLAG), *comparison_columns(runs.model), NOTE]
    return Table("The payoff table", columns, rows, notes, subjects=subjects), sentence


def _findings(evidence: Evidence) -> StudyResult:
    dynamics, series, subjects = [], [], []
    for setting, changes in evidence.results.model.settings.items():
        traces = _traces(evidence, runs := evidence.at(changes))
        dynamics.append(explain_undefined(_dynamics(setting, runs, traces)))
        subjects.append(runs)
        series += _series(setting, traces)
    matched, (payoffs, payoff_verdict) = _matches(evidence), _payoffs(evidence)
    words = {True: "matches", False: "does not match", None: "cannot be tested against"}
    first, second = (words[row["match"]] for row in matched.rows)
    verdict = [
        f"This model {first} Epstein's setting 1, and {second} his setting 2.",
        payoff_verdict,
    ]
    verdict += [
        f"Setting {row['setting']}. Published: {row['published_claim']}. Simulated: "
        + " / ".join(
            mean_sd(row[f"simulated_{name}_mean"], row[f"simulated_{name}_sd"])
            for name in ("cooperators", "defectors")
        )
        + f"; {row['percent_died_out']:.0f}% of runs die out."
        for row in dynamics[2:]
    ]
    notes = [
        "Mean (sd), least and most are over the runs, at the last period. Oscillation is the sd "
        "of cooperators over time, after the first fifth of a run, averaged over those of the "
        f"first {_MOST_TRACES} runs that survive. The last column draws one run's cooperators."
    ]
    columns = [_SETTING, Column("published_claim")]
    for name in runs.summaries:
        columns += summary_columns(f"simulated_{name}")
        columns += [Column(f"simulated_{name}_{end}", Kind.EXACT, end) for end in ("min", "max")]
    columns += [
        *columns_of(Kind.NUMBER, "percent_died_out", "oscillation"),
        Column("first_run"),
        NOTE,
    ]
    settings = Table("The five settings", columns, dynamics, notes, subjects=subjects)
    return StudyResult(
        verdict,
        {"matches": matched, "settings": settings, "payoffs": payoffs},
        {
            "time-series": Table(
                "Simulated time series", columns_of(Kind.NUMBER, *series[0]), series
            )
        },
        (payoffs.rows, ""),
    )


STUDY = Study(
    "epstein-1998",
    "Epstein (1998): the five settings and the payoff table",
    "dpd",
    100,
    _points,
    _findings,
    reading="epstein-fit",
)
