"""Tiny worlds of the prisoner's dilemma, written as text.

`C5` is a cooperator with wealth 5, `D-1@9` a defector in debt at age 9, and `.` an empty site.
Rows are separated by `/`, and turns go in reading order.
"""

import re

from engine.interface.presets import resolve
from engine.loading.registry import MODELS
from tests.runs import start_simulation

_AGENT = re.compile(r"(?P<strategy>[CD])(?P<wealth>-?\d+)(?:@(?P<age>\d+))?")


def start(text, seed=1, **changes):
    """Returns the world that the text shows, at period 0, and the values of its parameters."""
    rows = [row.split() for row in text.split("/")]
    size = {"width": len(rows[0]), "height": len(rows), "founders": 0}
    values = resolve(MODELS["dpd"], "none", overrides={**size, **changes})
    world = start_simulation(MODELS["dpd"], values, seed)

    tokens = text.replace("/", " ").split()
    for site, token in enumerate(tokens):
        agent = _AGENT.fullmatch(token)
        if agent:
            strategy = "CD".index(agent["strategy"])
            age = int(agent["age"] or 1)
            world.model.state.add_agent(site, strategy, int(agent["wealth"]), age)
    return world, values


def text_of(world, ages=False):
    """Returns a world as text."""
    cells = [["."] * world.model.width for _ in range(world.model.height)]
    agents = world.agents()
    columns = (agents[name] for name in ("x", "y", "strategy", "wealth", "age"))
    for x, y, strategy, wealth, age in zip(*columns, strict=True):
        cells[y][x] = f"{strategy[0].upper()}{wealth:g}"
        if ages:
            cells[y][x] += f"@{age}"
    return " / ".join(" ".join(row) for row in cells)


def after_a_period(text, ages=False, **changes):
    """Returns the text of the world that one period makes of this one."""
    world, values = start(text, **changes)
    world.advance(values, 1)
    return text_of(world, ages)
