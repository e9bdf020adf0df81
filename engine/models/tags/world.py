"""The kernel's arrays behind the World interface."""

from collections.abc import Mapping

import numpy as np

from engine.display import Turn
from engine.journal import NO_JOURNAL, Entry, entries, new_journal
from engine.model import Array, Size, World
from engine.models.tags import kernel
from engine.parameters import Values, thousandths

_CROWD_STEPS = (1, 2, 5, 15, 40)


class TagsWorld(World):
    def __init__(self, values: Values, seed: int) -> None:
        self.population = np.zeros(values["agents"], kernel.AGENT)
        self.children = self.population.copy()
        self.state = np.zeros(1, kernel.STATE)
        self.state["rng"], self.state["latest"] = seed, np.nan
        kernel.found(self.population, self.state, values["zero_tolerance"])

    def advance(self, values: Values, periods: int, journal: Array = NO_JOURNAL) -> Array:
        given = {**values, "tie_rule": kernel.TIE_RULES.index(values["tie_rule"])}
        given |= {name: thousandths(values[name]) for name in ("cost", "benefit")}
        rules = np.array([tuple(given[name] for name in kernel.RULES.names or ())], kernel.RULES)
        series = np.empty((periods, 2))
        kernel.advance(self.population, self.children, self.state, rules, journal, series)
        return series

    def census(self) -> Array:
        return np.array(self.state["latest"][0])

    def outcome(self) -> tuple[float, ...]:
        return tuple((self.state["totals"][0] / (self.state["period"][0] or np.nan)).tolist())

    def agents(self) -> dict[str, Array]:
        traits = {name: self.population[name].copy() for name in ("tag", "tolerance")}
        return {"id": np.arange(1, len(self.population) + 1), **traits}

    def places(self, agents: Mapping[str, Array], size: Size) -> tuple[Array, Array]:
        width, height = size
        # Tolerances soon fall to a few hundredths; a log scale from 0.001 keeps them apart.
        share = 1 + np.log10(np.maximum(agents["tolerance"], 0.001)) / 3
        up = np.clip(share * height, 0, height - 1).astype(int)
        return np.clip(agents["tag"] * width, 0, width - 1).astype(int), height - 1 - up

    def picture(self, colouring: str, size: Size) -> Array:
        x, y = self.places(self.agents(), size)
        crowds = np.bincount(y * size[0] + x, minlength=size[0] * size[1])
        shades = np.searchsorted(_CROWD_STEPS, crowds, side="right")
        return shades.astype(np.uint8).reshape(size[1], size[0])

    def next_turns(self, values: Values, size: Size) -> list[Turn]:
        journal = new_journal()
        self.copy().advance(values, 1, journal)
        x, y = self.places(self.agents(), size)
        places, turns = list(zip(x.tolist(), y.tolist(), strict=True)), []
        for entry in entries(journal):
            rivals = (places[entry.other],) if entry.action == kernel.COMPETED else ()
            turns.append(Turn(_sentence(entry, values), places[entry.agent], partners=rivals))
        return turns


def _sentence(entry: Entry, values: Values) -> str:
    if entry.action == kernel.DONATED:
        return (
            f"Agent {entry.agent + 1} donated in {entry.amount} of {values['pairings']} pairings."
        )
    result = "tied with" if entry.amount == 0 else "lost to" if entry.amount > 0 else "beat"
    return (
        f"Agent {entry.agent + 1} {result} agent {entry.other + 1}, "
        f"so a child of agent {entry.site + 1} takes its place."
    )
