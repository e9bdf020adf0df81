"""Carries out batches on this machine, each in a worker that is timed and can be ended."""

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
"""The longest that an executor waits for something to happen, before it returns to its caller."""
_MOST_UNREAD_RESULTS = 16
"""So many results without series fit in the smallest system's pipe."""


class RunFinished(NamedTuple):
    """The event that a run has succeeded or failed. One run may be reported twice."""

    batch: int
    place: int
    """The run's index in its batch."""
    result: Result


class BatchEnded(NamedTuple):
    """The event that no more will come of a batch, though it may have left runs undone."""

    batch: int


class RunInProgress(NamedTuple):
    """A run that a worker is making."""

    batch: int
    place: int
    """The run's index in its batch."""
    seconds: float
    """How long it has taken so far."""
    line: str
    """The line of the user's code that it has reached, if that is known."""


Event: TypeAlias = RunFinished | BatchEnded


def cores() -> int:
    """Returns the number of processor cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _sleep_through_quick_runs(batch: Batch, finished_count: int, latest: Result) -> int:
    """Sleeps for about as long as the next few runs take, and returns how many those are.

    To wake for each result would take 2% of a machine whose cores all have a worker. The last runs
    of a batch are never slept through, so that the worker need not wait for its next batch.
    """
    if batch.with_series or not latest.seconds:
        return 0

    runs_in_a_poll = int(POLL_SECONDS / latest.seconds)
    runs_left = len(batch.runs) - finished_count
    count = min(runs_in_a_poll, _MOST_UNREAD_RESULTS, 3 * runs_left // 4)
    if count:
        time.sleep(count * latest.seconds)
    return count


class Supervisor:
    """Carries out batches in this machine's workers, and knows how far each has got.

    Several threads may call `run` at once, and any thread may call the other methods.
    """

    def __init__(self, limits: Limits) -> None:
        self._stopped = threading.Event()
        self._limits = replace(
            limits,
            is_cancelled=lambda: self._stopped.is_set() or limits.is_cancelled(),
            times_first_result=False,  # the first result only says that the model is loaded
        )
        self._running: dict[Worker, tuple[int, int | None]] = {}
        """Each worker's batch number and, while it is making a run, that run's index."""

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
        # A time limit counts from when the last result was read, so it allows no sleep.
        may_sleep = not self._limits.seconds
        finished_count = 0
        slept_until_count = 0
        try:
            for result in worker.stream(make_runs, batch, limits=self._limits):
                if result:  # None only says that the model is loaded
                    yield result
                    finished_count += 1

                next_place = finished_count if finished_count < len(batch.runs) else None
                self._running[worker] = batch.number, next_place

                if result and may_sleep and finished_count > slept_until_count:
                    slept_count = _sleep_through_quick_runs(batch, finished_count, result)
                    slept_until_count = finished_count + slept_count
        except CallCancelledError:
            return
        except WorkerDiedError as error:
            if finished_count < len(batch.runs):
                is_too_slow = isinstance(error, TimeLimitError)
                yield Result(failure=str(error), was_killed=True, is_too_slow=is_too_slow)

    @property
    def is_compiling(self) -> bool:
        """Whether one of its workers is waiting for the compiler."""
        return any(worker.compiling for worker in list(self._running))

    def runs_in_progress(self) -> list[RunInProgress]:
        """Returns the runs that are being made at this moment."""
        return [
            RunInProgress(batch, place, worker.silent_seconds, worker.current_line)
            for worker, (batch, place) in list(self._running.items())
            if place is not None
        ]

    def stop(self) -> None:
        """Cancels the batches in progress, and all that are given to it later."""
        self._stopped.set()
        MONITOR.check_now()


class Executor(ABC):
    """Carries out batches in the background, and reports their runs as events."""

    workers: int
    """How many runs it makes at a time."""

    @abstractmethod
    def submit(self, batch: Batch) -> None:
        """Queues a batch, and returns at once."""

    @abstractmethod
    def collect(self) -> list[Event]:
        """Returns what has happened since the last call, after a short wait at most."""

    @abstractmethod
    def runs_in_progress(self) -> list[RunInProgress]:
        """Returns the runs that are being made."""

    @abstractmethod
    def close(self) -> None:
        """Ends the runs in progress, and drops the batches that have not begun."""


class Local(Executor):
    """Carries out batches in workers on this machine. A thread waits on each worker."""

    def __init__(self, workers: int, limits: Limits) -> None:
        self.workers = workers
        self._supervisor = Supervisor(limits)
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="sweep")
        self._events: queue.SimpleQueue[Event | BaseException] = queue.SimpleQueue()
        self._unfinished: set[Future[None]] = set()
        self._batch_ended = threading.Event()

    def _run(self, batch: Batch) -> None:
        """Carries out a batch in one of the threads, and queues its events or its error."""
        try:
            self._supervisor.run(batch, self._events.put)
            self._events.put(BatchEnded(batch.number))
        except BaseException as error:
            self._events.put(error)

    def submit(self, batch: Batch) -> None:
        """Queues a batch for the next worker that is free."""
        future = self._threads.submit(self._run, batch)
        self._unfinished.add(future)
        future.add_done_callback(self._note_end)

    def _note_end(self, future: Future[None]) -> None:
        self._unfinished.discard(future)
        self._batch_ended.set()

    @property
    def is_idle(self) -> bool:
        """Whether all its batches have ended, and their workers are free again."""
        return not self._unfinished

    def wait(self, seconds: float = POLL_SECONDS) -> None:
        """Waits until a batch ends, but no longer than this."""
        self._batch_ended.wait(seconds)
        self._batch_ended.clear()

    def collect(self, seconds: float = POLL_SECONDS) -> list[Event]:
        """Returns what has happened since the last call, after waiting at most this long.

        An error in a batch is raised here, but only once the events before it have been returned.
        """
        self.wait(seconds)
        events: list[Event] = []
        while True:
            try:
                event = self._events.get_nowait()
            except queue.Empty:
                return events

            if not isinstance(event, BaseException):
                events.append(event)
            elif events:
                self._events.put(event)
                return events
            else:
                raise event

    def runs_in_progress(self) -> list[RunInProgress]:
        """Returns the runs that are being made at this moment."""
        return self._supervisor.runs_in_progress()

    @property
    def is_compiling(self) -> bool:
        """Whether one of its workers is waiting for the compiler."""
        return self._supervisor.is_compiling

    def cancel(self) -> None:
        """Ends its batches, and leaves the idle workers alive for the next ones."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._supervisor.stop()

    def close(self) -> None:
        """Ends its batches, and all but a few of the idle workers."""
        self.cancel()
        POOL.trim()
