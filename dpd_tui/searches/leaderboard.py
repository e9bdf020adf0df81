"""A search's standing as a table, and what can be concluded from it."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

from dpd_tui.output.tables.columns import column_name, parameter_column
from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table, explain_undefined
from dpd_tui.output.wording import count_phrase, listing
from dpd_tui.published.scoring import RMS_T_NOTE, Fit
from dpd_tui.searches.candidates import Candidate, SearchSpace
from dpd_tui.searches.race import SURVIVAL_CHANCE, Standing
from engine.interface import presets
from engine.interface.configuration import Configuration
from engine.interface.parameters import format_value

ANY = "any"
_PROVISIONAL_ROWS = 50


def _rules(space: SearchSpace, candidate: Candidate) -> Row:
    model, values = space.model, candidate.values
    usual = presets.resolve(model)
    others = {name for name in space.varied if values[name] != usual[name]} - set(
        model.switch_names
    )
    others -= candidate.irrelevant
    row: Row = {
        "variants": " ".join(map(str, sorted(candidate.variants))) if space.sets_variant else "",
        "reading": presets.reading_of(model, values),
        "other_rules": " ".join(
            f"{n}={format_value(values[n])}" for n in space.varied if n in others
        ),
    }
    changed = (model.by_name[name] for name in space.varied if name in others)
    row["other_words"] = "; ".join(
        f"{each.label}: {each.phrase(values[each.name])}" for each in changed
    )
    return row | {
        column_name(name): ANY if name in candidate.irrelevant else values[name]
        for name in space.varied
    }


def _agreement(space: SearchSpace, survivors: Sequence[Candidate]) -> list[str]:
    shared, untold, entangled = [], [], []
    for name in space.varied:
        mattering = [each.values for each in survivors if name not in each.irrelevant]
        levels = sorted({format_value(values[name]) for values in mattering})
        rests = {tuple(values[n] for n in space.varied if n != name) for values in mattering}
        if len(levels) == 1:
            shared.append(f"{name}={levels[0]}")
        elif not levels or len(rests) < len(mattering):  # two survivors differ in it alone
            untold.append(f"{name} ({' or '.join(levels) or ANY})")
        else:
            entangled.append(f"{name} ({' or '.join(levels)})")
    notes = [f"The survivors share: {listing(shared, 40)}."]
    notes.append(f"The data cannot tell apart: {listing(untold, 40)}.")
    if entangled:
        notes.append(f"These vary only along with other rules: {listing(entangled, 40)}.")
    return notes


def _span(limits: Iterable[float]) -> str:
    """Limits depend on how many of a candidate's figures vary."""
    ordered = sorted(limits)
    return " to ".join(dict.fromkeys(f"{limit:.2f}" for limit in (ordered[0], ordered[-1])))


def _conclusions(space: SearchSpace, standing: Standing) -> list[str]:
    survivors, merged = (
        standing.survivors,
        sorted({n for c in space.candidates for n in c.irrelevant}),
    )
    limits = [fit.limits(SURVIVAL_CHANCE) for fit in standing.fits.values() or [Fit([])]]
    for_all, for_one = map(_span, zip(*limits, strict=True))
    bound = f"an rms t of at most {for_all}"
    if for_one != for_all:
        bound += f", and at most {for_one} for each figure"
    tried = f"{count_phrase(len(space.candidates), 'candidate')} in {count_phrase(standing.spent, 'run')}"
    if merged:
        tried += f", from {space.rule_sets:,} rule sets"
        tried += f"; merged where they cannot matter: {listing(merged, 40)}"
    found = f"Survivors: {len(survivors):,} of {count_phrase(len(standing.fits), 'finalist')}, with {bound}."
    if not (survivors or standing.cut or standing.untested):
        found = f"None fits: no finalist has {bound}. The closest are listed."
    # What the survivors share says nothing while others might have survived too.
    conclusive = survivors and not (standing.cut or standing.untested)
    notes = [
        found,
        f"Tried: {tried}.",
        *(_agreement(space, survivors) if conclusive else ()),
        f"Simulated, on {standing.runs} fresh runs a point. {RMS_T_NOTE} Rejected counts the figures "
        "with p < .05.",
    ]
    if standing.held_back:
        best, fit = next(iter(standing.held_back.items()))
        figures = count_phrase(sum(map(len, fit.points)), "figure")
        score = f"an rms t of {fit.rms_t:.2f}" if fit.tests else "nothing that can be tested"
        notes.append(
            f"Held back: {figures}, {standing.held_back_runs} runs a "
            f"point, for the first {count_phrase(len(standing.held_back), 'finalist')}. The best there "
            f"is rank {list(standing.fits).index(best) + 1}, with {score}."
        )
    else:
        notes.append("No figure was held back, so fresh seeds are the only check on these fits.")
    if space.overruled:
        notes.append(f"The target's own values hold for: {listing(space.overruled, 40)}.")
    return notes


def _headline(space: SearchSpace, standing: Standing, target: str) -> str:
    count, tried = len(standing.survivors), count_phrase(len(space.candidates), "set")
    if not standing.final:
        return f"Trying {tried} of rules against {target}…"
    verb = "fits" if count == 1 else "fit"
    if standing.cut:
        return (
            f"The search is inconclusive: the budget ran out with {standing.cut:,} of the {tried} "
            f"of rules neither ruled out nor tested in full. Of the others, {count or 'none'} "
            f"{verb if count else 'fits'} {target}. A larger --budget goes on from here."
        )
    if untested := len(standing.untested):
        return (
            f"{count:,} of the {tried} of rules {verb} {target}, and {untested:,} cannot be "
            "tested. The column note says why."
        )
    if not count:
        return f"None of the {tried} of rules fits {target}. The closest comes first."
    return f"{count:,} of the {tried} of rules {verb} {target}. The best comes first."


def leaderboard(space: SearchSpace, standing: Standing, target: str, like: Configuration) -> Table:
    """`like` has the seed, the periods and the conditions under which a row is opened."""
    listed = list(itertools.islice(standing.fits, None if standing.final else _PROVISIONAL_ROWS))
    rows = []
    for rank, candidate in enumerate(listed, 1):
        fit, held = standing.fits[candidate], standing.held_back.get(candidate)
        row: Row = {"rank": rank, "survivor": fit.is_within_limits(SURVIVAL_CHANCE)}
        row |= {"rms_t": fit.rms_t_or_reason, "rejected": fit.rejected}
        if held:
            row |= {"held_back_rms_t": held.rms_t_or_reason, "held_back_rejected": held.rejected}
        lacking = fit.untested if fit.tests else []
        why = [
            f"{count_phrase(len(lacking), 'figure')} not tested: {t.reason}" for t in lacking[:1]
        ]
        rows.append(explain_undefined(row | _rules(space, candidate), *why))
    model, columns = space.model, [Column("rank", Kind.EXACT)]
    if standing.final:
        columns.append(Column("survivor", Kind.VERDICT))
    columns += [Column("rms_t", Kind.T), Column("rejected", Kind.EXACT)]
    if standing.held_back:
        columns.append(Column("held_back_rms_t", Kind.T, "held back"))
        columns.append(Column("held_back_rejected", Kind.EXACT, "rejected"))
    for name in ("variants", "reading", "other_rules"):
        words = "other_words" if name == "other_rules" else ""
        columns.append(Column(name, shown=any(row[name] for row in rows), words=words))
    columns += [parameter_column(model.by_name[name], shown=False) for name in space.varied]
    notes = _conclusions(space, standing) if standing.final else []
    headline = _headline(space, standing, target)
    return Table(
        f"Search for {target}",
        [*columns, NOTE],
        rows,
        notes,
        "" if standing.final else f"provisional: {standing.stage}",
        [replace(like, values={**each.values, **like.values}) for each in listed],
        caveats=notes,
        headline="" if standing.cut else headline,
        alerts=[headline] if standing.cut else [],
    )
