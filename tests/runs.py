"""Runs in the tests' own process, where their insides can be seen."""

import numpy as np

from engine.interface.configuration import Configuration
from engine.loading.simulation import Simulation
from engine.loading.tracing import blocks


def started(model, values, seed, plain=False):
    return Simulation(Configuration(model, values, seed, model.periods), plain=plain)


def replayed(run, plain=False):
    world = Simulation(run, alone=True, plain=plain)
    for _ in blocks(run, world):
        pass
    return world


def outcome(run):
    return replayed(run).outcome()


def series(run, plain=False):
    return np.concatenate([rows for *_, rows in blocks(run, Simulation(run, plain=plain))])
