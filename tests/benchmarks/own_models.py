"""Users' models: Mesa's Schelling on processes, and a copy of the readable rules."""

import contextlib
import functools
import statistics
import tempfile
import time
from pathlib import Path

from mesa.examples import Schelling

import dpd_tui
from dpd_tui.authoring.templates import template
from engine.configuration import configure
from engine.custom.loading import load_model
from engine.sweep.batch import Batch, release, run_batch
from engine.sweep.design import Point
from engine.worker import Workers
from tests.benchmarks.timing import on_one_core, ratio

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
    model, workers, ratios = load_model(Schelling), Workers(), []
    point = Point.of(model, {**model.defaults, "homophily": HOMOPHILY})
    with on_one_core(), contextlib.closing(workers):
        for repeat in range(1, 42):
            batch = Batch(model, 1, PERIODS, point, range(repeat, repeat + 1), release(), True)
            ours, done = timed(functools.partial(run_batch, batch, workers=workers))
            ratios.append(ours / timed(functools.partial(bare_run, done.rows[0][1]))[0])
    return 100 * (statistics.median(ratios) - 1)


def measure(arguments):
    yield "percent more for a run of Schelling on a worker than in a bare loop", overhead()
    start = timed(lambda: dpd_tui.sweep(model=Schelling, runs=1, periods=0))[0]
    yield "  seconds to load the model and start a worker", start
    gains = []
    for _ in range(3):
        (one, rows), (two, same) = swept(1), swept(2)
        assert rows == same
        gains.append(one / two)
    yield f"  speed of {RUNS} runs on 2 workers, over 1", statistics.median(gains)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "mine.py")).write_text(template("dpd"))
        run = configure(load_model(path), "radax-rengs", 2, 3)
        yield "a copy of the rules, compiled with checks", ratio(run, arguments.yardstick, 3, 50)
