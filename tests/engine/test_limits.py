"""The one way in which a call in a worker is timed and cancelled."""

import itertools
import threading
import time

import pytest

from engine.workers.limits import Limits
from engine.workers.process import POOL, CallCancelledError, TimeLimitError

HOLDS_THE_GLOBAL_LOCK = "sum(range(10**15))"


def count_for_ever():
    for number in itertools.count():
        time.sleep(0.01)
        yield number


def slow_start():
    time.sleep(0.5)
    yield "loaded"
    time.sleep(600)


def test_the_limit_ends_even_code_that_lets_no_other_thread_run():
    with POOL.borrowed() as worker:
        with pytest.raises(TimeLimitError, match=r"passed the limit of 0\.2 s"):
            worker.call(exec, HOLDS_THE_GLOBAL_LOCK, limits=Limits(seconds=0.2))
        assert not worker.is_alive


def test_the_wait_for_the_first_result_can_be_left_untimed():
    limits = Limits(seconds=0.1, times_first_result=False)
    with POOL.borrowed() as worker:
        results = worker.stream(slow_start, limits=limits)
        assert next(results) == "loaded"
        with pytest.raises(TimeLimitError):
            next(results)


def test_a_cancelled_worker_that_stops_in_time_is_used_again():
    cancelled = threading.Event()
    limits = Limits(is_cancelled=cancelled.is_set, grace_seconds=600)
    with POOL.borrowed() as worker:
        for _ in worker.stream(count_for_ever, limits=limits):
            cancelled.set()
        assert list(worker.stream(abs, -3)) == [3]


def test_a_cancelled_worker_that_does_not_stop_is_killed():
    limits = Limits(is_cancelled=lambda: True, grace_seconds=0.1)
    with POOL.borrowed() as worker:
        with pytest.raises(CallCancelledError):
            worker.call(exec, HOLDS_THE_GLOBAL_LOCK, limits=limits)
        assert not worker.is_alive
