"""Processor time of runs, each beside the yardstick's, since a shared machine's speed drifts."""

import contextlib
import itertools
import os
import statistics
import subprocess
import time
from dataclasses import replace

from engine.store.options import configure
from tests.runs import outcome

BASELINE = configure(reading="radax-rengs", setting=2, variant=3)
_seeds = itertools.count(1, 7919)


def milliseconds(run, count):
    start = time.thread_time()
    for seed in itertools.islice(_seeds, count):
        outcome(replace(run, seed=seed))
    return 1000 * (time.thread_time() - start) / count


def unit(yardstick):
    """Milliseconds of the yardstick's run; without one, of ours."""
    if yardstick:
        return float(subprocess.check_output([yardstick, "5"]).split()[0])
    return milliseconds(BASELINE, 5)


@contextlib.contextmanager
def on_one_core():
    """The cores of a shared machine differ in speed, so both sides of a ratio get the same one."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@on_one_core()
def ratio(run, yardstick, count, rounds):
    outcome(replace(run, periods=1))
    return statistics.median(milliseconds(run, count) / unit(yardstick) for _ in range(rounds))
