"""Axelrod and Hammond's ethnocentrism (2003), as replicated by Wilensky and Rand (2007).

Agents live on a torus, which is a grid whose edges wrap round. Each has a colour, which marks its
group, and a strategy, which says whom it helps. Help lowers the helper's potential to reproduce
(PTR) and raises the neighbour's. Begin reading at `setup` and `step`. Paragraphs are cited from
Wilensky and Rand (2007), whose paragraph 5.2 quotes Axelrod and Hammond's four stages of a period.

This file defines the model. It runs as plain Python, and also compiled, which is why its state is
numbers and NumPy arrays. A site is a number, y * width + x, and holds the traits of its agent.
"""

from typing import Any

import numpy as np

from engine.interface import display
from engine.interface.parameters import Choice, Number, Switch
from engine.models.generators.plain import SplitMix

# The colour of a site without an agent. The colours of the groups count from 1.
EMPTY = 0

# A strategy is a number with two bits: whether the agent helps its own colour, and the others.
HELPS_OWN = 1
HELPS_OTHERS = 2
HELPS_NOBODY = 0
HELPS_ALL = HELPS_OWN | HELPS_OTHERS
STRATEGY_COUNT = 4

# Stands for the period of birth of an agent that was not born on the torus.
BORN_ELSEWHERE = -1

# What a site holds.
SITE = np.dtype(
    [
        ("colour", "u1"),
        ("strategy", "u1"),
        ("born", "i4"),  # the period of the agent's birth
        ("ptr", "f8"),  # its potential to reproduce, which is its chance of a child in a period
        ("id", "i8"),
    ],
    align=True,
)

# What is tallied in each period: the decisions whether to help, those that were to help, those
# that an ethnocentric agent would have made too, the ethnocentric agents, and all agents.
TALLY_COUNT = 5
DECISIONS, HELPS, CONSISTENT, ETHNOCENTRIC, AGENTS = range(TALLY_COUNT)

# The results of a run are taken over so many of its last periods (paragraph 5.4).
WINDOW = 100

# How the model is shown. The strategies are in the order of their numbers.
STRATEGIES = (
    display.Shade("selfish", display.ORANGE, "X"),
    display.Shade("ethnocentric", display.BLUE, "e"),
    display.Shade("traitorous", display.PINK, "t"),
    display.Shade("humanitarian", display.GREEN, "h"),
)
GROUP_HUES = (*(hue for hue, _ in display.PALETTE), display.GREY)
GROUP_SHADES = tuple(
    display.Shade(str(colour), hue, str(colour)) for colour, hue in enumerate(GROUP_HUES, 1)
)
COUNT_SERIES = [
    display.Series(f"{shade.label}_agents", shade.colour, shade.glyph.lower(), whole=True)
    for shade in STRATEGIES
]
SHARE_SERIES = [
    display.Series("period_consistent", display.PINK, "+"),
    display.Series("period_cooperation", display.GREEN, "o"),
    display.Series("period_ethnocentric", display.BLUE, "e"),
]
MEASURE_HELP = {
    "consistent": "The percentage of decisions that help one's own colour or refuse another",
    "cooperation": "The percentage of decisions in which an agent helps",
    "ethnocentric": "The percentage of agents that help only their own colour",
}
MEASURES = [
    display.Measure(name, f"{text}, over the last 100 periods.", f"period_{name}", unit="% points")
    for name, text in MEASURE_HELP.items()
]


def percent(part: int, whole: int) -> float:
    """Returns the part in percent of the whole, or NaN if the whole is nothing."""
    return 100 * part / whole if whole > 0 else np.nan


class Ethnocentrism(SplitMix):
    """Each square is an agent, drawn by whom it helps: nobody, its group, the others or all.

    Those four strategies are called selfish, ethnocentric, traitorous and humanitarian.
    """

    # Axelrod and Hammond's parameters (paragraph 5.2).
    width = Number(50, 3, 2000, "The number of sites across the torus.", live=False)
    height = Number(50, 3, 2000, "The number of sites down the torus.", live=False)
    colour_count = Number(
        4, 1, 100, "The number of colours, each of which marks a group.", name="colours", live=False
    )
    base_ptr = Number(
        0.12,
        0,
        1,
        "The potential to reproduce (PTR), or chance of a child in a period, before any help.",
        label="Base fertility",
    )
    cost = Number(0.01, 0, 1, "What helping takes from the helper's potential to reproduce.")
    benefit = Number(0.03, 0, 1, "What helping adds to the neighbour's potential to reproduce.")
    mutation = Number(0.005, 0, 1, "The probability that each trait of a child mutates.")
    death_rate = Number(0.1, 0, 1, "The probability of dying in a period.")
    immigrants = Number(
        1.0,
        0,
        10_000,
        "How many immigrants come in a period. A fraction is the chance of one more.",
    )

    # The description leaves this open. Sparing newborns fits Axelrod and Hammond's figures, and
    # letting them die fits those of Wilensky and Rand.
    newborns_can_die = Switch(
        False,
        "A child can die in the period of its birth, or is spared.",
        label="Newborns",
        words=("can die", "are spared"),
    )

    # Where Wilensky and Rand's first model differed (paragraphs 5.17, 5.19 and 5.10).
    event_order = Choice(
        ["interact-first", "interact-last"],
        "Agents interact before they reproduce and die, or after.",
        label="Helping",
        words=("first", "last"),
    )
    shuffle_reproduction = Switch(
        True,
        "Agents reproduce in random order, or in the order of their sites.",
        label="Reproduction",
        words=("shuffled", "site order"),
    )
    interaction = Choice(
        ["one-way", "two-way"],
        "Each agent decides in its own turn, or each pair settles both decisions at once.",
    )

    colour_blind = Switch(
        False,
        "Agents cannot tell colours apart, and treat everyone as they treat their own colour.",
        label="Colour-blind",
        stated=True,
    )

    periods = 2000
    wraps = True
    compiled = True
    published = "axelrod-hammond"
    readings = {"axelrod-hammond": {}, "wilensky-rand": {"newborns_can_die": True}}
    appearance = display.Display(
        series=COUNT_SERIES + SHARE_SERIES,
        measures=MEASURES,
        charts=[
            display.ChartSpec("strategies", "time", tuple(series.name for series in COUNT_SERIES)),
            display.ChartSpec("measures", "time", tuple(series.name for series in SHARE_SERIES)),
        ],
        colourings=[
            display.Colouring("strategy", STRATEGIES),
            display.Colouring("colour", GROUP_SHADES, count="colours"),
        ],
    )

    def setup(self) -> None:
        """Makes period 0, in which the torus is empty (paragraph 5.2)."""
        self.seed_generator()
        site_count = self.width * self.height
        self.sites = np.zeros(site_count, SITE)

        # `neighbours[site, direction]` is the next site in that direction.
        grid = np.arange(site_count, dtype=np.uint32).reshape(self.height, self.width)
        north = np.roll(grid, 1, axis=0).ravel()
        east = np.roll(grid, -1, axis=1).ravel()
        south = np.roll(grid, -1, axis=0).ravel()
        west = np.roll(grid, 1, axis=1).ravel()
        self.neighbours = np.stack([north, east, south, west], axis=1)

        self.period = 0
        self.population = 0
        self.last_id = 0
        self.strategy_counts = np.zeros(STRATEGY_COUNT, np.int64)

        # The tallies of the last periods. Each period overwrites the oldest row.
        self.tallies = np.zeros((WINDOW, TALLY_COUNT), np.int64)

        # Working space, which is overwritten all the time. It is quicker than making new lists.
        self.order = np.zeros(site_count, np.uint32)
        self.free_sites = np.zeros(4, np.int64)

    # The rules

    def step(self) -> None:
        """Runs the four stages of one period (paragraphs 5.2 and 5.17)."""
        self.tallies[self.period % WINDOW, :] = 0

        self.immigrate()
        if self.event_order == "interact-first":
            self.interact()
        self.reproduce()
        self.die()
        if self.event_order == "interact-last":
            self.interact()

        self.tally(ETHNOCENTRIC, self.strategy_counts[HELPS_OWN])
        self.tally(AGENTS, self.population)
        self.period += 1

    def immigrate(self) -> None:
        """Puts immigrants with random traits on random empty sites (paragraph 5.2, stage 1)."""
        immigrant_count = int(self.immigrants)
        chance_of_one_more = self.immigrants - immigrant_count
        if chance_of_one_more > 0 and self.uniform() < chance_of_one_more:
            immigrant_count += 1

        empty_count = len(self.sites) - self.population
        for _ in range(min(immigrant_count, empty_count)):
            site = self.integer_below(len(self.sites))
            while self.sites[site]["colour"] != EMPTY:
                site = self.integer_below(len(self.sites))
            colour = 1 + self.integer_below(self.colour_count)
            strategy = self.integer_below(STRATEGY_COUNT)
            self.add_agent(site, colour, strategy, BORN_ELSEWHERE)

    def interact(self) -> None:
        """Sets each agent's PTR by the help that it gives and gets (paragraph 5.2, stage 2).

        Helps are counted before they are priced, so the parameter `interaction` cannot change a
        run. Wilensky and Rand found the same (paragraph 5.13).
        """
        agent_count = self.list_agents()
        for turn in range(agent_count):
            site = self.order[turn]
            helps_given = 0
            helps_received = 0
            for direction in range(4):
                neighbour = self.neighbours[site, direction]
                if self.sites[neighbour]["colour"] == EMPTY:
                    continue
                same_colour = self.sites[neighbour]["colour"] == self.sites[site]["colour"]
                gives_help = self.helps(site, same_colour)
                helps_given += int(gives_help)
                helps_received += int(self.helps(neighbour, same_colour))
                self.tally(DECISIONS, 1)
                self.tally(CONSISTENT, int(gives_help == same_colour))

            self.tally(HELPS, helps_given)
            ptr = self.base_ptr + helps_received * self.benefit - helps_given * self.cost
            self.sites[site]["ptr"] = ptr

    def helps(self, site: int, same_colour: bool) -> bool:
        """Returns whether the agent on a site helps a neighbour of its colour, or of another."""
        bit = HELPS_OWN if same_colour else HELPS_OTHERS
        return bool(self.acting_strategy(site) & bit)

    def acting_strategy(self, site: int) -> int:
        """Returns the strategy that an agent acts on. A colour-blind one treats all as its own."""
        strategy = int(self.sites[site]["strategy"])
        if self.colour_blind:
            return HELPS_ALL if strategy & HELPS_OWN else HELPS_NOBODY
        return strategy

    def reproduce(self) -> None:
        """Lets each agent give birth, with its PTR as the chance (paragraph 5.2, stage 3)."""
        agent_count = self.list_agents()
        if self.shuffle_reproduction:
            for turn in range(agent_count - 1, 0, -1):
                other = self.integer_below(turn + 1)
                self.order[turn], self.order[other] = self.order[other], self.order[turn]

        for turn in range(agent_count):
            site = self.order[turn]
            if self.uniform() < self.sites[site]["ptr"]:
                self.give_birth(site)

    def give_birth(self, site: int) -> None:
        """Puts a child on a random empty neighbour, if there is one (paragraph 5.2, stage 3)."""
        free_count = 0
        for direction in range(4):
            neighbour = self.neighbours[site, direction]
            if self.sites[neighbour]["colour"] == EMPTY:
                self.free_sites[free_count] = neighbour
                free_count += 1
        if free_count == 0:
            return
        child_site = self.free_sites[self.integer_below(free_count)]

        # Each of the three traits may mutate. A colour then becomes one of the other colours.
        colour = int(self.sites[site]["colour"])
        if self.uniform() < self.mutation and self.colour_count > 1:
            skipped = self.integer_below(self.colour_count - 1)
            colour = 1 + (colour + skipped) % self.colour_count
        strategy = int(self.sites[site]["strategy"])
        for bit in (HELPS_OWN, HELPS_OTHERS):
            if self.uniform() < self.mutation:
                strategy ^= bit

        self.add_agent(child_site, colour, strategy, self.period)

    def die(self) -> None:
        """Has agents die by chance (paragraph 5.2, stage 4), and counts the survivors."""
        self.strategy_counts[:] = 0
        agent_count = self.list_agents()
        for turn in range(agent_count):
            site = self.order[turn]
            is_mortal = self.newborns_can_die or self.sites[site]["born"] != self.period
            if self.uniform() < self.death_rate and is_mortal:
                self.sites[site]["colour"] = EMPTY
                self.population -= 1
            else:
                self.strategy_counts[self.acting_strategy(site)] += 1

    # Bookkeeping

    def add_agent(self, site: int, colour: int, strategy: int, born: int) -> None:
        """Puts a new agent on an empty site."""
        self.population += 1
        self.last_id += 1
        agent = self.sites[site]
        agent["colour"] = colour
        agent["strategy"] = strategy
        agent["born"] = born
        agent["ptr"] = self.base_ptr
        agent["id"] = self.last_id

    def list_agents(self) -> int:
        """Lists the agents' sites in `order`, row by row, and returns their number."""
        agent_count = 0
        for site in range(len(self.sites)):
            if self.sites[site]["colour"] != EMPTY:
                self.order[agent_count] = site
                agent_count += 1
        return agent_count

    def tally(self, kind: int, count: int) -> None:
        """Adds to one of this period's tallies."""
        self.tallies[self.period % WINDOW, kind] += count

    # What is measured and shown

    def measure(self) -> dict[str, float]:
        """Returns the agents of each strategy, and the percentages of the period that has ended."""
        tallies = self.tallies[(self.period - 1) % WINDOW]
        return {
            "selfish_agents": self.strategy_counts[HELPS_NOBODY],
            "ethnocentric_agents": self.strategy_counts[HELPS_OWN],
            "traitorous_agents": self.strategy_counts[HELPS_OTHERS],
            "humanitarian_agents": self.strategy_counts[HELPS_ALL],
            "period_consistent": percent(tallies[CONSISTENT], tallies[DECISIONS]),
            "period_cooperation": percent(tallies[HELPS], tallies[DECISIONS]),
            "period_ethnocentric": percent(tallies[ETHNOCENTRIC], tallies[AGENTS]),
        }

    def final_measures(self) -> dict[str, float]:
        """Returns the run's results, as percentages over its last periods (paragraph 5.4)."""
        totals = self.tallies.sum(axis=0)
        return {
            "consistent": percent(totals[CONSISTENT], totals[DECISIONS]),
            "cooperation": percent(totals[HELPS], totals[DECISIONS]),
            "ethnocentric": percent(totals[ETHNOCENTRIC], totals[AGENTS]),
        }

    def acting_strategies(self) -> Any:
        """Returns the `acting_strategy` of all sites at once. Empty sites must be ignored."""
        strategies = self.sites["strategy"]
        if self.colour_blind:
            return np.where(strategies & HELPS_OWN, HELPS_ALL, HELPS_NOBODY)
        return strategies

    def picture(self, colouring: display.Colouring) -> Any:
        """Returns the torus shaded by strategy or by colour, with 0 for an empty site."""
        colours = self.sites["colour"]
        if colouring.name == "strategy":
            shades = 1 + self.acting_strategies()
        else:
            shades = 1 + (colours - 1) % len(GROUP_HUES)  # with many groups, the hues repeat
        return np.where(colours == EMPTY, 0, shades).reshape(self.height, self.width)

    def paint(self, x: int, y: int, colour: int) -> None:
        """Makes a site show a colour of the picture, which is 1 plus a strategy, or 0 for nobody.

        An agent that is painted over keeps its group. One on an empty site joins the first group.
        """
        site = y * self.width + x
        group = int(self.sites[site]["colour"])
        if group == EMPTY:
            group = 1
        else:
            self.sites[site]["colour"] = EMPTY
            self.population -= 1
        if colour != 0:
            self.add_agent(site, group, colour - 1, BORN_ELSEWHERE)

        is_taken = self.sites["colour"] != EMPTY
        strategies = self.acting_strategies()[is_taken]
        self.strategy_counts[:] = np.bincount(strategies, minlength=STRATEGY_COUNT)

    def agents(self) -> dict[str, Any]:
        """Returns a column for each trait, with the agents in the order of their sites."""
        agent_sites = np.flatnonzero(self.sites["colour"])
        strategy_names = np.array([shade.label for shade in STRATEGIES], object)
        return {
            "id": self.sites["id"][agent_sites],
            "x": agent_sites % self.width,
            "y": agent_sites // self.width,
            "colour": self.sites["colour"][agent_sites],
            "strategy": strategy_names[self.acting_strategies()[agent_sites]],
            "ptr": self.sites["ptr"][agent_sites],
        }

    def pseudo_code(self) -> list[str]:
        """Returns the rules in words, for the explorer. Whoever changes a rule changes them too."""
        immigration = [f"immigrants take empty sites: {self.immigrants:g}"]

        interaction = [f"every fertility (PTR) becomes {self.base_ptr:g}"]
        if self.interaction == "one-way":
            interaction.append("each agent, about each neighbour:")
        else:
            interaction.append("each pair of neighbours, both ways:")
        if self.colour_blind:
            interaction.append("  help by one bit, whatever the colour")
        else:
            interaction.append("  help by the bit for own or other colour")
        interaction.append(f"  helping costs {self.cost:g} and gives {self.benefit:g}")

        order = "random order" if self.shuffle_reproduction else "site order"
        reproduction = [
            f"each agent, in {order}:",
            "  with probability PTR, a child takes",
            "  a random empty neighbour",
            f"  each trait mutates with {self.mutation:g}",
        ]
        death = [
            f"each agent dies with probability {self.death_rate:g}",
            "  newborns too" if self.newborns_can_die else "  newborns are spared",
        ]

        if self.event_order == "interact-first":
            return immigration + interaction + reproduction + death
        return immigration + reproduction + death + interaction
