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

_SECONDS_BETWEEN_READS = 1.0


class OpenSweep:
    """The store that is open, with its results. An error in reading it goes to `on_error`."""

    def __init__(self, node: DOMNode, on_error: Callable[[InputError], object]) -> None:
        self.changed: Signal[None] = Signal(node, "open sweep")
        """The signal that another store has been opened, or that new results have been read."""
        self.path: Path | None = None
        """The store's file, or None if none is open."""
        self.results: Results | None = None
        """The results as they were last read, or None until they have been."""
        self._reader = Background(node, on_error)
        self._last_read_time = 0.0

    def open(self, path: Path) -> None:
        """Makes this store the open one, and begins to read it."""
        self.path = path
        self.results = None  # even the same name may be another file by now
        self._reader.cancel()
        self.changed.publish(None)
        self._read()

    def follow(self, job: Job) -> None:
        """Reads the store again if this job fills it: now and then, and once the job has ended."""
        if job.path != self.path:
            return

        seconds_since_read = time.monotonic() - self._last_read_time
        is_due = not self._reader.busy and seconds_since_read > _SECONDS_BETWEEN_READS
        if is_due or not job.running:
            self._read()

    def _read(self) -> None:
        """Reads the store in the background, unless a job has yet to create it."""
        from dpd_tui.analyses.results import Results

        path = self.path
        earlier_results = self.results
        if path and path.exists():
            self._reader.run(lambda: Results.read(path, earlier_results), self._take_results)

    def _take_results(self, results: "Results") -> None:
        self.results = results
        # A store without runs is due again at once, so that its first rows show without delay.
        self._last_read_time = time.monotonic() if results.points else 0
        self.changed.publish(None)
