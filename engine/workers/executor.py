"""Carries out batches on this machine, each in a worker that is timed and can be ended."""

import contextlib
import os
import queue
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from engine.workers.batch import Batch, Result, make_runs
from engine.workers.limits import MONITOR, Limits
from engine.workers.process import POOL, CallCancelledError, TimeLimitError, Worker, WorkerDiedError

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
    """Carries out batches in this machine's workers, and knows how far each has got."""

    def __init__(self, limits: Limits) -> None:
        self._stopped = threading.Event()
        self._limits = replace(
            limits,
            is_cancelled=lambda: self._stopped.is_set() or limits.is_cancelled(),
            times_first_result=False,  # the first result only says that the model is loaded
        )
        self._running: dict[Worker, tuple[int, int | None]] = {}
        """Each worker's batch and, once its model is loaded, the place of its present run."""

    def run(self, batch: Batch, deliver: Callable[[RunFinished], object]) -> None:
        """Makes a batch's runs, and hands each to `deliver`. It waits for the batch to end.

        A run that takes its process with it has failed, and ends the batch.
        """
        if self._limits.is_cancelled():
            return
        with POOL.borrowed(fresh=batch.fresh) as worker:
            self._running[worker] = batch.number, None
            try:
                for place, result in enumerate(self._results(worker, batch)):
                    deliver(RunFinished(batch.number, place, result))
            finally:
                del self._running[worker]

    def _results(self, worker: Worker, batch: Batch) -> Iterator[Result]:
        """Yields the results of a batch's runs, and a failure last if the worker dies."""
        count = 0
        gathered_until = 0
        try:
            for result in worker.stream(make_runs, batch, limits=self._limits):
                if result:
                    yield result
                    count += 1
                place = count if count < len(batch.runs) else None
                self._running[worker] = batch.number, place
                # A limit counts from when the last result was read, so it allows no sleep.
                if result and count > gathered_until and not self._limits.seconds:
                    gathered_until = count + _let_results_gather(batch, count, result)
        except CallCancelledError:
            return
        except WorkerDiedError as error:
            if count < len(batch.runs):
                is_too_slow = isinstance(error, TimeLimitError)
                yield Result(failure=str(error), was_killed=True, is_too_slow=is_too_slow)

    @property
    def is_compiling(self) -> bool:
        """Whether one of its workers is waiting for the compiler."""
        return any(worker.compiling for worker in list(self._running))

    def underway(self) -> list[RunInProgress]:
        """Returns the runs that are being made at this moment."""
        return [
            RunInProgress(batch, place, worker.silent_seconds, worker.place)
            for worker, (batch, place) in list(self._running.items())
            if place is not None
        ]

    def stop(self) -> None:
        """Cancels the batches in progress, and all that are given to it later."""
        self._stopped.set()
        MONITOR.check_now()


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

    def __init__(self, workers: int, limits: Limits) -> None:
        self.workers = workers
        self._supervisor = Supervisor(limits)
        self._threads = ThreadPoolExecutor(workers, "sweep")
        self._events: queue.SimpleQueue[Event | BaseException] = queue.SimpleQueue()
        self._unfinished: set[Future[None]] = set()
        self._ended = threading.Event()

    def _run(self, batch: Batch) -> None:
        try:
            self._supervisor.run(batch, self._events.put)
            self._events.put(BatchEnded(batch.number))
        except BaseException as error:
            self._events.put(error)

    def submit(self, batch: Batch) -> None:
        future = self._threads.submit(self._run, batch)
        self._unfinished.add(future)
        future.add_done_callback(self._note_end)

    def _note_end(self, future: Future[None]) -> None:
        self._unfinished.discard(future)
        self._ended.set()

    @property
    def is_idle(self) -> bool:
        """Whether all its batches have ended, and their workers are free again."""
        return not self._unfinished

    def wait(self, seconds: float = POLL_SECONDS) -> None:
        """Waits until a batch ends, but no longer than this."""
        self._ended.wait(seconds)
        self._ended.clear()

    def collect(self, seconds: float = POLL_SECONDS) -> list[Event]:
        self.wait(seconds)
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

    @property
    def is_compiling(self) -> bool:
        """Whether one of its workers is waiting for the compiler."""
        return self._supervisor.is_compiling

    def cancel(self) -> None:
        """Ends its batches, and leaves the idle workers alive for the next ones."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._supervisor.stop()

    def close(self) -> None:
        self.cancel()
        POOL.trim()
