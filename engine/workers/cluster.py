"""Carries out batches on a Dask cluster. `dask_worker` has the part that runs on its machines."""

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
from typing import Any, TypeAlias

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

# Dask is optional, so its types cannot be imported here.
_DaskClient: TypeAlias = Any
_DaskFuture: TypeAlias = Any

CONNECT_SECONDS = 5.0
"""How long the scheduler may take to answer."""
ANSWER_SECONDS = 20.0
"""How long a worker may take to answer at first. It must import dpd-tui, perhaps over a network."""
WORKER_SECONDS = 20.0
"""How long a cluster may be without workers."""
_PROGRESS_SECONDS = 0.5
"""How often the workers are asked for their progress."""
_CLOSING_SECONDS = 2
"""How long a worker may take to end a sweep's runs."""
_RESUME = "finished runs are kept, and the same command resumes"


def _first_line(error: BaseException) -> str:
    """Returns the first line of an error's message, or its type if it has no message."""
    lines = str(error).splitlines()
    return lines[0] if lines else type(error).__name__


def _connect(address: str, scheduler_name: str) -> _DaskClient:
    """Returns a client of the scheduler at this address. Errors call it by `scheduler_name`."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install dpd-tui with its extra, as dpd-tui[cluster]"
        ) from None

    # Failures reach the user as one line of ours.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            return distributed.Client(str(address), timeout=CONNECT_SECONDS, set_as_default=False)
    except (TypeError, ImportError, KeyError, AttributeError) as error:  # it has answered
        raise InputError(
            f"{scheduler_name} does not understand this Dask, {distributed.__version__}: install "
            f"the same version of dask and distributed everywhere ({_first_line(error)})"
        ) from None
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(f"cannot reach {scheduler_name}: {_first_line(error)}") from None


class Cluster(Executor):
    """Carries out batches on the workers of a Dask scheduler, each batch as one task.

    The model's files travel with its batches. If a run turns out to need a file that was not sent,
    its batch is made again on this machine. `limit` is the most seconds that one run may take.
    """

    def __init__(self, address: str, limit: float | None) -> None:
        self._scheduler_name = f"the scheduler at {quoted(address)}"
        self._client = _connect(address, self._scheduler_name)
        self._sweep_id = secrets.token_hex()
        self._limit = limit
        self._local = Local(1, Limits(limit))
        """The executor for batches that need a file which was not sent."""

        self._batches: dict[_DaskFuture, Batch] = {}
        """The batch of each task whose results have not been collected."""
        self._done_futures: queue.SimpleQueue[_DaskFuture] = queue.SimpleQueue()
        self._runs_in_progress: list[RunInProgress] = []
        self._sent_file_names: list[str] = []
        self._sent_files: _DaskFuture = {}
        """The future that holds the data files' contents, or an empty dict until there are any."""

        self.workers = 0
        self._counted_at = 0.0
        self._had_workers_at = time.monotonic()
        try:
            self._count_workers()
            self._check_releases()
        except InputError:
            self.close()
            raise

    def _lost_scheduler_error(self) -> InputError:
        return InputError(f"lost {self._scheduler_name}; {_RESUME}")

    async def _call_on_workers(self, seconds: float, *call: object) -> dict[str, Any]:
        """Does the work of `_ask_workers`, in Dask's event loop."""

        async def answer_of(worker: str) -> object:
            request = self._client.run(*call, workers=[worker], on_error="return")
            try:
                answers = await asyncio.wait_for(request, seconds)
            except (TimeoutError, OSError, KeyError) as error:  # it may have died meanwhile
                return error
            return answers.get(worker)

        workers = list(await self._client.nthreads())
        answers = await asyncio.gather(*map(answer_of, workers))
        return dict(zip(workers, answers, strict=True))

    def _ask_workers(
        self, seconds: float, function: Callable[..., object], *arguments: object
    ) -> dict[str, Any]:
        """Calls a function on every Dask worker. Returns its result or error, by their addresses.

        A worker that takes longer than `seconds` gives a TimeoutError.
        """
        timeout = seconds + CONNECT_SECONDS
        try:
            answers: dict[str, Any] = self._client.sync(
                self._call_on_workers, seconds, function, *arguments, callback_timeout=timeout
            )
        except Exception as error:
            raise self._lost_scheduler_error() from error
        return answers

    def _check_releases(self) -> None:
        """Refuses a cluster on which some worker does not have this release of dpd-tui."""
        for worker, answer in self._ask_workers(ANSWER_SECONDS, release).items():
            if isinstance(answer, TimeoutError):
                raise InputError(
                    f"the worker {worker} gave no answer for {ANSWER_SECONDS:g} s: restart it"
                )
            if isinstance(answer, ImportError):
                raise InputError(f"the worker {worker} lacks dpd-tui; install {release()} there")
            if isinstance(answer, str) and answer != release():
                raise InputError(f"the worker {worker} has dpd-tui {answer}; this is {release()}")

    def _count_workers(self) -> None:
        """Updates `workers`. Raises InputError if the cluster has had none for too long."""
        try:
            thread_counts = self._client.nthreads(callback_timeout=CONNECT_SECONDS)
            self.workers = sum(thread_counts.values())
        except Exception as error:  # Dask raises several kinds, a bare Exception among them
            raise self._lost_scheduler_error() from error

        self._counted_at = time.monotonic()
        if self.workers:
            self._had_workers_at = self._counted_at
        elif self._counted_at - self._had_workers_at > WORKER_SECONDS:
            raise InputError(
                f"{self._scheduler_name} had no workers for {WORKER_SECONDS:g} s; {_RESUME}"
            )

    def _send_data_files(self, code: Code) -> _DaskFuture:
        """Puts a model's data files on the cluster, and returns what stands for them in a task.

        They are sent once, and again whenever runs have found more.
        """
        paths = {name: path for name, path in code.paths.items() if code.files[name].text is None}
        if paths and list(paths) != self._sent_file_names:
            contents = {name: path.read_bytes() for name, path in paths.items()}
            self._sent_files = self._client.submit(dict, contents, pure=False)
            self._sent_file_names = list(paths)
        return self._sent_files

    def submit(self, batch: Batch) -> None:
        """Sends a batch to the scheduler, which chooses a worker for it."""
        batch_to_send = replace(batch, folder=str(Path.cwd()))
        data_files = self._send_data_files(batch.model.require_code())
        arguments = (self._sweep_id, release(), self._limit, batch_to_send, data_files)
        try:
            future = self._client.submit(dask_worker.run_batch, *arguments, pure=False)
        except Exception as error:
            raise self._lost_scheduler_error() from error
        self._batches[future] = batch
        future.add_done_callback(self._done_futures.put)

    def _ask_for_progress(self) -> list[RunFinished]:
        """Notes the runs in progress, and returns finished runs that a slow run is holding up."""
        self._count_workers()
        answers = self._ask_workers(2 * _PROGRESS_SECONDS, dask_worker.progress, self._sweep_id)

        finished_runs: list[RunFinished] = []
        runs_in_progress: list[RunInProgress] = []
        for answer in answers.values():
            if not isinstance(answer, tuple | list):  # it is an error
                continue
            finished, in_progress = answer
            finished_runs.extend(run for run in finished if not run.result.lacks_a_file)
            runs_in_progress.extend(RunInProgress(*run) for run in in_progress)
        self._runs_in_progress = runs_in_progress
        return finished_runs

    def _take_done_futures(self) -> list[_DaskFuture]:
        """Returns the tasks that have ended, after a short wait at most.

        A task that has failed is returned only when no other has succeeded, so that finished runs
        are saved before its error is raised.
        """
        announced = []
        with contextlib.suppress(queue.Empty):
            announced.append(self._done_futures.get(timeout=POLL_SECONDS))
            while True:
                announced.append(self._done_futures.get_nowait())

        succeeded = []
        failed = []
        for future in announced:
            if not future.done():
                # Its worker has died since, so Dask computes it anew. Wait for it again.
                future.add_done_callback(self._done_futures.put)
            elif future.status == "finished":
                succeeded.append(future)
            else:
                failed.append(future)

        if not succeeded:
            return failed
        for future in failed:
            self._done_futures.put(future)
        return succeeded

    def collect(self) -> list[Event]:
        """Returns what has happened since the last call, after a short wait at most."""
        events = self._local.collect(seconds=0)
        if not events and time.monotonic() - self._counted_at > _PROGRESS_SECONDS:
            events.extend(self._ask_for_progress())
        if events:
            return events

        futures = self._take_done_futures()
        for future, runs in zip(futures, self._results_of(futures), strict=True):
            batch = self._batches.pop(future)
            events.extend(run for run in runs if not run.result.lacks_a_file)
            if any(run.result.lacks_a_file for run in runs):
                self._local.submit(batch)
            else:
                events.append(BatchEnded(batch.number))
        return events

    def _results_of(self, futures: list[_DaskFuture]) -> list[list[RunFinished]]:
        """Fetches the runs of each of these ended tasks. Raises InputError if one has failed."""
        if not futures:
            return []
        if any(future.cancelled() for future in futures):
            raise self._lost_scheduler_error()
        try:
            return list(self._client.sync(self._gather, futures, callback_timeout=WORKER_SECONDS))
        except InputError:
            raise
        except Exception as error:
            self._count_workers()  # it raises a better error if the scheduler is lost
            raise InputError(f"the cluster failed: {_first_line(error)}; {_RESUME}") from error

    async def _gather(self, futures: list[_DaskFuture]) -> Any:
        return await self._client.gather(futures, asynchronous=True)

    def runs_in_progress(self) -> list[RunInProgress]:
        """Returns the runs that were being made when the workers were last asked."""
        return [*self._runs_in_progress, *self._local.runs_in_progress()]

    def close(self) -> None:
        """Ends the sweep's runs on all workers that still answer, and disconnects."""
        self._local.close()
        with contextlib.suppress(Exception):
            self._client.sync(
                self._call_on_workers,
                _CLOSING_SECONDS,
                dask_worker.end_sweep,
                self._sweep_id,
                callback_timeout=_CLOSING_SECONDS + 1,
            )
        with contextlib.suppress(Exception):
            self._client.close(timeout=1)
