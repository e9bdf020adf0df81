"""The cost of running a user's model on workers, for Mesa's Schelling."""

import contextlib
import statistics
import time
import warnings

from mesa.examples import Schelling

import dpd_tui
from engine.workers.batch import Batch, make_runs
from engine.workers.models import load_model
from engine.workers.process import Worker
from tests.benchmarks.timing import on_one_core, seconds_for

RUNS = 120
PERIODS = 100
HOMOPHILY = 0.8
"""It leaves the agents so unhappy that no run stops early."""


def run_in_bare_loop(seed):
    model = Schelling(homophily=HOMOPHILY, seed=seed)
    while model.running and model.steps < PERIODS:
        model.step()


def run_on_worker(worker, model, seed):
    values = {**model.defaults, "homophily": HOMOPHILY}
    batch = Batch(0, model, PERIODS, runs=[(values, seed)], with_series=True)
    list(worker.stream(make_runs, batch))


def overhead_percent():
    """Returns how much longer a run takes on a worker than in a bare loop.

    The two take turns run by run, since over a whole sweep the machine's speed drifts by more.
    """
    model = load_model(Schelling)
    ratios = []
    with on_one_core(), contextlib.closing(Worker()) as worker:
        for seed in range(1, 42):
            worker_seconds = seconds_for(run_on_worker, worker, model, seed)
            ratios.append(worker_seconds / seconds_for(run_in_bare_loop, seed))
    return 100 * (statistics.median(ratios) - 1)


def time_sweep(workers):
    """Returns the seconds that a sweep takes on so many workers, and its rows."""
    start = time.monotonic()
    rows = dpd_tui.sweep(
        model=Schelling, workers=workers, runs=RUNS, periods=PERIODS, homophily=HOMOPHILY
    )
    return time.monotonic() - start, rows


def measure(arguments):
    warnings.filterwarnings("ignore", ".* runs were cut short")  # as they are meant to be
    yield "percent more for a run of Schelling on a worker than in a bare loop", overhead_percent()
    start_seconds = seconds_for(dpd_tui.sweep, model=Schelling, runs=1, periods=0)
    yield "  seconds to load the model and start a worker", start_seconds

    speed_ups = []
    for _ in range(3):
        seconds_on_one, rows_on_one = time_sweep(workers=1)
        seconds_on_two, rows_on_two = time_sweep(workers=2)
        assert rows_on_one == rows_on_two
        speed_ups.append(seconds_on_one / seconds_on_two)
    yield f"  speed of {RUNS} runs on 2 workers, over 1", statistics.median(speed_ups)
