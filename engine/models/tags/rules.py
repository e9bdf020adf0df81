"""Riolo, Cohen and Axelrod's cooperation by tags (2001), as replicated by Edmonds and Hales (2003).

Each agent has a tag and a tolerance, which are numbers from 0 to 1. It donates to those whose tag
lies within its tolerance of its own. Agents with high scores have more children, and each period is
a new generation. There is no grid. Begin reading at `setup` and `step`. The rules are those of
Riolo, Cohen and Axelrod, in the form in which Edmonds and Hales restate them.

This file defines the model. It runs as plain Python, and also compiled, which is why its state is
numbers and NumPy arrays. An agent is a number, which is its place in the population. Scores are
counted in thousandths, so that ties are real ties.
"""

import math
from typing import Any

import numpy as np

from engine.interface import display
from engine.interface.parameters import Choice, Number, Switch
from engine.models.generators.plain import SplitMix

# The traits of an agent.
AGENT = np.dtype([("tag", "f8"), ("tolerance", "f8"), ("score", "i8")], align=True)

# What is measured in each period: the rate of donations, and the mean tolerance.
MEASURE_COUNT = 2
RATE, TOLERANCE = range(MEASURE_COUNT)

# For each shade of the picture, the fewest agents that a cell of that shade holds.
CROWD_SIZES = (1, 2, 5, 15, 40)

# Tolerances soon fall to a few hundredths. So the picture has them on a log scale, which spans so
# many powers of ten from 1 down to the lowest tolerance.
TOLERANCE_DECADES = 3
LOWEST_TOLERANCE = 0.001

LOG_OF_2 = 0.6931471805599453


def logarithm(x: float) -> float:
    """Returns the natural logarithm of an x between 0 and 1.

    It uses plain arithmetic, since the last bit of a library's logarithm varies by machine.
    """
    doublings = 0
    while x < 0.7:  # the series converges quickly only near 1
        x *= 2
        doublings += 1

    # log(x) = 2 * (z + z^3 / 3 + z^5 / 5 + ...)
    z = (x - 1) / (x + 1)
    total = 0.0
    for odd in range(23, 0, -2):
        total = total * (z * z) + 1 / odd
    return 2 * z * total - doublings * LOG_OF_2


class Tags(SplitMix):
    """Agents give to those with a like tag. A bright column is a crowd with one tag."""

    size = Number(100, 2, 10**6, "The size of the population.", name="agents", live=False)
    pairings = Number(3, 1, 1000, "How many possible recipients each agent meets in a period.")
    cost = Number(0.1, -(10**6), 10**6, "What a donation takes from the donor's score.", decimals=3)
    benefit = Number(
        1, -(10**6), 10**6, "What a donation adds to the recipient's score.", decimals=3
    )
    tag_mutation = Number(0.1, 0, 1, "The probability that a child gets a fresh tag.")
    tolerance_mutation = Number(0.1, 0, 1, "The probability that a child's tolerance gets noise.")
    tolerance_noise = Number(
        0.01, 0, 1, "The standard deviation of the Gaussian noise on a child's tolerance."
    )
    tag_noise = Number(
        0.0, 0, 1, "The standard deviation of the Gaussian noise on each inherited tag."
    )

    # The original paper leaves ties open. These are Edmonds and Hales' three answers (Table 6), of
    # which only the first gives the published figures (Table 7).
    tie_rule = Choice(
        ["selected", "no-bias", "random"],
        "On equal scores the parent is the agent itself, is chosen by a coin, or is the rival.",
        label="Tie goes to",
        words=("itself", "a coin", "the rival"),
    )
    strict_tolerance = Switch(
        False,
        "A donor gives if the tags differ by less than its tolerance, or by at most that.",
        label="Tag gap",
        words=("< tolerance", "<= tolerance"),
    )
    zero_tolerance = Switch(
        False,
        "Every tolerance is held at 0, or evolves.",
        label="Tolerance",
        words=("held at 0", "evolves"),
        stated=True,
    )
    self_pairing = Switch(False, "An agent may draw itself as a recipient.", label="Self-pairing")

    periods = 30_000
    compiled = True
    published = "riolo-cohen-axelrod"
    picture_size = (30, 30)  # the explorer sets this to the room that it has
    appearance = display.Display(
        series=[
            display.Series("period_donation_rate", display.BLUE, "o"),
            display.Series("period_tolerance", display.ORANGE, "x"),
        ],
        measures=[
            display.Measure(
                "donation_rate",
                "The percentage of pairings that end in a donation, over all periods.",
                "period_donation_rate",
                unit="% points",
            ),
            display.Measure(
                "tolerance", "The mean tolerance over all periods.", "period_tolerance"
            ),
        ],
        charts=[
            display.ChartSpec("donation rate", "time", ("period_donation_rate",)),
            display.ChartSpec("mean tolerance", "time", ("period_tolerance",)),
            display.ChartSpec("tags", "histogram", ("tag",)),
        ],
        colourings=[display.Colouring("agents", display.ramp("1", "2+", "5+", "15+", "40+"))],
        axes="→ tag   ↑ tolerance (log)",
    )

    def setup(self) -> None:
        """Makes period 0, in which tags and tolerances are uniformly random (Riolo et al. 2001)."""
        self.seed_generator()
        self.period = 0
        self.population = np.zeros(self.size, AGENT)
        self.children = np.zeros(self.size, AGENT)  # the next generation, while it is being made
        self.latest = np.full(MEASURE_COUNT, np.nan)  # what the last period has measured
        self.totals = np.zeros(MEASURE_COUNT)  # the sums of that over all periods

        for agent in self.population:
            agent["tag"] = self.uniform()
            agent["tolerance"] = self.uniform()
            if self.zero_tolerance:
                agent["tolerance"] = 0

    # The rules

    def step(self) -> None:
        """Runs one generation, in which all agents may donate, and then all are replaced."""
        total_tolerance = 0.0
        for agent in self.population:
            agent["score"] = 0
            if self.zero_tolerance:
                agent["tolerance"] = 0
            total_tolerance += agent["tolerance"]

        donations = 0
        for donor in range(self.size):
            for _ in range(self.pairings):
                donations += int(self.meet_recipient(donor))

        self.latest[RATE] = 100 * donations / (self.size * self.pairings)
        self.latest[TOLERANCE] = total_tolerance / self.size
        self.totals[:] += self.latest

        self.reproduce()
        self.period += 1

    def draw_other_agent(self, agent: int) -> int:
        """Draws any agent but this one."""
        other = self.integer_below(self.size - 1)
        return other + 1 if other >= agent else other

    def meet_recipient(self, agent: int) -> bool:
        """Pairs an agent with a random recipient, and returns whether it donates.

        It does so if their tags differ by no more than its own tolerance (Riolo et al. 2001).
        """
        if self.self_pairing:
            other = self.integer_below(self.size)
        else:
            other = self.draw_other_agent(agent)
        donor = self.population[agent]
        recipient = self.population[other]

        gap = abs(donor["tag"] - recipient["tag"])
        if self.strict_tolerance:
            donates = gap < donor["tolerance"]
        else:
            donates = gap <= donor["tolerance"]

        if donates:
            donor["score"] -= round(self.cost * 1000)
            recipient["score"] += round(self.benefit * 1000)
        return bool(donates)

    def reproduce(self) -> None:
        """Replaces each agent by a child of its own or of a rival's (Riolo et al. 2001)."""
        for agent in range(self.size):
            parent = self.choose_parent(agent)
            self.bear_child(agent, parent)
        for agent in range(self.size):
            self.population[agent] = self.children[agent]

    def choose_parent(self, agent: int) -> int:
        """Draws a rival for the agent, and returns whichever of the two has the higher score.

        `tie_rule` settles a tie (Edmonds and Hales 2003, Table 6).
        """
        rival = self.draw_other_agent(agent)
        if self.tie_rule == "no-bias":
            rival_wins_tie = self.integer_below(2) == 1  # the coin is tossed even without a tie
        else:
            rival_wins_tie = self.tie_rule == "random"

        rival_lead = self.population[rival]["score"] - self.population[agent]["score"]
        if rival_lead > 0 or (rival_lead == 0 and rival_wins_tie):
            return rival
        return agent

    def bear_child(self, place: int, parent: int) -> None:
        """Fills a place in the next generation. Each trait may mutate (Riolo et al. 2001)."""
        tag = self.population[parent]["tag"]
        if self.uniform() < self.tag_mutation:
            tag = self.uniform()
        elif self.tag_noise > 0:
            tag += self.tag_noise * self.gaussian()

        tolerance = self.population[parent]["tolerance"]
        if not self.zero_tolerance and self.uniform() < self.tolerance_mutation:
            tolerance += self.tolerance_noise * self.gaussian()
            tolerance = min(max(tolerance, 0.0), 1.0)

        self.children[place]["tag"] = tag
        self.children[place]["tolerance"] = tolerance

    def gaussian(self) -> float:
        """Draws a standard normal number by Marsaglia's polar method, and drops its second one."""
        while True:
            u = 2 * self.uniform() - 1
            v = 2 * self.uniform() - 1
            squared_radius = u * u + v * v
            if 0 < squared_radius < 1:
                return u * math.sqrt(-2 * logarithm(squared_radius) / squared_radius)

    # What is measured and shown

    def measure(self) -> dict[str, float]:
        """Returns the last period's donation rate and mean tolerance, which are NaN at period 0."""
        return {
            "period_donation_rate": self.latest[RATE],
            "period_tolerance": self.latest[TOLERANCE],
        }

    def final_measures(self) -> dict[str, float]:
        """Returns the run's results, as means over all periods (Edmonds and Hales, Table 1)."""
        period_count = self.period if self.period > 0 else np.nan
        means = self.totals / period_count
        return {"donation_rate": means[RATE], "tolerance": means[TOLERANCE]}

    def agents(self) -> dict[str, Any]:
        """Returns a column of the agents' tags, and one of their tolerances."""
        return {"tag": self.population["tag"], "tolerance": self.population["tolerance"]}

    def cell_counts(self) -> tuple[int, int]:
        """Returns how many cells the picture has across and down.

        In a large picture a cell takes four pixels, so that crowds show.
        """
        width, height = self.picture_size
        if width < 50:
            return width, height
        return width // 2, height // 2

    def agent_places(self) -> tuple[Any, Any]:
        """Returns each agent's column, by its tag, and its row from the top, by its tolerance."""
        width, height = self.cell_counts()
        columns = np.clip(self.population["tag"] * width, 0, width - 1).astype(int)

        tolerances = np.maximum(self.population["tolerance"], LOWEST_TOLERANCE)
        share_of_height = 1 + np.log10(tolerances) / TOLERANCE_DECADES
        rows_from_bottom = np.clip(share_of_height * height, 0, height - 1).astype(int)
        return columns, height - 1 - rows_from_bottom

    def agent_cells(self) -> Any:
        """Returns each agent's cell of the picture as one number, row * width + column."""
        width, _ = self.cell_counts()
        columns, rows = self.agent_places()
        return rows * width + columns

    def picture(self, colouring: display.Colouring) -> Any:
        """Returns the plane of tags and tolerances, shaded by how many agents share each cell."""
        width, height = self.cell_counts()
        crowds = np.bincount(self.agent_cells(), minlength=width * height)
        return np.searchsorted(CROWD_SIZES, crowds, side="right").reshape(height, width)

    def paint(self, x: int, y: int, colour: int) -> None:
        """Makes a cell show a shade of the picture, by changing the traits of some agents.

        The size of the population is fixed. So agents come from the largest crowds elsewhere, or
        go to the largest of them.
        """
        width, height = self.cell_counts()
        cell = y * width + x
        insiders, outsiders = self.split_by_cell(cell)
        crowd_size = 0 if colour == 0 else CROWD_SIZES[colour - 1]
        cell_tag = (x + 0.5) / width

        if len(insiders) <= crowd_size:
            joining = outsiders[: crowd_size - len(insiders)]
            cell_tolerance = 10 ** (-TOLERANCE_DECADES * (y + 0.5) / height)
            self.population[joining] = (cell_tag, cell_tolerance, 0)
            return

        leaving = insiders[crowd_size:]
        if len(outsiders) > 0:
            self.population[leaving] = self.population[outsiders[0]]
        else:  # there is no other crowd to join
            far_tag = (cell_tag + 0.5) % 1
            tolerance = self.population[insiders[0]]["tolerance"]
            self.population[leaving] = (far_tag, tolerance, 0)

    def split_by_cell(self, cell: int) -> tuple[Any, Any]:
        """Returns the agents in a cell, and the others, with those of the largest crowds first."""
        width, height = self.cell_counts()
        agent_cells = self.agent_cells()
        insiders = np.flatnonzero(agent_cells == cell)

        crowds = np.bincount(agent_cells, minlength=width * height)
        crowds[cell] = 0  # this sorts the insiders last
        by_crowd = np.argsort(-crowds[agent_cells], kind="stable")
        outsiders = by_crowd[: self.size - len(insiders)]
        return insiders, outsiders

    def pseudo_code(self) -> list[str]:
        """Returns the rules in words, for the explorer. Whoever changes a rule changes them too."""
        recipients = "all agents" if self.self_pairing else "the others"
        comparison = "<" if self.strict_tolerance else "<="
        tie_winners = {"selected": "the agent", "no-bias": "a coin's choice", "random": "the rival"}
        noise = f", with noise {self.tag_noise:g}" if self.tag_noise else ""

        lines = [
            "every score becomes 0",
            f"each agent, {self.pairings:g} times:",
            f"  draw a recipient from {recipients}",
            f"  if the tags differ by {comparison} tolerance:",
            f"    pay {self.cost:g}; the recipient gains {self.benefit:g}",
            "each agent:",
            "  draw a rival from the others",
            "  the higher score has the child",
            f"  a tie goes to {tie_winners[self.tie_rule]}",
            f"  with probability {self.tag_mutation:g}, a fresh tag",
            f"  else the parent's{noise}",
        ]
        if self.zero_tolerance:
            lines.append("  every tolerance is 0")
        else:
            lines.append(f"  with probability {self.tolerance_mutation:g}, its tolerance")
            lines.append(f"  gets noise of sd {self.tolerance_noise:g}")
        lines.append("the children replace all agents")
        return lines
