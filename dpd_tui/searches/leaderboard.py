"""Shows a race's standing as a table, with notes on what can be concluded from it."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

from dpd_tui.output.tables.columns import column_name, parameter_column
from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table, explain_undefined
from dpd_tui.output.wording import count_phrase, listing
from dpd_tui.published.observed import ObservedSeries
from dpd_tui.published.scoring import RMS_T_NOTE, Fit, SeriesFit
from dpd_tui.searches.candidates import Candidate, SearchSpace
from dpd_tui.searches.race import SURVIVAL_CHANCE, Standing
from engine.interface import interventions, presets
from engine.interface.configuration import Configuration
from engine.interface.parameters import format_value
from stats.synthetic import SeriesTest, runs_needed

ANY = "any"
"""What the table shows for a parameter that cannot affect a candidate's results."""

_PROVISIONAL_ROWS = 50
_MOST_LISTED = 40


def leaderboard(
    space: SearchSpace,
    standing: Standing,
    target: str,
    template: Configuration,
    observed: ObservedSeries | None = None,
) -> Table:
    """Returns a row for each candidate in the standing, with the best first.

    A front end can open a row as a run. `template` gives that run its seed and its periods, and
    any values that override the candidate's. `observed` is the target, if that is one series.
    """
    if observed:
        target = f"the one observed series in {target}"
    most_rows = None if standing.is_final else _PROVISIONAL_ROWS
    candidates = list(itertools.islice(standing.fits, most_rows))
    rows = [
        _row(space, standing, candidate, rank, observed)
        for rank, candidate in enumerate(candidates, 1)
    ]
    runs_to_open = [
        replace(template, values={**candidate.values, **template.values})
        for candidate in candidates
    ]
    columns = _columns(space, standing, rows, is_for_series=bool(observed))
    table = Table(f"Search for {target}", columns, rows, subjects=runs_to_open)

    if not standing.is_final:
        headline = f"Trying {count_phrase(len(space.candidates), 'set')} of rules against {target}…"
        return replace(table, headline=headline, partial=f"provisional: {standing.stage}")

    table = table.with_caveats(_conclusions(space, standing, observed))
    if standing.cut_by_budget:
        return replace(table, alerts=[_budget_alert(space, standing, target)])
    return replace(table, headline=_headline(space, standing, target))


# Rows and columns


def _row(
    space: SearchSpace,
    standing: Standing,
    candidate: Candidate,
    rank: int,
    observed: ObservedSeries | None,
) -> Row:
    """Returns a candidate's row: how well it fits, and what its rules are."""
    fit = standing.fits[candidate]
    row: Row = {
        "rank": rank,
        "survivor": fit.is_within_limits(SURVIVAL_CHANCE),
        "rms_t": fit.rms_t_or_reason,
    }
    if not observed:
        row["rejected"] = fit.rejected
    held_back_fit = standing.held_back.get(candidate)
    if held_back_fit:
        row["held_back_rms_t"] = held_back_fit.rms_t_or_reason
        row["held_back_rejected"] = held_back_fit.rejected
    row |= _rule_cells(space, candidate)

    # If nothing at all could be tested, the undefined rms t gives the reason already.
    remark = ""
    if fit.tests and fit.untested:
        figures = count_phrase(len(fit.untested), "figure")
        remark = f"{figures} not tested: {fit.untested[0].reason}"
    if observed and isinstance(fit, SeriesFit) and isinstance(fit.test, SeriesTest):
        row["p"] = fit.test.p
        if not row["survivor"]:
            remark = observed.worst_phrase(fit.test)
    return explain_undefined(row, remark)


def _other_rules(space: SearchSpace, candidate: Candidate) -> list[str]:
    """Returns the relevant parameters, besides numbered switches, that a candidate has changed."""
    usual_values = presets.resolve(space.model)
    names = []
    for name in space.varied:
        if name in space.model.switch_names or name in candidate.irrelevant:
            continue
        if name not in usual_values or candidate.values[name] != usual_values[name]:
            names.append(name)
    return names


def _rule_cells(space: SearchSpace, candidate: Candidate) -> Row:
    """Returns the cells that say which rules a candidate has, in brief and for each parameter."""
    model = space.model
    values = candidate.values
    variants = sorted(candidate.variants) if space.sets_variant else []

    rules_as_typed = []
    rules_in_words = []
    for name in _other_rules(space, candidate):
        parameter = interventions.parameter_named(model, name)
        rules_as_typed.append(f"{name}={format_value(values[name])}")
        rules_in_words.append(f"{parameter.label}: {parameter.phrase(values[name])}")

    cells: Row = {
        "variants": " ".join(map(str, variants)),
        "reading": presets.reading_of(model, values),
        "other_rules": " ".join(rules_as_typed),
        "other_words": "; ".join(rules_in_words),
    }
    for name in space.varied:
        cells[column_name(name)] = ANY if name in candidate.irrelevant else values[name]
    return cells


def _columns(
    space: SearchSpace, standing: Standing, rows: Sequence[Row], *, is_for_series: bool
) -> list[Column]:
    """Returns the table's columns. People do not see a column of rules that is empty throughout."""

    def is_used(name: str) -> bool:
        return any(row[name] for row in rows)

    columns = [Column("rank", Kind.EXACT)]
    if standing.is_final:
        columns.append(Column("survivor", Kind.VERDICT))
    columns.append(Column("rms_t", Kind.T))
    columns.append(Column("p", Kind.P) if is_for_series else Column("rejected", Kind.EXACT))
    if standing.held_back:
        columns.append(Column("held_back_rms_t", Kind.T, label="held back"))
        columns.append(Column("held_back_rejected", Kind.EXACT, label="rejected"))

    columns.append(Column("variants", shown=is_used("variants")))
    columns.append(Column("reading", shown=is_used("reading")))
    columns.append(Column("other_rules", shown=is_used("other_rules"), words="other_words"))
    for name in space.varied:
        parameter = interventions.parameter_named(space.model, name)
        columns.append(parameter_column(parameter, shown=False))
    return [*columns, NOTE]


# The text above the table


def _headline(space: SearchSpace, standing: Standing, target: str) -> str:
    """Says how many sets of rules fit, for a race that was not cut short by its budget."""
    survivors = len(standing.survivors)
    untested = len(standing.untested)
    sets = count_phrase(len(space.candidates), "set")
    verb = "fits" if survivors == 1 else "fit"

    if untested:
        return (
            f"{survivors:,} of the {sets} of rules {verb} {target}, and {untested:,} cannot be "
            "tested. The note in each such row says why."
        )
    if not survivors:
        return f"None of the {sets} of rules fits {target}. The closest comes first."
    return f"{survivors:,} of the {sets} of rules {verb} {target}. The best comes first."


def _budget_alert(space: SearchSpace, standing: Standing, target: str) -> str:
    """Warns that the budget ran out while some sets of rules still had a chance."""
    survivors = len(standing.survivors)
    sets = count_phrase(len(space.candidates), "set")
    verb = "fit" if survivors > 1 else "fits"
    return (
        f"The search is inconclusive: the budget ran out with {standing.cut_by_budget:,} of the "
        f"{sets} of rules neither ruled out nor tested in full. Of the others, "
        f"{survivors or 'none'} {verb} {target}. Give a larger --budget, and the search goes on "
        "from here."
    )


# The notes below the table


def _conclusions(
    space: SearchSpace, standing: Standing, observed: ObservedSeries | None
) -> list[str]:
    """Returns the notes on a finished race."""
    all_are_decided = not (standing.cut_by_budget or standing.untested)
    limits = _series_limit_phrase(standing) if observed else _limits_phrase(standing)
    notes = [_survivors_note(standing, limits, all_are_decided=all_are_decided)]
    notes.append(_effort_note(space, standing))

    # What the survivors share says nothing while others might have survived too.
    if standing.survivors and all_are_decided:
        notes += _agreement_notes(space, standing.survivors)

    if observed:
        scores = f"The scores are from {standing.runs} fresh simulated runs for each set of rules."
        return [*notes, scores, observed.method_note]

    notes.append(
        f"The scores are from {standing.runs} fresh simulated runs at each point. {RMS_T_NOTE} "
        'The column "rejected" counts the figures from which the runs differ with p < .05.'
    )
    notes.append(_held_back_note(standing))
    if space.overruled:
        notes.append(
            "The target's own values were used, and not yours, for these parameters: "
            f"{listing(space.overruled, _MOST_LISTED)}."
        )
    return notes


def _range_phrase(limits: Iterable[float]) -> str:
    """Returns "1.50 to 1.75" for these limits, or just "1.50" if all are alike."""
    ordered = sorted(limits)
    lowest = f"{ordered[0]:.2f}"
    highest = f"{ordered[-1]:.2f}"
    return lowest if lowest == highest else f"{lowest} to {highest}"


def _limits_phrase(standing: Standing) -> str:
    """Says what score a finalist needs in order to survive.

    The limits can differ between finalists, since they depend on how many of the figures vary.
    """
    fits = list(standing.fits.values()) or [Fit([])]
    limits = [fit.limits(SURVIVAL_CHANCE) for fit in fits]
    rms_limit = _range_phrase(rms for rms, _ in limits)
    worst_limit = _range_phrase(worst for _, worst in limits)

    phrase = f"an rms t of at most {rms_limit}"
    if worst_limit != rms_limit:
        phrase += f", and a t of at most {worst_limit} for each figure"
    return phrase


def _series_limit_phrase(standing: Standing) -> str:
    """Says what a finalist needs in order to survive the test against an observed series."""
    if standing.runs >= runs_needed(SURVIVAL_CHANCE):
        return f"a p above {SURVIVAL_CHANCE}"
    return (
        "a run that lies further out than the observed series, or else a p of at least "
        f"{SURVIVAL_CHANCE} in Hotelling's test"
    )


def _survivors_note(standing: Standing, limits: str, *, all_are_decided: bool) -> str:
    """Says how many finalists fit, and what it takes to fit."""
    if all_are_decided and not standing.survivors:
        return f"None fits: no set of rules in the final test has {limits}. The closest are listed."

    finalists = count_phrase(len(standing.fits), "finalist")
    return (
        f"Survivors: {len(standing.survivors):,} of {finalists} passed the final test, which "
        f"needs {limits}. A finalist is a set of rules that reached that test."
    )


def _effort_note(space: SearchSpace, standing: Standing) -> str:
    """Says how many sets of rules were tried, in how many runs, and which were merged."""
    sets = count_phrase(len(space.candidates), "set")
    note = f"The search tried {sets} of rules in {count_phrase(standing.spent, 'run')}."

    irrelevant: set[str] = set()
    for candidate in space.candidates:
        irrelevant |= candidate.irrelevant
    if irrelevant:
        note += (
            f" It began with {space.rule_set_count:,}, and merged those that differ only where "
            f"these parameters have no effect: {listing(sorted(irrelevant), _MOST_LISTED)}."
        )
    return note


def _agreement_notes(space: SearchSpace, survivors: Sequence[Candidate]) -> list[str]:
    """Says for each varied parameter whether the survivors agree on its value."""
    shared = []
    left_open = []
    entangled = []
    for name in space.varied:
        affected = [survivor for survivor in survivors if name not in survivor.irrelevant]
        levels = sorted({format_value(survivor.values[name]) for survivor in affected})
        alternatives = f"{name} ({' or '.join(levels) or ANY})"
        if len(levels) == 1:
            shared.append(f"{name}={levels[0]}")
        elif not levels or _two_differ_only_in(name, affected, space.varied):
            left_open.append(alternatives)
        else:
            entangled.append(alternatives)

    if shared:
        notes = [f"The survivors share these values: {listing(shared, _MOST_LISTED)}."]
    else:
        notes = ["The survivors share no value of a varied parameter."]
    if left_open:
        notes.append(
            "These are values that the target's figures cannot tell apart: "
            f"{listing(left_open, _MOST_LISTED)}."
        )
    if entangled:
        notes.append(
            "The survivors differ in these parameters, but only along with other rules: "
            f"{listing(entangled, _MOST_LISTED)}."
        )
    return notes


def _two_differ_only_in(
    parameter: str, candidates: Sequence[Candidate], varied: Sequence[str]
) -> bool:
    """Returns whether two of the candidates agree on every varied parameter but this one."""
    other_names = [name for name in varied if name != parameter]
    other_values = set()
    for candidate in candidates:
        other_values.add(tuple(candidate.values[name] for name in other_names))
    return len(other_values) < len(candidates)


def _held_back_note(standing: Standing) -> str:
    """Says which finalist best fits the figures that were held back, if there are any."""
    if not standing.held_back:
        return "No figure was held back, so fresh seeds are the only check on these fits."

    best, fit = next(iter(standing.held_back.items()))
    rank = list(standing.fits).index(best) + 1
    figures = count_phrase(sum(len(tests) for tests in fit.points), "figure")
    finalists = count_phrase(len(standing.held_back), "finalist")
    score = f"an rms t of {fit.rms_t:.2f}" if fit.tests else "nothing that can be tested"
    return (
        f"As a check, the search tested the first {finalists} against {figures} that it had held "
        f"back, with {standing.held_back_runs} runs at each point. The best in that check is rank "
        f"{rank}, with {score}."
    )
