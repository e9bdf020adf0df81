"""Times runs and other work.

A shared machine's speed drifts, so a run is timed in turns with a *yardstick*: a program that makes
a comparable run, or else our own standard run.
"""

import contextlib
import itertools
import os
import statistics
import subprocess
import time
from dataclasses import replace

from engine.store.options import configure
from tests.runs import outcome

STANDARD_RUN = configure(reading="radax-rengs", setting=2, variant=3)
_YARDSTICK_RUNS = 5
_unused_seeds = itertools.count(1, 7919)


def seconds_for(function, *arguments, **keywords):
    """Calls a function, and returns how many seconds that took by the clock."""
    start = time.monotonic()
    function(*arguments, **keywords)
    return time.monotonic() - start


def milliseconds_per_run(run, count):
    """Makes a run with `count` new seeds, and returns the mean processor time."""
    start = time.thread_time()
    for seed in itertools.islice(_unused_seeds, count):
        outcome(replace(run, seed=seed))
    return 1000 * (time.thread_time() - start) / count


def yardstick_milliseconds(yardstick):
    """Returns the time of the yardstick's run, or of our standard run if `yardstick` is None."""
    if yardstick:
        output = subprocess.check_output([yardstick, str(_YARDSTICK_RUNS)])
        return float(output.split()[0])
    return milliseconds_per_run(STANDARD_RUN, _YARDSTICK_RUNS)


@contextlib.contextmanager
def on_one_core():
    """Keeps this process and its new children on one core during the block.

    The cores of a shared machine differ in speed, so both sides of a ratio need the same one.
    """
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def ratio_to_yardstick(run, yardstick, *, runs_per_round, rounds):
    """Returns a run's time over the yardstick's, as the median of rounds in which both run."""
    ratios = []
    with on_one_core():
        outcome(replace(run, periods=1))  # loads the compiled code
        for _ in range(rounds):
            milliseconds = milliseconds_per_run(run, runs_per_round)
            ratios.append(milliseconds / yardstick_milliseconds(yardstick))
    return statistics.median(ratios)
