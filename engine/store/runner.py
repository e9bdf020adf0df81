"""Fills a store: whatever its design lacks is made by workers, and saved as it comes."""

import bisect
import contextlib
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self, TypeVar

from engine.interface.description import Description
from engine.interface.errors import CancelledError, InputError
from engine.interface.parameters import positive, whole
from engine.loading.restart import StartAgainError
from engine.store import repeating
from engine.store.design import Design, Point
from engine.store.dispatch import Dispatch, PlannedRun, jobs_of
from engine.store.reader import Failure
from engine.store.writer import FinishedRun, Writer
from engine.workers.advice import Adviser, could_be_compiled
from engine.workers.executor import MAX_WORKERS, Executor, Local, cores

T = TypeVar("T")

_COMMIT_SECONDS = 0.4
_PROBES = 12
"""If so many runs from all over a design fail, and none succeeds, the rest are not tried."""
_MOST_NAMED = 5
_LONG_SECONDS = 60.0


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


def _spread(design: Design, missing: Sequence[tuple[Point, range]]) -> list[PlannedRun]:
    """A few of the missing runs, from first to last."""
    ends = list(itertools.accumulate(len(repeats) for _, repeats in missing))
    chosen = []
    for place in sorted({n * (ends[-1] - 1) // (_PROBES - 1) for n in range(_PROBES)}):
        point, repeats = missing[index := bisect.bisect(ends, place)]
        chosen.append((point, repeats[place - ends[index] :][:1]))
    return list(jobs_of(design, chosen))


@dataclass
class Runner:
    """Holds the executor, which starts only when there is work."""

    workers: object = None
    scheduler: str | None = None
    report: Callable[[Progress], object] = bool
    cancelled: Callable[[], bool] = bool
    limit: object = None
    """The most seconds that a run may take. A store remembers it."""
    say: Callable[[str], object] = bool
    """Gets what a user should hear while the work goes on."""
    _executor: Executor | None = None
    _tried: set[tuple[Point, int]] = field(default_factory=set)
    """The runs that have failed under this runner, which it does not try again."""
    _said: list[str] = field(default_factory=list)
    _begun: Writer | None = None
    _vetted_files: set[str] | None = None
    """New data files that change no stored run. None if the store had no runs to be changed."""
    _has_sampled: bool = False
    """Whether a run of each point has been made again for the sake of a new file."""
    _adviser: Adviser | None = None
    _advised: bool = False
    _since: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        self._count = whole(
            "workers", cores() if self.workers is None else self.workers, 1, MAX_WORKERS
        )
        self._limit = None if self.limit is None else positive("limit", self.limit)

    @property
    def executor(self) -> Executor:
        if self._executor is None and self.scheduler:
            from engine.workers.cluster import Cluster

            self._executor = Cluster(self.scheduler, self._limit)
        self._executor = self._executor or Local(self._count, self._limit)
        return self._executor

    def _say_once(self, *messages: str) -> None:
        for message in messages:
            if message not in self._said and len(self._said) < _MOST_NAMED:
                self._said.append(message)
                self.say(message)

    def poll(self, dispatch: Dispatch, new_too: bool = True) -> list[FinishedRun]:
        if self.cancelled():
            raise CancelledError
        runs = dispatch.poll(new_too)
        self._say_once(*dispatch.slow_runs())
        for run in runs:
            self._say_once(*filter(None, (run.result.parting, run.result.slowdown)))
        return runs

    def runs_of(self, dispatch: Dispatch) -> Iterator[FinishedRun]:
        """Carries out all of a dispatch's jobs, and yields each run as it ends."""
        while not dispatch.is_done:
            yield from self.poll(dispatch)

    def _again(self, store: Writer, jobs: Sequence[PlannedRun], fresh: bool) -> list[FinishedRun]:
        """Stored runs made anew, on this machine."""
        with contextlib.closing(Local(1, self._limit)) as here:
            runs = list(self.runs_of(Dispatch(here, store.design, jobs, fresh=fresh)))
        for run in runs:
            store.check_files(run.result.files)
        return runs

    def _check_all_runs(self, store: Writer) -> None:
        """Makes every stored run again, since other versions may change only a few of them."""
        self.say(f"{store.version_change} So they are all made again first, as a check.")
        total = store.finished()
        reported_at = 0.0
        dispatch = Dispatch(self.executor, store.design, repeating.all_jobs(store))
        for done, run in enumerate(self.runs_of(dispatch), 1):
            store.check_files(run.result.files)
            repeating.check_replay_of(store, run)
            if time.monotonic() - reported_at > _COMMIT_SECONDS:
                reported_at = time.monotonic()
                text = f"{done:,} of {total:,} stored runs checked"
                self.report(Progress(done, total, None, text))

    def _check_new_files(self, store: Writer, point: Point | None) -> None:
        """Refuses a data file that is new to the store, if it would have changed stored runs.

        A model may ask whether a file is there, and nothing can see it do that. So the runs of the
        `point` that has read the file are made again, or all runs if its trial has.
        """
        if self._vetted_files is None or self._vetted_files.issuperset(store.new_files):
            return
        points = None if point is None else [point]
        jobs = list(repeating.all_jobs(store, points))
        if self._has_sampled:
            jobs = [job for job in jobs if job.point == point]
        self._has_sampled = True
        try:
            for run in self._again(store, jobs, False):
                repeating.check_replay_of(store, run)
        except BaseException:  # or the runs that are saved would bring the file into the store
            for name in set(store.new_files) - self._vetted_files:
                del store.design.model.needed_code().files[name]
            raise
        self._vetted_files.update(store.new_files)

    def _begin(self, store: Writer) -> None:
        """Before the first run that is added to a store."""
        store.design.model.needed_code()
        self._begun, store.on_busy = store, lambda: self._wait_for_reader(store)
        if self._limit is None and (kept := store.about.get("limit")):
            self._limit = float(kept)
        can_be_checked = store.finished() and "unrepeatable" not in store.about
        self._vetted_files = set() if can_be_checked else None
        self._has_sampled = False
        if store.may_differ and can_be_checked:
            self._check_all_runs(store)
            self._vetted_files = set(store.new_files)
        else:
            repeating.check_before_resuming(store, lambda jobs: self._again(store, jobs, False))
            self._check_new_files(store, None)
        if self._limit != store.about.get("limit"):
            store.record({"limit": self._limit})
        store.record_versions()

    def _wait_for_reader(self, store: Writer) -> None:
        self._say_once(
            f"Another program is reading {store.path}, so new runs are kept in memory until it "
            "lets go of the file."
        )

    def _advise(self, model: Description, seconds_left: float) -> None:
        """Once, if the work takes long: whether the model could be compiled."""
        is_long = time.monotonic() - self._since + seconds_left > _LONG_SECONDS
        if is_long and not self._advised and could_be_compiled(model):
            self._advised, self._adviser = True, Adviser(model)
        if self._adviser and self._adviser.text:
            self.say(self._adviser.text)
            self._end_advice()

    def _end_advice(self) -> None:
        adviser, self._adviser = self._adviser, None
        if adviser:
            adviser.close()

    def _made(
        self, store: Writer, missing: Sequence[tuple[Point, range]], series: bool
    ) -> Iterator[list[FinishedRun]]:
        """Yields often, also when nothing has finished."""
        design, succeeded = store.design, bool(store.finished())
        probes = [] if succeeded else _spread(design, missing)
        skipped = self._tried | {job[:2] for job in probes}
        rest = (job for job in jobs_of(design, missing) if job[:2] not in skipped)
        dispatch = Dispatch(self.executor, design, itertools.chain(probes, rest), series)
        while not dispatch.is_done:
            for run in (runs := self.poll(dispatch)):
                store.check_files(run.result.files)
                if run.result.files:
                    self._check_new_files(store, run.point)
                if run.result.failure:
                    self._tried.add(run[:2])
                    cause = Failure(*run[:3], run.result.failure)
                succeeded |= not run.result.failure
            if store.has_void_runs:
                raise StartAgainError(design.model)
            yield runs
            if not succeeded and all(job[:2] in self._tried for job in probes):
                raise InputError(
                    f"every run that was tried has failed, so the rest are left; {cause}"
                )

    def until_it_stands(self, store: Writer, work: Callable[[], T]) -> T:
        """Does work that fills the store. If compiled runs prove void, it is all done again."""
        try:
            return work()
        except StartAgainError:
            store.discard_compiled_runs()
            self._tried.clear()
            self._vetted_files = None
            return work()

    def fill(self, store: Writer) -> None:
        """Makes all the runs that the store's design lacks."""
        self.until_it_stands(store, lambda: self.make(store))

    def make(self, store: Writer, wanted: dict[Point, int] | None = None) -> None:
        """For `until_it_stands`. A search names what is `wanted`, and calls `repeat` itself."""
        whole_design, wanted = wanted is None, store.design.runs if wanted is None else wanted
        missing, total = list(store.missing(wanted)), sum(wanted.values())
        left = sum(len(repeats) for _, repeats in missing)
        left -= sum(repeat <= wanted.get(point, 0) for point, repeat in self._tried)
        self.report(Progress(total - left, total, None))
        if left and self._begun is not store:
            self._begin(store)
        store.save_design()
        if not left:
            return
        unsaved: list[FinishedRun] = []
        saved_at, first = time.monotonic(), None
        try:
            for runs in self._made(store, missing, whole_design and store.design.records_series):
                unsaved += runs
                left -= len(runs)
                if (now := time.monotonic()) - saved_at > _COMMIT_SECONDS:
                    if unsaved and not store.add(unsaved):
                        self._wait_for_reader(store)
                    else:
                        unsaved = []
                    # The pace counts from the first results, since compiling comes before them.
                    saved_at, first = now, first or ((now, left) if runs else None)
                    pace = (
                        (now - first[0]) / (first[1] - left) if first and first[1] > left else None
                    )
                    self.report(Progress(total - left, total, pace and pace * left))
                    self._advise(store.design.model, (pace or 0) * left)
        except BaseException:
            self._close()
            if store.has_void_runs:
                unsaved = []
            raise
        finally:
            while unsaved and not store.add(unsaved):
                self._wait_for_reader(store)
        self.report(Progress(total, total, None))
        if whole_design:
            self.repeat(store)

    def repeat(self, store: Writer) -> None:
        """Makes a few of the new runs again in a fresh process, and notes if one differs."""
        if self._begun is store:
            fresh = bool(store.files)  # only a user's own files can hold what a run has left
            repeating.check_after_running(store, lambda jobs: self._again(store, jobs, fresh))
            if store.has_void_runs:
                raise StartAgainError(store.design.model)

    def _close(self) -> None:
        self._end_advice()
        if self._executor:
            self._executor.close()
            self._executor = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()
