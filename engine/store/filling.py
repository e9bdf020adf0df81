"""Fills a store: the runs that its design lacks are made by workers, and saved as they come."""

import bisect
import itertools
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from engine.interface.errors import InputError
from engine.loading.restart import StartAgainError
from engine.store.design import Design, Point
from engine.store.dispatch import Dispatch, PlannedRun, plan_runs
from engine.store.pooling import PoolingChecks
from engine.store.progress import Progress, RunCounter
from engine.store.reader import Failure
from engine.store.runner import Runner
from engine.store.writer import FinishedRun, Writer
from engine.workers.advice import Adviser

T = TypeVar("T")

_SAVE_SECONDS = 0.4
"""How often finished runs are saved, and the progress is reported."""
_PROBES = 12
"""If so many runs from all over a design fail, and none succeeds, the rest are not tried."""


def _probe_runs(design: Design, missing: Sequence[tuple[Point, range]]) -> list[PlannedRun]:
    """Returns a few of the missing runs, evenly spread from the first to the last."""
    # A place counts through all the missing runs. Each stretch of repeats stops before its end.
    ends = list(itertools.accumulate(len(repeats) for _, repeats in missing))
    last_place = ends[-1] - 1
    places = {number * last_place // (_PROBES - 1) for number in range(_PROBES)}

    chosen = []
    for place in sorted(places):
        index = bisect.bisect(ends, place)
        point, repeats = missing[index]
        repeat = repeats[place - ends[index]]  # a negative index, from the stretch's end
        chosen.append((point, range(repeat, repeat + 1)))
    return list(plan_runs(design, chosen))


class Filler:
    """Adds runs to one store.

    A sweep only needs `fill`. A search decides on its runs as it goes: it gives its work to
    `carry_out`, and that work calls `add_runs` as often as it likes.
    """

    def __init__(self, store: Writer, runner: Runner) -> None:
        self.store = store
        self.runner = runner
        self._checks = PoolingChecks(store, runner)
        self._adviser = Adviser(store.design.model, runner.say)
        self._has_begun = False
        self._failed: set[tuple[Point, int]] = set()
        """The point and repeat of each run that has failed here, and is not tried again."""
        store.on_busy = self._say_that_a_reader_is_in_the_way

    def carry_out(self, work: Callable[[], T]) -> T:
        """Does some work that adds runs, and then checks that a few of those repeat.

        If the model's compiled code proves wrong on the way, its runs are deleted, and the work is
        done again in plain Python.
        """
        try:
            return self._carry_out_once(work)
        except StartAgainError:
            self.store.discard_compiled_runs()
            self._failed.clear()
            self._checks.forget_stored_runs()
            return self._carry_out_once(work)
        finally:
            self._adviser.close()

    def _carry_out_once(self, work: Callable[[], T]) -> T:
        result = work()
        if self._has_begun:
            self._checks.after_adding()
            self._start_again_if_void()
        return result

    def _start_again_if_void(self) -> None:
        """Raises StartAgainError if the model's compiled code has proved wrong."""
        if self.store.has_void_runs:
            raise StartAgainError(self.store.design.model)

    def add_runs(self, run_counts: Mapping[Point, int], *, with_series: bool = False) -> None:
        """Brings each of these points of the store's design up to that number of runs."""
        missing = list(self.store.missing(run_counts))
        total = sum(run_counts.values())
        left = sum(len(repeats) for _, repeats in missing)
        left -= sum(repeat <= run_counts.get(point, 0) for point, repeat in self._failed)
        counter = RunCounter(total - left, total)
        self.runner.report(counter.progress())

        if left and not self._has_begun:
            self._begin()
        self.store.save_design()
        if left:
            self._save_as_they_come(self._make_runs(missing, with_series), counter)
            self.runner.report(Progress(total, total, None))

    def _begin(self) -> None:
        """Checks the stored runs, and records what the new ones are made under."""
        store = self.store
        store.design.model.require_code()  # refuses a model whose code has not been loaded
        self._has_begun = True
        if self.runner.limit is None:
            self.runner.limit = store.metadata.limit
        self._checks.before_adding()
        if self.runner.limit != store.metadata.limit:
            store.record(replace(store.metadata, limit=self.runner.limit))
        store.record_versions()

    def _make_runs(
        self, missing: Sequence[tuple[Point, range]], with_series: bool
    ) -> Iterator[list[FinishedRun]]:
        """Yields the runs that have finished, often, and also when there are none."""
        design = self.store.design
        has_success = self.store.finished() > 0
        # Until a run has succeeded, a few from all over the design go first.
        probes = [] if has_success else _probe_runs(design, missing)
        probed = {(run.point, run.repeat) for run in probes}
        skipped = self._failed | probed
        others = (
            run for run in plan_runs(design, missing) if (run.point, run.repeat) not in skipped
        )
        planned = itertools.chain(probes, others)
        dispatch = Dispatch(self.runner.executor, design, planned, with_series=with_series)

        latest_failure = None
        while not dispatch.is_done:
            runs = self.runner.poll(dispatch)
            for run in runs:
                self._checks.while_adding(run)
                if run.result.failure:
                    self._failed.add((run.point, run.repeat))
                    latest_failure = Failure(run.point, run.repeat, run.seed, run.result.failure)
                else:
                    has_success = True
            self._start_again_if_void()
            yield runs

            if latest_failure and not has_success and probed <= self._failed:
                raise InputError(
                    f"every run that was tried has failed, so no more are made; {latest_failure}"
                )

    def _save_as_they_come(self, stream: Iterator[list[FinishedRun]], counter: RunCounter) -> None:
        """Saves finished runs a few times a second, and once more however the stream ends."""
        unsaved: list[FinishedRun] = []
        saved_at = time.monotonic()
        try:
            for runs in stream:
                unsaved += runs
                counter.add(len(runs))
                if time.monotonic() - saved_at > _SAVE_SECONDS:
                    saved_at = time.monotonic()
                    self._try_to_save(unsaved)
                    progress = counter.progress()
                    self.runner.report(progress)
                    self._adviser.update(progress.seconds_left or 0)
        except BaseException:
            self.runner.close()
            if self.store.has_void_runs:
                unsaved.clear()
            raise
        finally:
            while unsaved:
                self._try_to_save(unsaved)

    def _try_to_save(self, unsaved: list[FinishedRun]) -> None:
        """Moves the runs from this list to the store, unless another program is reading that."""
        if not unsaved:
            return
        if self.store.add(unsaved):
            unsaved.clear()
        else:
            self._say_that_a_reader_is_in_the_way()

    def _say_that_a_reader_is_in_the_way(self) -> None:
        self.runner.say_once(
            f"Another program is reading {self.store.path}, so new runs are kept in memory until "
            "it lets go of the file."
        )


def fill(store: Writer, runner: Runner) -> None:
    """Makes all the runs that a store's design lacks."""
    filler = Filler(store, runner)
    design = store.design
    filler.carry_out(lambda: filler.add_runs(design.runs, with_series=design.records_series))
