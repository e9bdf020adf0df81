"""Each point of a sweep against a target."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.options import TARGET, choice_of_test
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.tables.columns import summary_cells, summary_columns, t_cells, t_columns
from dpd_tui.output.tables.table import Column, Kind, Row, Table, explain_undefined
from dpd_tui.output.wording import count_phrase, listing, possessive
from dpd_tui.published.figure import (
    TOO_FEW_RUNS,
    Figure,
    Target,
    Tests,
    matches,
    notes_on_missing_sd,
)
from dpd_tui.published.known_gaps import known_gaps
from dpd_tui.selection.functions import Scale
from engine.interface.errors import InputError, option
from stats.distributions import shapiro_wilk
from stats.events import fisher
from stats.means import TTest
from stats.summary import Undefined

TEST = choice_of_test(("welch", "pooled"))


def _columns(results: Results, theirs: str, tested: Collection[str]) -> list[Column]:
    columns = [*results.point_columns, Column("match", Kind.VERDICT), *results.count_columns]
    for name in results.measures:
        mean, sd = summary_columns(f"{name}_target", shown=False)
        beside = replace(mean, label=theirs, shown=name in tested, exported=False)
        columns += [*summary_columns(name), beside, *t_columns(name), mean, sd]
        columns.append(Column(f"{name}_target_n", Kind.EXACT, shown=False))
        columns.append(Column(f"{name}_shapiro_p", Kind.P, shown=False))
    return [*columns, Column("normal", Kind.FLAG), Column("method", shown=False)]


def _tests(results: Results, each: PointRuns, figure: Figure, method: str) -> Tests:
    tests = dict(figure.tests(each.summaries, method))
    for name in tests:
        theirs, x = figure.summaries[name], each.defined(name)
        if name in results.named(Scale.PROPORTION):
            if not 0 <= theirs.mean <= 1:
                raise InputError(f"{name} is a share, so the target's mean must be from 0 to 1")
            tests[name] = fisher((int(x.sum()), round(theirs.mean * theirs.n)), (len(x), theirs.n))
        elif np.isinf(x).any():
            tests[name] = Undefined("a t-test cannot take censored times")
    return tests


def _takes_a_t_test(results: Results, figure: Figure) -> bool:
    numbers = set(results.measures) - set(results.named(Scale.PROPORTION))
    return any(each.sd is not None for name, each in figure.summaries.items() if name in numbers)


def _cells(each: PointRuns, figure: Figure | None, tests: Tests, alpha: float) -> Row:
    row: Row = {"match": matches(tests, alpha)}
    normal = []
    for name, summary in each.summaries.items():
        theirs = figure.summaries.get(name) if figure else None
        row |= summary_cells(name, summary) | t_cells(name, tests.get(name), alpha)
        row |= summary_cells(f"{name}_target", theirs) | {f"{name}_target_n": theirs and theirs.n}
        shapiro = shapiro_wilk(each.sample(name))
        row[f"{name}_shapiro_p"] = shapiro if isinstance(shapiro, Undefined) else shapiro.p
        normal.append(None if isinstance(shapiro, Undefined) else shapiro.p >= alpha)
    methods = {test.method for test in tests.values() if not isinstance(test, Undefined)}
    row["normal"] = False if False in normal else None if None in normal else True
    return row | {"method": ", ".join(sorted(methods)) or None}


def _switch_shares(results: Results, matching: Sequence[Mapping[str, object]]) -> str:
    """Of the numbered switches that the sweep varies."""
    return "; ".join(
        f"{number} {switch.label} {switch.phrase(first)} "
        f"{sum(values[switch.name] == first for values in matching) / len(matching):.0%}"
        for number, switch in enumerate(results.model.switches, 1)
        if switch.name in results.design.varied
        for first in switch.options[:1]
    )


def _in_common(results: Results, matching: Sequence[PointRuns], tested: Sequence[PointRuns]) -> str:
    """Up to two things that all the matching points share, though the tested ones differ."""
    shared = []
    for name in results.factors if len(matching) > 1 else ():
        levels, among = ({results.level(e, name) for e in own} for own in (matching, tested))
        if name != "setting" and len(levels) == 1 < len(among):
            words = results.words(name, levels.pop())
            label = results.label(name).lower()
            shared.append(f"are {words}" if name.endswith(words) else f"have {label} {words}")
    every = "both" if len(matching) == 2 else f"all {len(matching)}"
    return f"; {every} {' and '.join(sorted(shared)[:2])}" if shared else ""


def _in_words(results: Results, figure: Figure, with_sd: bool) -> str:
    labels = {each.name: each.label for each in results.model.measures}
    return " and ".join(
        f"{each.mean:g} {labels.get(name, name)}"
        + (f" (sd {each.sd:g})" if with_sd and each.sd is not None else "")
        for name, each in figure.summaries.items()
    )


def _headline(
    results: Results, target: Target, tested: Mapping[PointRuns, tuple[Figure, bool | None]]
) -> str:
    if not tested:
        return f"No figure of {target.authors} applies to these runs." if results.points else ""
    only_switches = set(results.factors) <= {*results.model.switch_names, "setting"}
    noun = "variant" if only_switches else "combination"
    figures = {figure.label: figure for figure, _ in tested.values()}
    groups = {
        f"{possessive(target.authors)} {_in_words(results, figure, len(figures) == 1)}": [
            each for each, (own, _) in tested.items() if own is figure
        ]
        for figure in figures.values()
    }
    if len(groups) > 2:
        groups = {f"the figures of {target.authors}": list(tested)}
    sentences = []
    for whose, points in groups.items():
        matching = [each for each in points if tested[each][1]]
        where = f"Setting {points[0].setting}: " if len(groups) > 1 and points[0].setting else ""
        verb = "matches" if len(matching) == 1 else "match"
        decided = sum(tested[each][1] is not None for each in points)
        count = f"{len(matching)} of {count_phrase(decided, noun)}{' so far' if results.partial else ''}"
        if decided:
            sentences.append(
                f"{where}{count} {verb} {whose}{_in_common(results, matching, points)}."
            )
        if untested := len(points) - decided:
            which = f"{untested:,} more" if decided else f"{where}{count_phrase(untested, noun)}"
            sentences.append(f"{which} cannot be tested against {'that' if decided else whose}.")
    if others := len(results.points) - len(tested):
        sentences.append(f"No figure applies to {others:,} more.")
    return " ".join(sentences)


def match_table(results: Results, request: Request) -> Table:
    target = request.find_target(results)
    alpha = request.alpha
    method = request.options[TEST]
    model, rows, used, verdicts = results.model, [], {}, {}
    tested: dict[PointRuns, tuple[Figure, bool | None]] = {}
    lacking: dict[str, None] = {}
    for each in results.points:
        figure = target.figure_for(each.values, results.design.periods)
        tests = _tests(results, each, figure, method) if figure else {}
        figure = figure if tests else None
        row = results.point_cells(each) | _cells(each, figure, tests, alpha)
        remark = "" if figure else "no figure applies"
        t_tests = [test for test in tests.values() if isinstance(test, TTest)]
        if row["match"] is None and any(test.rejects(alpha) is None for test in t_tests):
            remark = TOO_FEW_RUNS
        rows.append(explain_undefined(row, remark, *each.remarks))
        verdicts[each] = row["match"]
        if figure:
            tested[each] = figure, row["match"]
            n = next(iter(figure.summaries.values())).n
            used[figure.label] = f"{figure.label}: {figure}, n = {n}"
        elif target.figure_for(each.values, results.design.periods):
            lacking["the figures are for other measures"] = None
        else:
            lacking[target.why_no_figure(each.values, results.design.periods)] = None
    if (
        TEST in request.options
        and tested
        and not any(_takes_a_t_test(results, figure) for figure, _ in tested.values())
    ):
        raise InputError(
            f"{option('test', method)} does not apply: it needs a figure with an sd, of a "
            "measure that is no share of runs. Leave it out",
            "test",
        )
    kind = "Published" if target.published else "Target"
    methods = listing(sorted({row["method"] for row in rows if row["method"]}))
    notes = [
        f"Rows are simulated. {kind}: {listing(used.values(), 4, '; ')}. Source: {target.source}.",
        f"Test: {methods}. A row matches if no measure is rejected at alpha {alpha:g}, which "
        "does not show equivalence. Normal: by Shapiro-Wilk.",
    ]
    notes = notes if tested else ["Rows are simulated."]
    notes += [f"Where no figure applies, the reason is that {why}." for why in lacking]
    notes += notes_on_missing_sd(
        each for figure, _ in tested.values() for each in figure.summaries.values()
    )
    for group, points in results.groups if tested else ():
        matching = [each.values for each in points if verdicts.get(each)]
        where = f"Setting {group['setting']}: " if group.get("setting") else ""
        count = sum(verdicts.get(each) is not None for each in points)
        shares = _switch_shares(results, matching) if matching else ""
        shares = shares and f" Of those: {shares}."
        notes += [f"{where}{len(matching)} of {count} match.{shares}"] if count else []
    measured = {name for figure, _ in tested.values() for name in figure.summaries}
    table = results.table(
        "Match", _columns(results, kind.lower(), measured), rows, notes, results.points
    )
    table = replace(table, headline=_headline(results, target, tested))
    gaps = known_gaps(model, (each.values for each in results.points))
    return results.flagged(table).with_caveats([*target.warnings, *gaps])


ANALYSIS = Analysis(
    name="match",
    title="Match with the target",
    help="each point against published figures",
    table=match_table,
    table_options=(TEST, TARGET),
    has_alpha=True,
)
