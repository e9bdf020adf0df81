"""The prisoner's dilemma in variant 3 of setting 2, as one would write it in Mesa 3."""

import mesa
from mesa.discrete_space import CellAgent, OrthogonalVonNeumannGrid

PAYOFFS = {("C", "C"): 5, ("C", "D"): -6, ("D", "C"): 6, ("D", "D"): -5}
ENDOWMENT = 6
BIRTH_THRESHOLD = 10
MAX_AGE = 100
FOUNDERS = 100
PERIODS = 500


class Player(CellAgent):
    """An agent that always cooperates ("C") or always defects ("D")."""

    def __init__(self, model, cell, strategy, newborn):
        super().__init__(model)
        self.cell = cell
        self.strategy = strategy
        self.newborn = newborn
        self.wealth = ENDOWMENT
        self.age = self.random.randint(1, MAX_AGE)

    def free_neighbour(self):
        """Returns a random empty cell next to the agent, or None if there is none."""
        free = [cell for cell in self.cell.neighborhood if cell.is_empty]
        return self.random.choice(free) if free else None

    def play_neighbours(self):
        """Plays each neighbour who is not newborn, and returns whether the agent survives."""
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

        destination = self.free_neighbour()
        if destination:
            self.cell = destination

        if not self.play_neighbours():
            self.remove()
            return

        if self.wealth >= BIRTH_THRESHOLD:
            birthplace = self.free_neighbour()
            if birthplace:
                Player(self.model, birthplace, self.strategy, newborn=True)
                self.wealth -= ENDOWMENT

        if self.age >= MAX_AGE:
            self.remove()

    def end_period(self):
        if not self.newborn:
            self.age += 1
        self.newborn = False


class Dilemma(mesa.Model):
    """A torus of 30x30, on which the agents take their turns in random order."""

    def __init__(self, seed):
        super().__init__(seed=seed)
        self.grid = OrthogonalVonNeumannGrid((30, 30), torus=True, random=self.random)
        for cell in self.random.sample(self.grid.all_cells.cells, FOUNDERS):
            Player(self, cell, self.random.choice("CD"), newborn=False)

    def step(self):
        self.agents.shuffle_do("step")
        self.agents.do("end_period")


def run(seed):
    """Makes one run, and returns the final number of agents with each strategy."""
    model = Dilemma(seed)
    for _ in range(PERIODS):
        model.step()
    strategies = model.agents.get("strategy")
    return {"cooperators": strategies.count("C"), "defectors": strategies.count("D")}
