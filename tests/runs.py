"""Makes runs in the tests' own process, where a test can look inside them."""

import numpy as np

from engine.interface.configuration import Configuration
from engine.loading.simulation import Simulation
from engine.loading.tracing import blocks


def start_simulation(model, values, seed, plain=False):
    """Returns a simulation at period 0. With `plain`, it uses no compiled code."""
    return Simulation(Configuration(model, values, seed, model.periods), plain=plain)


def finished_simulation(run, plain=False):
    """Returns the simulation of a run, after its last period."""
    simulation = Simulation(run, alone=True, plain=plain)
    for _ in blocks(run, simulation):
        pass
    return simulation


def outcome(run):
    """Returns a run's measures."""
    return finished_simulation(run).outcome()


def series(run, plain=False):
    """Returns a run's series, with a row for each period and a column for each series."""
    simulation = Simulation(run, plain=plain)
    return np.concatenate([rows for *_, rows in blocks(run, simulation)])
