"""The sweep that the Sweep and Results pages show. It is read again as its job goes on."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from textual.dom import DOMNode
from textual.signal import Signal

from dpd_tui.ui.jobs import Background, Job
from engine.interface.errors import InputError

if TYPE_CHECKING:
    from dpd_tui.analyses.results import Results

_REST_SECONDS = 1.0


class OpenSweep:
    def __init__(self, node: DOMNode, failed: Callable[[InputError], object]) -> None:
        self.changed: Signal[None] = Signal(node, "open sweep")
        self.path: Path | None = None
        self.results: Results | None = None
        self._reading, self._read_at = Background(node, failed), 0.0

    def open(self, path: Path) -> None:
        self.path, self.results = path, None  # even the same name may be another file by now
        self._reading.cancel()
        self.changed.publish(None)
        self._refresh()

    def follow(self, job: Job) -> None:
        rested = not self._reading.busy and time.monotonic() - self._read_at > _REST_SECONDS
        if job.path == self.path and (rested or not job.running):
            self._refresh()

    def _refresh(self) -> None:
        from dpd_tui.analyses.results import Results

        path, earlier = self.path, self.results
        if path and path.exists():
            self._reading.run(lambda: Results.read(path, earlier), self._take)

    def _take(self, results: "Results") -> None:
        self.results, self._read_at = results, time.monotonic() if results.points else 0
        self.changed.publish(None)
