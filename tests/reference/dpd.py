"""The prisoner's dilemma in plain Python, to be read beside docs/prisoners-dilemma.md."""

import itertools
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from types import SimpleNamespace

from tests.reference.generators import Colt, Java


def exact(amount):
    return Decimal(str(amount))


@dataclass(eq=False)
class Agent:
    place: tuple
    defects: bool
    wealth: Decimal
    age: int
    alive: bool = True
    dormant: bool = False


class Dilemma:
    def __init__(self, values, seed):
        self.generators = {False: Java(seed), True: Colt(seed)}
        self.grid, self.agents, self.newborns, self.events = {}, [], [], Counter()
        v = self.obey(values)
        while len(self.agents) < v.founders:
            y, x = divmod(self.rng.below(v.width * v.height), v.width)
            if (x, y) not in self.grid:
                defects = not self.rng.uniform() < v.cooperator_share
                self.grid[x, y] = Agent((x, y), defects, exact(v.founder_wealth), self.age(True))
                self.agents.append(self.grid[x, y])

    def obey(self, values):
        self.v = SimpleNamespace(**values)
        self.rng = self.generators[self.v.cern_random]
        return self.v

    def age(self, random):
        return 1 + self.rng.below(self.v.max_age) if random and self.v.max_age else 1

    def around(self, agent):
        (x, y), steps = agent.place, ((0, -1), (1, 0), (0, 1), (-1, 0))
        return [((x + dx) % self.v.width, (y + dy) % self.v.height) for dx, dy in steps]

    def find_site(self, agent, how, may_stay=False):
        free = [place for place in self.around(agent) if place not in self.grid]
        if not free:
            self.events["full neighbourhood"] += 1
            return None
        place = self.rng.choice(
            (self.around(agent) if how == "blind" else free) + [None] * may_stay
        )
        return place if place in free else None

    def die(self, agent, cause):
        agent.alive = False
        self.events[cause] += 1
        if self.v.remove_dead_immediately:
            del self.grid[agent.place]

    def broke(self, wealth):
        return wealth <= 0 if self.v.die_at_zero else wealth < 0

    def die_if_broke(self, agent):
        if agent.alive and self.broke(agent.wealth):
            self.die(agent, "died broke")

    def move(self, agent):
        if place := self.find_site(agent, self.v.move, self.v.may_stay):
            self.grid[place], agent.place = self.grid.pop(agent.place), place

    def payoff(self, agent, other):
        v = self.v
        return exact(
            [[v.reward, v.sucker], [v.temptation, v.punishment]][agent.defects][other.defects]
        )

    def play(self, agent):
        v = self.v
        near = [self.grid[place] for place in self.around(agent) if place in self.grid]
        opponents = [a for a in near if not a.dormant and (a.alive or v.dead_are_played)]
        if opponents and v.opponents == "one":
            opponents = [self.rng.choice(opponents)]
        each_game = v.death_check == "each-game" and not v.death_phase
        worst = agent.wealth + sum(min(0, self.payoff(agent, other)) for other in opponents)
        if v.game_order != "random":
            north, east, south, west = order = self.around(agent)
            if v.game_order == "by-axis":
                order = [west, east, north, south]
            opponents.sort(key=lambda other: order.index(other.place))
        elif each_game and self.broke(worst):  # otherwise the order cannot matter
            order = self.rng.choice(list(itertools.permutations(self.around(agent))))
            opponents.sort(key=lambda other: order.index(other.place))
        for other in opponents:
            agent.wealth += self.payoff(agent, other)
            other.wealth += self.payoff(other, agent)
            if each_game:
                for player in [other] * v.die_immediately + [agent]:
                    self.die_if_broke(player)
                if not agent.alive:
                    return
        if not each_game and not v.death_phase:
            for player in opponents * v.die_immediately + [agent]:
                self.die_if_broke(player)

    def give_birth(self, agent):
        v = self.v
        for _ in range(v.births_per_turn):
            if agent.wealth >= exact(v.birth_threshold) and (
                place := self.find_site(agent, v.birth_site)
            ):
                mutates = v.mutation > 0 and self.rng.uniform() < v.mutation
                child = Agent(
                    place,
                    agent.defects != mutates,
                    exact(v.endowment),
                    self.age(v.random_birth_age),
                )
                child.dormant = v.newborn == "dormant"
                self.grid[place] = child
                self.newborns.append(child)
                agent.wealth -= exact(v.endowment) * v.endowment_inherited
                self.events["birth"] += 1

    def grow_old(self, agent):
        if self.v.max_age and agent.age >= self.v.max_age and not agent.dormant:
            self.die(agent, "died of age")

    def phases(self):
        v = self.v
        first = [self.move, self.play] if v.turn_order == "move-play" else [self.play, self.move]
        last = (
            [self.grow_old, self.give_birth]
            if v.old_age_first
            else [self.give_birth, self.grow_old]
        )
        return first + [self.die_if_broke] * v.death_phase + last

    def turns(self):
        yield from self.agents
        if self.v.newborn == "active":  # the list grows as it is read
            yield from (a for n, a in enumerate(self.newborns) if n < self.v.width * self.v.height)

    def step(self, values):
        v = self.obey(values)
        if v.asynchronous:
            acts = ((agent, phase) for agent in self.turns() for phase in self.phases())
        else:
            acts = (
                (agent, phase)
                for phase in self.phases()
                for agent in self.agents + self.newborns * (phase == self.grow_old)
            )
        for agent, phase in acts:
            if agent.alive:
                phase(agent)
        self.end_period()

    def end_period(self):
        old, new = self.agents, self.newborns
        listed = old + new if self.v.newborn_position == "end" else new[::-1] + old
        self.agents, self.newborns = [agent for agent in listed if agent.alive], []
        self.grid = {agent.place: agent for agent in self.agents}
        for agent in self.agents:
            agent.age, agent.dormant = agent.age + (not agent.dormant), False
        if self.v.repast_shuffle:
            self.rng.shuffle(self.agents)
        else:
            for _ in range(len(self.agents) // 2):
                i, j = self.rng.below(len(self.agents)), self.rng.below(len(self.agents))
                self.agents[i], self.agents[j] = self.agents[j], self.agents[i]

    def state(self):
        """In the order of turns."""
        names = ("cooperator", "defector")
        rows = [(*a.place, names[a.defects], float(a.wealth), a.age) for a in self.agents]
        return [
            dict(zip(("x", "y", "strategy", "wealth", "age"), row, strict=True)) for row in rows
        ]

    def census(self):
        defectors = sum(agent.defects for agent in self.agents)
        return [len(self.agents) - defectors, defectors]
