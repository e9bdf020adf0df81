"""Checks that new runs may be pooled with those that a store has, by making stored runs again."""

import contextlib
import time
from collections.abc import Sequence

from engine.store import repeating
from engine.store.design import Point
from engine.store.dispatch import Dispatch, PlannedRun
from engine.store.progress import Progress
from engine.store.runner import Runner
from engine.store.writer import FinishedRun, Writer
from engine.workers.executor import Local
from engine.workers.limits import Limits

_REPORT_SECONDS = 0.4


class PoolingChecks:
    """The checks before, while and after runs are added to one store.

    They raise InputError where the model no longer gives the stored runs.
    """

    def __init__(self, store: Writer, runner: Runner) -> None:
        self._store = store
        self._runner = runner
        self._harmless_files: set[str] | None = None
        """The new data files that change no stored run. None if no run could be changed."""
        self._has_replayed_each_point = False
        """Whether a run of each point has been made again for the sake of a new file."""

    def before_adding(self) -> None:
        """Makes stored runs again: all of them if versions have changed, and otherwise a few."""
        store = self._store
        can_be_checked = store.finished() > 0 and not store.metadata.unrepeatable
        if can_be_checked and store.may_differ:
            self._check_all_runs()
            self._harmless_files = set(store.new_files)
            return

        self._harmless_files = set() if can_be_checked else None
        repeating.check_before_resuming(store, self._run_again)
        self._check_new_files(None)

    def while_adding(self, run: FinishedRun) -> None:
        """Checks the files that a new run has come upon."""
        self._store.check_files(run.result.files)
        if run.result.files:
            self._check_new_files(run.point)

    def after_adding(self) -> None:
        """Makes a few of the new runs again, and notes in the store if one differs."""
        # Only a fresh process shows whether one run has left something behind for the next.
        fresh = not self._store.design.model.is_self_contained
        repeating.check_after_running(self._store, lambda runs: self._run_again(runs, fresh=fresh))

    def forget_stored_runs(self) -> None:
        """Ends the checks against the earlier runs, since these have been deleted."""
        self._harmless_files = None

    def _run_again(
        self, planned: Sequence[PlannedRun], *, fresh: bool = False
    ) -> list[FinishedRun]:
        """Makes these runs on this machine, in a new process if they are to be `fresh`."""
        with contextlib.closing(Local(1, Limits(self._runner.limit))) as executor:
            dispatch = Dispatch(executor, self._store.design, planned, fresh=fresh)
            runs = list(self._runner.runs_of(dispatch))
        for run in runs:
            self._store.check_files(run.result.files)
        return runs

    def _check_all_runs(self) -> None:
        """Makes every stored run again, since other versions may change only a few of them."""
        store = self._store
        runner = self._runner
        runner.say(f"{store.version_change} So they are all made again first, as a check.")

        total = store.finished()
        reported_at = 0.0
        dispatch = Dispatch(runner.executor, store.design, repeating.plan_replays(store))
        for done, run in enumerate(runner.runs_of(dispatch), 1):
            store.check_files(run.result.files)
            repeating.check_replay_of(store, run)
            if time.monotonic() - reported_at > _REPORT_SECONDS:
                reported_at = time.monotonic()
                text = f"{done:,} of {total:,} stored runs checked"
                runner.report(Progress(done, total, None, text))

    def _check_new_files(self, point: Point | None) -> None:
        """Refuses a data file that is new to the store, if it would have changed stored runs.

        A model may ask whether a file is there, and nothing can see it do that. So the runs of the
        `point` that has read the file are made again, or all runs if the model's trial run has.
        """
        store = self._store
        harmless = self._harmless_files
        if harmless is None or harmless.issuperset(store.new_files):
            return

        points = None if point is None else [point]
        planned = list(repeating.plan_replays(store, points))
        if self._has_replayed_each_point:
            planned = [run for run in planned if run.point == point]
        self._has_replayed_each_point = True

        try:
            for run in self._run_again(planned):
                repeating.check_replay_of(store, run)
        except BaseException:
            # Otherwise the runs that are saved next would bring the file into the store.
            for name in set(store.new_files) - harmless:
                del store.design.model.require_code().files[name]
            raise
        harmless.update(store.new_files)
