"""A search's standing as a table, and what can be concluded from it."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from dpd_tui.searches.candidates import Candidate, SearchSpace
from dpd_tui.searches.race import Standing
from dpd_tui.tables.columns import parameter_column
from dpd_tui.tables.table import NOTE, Column, Kind, Row, Table, explain
from dpd_tui.wording import counted, listing
from engine import presets
from engine.configuration import Configuration
from engine.parameters import spell

ANY = "any"
_PROVISIONAL_ROWS = 50


def _rules(space: SearchSpace, candidate: Candidate) -> Row:
    model, values = space.model, candidate.values
    others = set(space.varied) & set(model.changed(values)) - set(model.switch_names)
    row: Row = {
        "variants": " ".join(map(str, sorted(candidate.variants))) if space.sets_variant else "",
        "reading": presets.reading_of(model, values),
        "other_rules": " ".join(f"{n}={spell(values[n])}" for n in space.varied if n in others),
    }
    changed = (model.by_name[name] for name in space.varied if name in others)
    row["other_words"] = "; ".join(
        f"{each.label}: {each.words(values[each.name])}" for each in changed
    )
    return row | {
        name: ANY if name in candidate.irrelevant else values[name] for name in space.varied
    }


def _agreement(space: SearchSpace, survivors: Sequence[Candidate]) -> list[str]:
    shared, untold, entangled = [], [], []
    for name in space.varied:
        mattering = [each.values for each in survivors if name not in each.irrelevant]
        levels = sorted({spell(values[name]) for values in mattering})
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


def _conclusions(space: SearchSpace, standing: Standing) -> list[str]:
    survivors, merged = (
        standing.survivors,
        sorted({n for c in space.candidates for n in c.irrelevant}),
    )
    bound = f"an rms t of at most {standing.limit:.2f}"
    tried = f"{counted(len(space.candidates), 'candidate')} in {counted(standing.spent, 'run')}"
    if merged:
        tried += f", from {space.rule_sets:,} rule sets"
        tried += f"; merged where they cannot matter: {listing(merged, 40)}"
    notes = [
        f"Survivors: {len(survivors):,} of {counted(len(standing.fits), 'finalist')}, with {bound}."
        if survivors
        else f"None fits: no finalist has {bound}. The closest are listed.",
        f"Tried: {tried}.",
        *(_agreement(space, survivors) if survivors else ()),
        f"Simulated. Each fit is the rms of Welch's t on {standing.runs} fresh runs a point; "
        "the true model has about 1. Rejected: figures with p < .05.",
    ]
    if standing.held_back:
        best, fit = next(iter(standing.held_back.items()))
        notes.append(
            f"Held back: {counted(len(fit.tests), 'figure')}, {standing.held_back_runs} runs a "
            f"point, for the first {counted(len(standing.held_back), 'finalist')}. The best there "
            f"is rank {list(standing.fits).index(best) + 1}, with an rms t of {fit.rms_t:.2f}."
        )
    else:
        notes.append("No figure was held back, so fresh seeds are the only check on these fits.")
    if space.overruled:
        notes.append(f"The target's own values hold for: {listing(space.overruled, 40)}.")
    if standing.cut:
        notes.append(
            f"{counted(standing.cut, 'candidate')} that still had a chance had to go, the worst "
            "first, for want of runs."
        )
    return notes


def _headline(space: SearchSpace, standing: Standing, target: str) -> str:
    count, tried = len(standing.survivors), counted(len(space.candidates), "set")
    if not standing.final:
        return f"Trying {tried} of rules against {target}…"
    if not count:
        return f"None of the {tried} of rules fits {target}. The closest comes first."
    verb = "fits" if count == 1 else "fit"
    return f"{count:,} of the {tried} of rules {verb} {target}. The best comes first."


def leaderboard(space: SearchSpace, standing: Standing, target: str, like: Configuration) -> Table:
    """`like` has the seed, the periods and the conditions under which a row is opened."""
    listed = list(itertools.islice(standing.fits, None if standing.final else _PROVISIONAL_ROWS))
    rows = []
    for rank, candidate in enumerate(listed, 1):
        fit, held = standing.fits[candidate], standing.held_back.get(candidate)
        row: Row = {"rank": rank, "survivor": fit.rms_t <= standing.limit}
        row |= {"rms_t": fit.shown, "rejected": fit.rejected}
        if held:
            row |= {"held_back_rms_t": held.shown, "held_back_rejected": held.rejected}
        rows.append(explain(row | _rules(space, candidate)))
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
    return Table(
        f"Search for {target}",
        [*columns, NOTE],
        rows,
        notes,
        "" if standing.final else f"provisional: {standing.stage}",
        [replace(like, values={**each.values, **like.values}) for each in listed],
        caveats=notes,
        headline=_headline(space, standing, target),
    )
