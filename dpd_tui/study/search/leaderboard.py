"""A search's standing as a table, and what can be concluded from it."""

import itertools
from collections.abc import Sequence

from dpd_tui.study.search.candidates import Candidate, Field
from dpd_tui.study.search.race import Standing
from dpd_tui.table import Row, Table, counted, explain, listing
from engine import presets
from engine.configuration import Configuration
from engine.parameters import spell

ANY = "any"
_PROVISIONAL_ROWS = 50


def _rules(field: Field, candidate: Candidate) -> Row:
    model, values = field.model, candidate.values
    others = set(field.varied) & set(model.changed(values)) - set(model.switch_names)
    row: Row = {
        "variants": " ".join(map(str, sorted(candidate.variants))) * field.sets_variant,
        "reading": presets.reading_of(model, values),
        "other_rules": " ".join(f"{n}={spell(values[n])}" for n in field.varied if n in others),
    }
    return row | {name: ANY if name in candidate.moot else values[name] for name in field.varied}


def _agreement(field: Field, survivors: Sequence[Candidate]) -> list[str]:
    shared, untold, entangled = [], [], []
    for name in field.varied:
        mattering = [each.values for each in survivors if name not in each.moot]
        levels = sorted({spell(values[name]) for values in mattering})
        rests = {tuple(values[n] for n in field.varied if n != name) for values in mattering}
        if len(levels) == 1:
            shared.append(f"{name}={levels[0]}")
        elif not levels or len(rests) < len(mattering):  # two survivors differ in it alone
            untold.append(f"{name} ({' or '.join(levels) or ANY})")
        else:
            entangled.append(f"{name} ({' or '.join(levels)})")
    return [
        f"The survivors share: {listing(shared, 40)}.",
        f"The data cannot tell apart: {listing(untold, 40)}.",
        *[f"These vary only along with other rules: {listing(entangled, 40)}."] * bool(entangled),
    ]


def _conclusions(field: Field, standing: Standing) -> list[str]:
    survivors, merged = standing.survivors, sorted({n for c in field.candidates for n in c.moot})
    bound = f"an rms t of at most {standing.limit:.2f}"
    notes = [
        f"Survivors: {len(survivors):,} of {counted(len(standing.fits), 'finalist')}, with {bound}."
        if survivors
        else f"None fits: no finalist has {bound}. The closest are listed.",
        f"Tried: {counted(len(field.candidates), 'candidate')} in {counted(standing.spent, 'run')}"
        + f", from {field.rule_sets:,} rule sets; merged where they cannot matter: "
        f"{listing(merged, 40)}" * bool(merged) + ".",
        *(_agreement(field, survivors) if survivors else ()),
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
    if field.overruled:
        notes.append(f"The target's own values hold for: {listing(field.overruled, 40)}.")
    if standing.cut:
        notes.append(
            f"{counted(standing.cut, 'candidate')} that still had a chance had to go, the worst "
            "first, for want of runs."
        )
    return notes


def leaderboard(field: Field, standing: Standing, target: str, like: Configuration) -> Table:
    """`like` has the seed, the periods and the conditions under which a row is opened."""
    listed = list(itertools.islice(standing.fits, None if standing.final else _PROVISIONAL_ROWS))
    rows = []
    for rank, candidate in enumerate(listed, 1):
        fit, held = standing.fits[candidate], standing.held_back.get(candidate)
        row: Row = {"rank": rank}
        row |= {"survivor": fit.rms_t <= standing.limit} if standing.final else {}
        row |= {"rms_t": fit.shown, "rejected": fit.rejected}
        if standing.held_back:
            row["held_back_rms_t"] = held and held.shown
            row["held_back_rejected"] = held and held.rejected
        rows.append(explain(row | _rules(field, candidate)))
    unused = [n for n in ("variants", "reading", "other_rules") if not any(row[n] for row in rows)]
    model = field.model
    return Table(
        f"Search for {target}",
        rows,
        _conclusions(field, standing) if standing.final else [],
        detail=[*field.varied, *unused],
        headings={"held_back_rms_t": "held back", "held_back_rejected": "rejected"},
        partial="" if standing.final else f"provisional: {standing.stage}",
        subjects=[
            Configuration(model, {**each.values, **like.values}, like.seed, like.periods)
            for each in listed
        ],
    )
