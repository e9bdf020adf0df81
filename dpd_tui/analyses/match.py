"""Makes the match table, which tests each point of a sweep against a target's figure for it."""

from collections.abc import Sequence
from dataclasses import replace

from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.caveats import notes_on_bimodality
from dpd_tui.analyses.match_text import Matches, match_headline, match_notes
from dpd_tui.analyses.options import TARGET, choice_of_test
from dpd_tui.analyses.point_match import PointMatch, match_point, method_names
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.tables.columns import summary_cells, summary_columns, t_cells, t_columns
from dpd_tui.output.tables.table import Column, Kind, Row, Table, explain_undefined
from dpd_tui.published.figure import TOO_FEW_RUNS, Figure, Target
from dpd_tui.published.known_gaps import known_gaps
from dpd_tui.selection.functions import Scale
from engine.interface.errors import InputError, option
from stats.distributions import shapiro_wilk
from stats.means import TTest
from stats.summary import Undefined

TEST = choice_of_test(("welch", "pooled"))


def _columns(results: Results, target: Target, matches: Matches) -> list[Column]:
    """Returns the columns of the match table."""
    target_heading = "published" if target.published else "target"
    reported_names: set[str] = set()
    for match in matches.values():
        reported_names.update(match.figure.summaries)

    columns = [*results.point_columns, Column("match", Kind.VERDICT), *results.count_columns]
    for name in results.outcomes:
        target_mean, target_sd = summary_columns(f"{name}_target", shown=False)
        # People see the target's mean beside the simulated one. CSV has it after the test.
        target_mean_for_people = replace(
            target_mean, label=target_heading, shown=name in reported_names, exported=False
        )
        columns += [
            *summary_columns(name),
            target_mean_for_people,
            *t_columns(name),
            target_mean,
            target_sd,
            Column(f"{name}_target_n", Kind.EXACT, shown=False),
            Column(f"{name}_shapiro_p", Kind.P, shown=False),
        ]
    return [*columns, Column("normal", Kind.FLAG), Column("method", shown=False)]


def _are_all_normal(shapiro_ps: Sequence[float | Undefined], alpha: float) -> bool | None:
    """Returns False if any outcome fails the test of normality, or None if any has no test."""
    known_ps = [p for p in shapiro_ps if not isinstance(p, Undefined)]
    if not all(p >= alpha for p in known_ps):
        return False
    if len(known_ps) < len(shapiro_ps):
        return None
    return True


def _test_cells(point: PointRuns, match: PointMatch | None, alpha: float) -> Row:
    """Returns a point's means, figures and tests. `match` is None if no figure applies to it."""
    tests = match.tests if match else {}
    reported_summaries = match.figure.summaries if match else {}

    row: Row = {"match": match.verdict if match else None}
    shapiro_ps = []
    for name, summary in point.summaries.items():
        row |= summary_cells(name, summary)
        row |= t_cells(name, tests.get(name), alpha)

        reported = reported_summaries.get(name)
        row |= summary_cells(f"{name}_target", reported)
        row[f"{name}_target_n"] = reported.n if reported else None

        shapiro = shapiro_wilk(point.sample(name))
        shapiro_p = shapiro if isinstance(shapiro, Undefined) else shapiro.p
        row[f"{name}_shapiro_p"] = shapiro_p
        shapiro_ps.append(shapiro_p)

    row["normal"] = _are_all_normal(shapiro_ps, alpha)
    row["method"] = method_names(tests) or None
    return row


def _remark(match: PointMatch | None, alpha: float) -> str:
    """Returns the reason why a row has no verdict, unless an undefined test already gives it."""
    if match is None:
        return "no figure applies"
    if match.verdict is None:
        t_tests = [test for test in match.tests.values() if isinstance(test, TTest)]
        if any(test.rejects(alpha) is None for test in t_tests):
            return TOO_FEW_RUNS
    return ""


def _offers_choice_of_test(results: Results, figure: Figure) -> bool:
    """Returns whether the choice of t-test matters for a figure, as it does if that has an sd."""
    for name, summary in figure.summaries.items():
        outcome = results.outcomes.get(name)
        if outcome and outcome.scale is not Scale.PROPORTION and summary.sd is not None:
            return True
    return False


def _check_test_applies(results: Results, matches: Matches, method: str) -> None:
    """Raises InputError if the test that the user chose applies to none of the figures in use."""
    if not matches:
        return
    if not any(_offers_choice_of_test(results, match.figure) for match in matches.values()):
        raise InputError(
            f"{option('test', method)} does not apply: it needs a figure that has a standard "
            "deviation, for a measure that is not a share of runs. Leave it out",
            "test",
        )


def match_table(results: Results, request: Request) -> Table:
    """Returns a row for each point, which says whether its runs match the target's figure."""
    target = request.find_target(results)
    if target.observed:
        raise InputError(
            f"{target.source} is one observed series, and match tests means: use the table fit",
            "target",
        )
    alpha = request.alpha
    method = request.options[TEST]

    matches: dict[PointRuns, PointMatch] = {}
    rows = []
    for point in results.points:
        match = match_point(results, point, target, method=method, alpha=alpha)
        if match:
            matches[point] = match
        row = results.point_cells(point) | _test_cells(point, match, alpha)
        rows.append(explain_undefined(row, _remark(match, alpha), *point.remarks))

    if TEST in request.options:
        _check_test_applies(results, matches, method)

    columns = _columns(results, target, matches)
    notes = match_notes(results, target, matches, alpha)
    table = results.table("Match", columns, rows, notes, subjects=results.points)
    table = replace(table, headline=match_headline(results, target, matches))

    gaps = known_gaps(results.model, (point.values for point in results.points))
    return table.with_caveats([*notes_on_bimodality(results.points), *target.warnings, *gaps])


ANALYSIS = Analysis(
    name="match",
    title="Match with the target",
    help="each point against published figures",
    table=match_table,
    table_options=(TEST, TARGET),
    has_alpha=True,
)
