"""A torus of 1000x1000 against one of 30x30, both full."""

import statistics
import time
import tracemalloc

from engine.store.options import configure
from tests.runs import started


def nanoseconds_an_agent(world, values, periods):
    start = time.thread_time()
    agents = world.advance(values, periods)[:, :2].sum()
    return 1e9 * (time.thread_time() - start) / agents


def filled(side):
    run = configure(overrides={"width": side, "height": side, "founders": side**2 // 9})
    world = started(run.model, run.values, run.seed)
    world.advance(run.values, 60)
    return world, run.values


def measure(arguments):
    small = filled(30)
    tracemalloc.start()
    large = filled(1000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    ratios = (
        nanoseconds_an_agent(*large, 3) / nanoseconds_an_agent(*small, 200) for _ in range(15)
    )
    yield "time an agent and period, large over small", statistics.median(ratios)
    yield "bytes a site, at the peak", peak / 1000**2
