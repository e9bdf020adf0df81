"""Carries out batches on this machine, each in a worker that is timed and can be ended."""

import contextlib
import os
import queue
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeAlias

from engine.workers.batch import Batch, Result, make_runs
from engine.workers.process import POOL, Worker, WorkerDiedError

MAX_WORKERS = 1024
POLL_SECONDS = 0.1
_MOST_UNREAD = 16
"""So many results without series fit in the smallest system's pipe."""


class RunFinished(NamedTuple):
    """A batch's run, by its place there. It may be reported twice."""

    batch: int
    place: int
    result: Result


class BatchEnded(NamedTuple):
    """No more will come of a batch, though it may have left runs undone."""

    batch: int


class RunInProgress(NamedTuple):
    batch: int
    place: int
    seconds: float
    line: str


Event: TypeAlias = RunFinished | BatchEnded


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _let_results_gather(batch: Batch, place: int, latest: Result) -> int:
    """Sleeps through a few quick runs, and returns how many.

    To wake for each would take 2% of a machine whose cores all have a worker. The last ones are
    awaited, so that the worker need not wait for its next batch.
    """
    fitting = int(POLL_SECONDS / latest.seconds) if latest.seconds and not batch.with_series else 0
    if count := min(fitting, _MOST_UNREAD, 3 * (len(batch.runs) - place) // 4):
        time.sleep(count * latest.seconds)
    return count


class Supervisor:
    """Watches over the batches that run on one machine, and ends a run that passes the limit."""

    def __init__(self, limit: float | None) -> None:
        self._limit, self._stopped = limit, threading.Event()
        self._running: dict[Worker, tuple[int, int | None]] = {}
        """Each one's batch and, once its model is loaded, the place of its present run."""
        self._overdue: dict[Worker, str] = {}
        if limit:
            threading.Thread(target=self._keep_the_limit, daemon=True).start()

    def _keep_the_limit(self) -> None:
        while not self._stopped.wait(POLL_SECONDS / 2):
            for worker, (_, place) in list(self._running.items()):
                if place is not None and worker.silent_seconds > (self._limit or 0):
                    at = f", at {worker.place}" if worker.place else ""
                    self._overdue[worker] = f"it passed the limit of {self._limit:g} s{at}"
                    worker.kill()

    def run(self, batch: Batch, deliver: Callable[[RunFinished], object]) -> None:
        """A run that takes its process with it has failed, and ends the batch."""
        place = gathered = 0
        with POOL.borrowed(fresh=batch.fresh) as worker:
            self._running[worker] = batch.number, None
            try:
                for result in () if self._stopped.is_set() else worker.stream(make_runs, batch):
                    if result:
                        deliver(RunFinished(batch.number, place, result))
                        place += 1
                    self._running[worker] = batch.number, place if place < len(batch.runs) else None
                    # A limit counts from when the last result was read.
                    if result and place > gathered and not self._limit:
                        gathered = place + _let_results_gather(batch, place, result)
            except WorkerDiedError as error:
                if not self._stopped.is_set() and place < len(batch.runs):
                    cause = self._overdue.pop(worker, str(error))
                    deliver(
                        RunFinished(batch.number, place, Result(failure=cause, was_killed=True))
                    )
            finally:
                del self._running[worker]

    def underway(self) -> list[RunInProgress]:
        return [
            RunInProgress(batch, place, worker.silent_seconds, worker.place)
            for worker, (batch, place) in list(self._running.items())
            if place is not None
        ]

    def stop(self) -> None:
        self._stopped.set()
        for worker in list(self._running):
            worker.kill()


class Executor(ABC):
    workers: int
    """How many runs it makes at a time."""

    @abstractmethod
    def submit(self, batch: Batch) -> None: ...

    @abstractmethod
    def collect(self) -> list[Event]:
        """What has happened, after a short wait at most."""

    @abstractmethod
    def underway(self) -> list[RunInProgress]: ...

    @abstractmethod
    def close(self) -> None:
        """Ends the runs in progress."""


class Local(Executor):
    """A thread waits on each worker."""

    def __init__(self, workers: int, limit: float | None) -> None:
        self.workers, self._supervisor = workers, Supervisor(limit)
        self._threads = ThreadPoolExecutor(workers, "sweep")
        self._events: queue.SimpleQueue[Event | BaseException] = queue.SimpleQueue()
        self._ended = threading.Event()

    def _run(self, batch: Batch) -> None:
        try:
            self._supervisor.run(batch, self._events.put)
            self._events.put(BatchEnded(batch.number))
        except BaseException as error:
            self._events.put(error)
        self._ended.set()

    def submit(self, batch: Batch) -> None:
        self._threads.submit(self._run, batch)

    def collect(self, seconds: float = POLL_SECONDS) -> list[Event]:
        self._ended.wait(seconds)
        self._ended.clear()
        events: list[Event] = []
        with contextlib.suppress(queue.Empty):
            while not isinstance(event := self._events.get_nowait(), BaseException):
                events.append(event)
            if not events:
                raise event
            self._events.put(event)  # what was made before it is kept first
        return events

    def underway(self) -> list[RunInProgress]:
        return self._supervisor.underway()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._supervisor.stop()
        POOL.trim()
