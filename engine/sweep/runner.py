"""Fills a store: whatever its design lacks goes to an executor."""

import contextlib
import itertools
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from engine.configuration import CancelledError
from engine.errors import InputError
from engine.parameters import whole
from engine.sweep.batch import Finished, batches
from engine.sweep.design import Point
from engine.sweep.executor import MAX_WORKERS, Executor, Threads
from engine.sweep.writer import Writer

_COMMIT_SECONDS = 0.5


@dataclass(frozen=True)
class Progress:
    done: int
    total: int
    seconds_left: float | None
    text: str = ""
    """For work that is not counted in runs."""

    def __str__(self) -> str:
        if self.text:
            return self.text
        left = f", {duration(self.seconds_left)} left" if self.seconds_left else ""
        return f"{self.done:,} of {self.total:,} runs{left}"


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, seconds):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"


@dataclass
class Runner:
    """Holds the executor, which starts only when there is work."""

    workers: object = None
    scheduler: str | None = None
    report: Callable[[Progress], object] = lambda progress: None
    cancelled: Callable[[], bool] = bool
    _executor: Executor | None = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            whole("workers", self.workers, 1, MAX_WORKERS)

    def started(self) -> Executor:
        if self._executor is None and self.scheduler:
            from engine.sweep.cluster import Cluster

            self._executor = Cluster(self.scheduler)
        self._executor = self._executor or Threads(self.workers)
        return self._executor

    def fill(self, store: Writer, wanted: dict[Point, int] | None = None) -> None:
        """A search names what is `wanted`, and has no use for series."""
        design, with_series = store.design, wanted is None and store.design.records_series
        wanted = design.runs if wanted is None else wanted
        missing = list(store.missing(wanted))
        total, left = sum(wanted.values()), sum(len(repeats) for _, repeats in missing)
        self.report(Progress(total - left, total, None))
        if not left:
            return
        if not design.model.built_in:  # once, and not in each process
            design.model.load(design.model.defaults)
        executor, work = self.started(), batches(design, missing, with_series)
        unsaved: list[Finished] = []
        saved_at, first = time.monotonic(), None
        try:
            while left:
                if self.cancelled():
                    raise CancelledError
                for batch in itertools.islice(work, max(0, executor.capacity - executor.in_flight)):
                    executor.submit(batch)
                for result in executor.collect():
                    unsaved.append(result)
                    left -= len(result.rows)
                    guess = design.seconds({result.point: len(result.rows)})
                    design.model.pace.record(guess, result.seconds)
                if failure := next((each.failure for each in unsaved if each.failure), ""):
                    raise InputError(f"{failure.rstrip('.')}. The finished runs are kept")
                now = time.monotonic()
                if unsaved and (now - saved_at > _COMMIT_SECONDS or not left):
                    saving, unsaved, saved_at = unsaved, [], now
                    store.add(saving)
                    # The pace counts from the first results, since compiling comes before them.
                    first = first or (now, left)
                    pace = (now - first[0]) / (first[1] - left) if first[1] > left else None
                    self.report(Progress(total - left, total, pace and pace * left))
        except BaseException:
            with contextlib.suppress(Exception):
                store.add(unsaved)
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._executor:
            self._executor.close()
            self._executor = None
