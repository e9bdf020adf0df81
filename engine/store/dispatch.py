"""Hands runs to an executor in batches, and gives back what comes of them."""

import itertools
import statistics
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from engine.store.design import Design, Point
from engine.store.writer import FinishedRun
from engine.workers.batch import BATCH_SECONDS, Batch, RunMaker
from engine.workers.executor import BatchEnded, Executor, RunInProgress

_MOST_RUNS_PER_BATCH = 500
_MOST_SERIES_VALUES_PER_BATCH = 200_000
_BATCHES_PER_WORKER = 2
"""One batch waits while another runs, so that a worker is never idle."""
_SEEDS_AT_ONCE = 500
_BATCH_NUMBERS = itertools.count()
"""All dispatches draw from this, since an executor may still hold an earlier one's batches."""

_RECENT_RUNS = 200
"""The usual time of a run is the median over so many of the latest runs."""
_SLOW_RATIO = 10
"""A run is slow if it takes so many times the usual time, and at least _SLOW_SECONDS."""
_SLOW_SECONDS = 3.0
_SLOW_FIRST_RUN_SECONDS = 30.0
"""Until some run has succeeded, a run is slow if it takes this long."""


class PlannedRun(NamedTuple):
    """A run that is to be made."""

    point: Point
    repeat: int
    seed: int


def plan_runs(design: Design, stretches: Iterable[tuple[Point, range]]) -> Iterator[PlannedRun]:
    """Yields a planned run, with its seed, for each repeat in these stretches of repeats."""
    for point, repeats in stretches:
        for start in range(0, len(repeats), _SEEDS_AT_ONCE):
            some_repeats = repeats[start : start + _SEEDS_AT_ONCE]
            seeds = design.seeds(point, some_repeats)
            for repeat, seed in zip(some_repeats, seeds, strict=True):
                yield PlannedRun(point, repeat, seed)


class Dispatch:
    """Has an executor make some planned runs. The caller calls `poll` until it `is_done`.

    Only a few batches are out at any time, so that memory stays flat however many runs there are.
    The keywords are passed on to each `Batch`.
    """

    def __init__(
        self,
        executor: Executor,
        design: Design,
        planned_runs: Iterable[PlannedRun],
        *,
        with_series: bool = False,
        fresh: bool = False,
        make_run: RunMaker | None = None,
    ) -> None:
        self._executor = executor
        self._design = design
        self._empty_batch = Batch(
            number=0,
            model=design.model,
            periods=design.periods,
            runs=(),
            with_series=with_series,
            fresh=fresh,
            make_run=make_run,
        )
        self._largest_batch_size = _MOST_RUNS_PER_BATCH
        if with_series:
            fitting_runs = _MOST_SERIES_VALUES_PER_BATCH // design.series_values_per_run
            self._largest_batch_size = min(_MOST_RUNS_PER_BATCH, fitting_runs)

        self._new_runs = iter(planned_runs)
        self._returned_runs = deque[PlannedRun]()
        """The runs that an ended batch has left undone. They go out again before any new ones."""
        self._open_batches: dict[int, dict[int, PlannedRun]] = {}
        """For each batch that is out, the runs that it has not made yet, by their indexes in it."""
        self._recent_seconds = deque[float](maxlen=_RECENT_RUNS)
        self._reported_slow_runs: set[PlannedRun] = set()
        self.is_done = False
        """Whether `poll` has returned every run."""

    def poll(self, *, starts_new_runs: bool = True) -> list[FinishedRun]:
        """Returns the runs that have finished since the last call, after a short wait at most.

        Without `starts_new_runs`, only the runs that have already been handed out go on.
        """
        self._submit_batches(starts_new_runs)
        self.is_done = starts_new_runs and not self._open_batches
        if not self._open_batches:
            return []

        runs = self._collect_runs()
        self._note_parting(runs)
        self._note_pace(runs)
        return runs

    def _batch_size(self) -> int:
        """Returns the number of runs that should take about BATCH_SECONDS at the model's pace."""
        if self._empty_batch.fresh:  # each batch would cost a new process
            return _MOST_RUNS_PER_BATCH
        seconds_per_run = self._design.model.pace.seconds * max(1, self._design.periods)
        return max(1, min(self._largest_batch_size, int(BATCH_SECONDS / seconds_per_run)))

    def _take_runs(self, starts_new_runs: bool) -> list[PlannedRun]:
        """Returns the runs for the next batch, which are none if nothing is left to hand out."""
        size = self._batch_size()
        runs: list[PlannedRun] = []
        while self._returned_runs and len(runs) < size:
            runs.append(self._returned_runs.popleft())
        if starts_new_runs:
            runs.extend(itertools.islice(self._new_runs, size - len(runs)))
        return runs

    def _submit_batches(self, starts_new_runs: bool) -> None:
        """Hands out batches until every worker has enough."""
        most_batches = _BATCHES_PER_WORKER * max(1, self._executor.workers)
        while len(self._open_batches) < most_batches:
            runs = self._take_runs(starts_new_runs)
            if not runs:
                return
            self._submit(runs)

    def _submit(self, runs: Sequence[PlannedRun]) -> None:
        # The runs of a point share one dict of values, so that it is pickled only once.
        points = {run.point for run in runs}
        values_by_point = {point: point.values(self._design.model) for point in points}
        values_and_seeds = [(values_by_point[run.point], run.seed) for run in runs]

        number = next(_BATCH_NUMBERS)
        self._open_batches[number] = dict(enumerate(runs))
        self._executor.submit(replace(self._empty_batch, number=number, runs=values_and_seeds))

    def _collect_runs(self) -> list[FinishedRun]:
        """Takes the executor's events, and returns the runs that they report for the first time."""
        runs = []
        for event in self._executor.collect():
            unfinished_runs = self._open_batches.get(event.batch)
            if unfinished_runs is None:  # the batch has ended, or is another dispatch's
                continue
            if isinstance(event, BatchEnded):
                del self._open_batches[event.batch]
                self._returned_runs.extendleft(reversed(unfinished_runs.values()))
            elif event.place in unfinished_runs:
                point, repeat, seed = unfinished_runs.pop(event.place)
                runs.append(FinishedRun(point, repeat, seed, event.result))
        return runs

    def _note_parting(self, runs: Sequence[FinishedRun]) -> None:
        """Tells the model if a worker has found its compiled code to differ from plain Python."""
        compiler_mismatch = self._design.model.compiler_mismatch
        for run in runs:
            if run.result.compiler_mismatch and not compiler_mismatch.message:
                compiler_mismatch.message = run.result.compiler_mismatch

    def _note_pace(self, runs: Sequence[FinishedRun]) -> None:
        """Records how long the successful runs took, which sets the size of later batches."""
        seconds = [run.result.seconds for run in runs if not run.result.failure]
        if seconds:
            period_count = len(seconds) * max(1, self._design.periods)
            self._design.model.pace.record(period_count, sum(seconds))
            self._recent_seconds.extend(seconds)

    def slow_run_messages(self) -> list[str]:
        """Returns a sentence on each run that takes far longer than the others, once for each."""
        if self._recent_seconds:
            usual_seconds = statistics.median(self._recent_seconds)
            slow_seconds = max(_SLOW_SECONDS, _SLOW_RATIO * usual_seconds)
        else:
            usual_seconds = None
            slow_seconds = _SLOW_FIRST_RUN_SECONDS

        messages = []
        for progress in self._executor.runs_in_progress():
            run = self._open_batches.get(progress.batch, {}).get(progress.place)
            if run and progress.seconds > slow_seconds and run not in self._reported_slow_runs:
                self._reported_slow_runs.add(run)
                messages.append(_slow_run_message(run, progress, usual_seconds))
        return messages


def _slow_run_message(run: PlannedRun, progress: RunInProgress, usual_seconds: float | None) -> str:
    name = run.point.name_of_run(run.seed)
    message = f"{name[0].upper()}{name[1:]} has taken {progress.seconds:.0f} s"
    if usual_seconds is not None:
        message += f", where others take {usual_seconds:.2g} s"
    if progress.line:
        message += f", and is at {progress.line}"
    return f"{message}."
