"""Ethnocentrism in plain Python, to be read beside docs/models.md."""

import math
from collections import Counter
from dataclasses import dataclass
from types import SimpleNamespace

from tests.reference.generators import SplitMix

STRATEGIES = ("selfish", "ethnocentric", "traitorous", "humanitarian")


@dataclass
class Agent:
    colour: int
    helps_own: bool
    helps_others: bool
    ptr: float
    newborn: bool = False


def percent(part, whole):
    return 100 * part / whole if whole else math.nan


class Ethnocentrism:
    def __init__(self, values, seed):
        self.v = SimpleNamespace(**values)
        self.rng = SplitMix(seed)
        self.grid = {}  # the agent on each site that has one
        self.tallies = []  # a Counter for each period
        self.seen = Counter()  # how often each kind of event has happened

    def around(self, site):
        v = self.v
        y, x = divmod(site, v.width)
        steps = ((0, -1), (1, 0), (0, 1), (-1, 0))
        return [(y + dy) % v.height * v.width + (x + dx) % v.width for dx, dy in steps]

    def strategy(self, agent):
        others = agent.helps_own if self.v.colour_blind else agent.helps_others
        return STRATEGIES[agent.helps_own + 2 * others]

    def immigrate(self):
        v = self.v
        sites = v.width * v.height
        count = int(v.immigrants)
        fraction = v.immigrants % 1
        if fraction > 0 and self.rng.uniform() < fraction:
            count += 1
        for _ in range(min(count, sites - len(self.grid))):
            site = self.rng.below(sites)
            while site in self.grid:
                site = self.rng.below(sites)
            colour = 1 + self.rng.below(v.colours)
            bits = self.rng.below(4)
            self.grid[site] = Agent(colour, bool(bits & 1), bool(bits & 2), v.base_ptr)

    def interact(self):
        v = self.v
        tally = self.tallies[-1]
        pairs = [(a, b) for a in sorted(self.grid) for b in self.around(a) if b in self.grid]
        if v.interaction == "two-way":
            pairs = [pair for a, b in pairs if a < b for pair in ((a, b), (b, a))]
        given = Counter()
        received = Counter()
        for a, b in pairs:
            agent = self.grid[a]
            alike = agent.colour == self.grid[b].colour
            helps = agent.helps_own if alike or v.colour_blind else agent.helps_others
            given[a] += helps
            received[b] += helps
            tally.update(decisions=1, helps=helps, consistent=helps == alike)
        for site, agent in self.grid.items():
            agent.ptr = v.base_ptr + received[site] * v.benefit - given[site] * v.cost

    def give_birth(self, site):
        v = self.v
        parent = self.grid[site]
        free = [neighbour for neighbour in self.around(site) if neighbour not in self.grid]
        if not free:
            self.seen["full neighbourhood"] += 1
            return
        nest = self.rng.choice(free)
        colour = parent.colour
        if self.rng.uniform() < v.mutation and v.colours > 1:
            colour = self.rng.choice([*range(colour + 1, v.colours + 1), *range(1, colour)])
        own = parent.helps_own != (self.rng.uniform() < v.mutation)
        others = parent.helps_others != (self.rng.uniform() < v.mutation)
        self.grid[nest] = Agent(colour, own, others, v.base_ptr, newborn=True)
        self.seen["birth"] += 1

    def reproduce(self):
        parents = sorted(self.grid)
        if self.v.shuffle_reproduction:
            self.rng.shuffle(parents)
        for site in parents:
            if self.rng.uniform() < self.grid[site].ptr:
                self.give_birth(site)

    def die(self):
        for site, agent in sorted(self.grid.items()):
            unlucky = self.rng.uniform() < self.v.death_rate
            if unlucky and (self.v.newborns_can_die or not agent.newborn):
                del self.grid[site]
                self.seen["death"] += 1
            agent.newborn = False

    def step(self, values):
        self.v = SimpleNamespace(**values)
        self.tallies.append(Counter())
        self.immigrate()
        if self.v.event_order == "interact-first":
            self.interact()
        self.reproduce()
        self.die()
        if self.v.event_order == "interact-last":
            self.interact()
        self.tallies[-1].update(self.strategy(agent) for agent in self.grid.values())
        self.tallies[-1]["agents"] = len(self.grid)

    def shares(self, periods):
        total = sum(self.tallies[-periods:], Counter())
        decided = [percent(total[name], total["decisions"]) for name in ("consistent", "helps")]
        return [*decided, percent(total["ethnocentric"], total["agents"])]

    def series_values(self):
        return [*(self.tallies[-1][name] for name in STRATEGIES), *self.shares(1)]

    def outcome(self):
        return self.shares(100)

    def state(self):
        return [
            {"x": site % self.v.width, "y": site // self.v.width, "colour": agent.colour}
            | {"strategy": self.strategy(agent), "ptr": agent.ptr}
            for site, agent in sorted(self.grid.items())
        ]
