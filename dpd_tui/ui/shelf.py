"""The store that the Sweep and Results pages show. It is read again as its sweep goes on."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from dpd_tui.ui.background import Beacon, Errand, Job, Post
from engine.errors import InputError

if TYPE_CHECKING:
    from dpd_tui.study.results import Results

_REST_SECONDS = 1.0


class Shelf:
    def __init__(self, job: Job, post: Post, refuse: Callable[[InputError], object]) -> None:
        self.changed = Beacon()
        self.path: Path | None = None
        self.results: Results | None = None
        self._job, self._errand, self._read_at = job, Errand(post, refuse), 0.0
        job.changed.listen(self._follow_job)

    def put(self, path: Path) -> None:
        self.path, self.results = path, None  # even the same name may be another file by now
        self.changed.emit()
        self._read()

    def _follow_job(self) -> None:
        rested = not self._errand.busy and time.monotonic() - self._read_at > _REST_SECONDS
        if self._job.path == self.path and (rested or not self._job.running):
            self._read()

    def _read(self) -> None:
        path, earlier = self.path, self.results

        def read() -> Results:
            from dpd_tui.study.results import Results

            assert path
            return Results.read(path, earlier)

        if path and path.exists():
            self._errand.run(read, self._take)

    def _take(self, results: Results) -> None:
        if results.path == self.path:
            self.results, self._read_at = results, time.monotonic() * bool(results.points)
            self.changed.emit()
