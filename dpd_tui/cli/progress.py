"""A bar with the time left on a terminal; a quiet line now and then elsewhere."""

import contextlib
import sys
import time
from collections.abc import Iterator

from dpd_tui.cli.messages import say
from engine.sweep.runner import Progress, Runner

_LINE_SECONDS = 10.0


class ProgressLines:
    def __init__(self) -> None:
        self.stage = ""
        self._said = time.monotonic()

    def show(self, progress: Progress) -> None:
        if time.monotonic() - self._said >= _LINE_SECONDS:
            self._said = time.monotonic()
            say(self.stage or str(progress))

    def close(self) -> None:
        """Lines need no tidying up."""


class ProgressBar(ProgressLines):
    def __init__(self) -> None:
        from rich import console, progress

        super().__init__()
        columns = progress.BarColumn(20), progress.TextColumn("{task.description}", markup=False)
        terminal = console.Console(stderr=True)
        self._bar = progress.Progress(
            *columns, console=terminal, transient=True, auto_refresh=False
        )
        self._task = self._bar.add_task("")

    def show(self, progress: Progress) -> None:
        self._bar.start()
        text = self.stage or str(progress)
        self._bar.update(
            self._task, total=progress.total, completed=progress.done, description=text
        )
        self._bar.refresh()

    def close(self) -> None:
        self._bar.stop()


@contextlib.contextmanager
def watched_runner(
    workers: str | None, scheduler: str | None
) -> Iterator[tuple[Runner, ProgressLines]]:
    shown = ProgressBar() if sys.stderr.isatty() else ProgressLines()
    with contextlib.closing(shown), Runner(workers, scheduler, shown.show) as runner:
        yield runner, shown
