"""Riolo, Cohen and Axelrod's cooperation by tags (2001), as replicated by Edmonds and Hales (2003).

This file defines the model. It runs as plain Python, and also compiled, which is why its state is
numbers and NumPy arrays. Scores are counted in thousandths, so that ties are real ties.
"""

import math
from typing import Any

import numpy as np

from engine.interface import display
from engine.interface.parameters import Choice, Number, Switch
from engine.models.generators.plain import SplitMix

AGENT = np.dtype([("tag", "f8"), ("tolerance", "f8"), ("score", "i8")], align=True)
RATE, TOLERANCE = range(2)
CROWDS = (1, 2, 5, 15, 40)
"""How many agents in one cell of the picture each shade begins at."""


def logarithm(x: float) -> float:
    """For 0 < x < 1, by plain arithmetic: the last bit of a library's log varies by machine."""
    halvings = 0
    while x < 0.7:
        x *= 2
        halvings += 1
    z, total = (x - 1) / (x + 1), 0.0
    for odd in range(23, 0, -2):
        total = total * (z * z) + 1 / odd
    return 2 * z * total - halvings * 0.6931471805599453


class Tags(SplitMix):
    """Agents give to those with a like tag. A bright column is a crowd with one tag."""

    # fmt: off
    size = Number(100, 2, 10**6, "The size of the population.", name="agents", live=False)
    pairings = Number(3, 1, 1000, "Recipients that each agent draws in a period.")
    cost = Number(0.1, -(10**6), 10**6, "What a donation takes from the donor's score.", decimals=3)
    benefit = Number(
        1, -(10**6), 10**6, "What a donation adds to the recipient's score.", decimals=3)
    tag_mutation = Number(0.1, 0, 1, "The probability that a child gets a fresh tag.")
    tolerance_mutation = Number(0.1, 0, 1, "The probability that a child's tolerance gets noise.")
    tolerance_noise = Number(0.01, 0, 1, "The sd of that Gaussian noise.")
    tag_noise = Number(0.0, 0, 1, "The sd of Gaussian noise on each inherited tag.")

    tie_rule = Choice(
        ["selected", "no-bias", "random"],
        "On equal scores the place goes to its agent, to a coin's choice, or to the rival.",
        label="Tie goes to", words=("itself", "a coin", "the rival"))
    strict_tolerance = Switch(
        False, "A donor gives if the tags differ by less than its tolerance, or by at most that.",
        label="Tag gap", words=("< tolerance", "<= tolerance"))
    zero_tolerance = Switch(
        False, "Every tolerance is held at 0, or evolves.",
        label="Tolerance", words=("held at 0", "evolves"), stated=True)
    self_pairing = Switch(False, "An agent may draw itself as a recipient.", label="Self-pairing")
    # fmt: on

    periods = 30_000
    compiled = True
    published = "riolo-cohen-axelrod"
    picture_size = (30, 30)
    appearance = display.Display(
        series=[
            display.Series("period_donation_rate", display.BLUE, "o"),
            display.Series("period_tolerance", display.ORANGE, "x"),
        ],
        measures=[
            display.Measure(
                "donation_rate",
                "Donations in percent of pairings, over all periods.",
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
        self.seed_generator()
        self.population, self.children = np.zeros((2, self.size), AGENT)
        self.latest, self.totals, self.period = np.full(2, np.nan), np.zeros(2), 0
        for agent in self.population:
            agent["tag"] = self.uniform()
            agent["tolerance"] = self.uniform() * (not self.zero_tolerance)

    def step(self) -> None:
        tolerance, donations = 0.0, 0
        for agent in self.population:
            agent["score"] = 0
            if self.zero_tolerance:
                agent["tolerance"] = 0
            tolerance += agent["tolerance"]
        for donor in range(self.size):
            for _ in range(self.pairings):
                donations += self.meet(donor)
        self.latest[RATE] = 100 * donations / (self.size * self.pairings)
        self.latest[TOLERANCE] = tolerance / self.size
        for place in range(self.size):
            self.bear_child(place, self.winner(place))
        for place in range(self.size):
            self.population[place] = self.children[place]
        self.totals[:] += self.latest
        self.period += 1

    def another(self, me: int) -> int:
        drawn = self.below(self.size - 1)
        return drawn + (drawn >= me)

    def meet(self, me: int) -> bool:
        """Draws a recipient, and returns whether it gets a donation."""
        other = self.below(self.size) if self.self_pairing else self.another(me)
        donor, recipient = self.population[me], self.population[other]
        gap = abs(donor["tag"] - recipient["tag"])
        gives = gap < donor["tolerance"] if self.strict_tolerance else gap <= donor["tolerance"]
        if gives:
            donor["score"] -= round(self.cost * 1000)
            recipient["score"] += round(self.benefit * 1000)
        return bool(gives)

    def winner(self, me: int) -> int:
        """Draws a rival, and returns whose child takes this place."""
        rival = self.another(me)
        lead = self.population[rival]["score"] - self.population[me]["score"]
        tie_to_rival = (
            self.below(2) == 1 if self.tie_rule == "no-bias" else self.tie_rule == "random"
        )
        return rival if lead > 0 or (lead == 0 and tie_to_rival) else me

    def bear_child(self, place: int, parent: int) -> None:
        tag, tolerance = self.population[parent]["tag"], self.population[parent]["tolerance"]
        if self.uniform() < self.tag_mutation:
            tag = self.uniform()
        elif self.tag_noise > 0:
            tag += self.tag_noise * self.gaussian()
        if not self.zero_tolerance and self.uniform() < self.tolerance_mutation:
            tolerance = min(max(tolerance + self.tolerance_noise * self.gaussian(), 0.0), 1.0)
        self.children[place]["tag"], self.children[place]["tolerance"] = tag, tolerance

    def gaussian(self) -> float:
        """Marsaglia's polar method; the second value is dropped."""
        while True:
            u, v = 2 * self.uniform() - 1, 2 * self.uniform() - 1
            if 0 < u * u + v * v < 1:
                return u * math.sqrt(-2 * logarithm(u * u + v * v) / (u * u + v * v))

    def measure(self) -> dict[str, float]:
        return {
            "period_donation_rate": self.latest[RATE],
            "period_tolerance": self.latest[TOLERANCE],
        }

    def final_measures(self) -> dict[str, float]:
        rate, tolerance = self.totals / (self.period or np.nan)
        return {"donation_rate": rate, "tolerance": tolerance}

    def agents(self) -> dict[str, Any]:
        return {name: self.population[name] for name in ("tag", "tolerance")}

    def cells(self) -> tuple[int, int]:
        """Across and down. In a large picture they take four pixels each, so that crowds show."""
        width, height = self.picture_size
        return (width, height) if width < 50 else (width // 2, height // 2)

    def agent_places(self) -> tuple[Any, Any]:
        width, height = self.cells()
        # Tolerances soon fall to a few hundredths; a log scale from 0.001 keeps them apart.
        share = 1 + np.log10(np.maximum(self.population["tolerance"], 0.001)) / 3
        up = np.clip(share * height, 0, height - 1).astype(int)
        return np.clip(self.population["tag"] * width, 0, width - 1).astype(int), height - 1 - up

    def picture(self, colouring: display.Colouring) -> Any:
        (width, height), (x, y) = self.cells(), self.agent_places()
        crowds = np.bincount(y * width + x, minlength=width * height)
        return np.searchsorted(CROWDS, crowds, side="right").reshape(height, width)

    def paint(self, x: int, y: int, colour: int) -> None:
        """The population is fixed, so agents come from the largest crowd elsewhere, or go to it."""
        (width, height), (across, down) = self.cells(), self.agent_places()
        cells, here = down * width + across, y * width + x
        crowds = np.bincount(cells, minlength=width * height)
        own, crowds[here] = np.flatnonzero(cells == here), 0
        others = np.argsort(-crowds[cells], kind="stable")[: self.size - len(own)]
        wanted = (0, *CROWDS)[colour]
        if len(own) > wanted:  # without any others, they go to the far side of the tags
            away = ((x + 0.5) / width + 0.5) % 1, self.population[own[0]]["tolerance"], 0
            self.population[own[wanted:]] = self.population[others[0]] if len(others) else away
        else:
            tolerance = 10 ** (-3 * (y + 0.5) / height)
            self.population[others[: wanted - len(own)]] = (x + 0.5) / width, tolerance, 0

    def pseudo_code(self) -> list[str]:
        """The rules in words, for the explorer. Whoever changes a rule changes them too."""
        tie = {"selected": "the agent", "no-bias": "a coin's choice", "random": "the rival"}
        noise = f", with noise {self.tag_noise:g}" if self.tag_noise else ""
        tolerance = [
            f"  with probability {self.tolerance_mutation:g}, its tolerance",
            f"  gets noise of sd {self.tolerance_noise:g}",
        ]
        return [
            "every score becomes 0",
            f"each agent, {self.pairings:g} times:",
            "  draw a recipient from " + ("all agents" if self.self_pairing else "the others"),
            f"  if the tags differ by {'<' if self.strict_tolerance else '<='} tolerance:",
            f"    pay {self.cost:g}; the recipient gains {self.benefit:g}",
            "each agent:",
            "  draw a rival from the others",
            "  the higher score has the child",
            f"  a tie goes to {tie[self.tie_rule]}",
            f"  with probability {self.tag_mutation:g}, a fresh tag",
            f"  else the parent's{noise}",
            *(["  every tolerance is 0"] if self.zero_tolerance else tolerance),
            "the children replace all agents",
        ]
