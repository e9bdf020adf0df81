"""The same batches on Dask distributed."""

import asyncio
import contextlib
import logging
import queue
import secrets
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.interface.code import Code
from engine.interface.errors import InputError, quoted
from engine.workers import dask_worker
from engine.workers.batch import Batch
from engine.workers.dask_worker import release
from engine.workers.executor import (
    POLL_SECONDS,
    BatchEnded,
    Event,
    Executor,
    Local,
    RunFinished,
    RunInProgress,
)
from engine.workers.limits import Limits

CONNECT_SECONDS = 5.0
ANSWER_SECONDS = 20.0
"""A worker must first import dpd-tui, perhaps from a network drive."""
WORKER_SECONDS = 20.0
"""How long a cluster may be without workers."""
_NEWS_SECONDS = 0.5
_RESUME = "finished runs are kept, and the same command resumes"


def _first_line(error: BaseException) -> str:
    return next(iter(str(error).splitlines()), type(error).__name__)


class Cluster(Executor):
    def __init__(self, address: str, limit: float | None) -> None:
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
        self._sweep, self._limit = secrets.token_hex(), limit
        self._home = Local(1, Limits(limit))
        """For the runs that turn out to need a file which has not travelled."""
        self._batches: dict[int, Batch] = {}
        self._numbers: dict[Any, int] = {}
        self._data: tuple[object, Any] = None, {}
        self._underway: list[RunInProgress] = []
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.workers, self._counted, self._staffed = 0, 0.0, time.monotonic()
        try:
            self._count_workers()
            self._check_releases()
        except InputError:
            self.close()
            raise

    def _lost(self) -> InputError:
        return InputError(f"lost {self._where}; {_RESUME}")

    async def _ask_each(self, seconds: float, *question: object) -> dict[str, Any]:
        async def ask(worker: str) -> object:
            asked = self._client.run(*question, workers=[worker], on_error="return")
            try:
                return (await asyncio.wait_for(asked, seconds)).get(worker)
            except (TimeoutError, OSError, KeyError) as error:  # it may have died meanwhile
                return error

        workers = list(await self._client.nthreads())
        return dict(zip(workers, await asyncio.gather(*map(ask, workers)), strict=True))

    def _ask(self, seconds: float, function: Callable[..., object], *arguments: object) -> Any:
        """Each worker's answer, or its error."""
        try:
            patience = seconds + CONNECT_SECONDS
            return self._client.sync(
                self._ask_each, seconds, function, *arguments, callback_timeout=patience
            )
        except Exception as error:
            raise self._lost() from error

    def _check_releases(self) -> None:
        answers = self._ask(ANSWER_SECONDS, release)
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
            self.workers = sum(self._client.nthreads(callback_timeout=CONNECT_SECONDS).values())
        except Exception as error:  # Dask raises several kinds, a bare Exception among them
            raise self._lost() from error
        self._counted = time.monotonic()
        if self.workers:
            self._staffed = self._counted
        elif self._counted - self._staffed > WORKER_SECONDS:
            raise InputError(f"{self._where} had no workers for {WORKER_SECONDS:g} s; {_RESUME}")

    def _data_of(self, code: Code) -> Any:
        """The model's data files. They are sent once, and again when runs have found more."""
        paths = {n: path for n, path in code.paths.items() if code.files[n].text is None}
        if paths and list(paths) != self._data[0]:
            contents = {name: path.read_bytes() for name, path in paths.items()}
            self._data = list(paths), self._client.submit(dict, contents, pure=False)
        return self._data[1]

    def submit(self, batch: Batch) -> None:
        sent, data = (
            replace(batch, folder=str(Path.cwd())),
            self._data_of(batch.model.needed_code()),
        )
        try:
            arguments = self._sweep, release(), self._limit, sent, data
            future = self._client.submit(dask_worker.run_batch, *arguments, pure=False)
        except Exception as error:
            raise self._lost() from error
        self._batches[batch.number], self._numbers[future] = batch, batch.number
        future.add_done_callback(self._done.put)

    def _news(self) -> list[RunFinished]:
        self._count_workers()
        answers = self._ask(2 * _NEWS_SECONDS, dask_worker.progress, self._sweep).values()
        told = [each for each in answers if isinstance(each, tuple | list)]
        self._underway = [RunInProgress(*each) for _, underway in told for each in underway]
        return [each for made, _ in told for each in made if not each.result.lacks_a_file]

    def _finished(self) -> list[Any]:
        done = []
        with contextlib.suppress(queue.Empty):
            done.append(self._done.get(timeout=POLL_SECONDS))
            while True:
                done.append(self._done.get_nowait())
        # A result whose worker has died is computed anew: wait for it again, without blocking.
        for future in [future for future in done if not future.done()]:
            done.remove(future)
            future.add_done_callback(self._done.put)
        good = [future for future in done if future.status == "finished"]
        for future in done if good else ():  # what was made is kept before an error is raised
            if future not in good:
                self._done.put(future)
        return good or done

    def collect(self) -> list[Event]:
        events = self._home.collect(0)
        if time.monotonic() - self._counted > _NEWS_SECONDS and not events:
            events += self._news()
        done = [] if events else self._finished()
        for future, made in zip(done, self._gather(done) if done else (), strict=True):
            batch = self._batches.pop(self._numbers.pop(future))
            events += [each for each in made if not each.result.lacks_a_file]
            if any(each.result.lacks_a_file for each in made):
                self._home.submit(batch)
            else:
                events.append(BatchEnded(batch.number))
        return events

    def _gather(self, done: list[Any]) -> list[list[RunFinished]]:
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

    def underway(self) -> list[RunInProgress]:
        return [*self._underway, *self._home.underway()]

    def close(self) -> None:
        self._home.close()
        with contextlib.suppress(Exception):
            self._client.sync(self._ask_each, 2, dask_worker.end, self._sweep, callback_timeout=3)
        with contextlib.suppress(Exception):
            self._client.close(timeout=1)
