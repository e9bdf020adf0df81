"""Where batches run. Kernels release the GIL, and a thread only waits on a user's model."""

import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent import futures

from engine.parameters import whole
from engine.sweep.batch import Batch, Finished, run_batch
from engine.worker import Workers

MAX_WORKERS = 1024
POLL_SECONDS = 0.1


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Executor(ABC):
    @property
    @abstractmethod
    def in_flight(self) -> int: ...

    @property
    @abstractmethod
    def capacity(self) -> int:
        """How many batches may be in flight."""

    @abstractmethod
    def submit(self, batch: Batch) -> None: ...

    @abstractmethod
    def collect(self) -> Iterator[Finished]:
        """What has finished, after a short wait at most. A failure is raised after the rest."""

    @abstractmethod
    def close(self) -> None:
        """Abandon whatever is in flight."""


class Threads(Executor):
    def __init__(self, workers: object = None) -> None:
        self._count = whole("workers", cores() if workers is None else workers, 1, MAX_WORKERS)
        self._pool = futures.ThreadPoolExecutor(self._count, "sweep")
        self._closed, self._workers = threading.Event(), Workers()
        self._pending: set[futures.Future[Finished]] = set()

    @property
    def in_flight(self) -> int:
        return len(self._pending)

    @property
    def capacity(self) -> int:
        return 4 * self._count

    def submit(self, batch: Batch) -> None:
        self._pending.add(self._pool.submit(run_batch, batch, self._closed.is_set, self._workers))

    def collect(self) -> Iterator[Finished]:
        done, self._pending = futures.wait(self._pending, POLL_SECONDS, futures.FIRST_COMPLETED)
        for future in sorted(done, key=lambda future: future.exception() is not None):
            yield future.result()

    def close(self) -> None:
        self._closed.set()
        self._pool.shutdown(wait=False, cancel_futures=True)
        self._workers.close()
