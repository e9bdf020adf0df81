"""Makes the table and the chart of how well each set of rules fits all of a target's figures.

The target's figures set some parameters themselves, such as those of a setting. A *set of rules* is
one combination of all the other varied parameters. It is judged as a search judges a candidate.
For a target that is one observed series, `fit_series` makes both.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from dpd_tui.analyses import factors
from dpd_tui.analyses.analysis import Analysis, Request, is_grid
from dpd_tui.analyses.fit_regions import regions_chart
from dpd_tui.analyses.fit_series import series_fit_chart, series_fit_table
from dpd_tui.analyses.options import TARGET
from dpd_tui.analyses.panels import caption
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.charts.chart import Bar, BarChart, Chart, Panels
from dpd_tui.output.tables.table import Column, Kind, Row, Table, explain_undefined
from dpd_tui.output.wording import count_phrase
from dpd_tui.published.figure import Target, Tests
from dpd_tui.published.scoring import RMS_T_NOTE, Fit, fit_tests
from dpd_tui.searches.estimates import Estimates
from dpd_tui.searches.race import SURVIVAL_CHANCE
from engine.interface.errors import InputError, option

_MOST_BARS = 20
_VERDICT_WORDS = {True: "fits", None: "undecided", False: "does not fit"}
"""The words for each verdict, in the order in which the table lists the verdicts."""

_FIT_COLUMNS = (
    Column("fits", Kind.VERDICT),
    Column("rms_t", Kind.T),
    Column("limit", Kind.T),
    Column("worst_t", Kind.T),
    Column("worst_limit", Kind.T, label="its limit"),
    Column("figures", Kind.EXACT),
    Column("rejected", Kind.EXACT),
)

_SCORES_NOTE = (
    f"{RMS_T_NOTE} The worst t is that of the figure from which the runs are furthest off. A set "
    "of rules fits unless one of these two scores is above its limit. For the true model, which is "
    "the one that really produced the figures, that happens once in 100 times. The column figures "
    "counts the means that were tested, and rejected counts those that differ with p < .05."
)
_DIFFERENCE_FROM_MATCH = (
    "The table match can give another count. It judges each point separately, and fails it if any "
    "one measure differs, by default in Welch's test with p < .05. So rules can fit here although "
    "one of their points does not match."
)


class RuleSetFit(NamedTuple):
    """How well one set of rules fits the figures that apply to its points."""

    name: str
    """The set of rules in words."""
    points: Sequence[PointRuns]
    fit: Fit
    points_not_run: int
    """The number of the target's points for which this set of rules has no runs to test."""


def _parameters_set_by(target: Target) -> list[str]:
    """Returns the names of the parameters for which some figure of the target gives a value."""
    names: list[str] = []
    for figure in target.figures:
        names += figure.conditions.keys()
    return list(dict.fromkeys(names))


def _test_figures(results: Results, target: Target, points: Sequence[PointRuns]) -> list[Tests]:
    """Returns the tests against each figure that applies to one of these points."""
    tests_by_figure = {}
    for point in points:
        figure = target.figure_for(point.values, results.design.periods)
        if figure is None:
            continue
        tests = fit_tests(figure, point.summaries)
        if tests:
            tests_by_figure[id(figure)] = tests
    return list(tests_by_figure.values())


def _fit_rule_sets(results: Results, target: Target) -> list[RuleSetFit]:
    """Returns the fit of each set of rules to which some figure applies.

    It raises InputError if there are runs, but no figure applies to any of them.
    """
    target_parameters = _parameters_set_by(target)
    rule_names = [name for name in results.design.varied if name not in target_parameters]

    rule_sets = []
    for levels, points in factors.points_by_combination(results, rule_names).items():
        tests = _test_figures(results, target, points)
        if tests:
            name = factors.combination_in_words(results, rule_names, levels) or results.model.name
            points_not_run = len(target.figures) - len(tests)
            rule_sets.append(RuleSetFit(name, points, Fit.of(tests), points_not_run))

    if results.points and not rule_sets:
        reason = target.why_no_figure(results.points[0].values, results.design.periods)
        raise InputError(
            f"no figure applies to these runs, since {reason}. A sweep with "
            f"{option('design', 'TARGET')} runs a target's points",
            "target",
        )
    return rule_sets


def _remarks(rule_set: RuleSetFit) -> list[str]:
    """Returns the remarks on figures that had no part in a set of rules' verdict."""
    remarks = []
    if rule_set.points_not_run:
        verb = "was" if rule_set.points_not_run == 1 else "were"
        remarks.append(f"{rule_set.points_not_run:,} of the target's points {verb} not run")

    # If nothing at all could be tested, the undefined rms t gives the reason.
    fit = rule_set.fit
    if fit.untested and fit.tests:
        figures = count_phrase(len(fit.untested), "figure")
        remarks.append(f"{figures} cannot be tested, since {fit.untested[0].reason}")
    return remarks


def _row(results: Results, rule_set: RuleSetFit) -> Row:
    """Returns the table's row for a set of rules."""
    fit = rule_set.fit
    rms_limit, worst_limit = fit.limits(SURVIVAL_CHANCE)
    row = factors.identifying_cells(results, rule_set.points) | {
        "fits": fit.is_within_limits(SURVIVAL_CHANCE),
        "rms_t": fit.rms_t_or_reason,
        "rejected": fit.rejected,
        "limit": rms_limit,
        "worst_limit": worst_limit,
        "figures": len(fit.tests),
        "worst_t": fit.worst_t if fit.tests else None,
        "rules": rule_set.name,
    }
    return explain_undefined(row, *_remarks(rule_set))


def _rank(row: Row) -> tuple[int, float]:
    """Returns a key that sorts rows by their verdict, and then from the lowest rms t up."""
    verdict_rank = list(_VERDICT_WORDS).index(row["fits"])
    rms_t = math.inf if row["rms_t"] is None else row["rms_t"]
    return verdict_rank, rms_t


def _verdict_sentences(verdicts: Sequence[bool | None], figures: str) -> list[str]:
    """Returns sentences on how many sets of rules fit the `figures`, without their full stops.

    A set of rules for which it cannot be decided is counted apart.
    """
    if len(verdicts) == 1:
        [verdict] = verdicts
        if verdict is None:
            return [f"It cannot be decided whether these rules fit {figures}"]
        verb = "fit" if verdict else "do not fit"
        return [f"These rules {verb} {figures}"]

    rule_sets = f"{len(verdicts):,} sets of rules"
    fitting_count = verdicts.count(True)
    undecided_count = verdicts.count(None)
    failing_count = verdicts.count(False)

    if undecided_count and not fitting_count:
        sentences = [
            f"For {undecided_count} of {rule_sets} it cannot be decided whether they fit {figures}"
        ]
        if failing_count:
            verb = "does" if failing_count == 1 else "do"
            sentences.append(f"{failing_count} more {verb} not fit")
        return sentences

    verb = "fit" if fitting_count > 1 else "fits"
    sentences = [f"{fitting_count or 'None'} of {rule_sets} {verb} {figures}"]
    if undecided_count:
        sentences.append(f"For {undecided_count} more it cannot be decided")
    return sentences


def _headline(target: Target, rule_sets: Sequence[RuleSetFit]) -> str:
    """Returns the sentences that say how many sets of rules fit the target."""
    if not rule_sets:
        return ""

    figures = f"the figures of {target.authors}"
    if any(rule_set.points_not_run for rule_set in rule_sets):
        figures += " at the points that were run"

    verdicts = [rule_set.fit.is_within_limits(SURVIVAL_CHANCE) for rule_set in rule_sets]
    sentences = _verdict_sentences(verdicts, figures)
    # A sentence that ends in "et al." has its full stop already.
    return " ".join(sentence.removesuffix(".") + "." for sentence in sentences)


def _notes(target: Target) -> list[str]:
    """Returns the notes that give the figures' source, and explain the scores."""
    whose = "published" if target.published else "target's"
    return [
        "The rows are simulated. Each is one set of rules, whose points are tested together "
        f"against all the {whose} figures for them. Source: {target.source}.",
        _SCORES_NOTE,
        _DIFFERENCE_FROM_MATCH,
    ]


def fit_table(results: Results, request: Request) -> Table:
    """Returns a row for each set of rules, the best first, with its verdict and its scores.

    For the store of a calibration, it returns the table of that calibration's estimates.
    """
    estimates = Estimates.stored(results.metadata)
    if estimates:
        return replace(estimates.table(results.model), alerts=results.health.alerts)

    target = request.find_target(results)
    if target.observed:
        return series_fit_table(results, request, target)

    rule_sets = _fit_rule_sets(results, target)
    rows = [_row(results, rule_set) for rule_set in rule_sets]
    rows.sort(key=_rank)
    columns = [*factors.identifying_columns(results, _parameters_set_by(target)), *_FIT_COLUMNS]

    table = results.table("Fit", columns, rows, _notes(target))
    table = replace(table, headline=_headline(target, rule_sets))
    return table.with_caveats(target.warnings)


def _can_be_named_by_variant(results: Results, rows: Sequence[Row]) -> bool:
    """Returns whether the variants' numbers tell the rows apart, where words would be too long."""
    variants = {row["variant"] for row in rows}
    return results.varies_many_switches and len(rows) > 1 and len(variants) == len(rows)


def fit_chart(results: Results, request: Request) -> Chart:
    """Returns a bar for the rms t of each of the best sets of rules.

    For the store of a calibration, it returns the regions of values that fit. For one observed
    series, it returns that series over the runs.
    """
    estimates = Estimates.stored(results.metadata)
    if estimates:
        return regions_chart(estimates)

    target = request.find_target(results)
    if target.observed:
        return series_fit_chart(results, request, target)

    table = fit_table(results, request)
    scored_rows = [row for row in table.rows if row["rms_t"] is not None]
    if not scored_rows:
        raise InputError(f"there is nothing to draw: {table.rows[0]['note']}")

    is_named_by_variant = _can_be_named_by_variant(results, table.rows)
    bars = []
    for row in scored_rows[:_MOST_BARS]:
        label = f"variant {row['variant']}" if is_named_by_variant else row["rules"]
        bars.append(Bar(label, row["rms_t"], kind=_VERDICT_WORDS[row["fits"]]))

    text = table.headline
    if len(table.rows) > _MOST_BARS:
        text += f" The {_MOST_BARS} best are drawn."
    chart = BarChart(bars, "", "rms t; the true model has about 1")
    return Panels([chart], caption(results, text))


ANALYSIS = Analysis(
    name="fit",
    title="Fit to a whole target",
    help="how well each set of rules or values fits a whole target",
    table=fit_table,
    chart=fit_chart,
    table_options=(TARGET,),
    chart_options=(TARGET,),
    suits=is_grid,
)
