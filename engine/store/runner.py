"""The workers that a command's runs are made on, and the link to the user while they work."""

from collections.abc import Callable, Iterator
from typing import Self

from engine.interface.errors import CancelledError
from engine.interface.parameters import parse_positive_number, parse_whole_number
from engine.store.dispatch import Dispatch
from engine.store.progress import Progress
from engine.store.writer import FinishedRun
from engine.workers.executor import MAX_WORKERS, Executor, Local, cores
from engine.workers.limits import Limits, never

_MOST_MESSAGES = 5
"""`say_once` passes on no more than this, so that a fault in every run does not flood the user."""


def ignore(_: object) -> None:
    """Does nothing with a report or a message that nobody is listening for."""


class Runner:
    """Carries out runs for a front end, which can watch them and cancel them.

    `workers` is the number of processes, and `scheduler` the address of a Dask cluster to use
    instead. `limit` is the most seconds that one run may take. `report` gets the progress, and
    `say` each message that a user should see while the work goes on. Once `cancelled` returns
    True, the work raises CancelledError. No process starts until there is a run to make.
    """

    def __init__(
        self,
        workers: int | str | None = None,
        scheduler: str | None = None,
        *,
        limit: float | str | None = None,
        report: Callable[[Progress], object] = ignore,
        say: Callable[[str], object] = ignore,
        cancelled: Callable[[], bool] = never,
    ) -> None:
        self._workers = parse_whole_number(
            "workers", cores() if workers is None else workers, 1, MAX_WORKERS
        )
        self._scheduler = scheduler
        self.limit = None if limit is None else parse_positive_number("limit", limit)
        self.report = report
        self.say = say
        self._cancelled = cancelled
        self._executor: Executor | None = None
        self._messages: set[str] = set()

    @property
    def executor(self) -> Executor:
        """The workers, which are started when they are first needed."""
        if self._executor is None:
            self._executor = self._new_executor()
        return self._executor

    def _new_executor(self) -> Executor:
        if not self._scheduler:
            return Local(self._workers, Limits(self.limit))
        from engine.workers.cluster import Cluster

        return Cluster(self._scheduler, self.limit)

    def say_once(self, message: str) -> None:
        """Passes on a message, unless it is empty, has been said, or would be one too many."""
        is_new = message and message not in self._messages
        if is_new and len(self._messages) < _MOST_MESSAGES:
            self._messages.add(message)
            self.say(message)

    def check_cancelled(self) -> None:
        """Raises CancelledError if the user has cancelled the work."""
        if self._cancelled():
            raise CancelledError

    def poll(self, dispatch: Dispatch, *, starts_new_runs: bool = True) -> list[FinishedRun]:
        """Returns the runs that have finished since the last call, after a short wait at most.

        Unlike `Dispatch.poll`, it also checks for cancellation and passes on the runs' messages.
        """
        self.check_cancelled()
        runs = dispatch.poll(starts_new_runs=starts_new_runs)
        for message in dispatch.slow_run_messages():
            self.say_once(message)
        for run in runs:
            self.say_once(run.result.compiler_mismatch)
            self.say_once(run.result.slowdown)
        return runs

    def runs_of(self, dispatch: Dispatch) -> Iterator[FinishedRun]:
        """Carries out all of a dispatch's runs, and yields each as it ends."""
        while not dispatch.is_done:
            yield from self.poll(dispatch)

    def close(self) -> None:
        """Ends the runs in progress. The workers start again if more runs are asked for."""
        if self._executor:
            self._executor.close()
            self._executor = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
