"""The kernel's arrays behind the World interface."""

import functools

import numpy as np

from engine.display import Turn
from engine.journal import NO_JOURNAL, Entry, entries, new_journal
from engine.model import Array, Size, World
from engine.models.ethnocentrism import kernel
from engine.models.ethnocentrism.shades import HUES, STRATEGIES
from engine.parameters import Values


@functools.lru_cache(maxsize=1)
def _neighbours(width: int, height: int) -> Array:
    """North, east, south and west of each site."""
    sites = np.arange(width * height, dtype=np.uint32).reshape(height, width)
    shifted = [np.roll(sites, shift, axis) for shift, axis in ((1, 0), (-1, 1), (-1, 0), (1, 1))]
    return np.stack(shifted, axis=-1).reshape(-1, 4)


def _percentages(tallies: Array) -> Array:
    parts = tallies[:, [kernel.CONSISTENT, kernel.HELPS, kernel.ETHNOCENTRIC]]
    wholes = tallies[:, [kernel.DECISIONS, kernel.DECISIONS, kernel.AGENTS]]
    shares: Array = 100 * parts / np.where(wholes > 0, wholes, np.nan)
    return shares


class EthnocentrismWorld(World):
    def __init__(self, values: Values, seed: int) -> None:
        self.width, self.height = values["width"], values["height"]
        self.colour_blind = values["colour_blind"]
        self.sites = np.zeros(self.width * self.height, kernel.SITE)
        self.order = np.zeros(len(self.sites), np.uint32)
        self.state = np.zeros(1, kernel.STATE)
        self.state["rng"] = seed

    def advance(self, values: Values, periods: int, journal: Array = NO_JOURNAL) -> Array:
        self.colour_blind = values["colour_blind"]
        given = {**values, "interact_first": values["event_order"] == "interact-first"}
        fields = tuple(given[name] for name in kernel.RULES.names or ())
        rules, out = np.array([fields], kernel.RULES), np.empty((periods, 9))
        around = _neighbours(self.width, self.height)
        kernel.advance(self.sites, around, self.order, self.state, rules, journal, out)
        return np.hstack([out[:, :4], _percentages(out[:, 4:])])

    def census(self) -> Array:
        state = self.state[0]
        last = state["window"][(state["period"] - 1) % kernel.WINDOW]
        return np.concatenate([state["strategies"], _percentages(last[None])[0]])

    def outcome(self) -> tuple[float, ...]:
        return tuple(_percentages(self.state["window"].sum(axis=1))[0].tolist())

    def _strategies(self) -> Array:
        bits: Array = self.sites["strategy"]
        return 3 * (bits & kernel.HELPS_OWN) if self.colour_blind else bits

    def picture(self, colouring: str, size: Size) -> Array:
        colours = self.sites["colour"]
        shades = self._strategies() if colouring == "strategy" else (colours - 1) % len(HUES)
        cells: Array = (1 + shades) * (colours != kernel.EMPTY)
        return cells.astype(np.uint8).reshape(self.height, self.width)

    def agents(self) -> dict[str, Array]:
        where = np.flatnonzero(self.sites["colour"])
        names = np.array([shade.label for shade in STRATEGIES], object)
        return {
            "id": self.sites["id"][where],
            "x": where % self.width,
            "y": where // self.width,
            "colour": self.sites["colour"][where],
            "strategy": names[self._strategies()[where]],
            "ptr": self.sites["ptr"][where],
        }

    def next_turns(self, values: Values, size: Size) -> list[Turn]:
        journal = new_journal()
        self.copy().advance(values, 1, journal)
        occupied, turns = self.picture("colour", size) > 0, []
        for entry in entries(journal):
            turns.append(self._turn(entry, occupied))
            for x, y, shade in turns[-1].changes:
                occupied[y, x] = shade
        return turns

    def _turn(self, entry: Entry, occupied: Array) -> Turn:
        y, x = divmod(entry.site, self.width)
        if entry.action == kernel.DECIDED:
            met, given = divmod(entry.other, 10)
            deed = f"helped {given} of {met} neighbours, and was helped by {entry.amount}"
            around = _neighbours(self.width, self.height)[entry.site].tolist()
            partners = tuple((n % self.width, n // self.width) for n in around if occupied.flat[n])
            return Turn(f"Agent {entry.agent} {deed}.", (x, y), partners=partners)
        if entry.action == kernel.DIED:
            return Turn(f"Agent {entry.agent} died.", (x, y), ((x, y, 0),))
        deed = "immigrated" if entry.action == kernel.ARRIVED else f"gave birth to {entry.other}"
        sentence = f"Agent {entry.agent} {deed} ({STRATEGIES[entry.amount].label})."
        return Turn(sentence, (x, y), ((x, y, 1 + entry.amount),))
