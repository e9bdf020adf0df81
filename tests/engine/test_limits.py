"""The one way in which a call in a worker is timed and cancelled."""

import itertools
import threading
import time
from pathlib import Path

import pytest

from engine.workers.limits import Limits, Monitor
from engine.workers.process import POOL, CallCancelledError, TimeLimitError, Worker
from tests.processes import PATIENCE_SECONDS, wait_until

HOLDS_THE_GLOBAL_LOCK = "sum(range(10**15))"


def count_for_ever():
    for number in itertools.count():
        time.sleep(0.01)
        yield number


def slow_start():
    time.sleep(0.5)
    yield "loaded"
    time.sleep(600)


def load_when_told():
    """Yields once the file `go` is there, and again after a while."""
    while not Path("go").exists():
        time.sleep(0.01)
    yield "loaded"
    time.sleep(0.3)
    yield "ran"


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


def test_an_untimed_wait_is_not_held_against_a_result_that_comes_during_a_check(monkeypatch):
    has_loaded = threading.Event()

    def silent_seconds(_):  # the load has taken long, and ends just as its time is read
        if has_loaded.is_set():
            return 0
        Path("go").touch()
        has_loaded.wait(PATIENCE_SECONDS)
        return 100

    monkeypatch.setattr(Worker, "silent_seconds", property(silent_seconds))
    limits = Limits(seconds=1, times_first_result=False)
    with POOL.borrowed() as worker:
        results = worker.stream(load_when_told, limits=limits)
        assert next(results) == "loaded"
        has_loaded.set()
        assert list(results) == ["ran"]


def test_a_result_that_comes_during_the_kill_does_not_pass_the_blame_to_the_next(monkeypatch):
    kill = Worker.kill
    receive = Worker._receive
    has_answer = threading.Event()

    def kill_after_the_result(worker):
        if not Path("go").exists():
            Path("go").touch()
            wait_until(has_answer.is_set)
        kill(worker)

    def receive_and_note(worker):
        kind, value = receive(worker)
        if value == "loaded":
            has_answer.set()
        return kind, value

    monkeypatch.setattr(Worker, "kill", kill_after_the_result)
    monkeypatch.setattr(Worker, "_receive", receive_and_note)
    with POOL.borrowed() as worker, pytest.raises(TimeLimitError):
        next(worker.stream(load_when_told, limits=Limits(seconds=0.1)))


def test_a_check_that_raises_does_not_end_the_checks_of_other_calls():
    faulty_check_has_run = threading.Event()
    other_check_has_run = threading.Event()

    def faulty_check():
        faulty_check_has_run.set()
        raise RuntimeError

    monitor = Monitor()
    with monitor.watching(faulty_check):
        wait_until(faulty_check_has_run.is_set)
    with monitor.watching(other_check_has_run.set):
        wait_until(other_check_has_run.is_set)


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
