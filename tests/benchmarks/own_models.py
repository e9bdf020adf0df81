"""Users' models: Mesa's Schelling on processes, and a copy of the readable rules."""

import statistics
import tempfile
import time
from pathlib import Path

from mesa.examples import Schelling

import dpd_tui
from dpd_tui.authoring.templates import template
from engine.configuration import configure
from engine.custom.loading import load_model
from tests.benchmarks.timing import ratio

RUNS, PERIODS, HOMOPHILY = 120, 100, 0.8  # so unhappy that no run stops early


def timed(work):
    start = time.monotonic()
    result = work()
    return time.monotonic() - start, result


def swept(workers):
    given = {"runs": RUNS, "periods": PERIODS, "homophily": HOMOPHILY}
    return timed(lambda: dpd_tui.sweep(model=Schelling, workers=workers, **given))


def bare_loop(seeds):
    for seed in seeds:
        model = Schelling(homophily=HOMOPHILY, seed=seed)
        while model.running and model.steps < PERIODS:
            model.step()


def measure(arguments):
    overheads, gains = [], []
    for _ in range(3):
        (one, rows), (two, same) = swept(1), swept(2)
        assert rows == same
        bare = timed(lambda rows=rows: bare_loop(row["seed"] for row in rows))[0]
        overheads.append(100 * (one / bare - 1))
        gains.append(one / two)
    yield f"seconds for {RUNS} runs of Schelling in a bare loop", bare
    yield "  percent more on 1 worker, its start included", statistics.median(overheads)
    yield "  speed on 2 workers, over 1", statistics.median(gains)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "mine.py")).write_text(template("dpd"))
        run = configure(load_model(path), "radax-rengs", 2, 3)
        yield "a copy of the rules, compiled with checks", ratio(run, arguments.yardstick, 3, 50)
