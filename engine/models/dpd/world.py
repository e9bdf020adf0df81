"""The kernel's arrays behind the World interface."""

from typing import Self

import numpy as np

from engine.display import Turn
from engine.generators.repast import GENERATORS
from engine.journal import new_journal
from engine.model import Array, Size, World
from engine.models.dpd import arrays, kernel
from engine.models.dpd.turn_log import turns_in
from engine.parameters import Values

# A period has at most two turns a site (active newborns), each with at most four births.
_SLOTS_PER_SITE = 9
_SPARE_SLOTS = 32
_WEALTH_STEPS = (0, 10_000, 100_000, 1_000_000)
_AGE_STEPS = (25, 50, 75, 100)


def _scratch(sites: int) -> tuple[Array, Array]:
    return np.zeros(sites, np.uint32), np.zeros(arrays.BATCH, np.uint32)


class DilemmaWorld(World):
    def __init__(self, values: Values, seed: int) -> None:
        self.width, self.height = values["width"], values["height"]
        edges, state = arrays.empty_torus(self.width, self.height)
        self.sites = np.zeros(len(edges), arrays.SITE)
        self.sites["edge"], self.sites["wealth"] = edges, 1
        self.details = np.zeros(len(edges), arrays.DETAIL)
        self.order = np.zeros(_SLOTS_PER_SITE * len(edges) + _SPARE_SLOTS, np.uint32)
        self.corpses, self.due = _scratch(len(edges))
        self.state, self.rng = state.copy(), np.zeros(1, GENERATORS)
        kernel.found(*self._arrays(values), seed)

    def _arrays(self, values: Values) -> tuple[Array, Array, Array, Array, Array, Array]:
        rules = arrays.pack_rules(values)
        return self.sites, self.details, self.order, self.state, rules, self.rng

    def _count(self, field: str) -> int:
        return int(self.state[field][0])

    def advance(self, values: Values, periods: int, journal: Array | None = None) -> Array:
        series = np.empty((periods, 4))
        kernel.advance(*self._arrays(values), self.corpses, self.due, journal, series)
        return series

    def census(self) -> Array:
        return np.array([*self.outcome(), self._count("births"), self._count("deaths")], float)

    def outcome(self) -> tuple[float, ...]:
        return tuple(self.state["living"][0].tolist())

    @property
    def extinct(self) -> bool:
        return self._count("listed") == 0

    def picture(self, colouring: str, size: Size) -> Array:
        occupied = self.sites["role"] != arrays.FREE
        if colouring == "wealth":
            shades = 1 + np.searchsorted(_WEALTH_STEPS, self.sites["wealth"], side="right")
        elif colouring == "age":
            shades = 1 + np.searchsorted(_AGE_STEPS, self._count("period") - self.sites["born"])
        else:
            shades = 1 + self.sites["strategy"]
        cells: Array = (shades * occupied).astype(np.uint8)
        if colouring == "births and deaths" and self._count("period"):
            cells[self.details["last_death"] == self._count("period")] = 4
            first_newborn = self._count("last_id") - self._count("births") + 1
            newborn = occupied & (self.details["id"] >= first_newborn)
            cells[newborn] = np.where(cells[newborn] == 4, 5, 3)
        return cells.reshape(self.height, self.width)

    def agents(self) -> dict[str, Array]:
        where = self.order[: self._count("listed")]
        sites = self.sites[where]
        return {
            "id": self.details["id"][where],
            "x": where % self.width,
            "y": where // self.width,
            "strategy": np.array(["cooperator", "defector"], object)[sites["strategy"]],
            "wealth": sites["wealth"] / 1000,
            "age": self._count("period") - sites["born"],
        }

    def next_turns(self, values: Values, size: Size) -> list[Turn]:
        journal = new_journal()
        self.copy().advance(values, 1, journal)
        return turns_in(journal, values)

    def copy(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        for name in ("sites", "details", "state", "rng"):
            setattr(other, name, getattr(self, name).copy())
        # The rest is mostly scratch, and zeroed pages that nothing touches take no memory.
        other.corpses, other.due = _scratch(len(self.sites))
        other.order = np.zeros(len(self.order), np.uint32)
        other.order[: self._count("listed")] = self.order[: self._count("listed")]
        return other
