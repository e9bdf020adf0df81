"""Users' models: Mesa's Schelling on workers."""

import contextlib
import functools
import statistics
import time
import warnings

from mesa.examples import Schelling

import dpd_tui
from engine.workers.batch import Batch, make_runs
from engine.workers.models import load_model
from engine.workers.process import Worker
from tests.benchmarks.timing import on_one_core

RUNS, PERIODS, HOMOPHILY = 120, 100, 0.8  # so unhappy that no run stops early


def timed(work):
    start = time.monotonic()
    result = work()
    return time.monotonic() - start, result


def swept(workers):
    given = {"runs": RUNS, "periods": PERIODS, "homophily": HOMOPHILY}
    return timed(lambda: dpd_tui.sweep(model=Schelling, workers=workers, **given))


def bare_run(seed):
    model = Schelling(homophily=HOMOPHILY, seed=seed)
    while model.running and model.steps < PERIODS:
        model.step()


def overhead():
    """Run by run in turns, since the machine's speed drifts by more over a whole sweep."""
    model, ratios = load_model(Schelling), []
    values = {**model.defaults, "homophily": HOMOPHILY}
    with on_one_core(), contextlib.closing(Worker()) as worker:
        for seed in range(1, 42):
            made = worker.stream(make_runs, Batch(0, model, PERIODS, [(values, seed)], True))
            ours = timed(functools.partial(list, made))[0]
            ratios.append(ours / timed(functools.partial(bare_run, seed))[0])
    return 100 * (statistics.median(ratios) - 1)


def measure(arguments):
    warnings.filterwarnings("ignore", ".* runs were cut short")  # as they are meant to be
    yield "percent more for a run of Schelling on a worker than in a bare loop", overhead()
    start = timed(lambda: dpd_tui.sweep(model=Schelling, runs=1, periods=0))[0]
    yield "  seconds to load the model and start a worker", start
    gains = []
    for _ in range(3):
        (one, rows), (two, same) = swept(1), swept(2)
        assert rows == same
        gains.append(one / two)
    yield f"  speed of {RUNS} runs on 2 workers, over 1", statistics.median(gains)
