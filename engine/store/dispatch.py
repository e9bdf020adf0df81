"""Hands runs to an executor in batches, and gives back what comes of them."""

import itertools
import statistics
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from engine.store.design import Design, Point
from engine.store.writer import FinishedRun
from engine.workers.batch import BATCH_SECONDS, Batch, RunMaker
from engine.workers.executor import BatchEnded, Executor

_MOST_RUNS = 500
_MOST_SERIES_VALUES = 200_000
_BATCHES_A_WORKER = 2
_SLOW_SECONDS, _SLOW_RATIO, _SLOW_WITHOUT_FELLOWS = 3.0, 10, 30.0
_NUMBERS = itertools.count()


class PlannedRun(NamedTuple):
    point: Point
    repeat: int
    seed: int


def jobs_of(design: Design, stretches: Iterable[tuple[Point, range]]) -> Iterable[PlannedRun]:
    for point, repeats in stretches:
        for start in range(0, len(repeats), _MOST_RUNS):
            part = repeats[start : start + _MOST_RUNS]
            seeds = design.seeds(point, part)
            yield from map(PlannedRun, itertools.repeat(point), part, seeds)


class Dispatch:
    """Only a few batches are out at any time, so that memory stays flat."""

    def __init__(
        self,
        executor: Executor,
        design: Design,
        jobs: Iterable[PlannedRun],
        *,
        with_series: bool = False,
        fresh: bool = False,
        make_run: RunMaker | None = None,
    ) -> None:
        """The keywords are those of each `Batch`."""
        self._executor = executor
        self._design = design
        self._empty_batch = Batch(
            0, design.model, design.periods, (), with_series, fresh, make_run=make_run
        )
        self._new = iter(jobs)
        self._again = deque[PlannedRun]()
        self._out: dict[int, dict[int, PlannedRun]] = {}
        """For each batch, the runs that it has not made yet, by their places."""
        self._seconds = deque[float](maxlen=200)
        self._named: set[PlannedRun] = set()
        self._most = (
            max(1, _MOST_SERIES_VALUES // design.values_a_run) if with_series else _MOST_RUNS
        )
        self.is_done = False

    def _next_jobs(self, starts_new_runs: bool) -> list[PlannedRun]:
        seconds = self._design.model.pace.seconds * max(1, self._design.periods)
        size = (
            _MOST_RUNS
            if self._empty_batch.fresh
            else max(1, min(self._most, _MOST_RUNS, int(BATCH_SECONDS / seconds)))
        )
        jobs = [self._again.popleft() for _ in range(min(size, len(self._again)))]
        return jobs + list(itertools.islice(self._new, size - len(jobs) if starts_new_runs else 0))

    def _submit(self, starts_new_runs: bool) -> None:
        model, room = self._design.model, _BATCHES_A_WORKER * max(1, self._executor.workers)
        while len(self._out) < room and (jobs := self._next_jobs(starts_new_runs)):
            values = {point: point.values(model) for point in {job.point for job in jobs}}
            runs = [(values[job.point], job.seed) for job in jobs]
            self._out[number := next(_NUMBERS)] = dict(enumerate(jobs))
            self._executor.submit(replace(self._empty_batch, number=number, runs=runs))

    def poll(self, starts_new_runs: bool = True) -> list[FinishedRun]:
        """The runs that have been made since, after a short wait at most."""
        self._submit(starts_new_runs)
        runs, self.is_done = list[FinishedRun](), starts_new_runs and not self._out
        for event in self._executor.collect() if self._out else ():
            if isinstance(event, BatchEnded):
                self._again.extendleft(reversed(self._out.pop(event.batch, {}).values()))
            elif job := self._out.get(event.batch, {}).pop(event.place, None):
                runs.append(FinishedRun(*job, event.result))
        parting = self._design.model.parting
        for run in runs:
            parting.message = parting.message or run.result.parting
        if seconds := [run.result.seconds for run in runs if not run.result.failure]:
            self._design.model.pace.record(
                len(seconds) * max(1, self._design.periods), sum(seconds)
            )
            self._seconds.extend(seconds)
        return runs

    def slow_runs(self) -> list[str]:
        """A sentence for each run that takes far longer than its fellows, once."""
        usual, said = statistics.median(self._seconds) if self._seconds else None, []
        slow = _SLOW_WITHOUT_FELLOWS if usual is None else max(_SLOW_SECONDS, _SLOW_RATIO * usual)
        for batch, place, seconds, line in self._executor.runs_in_progress():
            job = self._out.get(batch, {}).get(place)
            if job and seconds > slow and job not in self._named:
                self._named.add(job)
                others = "" if usual is None else f", where others take {usual:.2g} s"
                at = f", and is at {line}" if line else ""
                run = job.point.run_with(job.seed)
                said.append(f"T{run[1:]} has taken {seconds:.0f} s{others}{at}.")
        return said
