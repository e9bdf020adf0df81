"""The same batches on Dask distributed."""

import asyncio
import contextlib
import logging
import queue
import time
import warnings
from collections.abc import Iterator
from typing import Any

from engine.errors import InputError, quoted
from engine.sweep.batch import Batch, Finished, release, run_batch
from engine.sweep.executor import POLL_SECONDS, Executor

CONNECT_SECONDS = 5.0
ANSWER_SECONDS = 20.0
"""A worker must first import dpd-tui, perhaps from a network drive."""
WORKER_SECONDS = 20.0
"""How long a cluster may be without workers."""
_HEADCOUNT_SECONDS = 1.0
_RESUME = "finished runs are kept, and the same command resumes"


def _first_line(error: BaseException) -> str:
    return next(iter(str(error).splitlines()), type(error).__name__)


class Cluster(Executor):
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "a scheduler needs Dask: install dpd-tui with its extra, as dpd-tui[cluster]"
            ) from None
        # Failures reach the user as one line of ours.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._where = f"the scheduler at {quoted(address)}"
        try:
            with warnings.catch_warnings(action="ignore"):
                self._client = distributed.Client(
                    str(address), timeout=CONNECT_SECONDS, set_as_default=False
                )
        except (TypeError, ImportError, KeyError, AttributeError) as error:  # it has answered
            raise InputError(
                f"{self._where} does not understand this Dask, {distributed.__version__}: install "
                f"the same version of dask and distributed everywhere ({_first_line(error)})"
            ) from None
        except (OSError, ValueError, OverflowError) as error:
            raise InputError(f"cannot reach {self._where}: {_first_line(error)}") from None
        self._pending: set[Any] = set()
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads, self._counted, self._staffed = 0, 0.0, time.monotonic()
        try:
            self._count_workers()
            self._check_releases()
        except InputError:
            self.close()
            raise

    def _lost(self) -> InputError:
        return InputError(f"lost {self._where}; {_RESUME}")

    async def _ask_releases(self) -> dict[str, Any]:
        async def ask(worker: str) -> object:
            asked = self._client.run(release, workers=[worker], on_error="return")
            try:
                return (await asyncio.wait_for(asked, ANSWER_SECONDS)).get(worker)
            except TimeoutError as error:
                return error

        workers = list(await self._client.nthreads())
        return dict(zip(workers, await asyncio.gather(*map(ask, workers)), strict=True))

    def _check_releases(self) -> None:
        try:
            answers = self._client.sync(self._ask_releases, callback_timeout=2 * ANSWER_SECONDS)
        except Exception as error:
            raise self._lost() from error
        for worker, theirs in answers.items():
            if isinstance(theirs, TimeoutError):
                raise InputError(
                    f"the worker {worker} gave no answer for {ANSWER_SECONDS:g} s: restart it"
                )
            if isinstance(theirs, ImportError):
                raise InputError(f"the worker {worker} lacks dpd-tui; install {release()} there")
            if isinstance(theirs, str) and theirs != release():
                raise InputError(f"the worker {worker} has dpd-tui {theirs}; this is {release()}")

    def _count_workers(self) -> None:
        try:
            self._threads = sum(self._client.nthreads(callback_timeout=CONNECT_SECONDS).values())
        except Exception as error:  # Dask raises several kinds, a bare Exception among them
            raise self._lost() from error
        self._counted = time.monotonic()
        if self._threads:
            self._staffed = self._counted
        elif self._counted - self._staffed > WORKER_SECONDS:
            raise InputError(f"{self._where} had no workers for {WORKER_SECONDS:g} s; {_RESUME}")

    @property
    def in_flight(self) -> int:
        return len(self._pending)

    @property
    def capacity(self) -> int:
        return 4 * max(1, self._threads)

    def submit(self, batch: Batch) -> None:
        try:
            future = self._client.submit(run_batch, batch, pure=False)
        except Exception as error:
            raise self._lost() from error
        self._pending.add(future)
        future.add_done_callback(self._done.put)

    def collect(self) -> Iterator[Finished]:
        if time.monotonic() - self._counted > _HEADCOUNT_SECONDS:
            self._count_workers()
        done = []
        with contextlib.suppress(queue.Empty):
            done.append(self._done.get(timeout=POLL_SECONDS))
            while True:
                done.append(self._done.get_nowait())
        # A result whose worker has died is computed anew: wait for it again, without blocking.
        for future in [future for future in done if not future.done()]:
            done.remove(future)
            future.add_done_callback(self._done.put)
        self._pending.difference_update(done)
        failed = [future for future in done if future.status != "finished"]
        for group in ([future for future in done if future not in failed], failed):
            yield from self._gather(group) if group else ()

    def _gather(self, done: list[Any]) -> list[Finished]:
        if any(future.cancelled() for future in done):
            raise self._lost()
        try:
            return list(self._client.sync(self._fetch, done, callback_timeout=WORKER_SECONDS))
        except InputError:
            raise
        except Exception as error:
            self._count_workers()
            raise InputError(f"the cluster failed: {_first_line(error)}; {_RESUME}") from error

    async def _fetch(self, done: list[Any]) -> Any:
        return await self._client.gather(done, asynchronous=True)

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._client.close(timeout=1)
