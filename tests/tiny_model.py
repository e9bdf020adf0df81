"""The whole of a model, as docs/adding-a-model.md describes it: voters who copy each other."""

import random

import numpy as np

from engine.display import BLUE, ORANGE, ChartSpec, Colouring, Measure, Series, Shade
from engine.model import Model, World
from engine.parameters import Number, Switch


class Ring(World):
    def __init__(self, voters, seed):
        self.draws = random.Random(seed)
        self.votes = np.array([self.draws.random() < 0.5 for _ in range(voters)])

    def advance(self, values, periods):
        rows = np.empty((periods, 1))
        for row in rows:
            voter = int(self.draws.random() * len(self.votes))
            self.votes[voter] = self.votes[voter - 1] != values["contrary"]
            row[:] = self.census()
        return rows

    def census(self):
        return np.array(self.outcome(), float)

    def outcome(self):
        return (int(self.votes.sum()),)

    def picture(self, colouring, size):
        return 1 + self.votes[None].astype(np.uint8)

    def agents(self):
        places = np.arange(len(self.votes))
        return {"id": places, "x": places, "y": 0 * places, "vote": self.votes.astype(int)}


class Voters(Model):
    name, title, source = "voters", "Voters on a ring", "A model for the tests"
    parameters = (
        Number("voters", "Voters", 20, "The size of the ring.", 2, 100, live=False),
        Switch("contrary", "Voters", False, "They oppose a neighbour, or copy.", "oppose", "copy"),
    )
    switch_names = ("contrary",)
    periods = 50
    series = (Series("ayes", ORANGE, "y"),)
    measures = (Measure("ayes", "Votes for, at the end.", "ayes"),)
    charts = (ChartSpec("votes", "time", ("ayes",)),)
    colourings = (Colouring("vote", (Shade("no", BLUE, "n"), Shade("aye", ORANGE, "y"))),)

    def start(self, values, seed):
        return Ring(values["voters"], seed)

    def seconds_per_period(self, values):
        return 1e-5

    def pseudo_code(self, values):
        return [f"a random voter {'opposes' if values['contrary'] else 'copies'} a neighbour"]
