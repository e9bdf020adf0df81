"""Axelrod and Hammond's ethnocentrism (2003), as replicated by Wilensky and Rand (2007).

This file defines the model. It runs as plain Python, and also compiled, which is why its state is
numbers and NumPy arrays. A site is a number, y * width + x, and holds the traits of its agent.
"""

from typing import Any

import numpy as np

from engine.interface import display
from engine.interface.parameters import Choice, Number, Switch
from engine.models.generators.plain import SplitMix

EMPTY = 0
"""The colour of a site without an agent."""
HELPS_OWN, HELPS_OTHERS = 1, 2
"""The two bits of a strategy."""
SITE = np.dtype(
    [("colour", "u1"), ("strategy", "u1"), ("born", "i4"), ("ptr", "f8"), ("id", "i8")], align=True
)
DECISIONS, HELPS, CONSISTENT, ETHNOCENTRIC, AGENTS = range(5)
"""What is tallied in each period."""
WINDOW = 100
"""The results of a run are over its last periods."""

STRATEGIES = (
    display.Shade("selfish", display.ORANGE, "X"),
    display.Shade("ethnocentric", display.BLUE, "e"),
    display.Shade("traitorous", display.PINK, "t"),
    display.Shade("humanitarian", display.GREEN, "h"),
)
HUES = (*(colour for colour, _ in display.PALETTE), display.GREY)
COUNTS = [
    display.Series(f"{s.label}_agents", s.colour, s.glyph.lower(), whole=True) for s in STRATEGIES
]
SHARES = [
    display.Series("period_consistent", display.PINK, "+"),
    display.Series("period_cooperation", display.GREEN, "o"),
    display.Series("period_ethnocentric", display.BLUE, "e"),
]
MEANINGS = {
    "consistent": "Helps to the own colour plus refusals to others, in percent of decisions",
    "cooperation": "Helps, in percent of decisions",
    "ethnocentric": "Agents that help only their own colour, in percent of all",
}


def percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole > 0 else np.nan


class Ethnocentrism(SplitMix):
    """Each square is an agent of one of several groups. It is drawn by whom it helps: nobody
    (selfish), its own group (ethnocentric), the others (traitorous) or all (humanitarian).
    """

    # fmt: off
    width = Number(50, 3, 2000, "Sites across the torus.", live=False)
    height = Number(50, 3, 2000, "Sites down the torus.", live=False)
    colour_count = Number(4, 1, 100, "The number of colours.", name="colours", live=False)
    base_ptr = Number(
        0.12, 0, 1, "The potential to reproduce before any help.", label="Base fertility")
    cost = Number(0.01, 0, 1, "What helping takes from the helper's potential.")
    benefit = Number(0.03, 0, 1, "What helping adds to the neighbour's potential.")
    mutation = Number(0.005, 0, 1, "The probability that each trait of a child mutates.")
    death_rate = Number(0.1, 0, 1, "The probability of dying in a period.")
    immigrants = Number(
        1.0, 0, 10_000, "Immigrants in a period; a fraction is the chance of one more.")

    newborns_can_die = Switch(
        False, "A child can die in the period of its birth, or is spared.",
        label="Newborns", words=("can die", "are spared"))
    event_order = Choice(
        ["interact-first", "interact-last"],
        "Agents interact before they reproduce and die, or after.",
        label="Helping", words=("first", "last"))
    shuffle_reproduction = Switch(
        True, "Agents reproduce in random order, or in the order of their sites.",
        label="Reproduction", words=("shuffled", "site order"))
    interaction = Choice(
        ["one-way", "two-way"],
        "Each agent decides in its own turn, or each pair settles both decisions at once.")
    colour_blind = Switch(
        False, "One bit decides whether to help, for every colour.",
        label="Colour-blind", stated=True)
    # fmt: on

    periods = 2000
    compiled = True
    published = "axelrod-hammond"
    readings = {"axelrod-hammond": {}, "wilensky-rand": {"newborns_can_die": True}}
    appearance = display.Display(
        series=COUNTS + SHARES,
        measures=[
            display.Measure(
                name, f"{meaning}, over the last 100 periods.", f"period_{name}", unit="% points"
            )
            for name, meaning in MEANINGS.items()
        ],
        charts=[
            display.ChartSpec("strategies", "time", tuple(each.name for each in COUNTS)),
            display.ChartSpec("measures", "time", tuple(each.name for each in SHARES)),
        ],
        colourings=[
            display.Colouring("strategy", STRATEGIES),
            display.Colouring(
                "colour",
                tuple(display.Shade(str(n), hue, str(n)) for n, hue in enumerate(HUES, 1)),
                count="colours",
            ),
        ],
    )

    def setup(self) -> None:
        """The torus starts empty."""
        self.seed_generator()
        grid = np.arange(self.width * self.height, dtype=np.uint32).reshape(self.height, self.width)
        ways = ((1, 0), (-1, 1), (-1, 0), (1, 1))  # north, east, south and west
        self.around = np.stack([np.roll(grid, *way).ravel() for way in ways], axis=1)
        self.sites, self.order = np.zeros(grid.size, SITE), np.zeros(grid.size, np.uint32)
        self.free, self.strategies = np.zeros(4, np.int64), np.zeros(4, np.int64)
        self.window = np.zeros((WINDOW, 5), np.int64)  # the last periods' tallies, in a ring
        self.period = self.population = self.last_id = 0

    def step(self) -> None:
        self.window[self.period % WINDOW, :] = 0
        self.immigrate()
        if self.event_order == "interact-first":
            self.interact()
        self.reproduce()
        self.die()
        if self.event_order == "interact-last":
            self.interact()
        self.tally(ETHNOCENTRIC, self.strategies[HELPS_OWN])
        self.tally(AGENTS, self.population)
        self.period += 1

    def immigrate(self) -> None:
        count = int(self.immigrants)
        if self.immigrants > count and self.uniform() < self.immigrants - count:
            count += 1
        for _ in range(min(count, len(self.sites) - self.population)):
            site = self.below(len(self.sites))
            while self.sites[site]["colour"] != EMPTY:
                site = self.below(len(self.sites))
            colour = 1 + self.below(self.colour_count)
            self.add_agent(site, colour, self.below(4), -1)

    def interact(self) -> None:
        """Helps are counted before they are priced, so `interaction` cannot change a run."""
        for turn in range(self.list_agents()):
            site, given, received = self.order[turn], 0, 0
            for direction in range(4):
                other = self.around[site, direction]
                if self.sites[other]["colour"] != EMPTY:
                    alike = self.sites[other]["colour"] == self.sites[site]["colour"]
                    given += self.helps(site, alike)
                    received += self.helps(other, alike)
                    self.tally(DECISIONS, 1)
                    self.tally(CONSISTENT, int(self.helps(site, alike) == alike))
            self.tally(HELPS, given)
            self.sites[site]["ptr"] = self.base_ptr + received * self.benefit - given * self.cost

    def helps(self, site: int, alike: bool) -> bool:
        return bool(self.strategy_of(site) & (HELPS_OWN if alike else HELPS_OTHERS))

    def strategy_of(self, site: int) -> int:
        bits = int(self.sites[site]["strategy"])
        return 3 * (bits & HELPS_OWN) if self.colour_blind else bits

    def reproduce(self) -> None:
        count = self.list_agents()
        if self.shuffle_reproduction:
            for turn in range(count - 1, 0, -1):
                other = self.below(turn + 1)
                self.order[turn], self.order[other] = self.order[other], self.order[turn]
        for turn in range(count):
            if self.uniform() < self.sites[self.order[turn]]["ptr"]:
                self.give_birth(self.order[turn])

    def give_birth(self, site: int) -> None:
        count = 0
        for direction in range(4):
            if self.sites[self.around[site, direction]]["colour"] == EMPTY:
                self.free[count] = self.around[site, direction]
                count += 1
        if count == 0:
            return
        nest = self.free[self.below(count)]
        colour, strategy = int(self.sites[site]["colour"]), int(self.sites[site]["strategy"])
        if self.uniform() < self.mutation and self.colour_count > 1:
            colour = 1 + (colour + self.below(self.colour_count - 1)) % self.colour_count
        for bit in (HELPS_OWN, HELPS_OTHERS):
            if self.uniform() < self.mutation:
                strategy ^= bit
        self.add_agent(nest, colour, strategy, self.period)

    def die(self) -> None:
        self.strategies[:] = 0
        for turn in range(self.list_agents()):
            site = self.order[turn]
            mortal = self.newborns_can_die or self.sites[site]["born"] != self.period
            if self.uniform() < self.death_rate and mortal:
                self.sites[site]["colour"] = EMPTY
                self.population -= 1
            else:
                self.strategies[self.strategy_of(site)] += 1

    def add_agent(self, site: int, colour: int, strategy: int, born: int) -> None:
        self.population += 1
        self.last_id += 1
        agent = self.sites[site]
        agent["colour"], agent["strategy"], agent["born"] = colour, strategy, born
        agent["ptr"], agent["id"] = self.base_ptr, self.last_id

    def list_agents(self) -> int:
        """Lists their sites in `order`, row by row, and returns how many they are."""
        count = 0
        for site in range(len(self.sites)):
            if self.sites[site]["colour"] != EMPTY:
                self.order[count] = site
                count += 1
        return count

    def tally(self, what: int, count: int) -> None:
        self.window[self.period % WINDOW, what] += count

    def measure(self) -> dict[str, float]:
        last = self.window[(self.period - 1) % WINDOW]
        return {
            "selfish_agents": self.strategies[0],
            "ethnocentric_agents": self.strategies[1],
            "traitorous_agents": self.strategies[2],
            "humanitarian_agents": self.strategies[3],
            "period_consistent": percent(last[CONSISTENT], last[DECISIONS]),
            "period_cooperation": percent(last[HELPS], last[DECISIONS]),
            "period_ethnocentric": percent(last[ETHNOCENTRIC], last[AGENTS]),
        }

    def final_measures(self) -> dict[str, float]:
        total = self.window.sum(axis=0)
        return {
            "consistent": percent(total[CONSISTENT], total[DECISIONS]),
            "cooperation": percent(total[HELPS], total[DECISIONS]),
            "ethnocentric": percent(total[ETHNOCENTRIC], total[AGENTS]),
        }

    def acting_strategies(self) -> Any:
        bits = self.sites["strategy"]
        return 3 * (bits & HELPS_OWN) if self.colour_blind else bits

    def picture(self, colouring: display.Colouring) -> Any:
        colours = self.sites["colour"]
        by_strategy = colouring.name == "strategy"
        shades = self.acting_strategies() if by_strategy else (colours - 1) % len(HUES)
        return ((1 + shades) * (colours != EMPTY)).reshape(self.height, self.width)

    def paint(self, x: int, y: int, colour: int) -> None:
        """The colour is a strategy. An agent keeps its group, and a new one is of the first."""
        agent = self.sites[site := y * self.width + x]
        if group := int(agent["colour"]):
            agent["colour"] = EMPTY
            self.population -= 1
        if colour:
            self.add_agent(site, group or 1, colour - 1, -1)
        alive = self.sites["colour"] != EMPTY
        self.strategies[:] = np.bincount(self.acting_strategies()[alive], minlength=4)

    def agents(self) -> dict[str, Any]:
        where = np.flatnonzero(self.sites["colour"])
        names = np.array([shade.label for shade in STRATEGIES], object)
        return {
            "id": self.sites["id"][where],
            "x": where % self.width,
            "y": where // self.width,
            "colour": self.sites["colour"][where],
            "strategy": names[self.acting_strategies()[where]],
            "ptr": self.sites["ptr"][where],
        }

    def pseudo_code(self) -> list[str]:
        """The rules in words, for the explorer. Whoever changes a rule changes them too."""
        interaction = [
            f"every fertility (PTR) becomes {self.base_ptr:g}",
            "each agent, about each neighbour:"
            if self.interaction == "one-way"
            else "each pair of neighbours, both ways:",
            "  help by one bit, whatever the colour"
            if self.colour_blind
            else "  help by the bit for own or other colour",
            f"  helping costs {self.cost:g} and gives {self.benefit:g}",
        ]
        life = [
            "each agent, in " + ("random order:" if self.shuffle_reproduction else "site order:"),
            "  with probability PTR, a child takes",
            "  a random empty neighbour",
            f"  each trait mutates with {self.mutation:g}",
            f"each agent dies with probability {self.death_rate:g}",
            "  newborns too" if self.newborns_can_die else "  newborns are spared",
        ]
        steps = interaction + life if self.event_order == "interact-first" else life + interaction
        return [f"immigrants take empty sites: {self.immigrants:g}", *steps]
