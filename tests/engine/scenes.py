"""Tiny worlds of the prisoner's dilemma, written as text.

`C5` is a cooperator with wealth 5, `D-1@9` a defector in debt at age 9, and `.` an empty site.
Rows are apart by `/`, and turns go in reading order.
"""

import re

from engine.interface.presets import resolve
from engine.loading.registry import MODELS
from engine.models.dpd import arrays
from tests.runs import started

_AGENT = re.compile(r"([CD])(-?\d+)(?:@(\d+))?")


def start(text, seed=1, **changes):
    rows = [row.split() for row in text.split("/")]
    size = {"width": len(rows[0]), "height": len(rows), "founders": 0}
    values = resolve(MODELS["dpd"], "none", overrides={**size, **changes})
    world = started(MODELS["dpd"], values, seed)
    tuned = world.model.state
    state, sites = tuned.state[0], tuned.sites
    for site, token in enumerate(token for row in rows for token in row):
        if found := _AGENT.fullmatch(token):
            strategy, slot = "CD".index(found[1]), state["listed"]
            sites[["wealth", "born", "strategy"]][site] = (
                1000 * int(found[2]),
                -int(found[3] or 1),
                strategy,
            )
            sites["role"][site] = role = arrays.PLAYS_C + strategy
            for direction, step in enumerate(state["steps"][sites["edge"][site]]):
                sites["sees"][site + step] |= role << 2 * (direction ^ 2)
            tuned.details[site], tuned.order[slot] = (slot + 1, slot, 0), site
            state["listed"] = state["last_id"] = slot + 1
            state["living"][strategy] += 1
    return world, values


def text_of(world, ages=False):
    cells, agents = [["."] * world.model.width for _ in range(world.model.height)], world.agents()
    for x, y, strategy, wealth, age in zip(*list(agents.values())[1:], strict=True):
        cells[y][x] = f"{strategy[0].upper()}{wealth:g}" + f"@{age}" * ages
    return " / ".join(map(" ".join, cells))


def after_a_period(text, ages=False, **changes):
    world, values = start(text, **changes)
    world.advance(values, 1)
    return text_of(world, ages)
