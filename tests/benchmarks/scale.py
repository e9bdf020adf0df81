"""The time and the memory of a full torus of 1000x1000, against a full one of 30x30."""

import statistics
import time
import tracemalloc

from engine.store.options import configure
from tests.runs import start_simulation

SMALL_SIDE = 30
LARGE_SIDE = 1000
PERIODS_TO_FILL = 60


def full_world(side):
    """Returns a simulation whose agents have filled its torus, and its parameters' values."""
    run = configure(overrides={"width": side, "height": side, "founders": side**2 // 9})
    simulation = start_simulation(run.model, run.values, run.seed)
    simulation.advance(run.values, PERIODS_TO_FILL)
    return simulation, run.values


def seconds_per_agent(simulation, values, periods):
    """Advances a simulation, and returns the processor time for one agent in one period."""
    start = time.thread_time()
    series = simulation.advance(values, periods)
    seconds = time.thread_time() - start
    agent_periods = series[:, :2].sum()  # the first two series count cooperators and defectors
    return seconds / agent_periods


def measure(arguments):
    small_world, small_values = full_world(SMALL_SIDE)
    tracemalloc.start()
    large_world, large_values = full_world(LARGE_SIDE)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    ratios = []
    for _ in range(15):
        large_seconds = seconds_per_agent(large_world, large_values, periods=3)
        small_seconds = seconds_per_agent(small_world, small_values, periods=200)
        ratios.append(large_seconds / small_seconds)
    yield "time an agent and period, large over small", statistics.median(ratios)
    yield "bytes a site, at the peak", peak_bytes / LARGE_SIDE**2
