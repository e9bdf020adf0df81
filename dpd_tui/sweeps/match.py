"""Each point of a sweep against a target."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from dpd_tui.published.figure import NO_SD, Figure, Target, Tests, matches
from dpd_tui.published.known_gaps import known_gaps
from dpd_tui.sweeps.outcomes import Scale
from dpd_tui.sweeps.results import PointRuns, Results
from dpd_tui.tables.columns import summary_cells, summary_columns, t_cells, t_columns
from dpd_tui.tables.table import Column, Kind, Row, Table, explain
from dpd_tui.wording import counted, listing, possessive
from engine.errors import InputError
from engine.model import Model
from stats.distributions import shapiro_wilk
from stats.events import fisher
from stats.summary import Undefined

T_TESTS = ("welch", "pooled")


def _columns(results: Results) -> list[Column]:
    columns = [*results.point_columns, Column("match", Kind.VERDICT), *results.count_columns]
    for name in results.measures:
        columns += [*summary_columns(name), *t_columns(name)]
        columns += summary_columns(f"{name}_target", shown=False)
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


def _switch_shares(model: Model, matching: Sequence[Mapping[str, object]]) -> str:
    return "; ".join(
        f"{number} {switch.label} {switch.words(first)} "
        f"{sum(values[switch.name] == first for values in matching) / len(matching):.0%}"
        for number, switch in enumerate(model.switches, 1)
        for first in switch.options[:1]
    )


def _in_common(results: Results, matching: Sequence[PointRuns]) -> str:
    """Up to two things that all the matching points share, though the sweep varies them."""
    shared = []
    for name in results.factors if len(matching) > 1 else ():
        if name != "setting" and len(levels := {each.values[name] for each in matching}) == 1:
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
        count = (
            f"{len(matching)} of {counted(len(points), noun)}{' so far' if results.partial else ''}"
        )
        sentences.append(f"{where}{count} {verb} {whose}{_in_common(results, matching)}.")
    if others := len(results.points) - len(tested):
        sentences.append(f"No figure applies to {others:,} more.")
    return " ".join(sentences)


def match_table(results: Results, target: Target, method: str, alpha: float) -> Table:
    model, rows, used, verdicts = results.model, [], {}, {}
    tested: dict[PointRuns, tuple[Figure, bool | None]] = {}
    lacking: dict[str, None] = {}
    for each in results.points:
        figure = target.figure_for(each.values, results.design.periods)
        tests = _tests(results, each, figure, method) if figure else {}
        figure = figure if tests else None
        row = results.point_cells(each) | _cells(each, figure, tests, alpha)
        rows.append(explain(row, "" if figure else "no figure applies", *each.remarks))
        verdicts[each] = row["match"]
        if figure:
            tested[each] = figure, row["match"]
            n = next(iter(figure.summaries.values())).n
            used[figure.label] = f"{figure.label}: {figure}, n = {n}"
        elif target.figure_for(each.values, results.design.periods):
            lacking["the figures are for other measures"] = None
        else:
            lacking[target.why_none(each.values, results.design.periods)] = None
    kind = "Published" if target.published else "Target"
    methods = listing(sorted({row["method"] for row in rows if row["method"]}))
    notes = [
        f"Rows are simulated. {kind}: {listing(used.values(), 4, '; ')}. Source: {target.source}.",
        f"Test: {methods}. A row matches if no measure is rejected at alpha {alpha:g}, which "
        "does not show equivalence. Normal: by Shapiro-Wilk.",
    ]
    notes = notes if tested else ["Rows are simulated."]
    notes += [f"Where no figure applies, the reason is that {why}." for why in lacking]
    if "one-sample" in methods:
        notes.append(NO_SD)
    for group, points in results.groups if tested else ():
        matching = [each.values for each in points if verdicts.get(each)]
        where = f"Setting {group['setting']}: " if group.get("setting") else ""
        count = sum(verdicts.get(each) is not None for each in points)
        shares = (
            f" Of those: {_switch_shares(model, matching)}." if matching and model.switches else ""
        )
        notes.append(f"{where}{len(matching)} of {count} match.{shares}")
    table = results.table("Match", _columns(results), rows, notes, results.points)
    table = replace(table, headline=_headline(results, target, tested))
    gaps = known_gaps(model, (each.values for each in results.points))
    return results.flagged(table).warning_of([*target.warnings, *gaps])
