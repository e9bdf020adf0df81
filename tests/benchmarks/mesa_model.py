"""Variant 3 of setting 2, as one would write it in Mesa 3."""

import mesa
from mesa.discrete_space import CellAgent, OrthogonalVonNeumannGrid

PAYOFFS = {("C", "C"): 5, ("C", "D"): -6, ("D", "C"): 6, ("D", "D"): -5}
ENDOWMENT, THRESHOLD, MAX_AGE = 6, 10, 100


class Player(CellAgent):
    def __init__(self, model, cell, strategy, newborn):
        super().__init__(model)
        self.cell, self.strategy, self.newborn = cell, strategy, newborn
        self.wealth, self.age = ENDOWMENT, self.random.randint(1, MAX_AGE)

    def free_neighbour(self):
        free = [cell for cell in self.cell.neighborhood if cell.is_empty]
        return self.random.choice(free) if free else None

    def survives_play(self):
        opponents = [other for other in self.cell.neighborhood.agents if not other.newborn]
        self.random.shuffle(opponents)
        for other in opponents:
            self.wealth += PAYOFFS[self.strategy, other.strategy]
            other.wealth += PAYOFFS[other.strategy, self.strategy]
            if other.wealth < 0:
                other.remove()
            if self.wealth < 0:
                return False
        return True

    def step(self):
        if self.cell is None:  # it has died in another's turn
            return
        if cell := self.free_neighbour():
            self.cell = cell
        if not self.survives_play():
            self.remove()
            return
        if self.wealth >= THRESHOLD and (cell := self.free_neighbour()):
            Player(self.model, cell, self.strategy, newborn=True)
            self.wealth -= ENDOWMENT
        if self.age >= MAX_AGE:
            self.remove()

    def end_period(self):
        self.age += not self.newborn
        self.newborn = False


class Dilemma(mesa.Model):
    def __init__(self, seed):
        super().__init__(seed=seed)
        self.grid = OrthogonalVonNeumannGrid((30, 30), torus=True, random=self.random)
        for cell in self.random.sample(self.grid.all_cells.cells, 100):
            Player(self, cell, self.random.choice("CD"), newborn=False)

    def step(self):
        self.agents.shuffle_do("step")
        self.agents.do("end_period")


def run(seed):
    model = Dilemma(seed)
    for _ in range(500):
        model.step()
    strategies = model.agents.get("strategy")
    return {"cooperators": strategies.count("C"), "defectors": strategies.count("D")}
