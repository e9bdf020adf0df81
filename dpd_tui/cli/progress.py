"""Shows the progress of runs: as a bar on a terminal, and as an occasional line elsewhere."""

import contextlib
import sys
import time
from collections.abc import Iterator

from rich import console, progress

from dpd_tui.cli.messages import say
from engine.store.progress import Progress
from engine.store.runner import Runner

_FIRST_LINE_SECONDS = 2.0
_SECONDS_BETWEEN_LINES = 10.0
_BAR_WIDTH = 20


class _ProgressDisplay:
    """Shows on standard error how many runs are done, and how much time is left."""

    def __init__(self) -> None:
        self._bar = progress.Progress(
            progress.BarColumn(_BAR_WIDTH),
            progress.TextColumn("{task.description}", markup=False),
            console=console.Console(stderr=True),
            transient=True,
            auto_refresh=False,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("")
        self._next_line_time = time.monotonic() + _FIRST_LINE_SECONDS

    def show(self, state: Progress) -> None:
        """Redraws the bar. Without a terminal, it prints a line if one is due."""
        if sys.stderr.isatty():
            self._bar.start()
            self._bar.update(
                self._task,
                total=state.total,
                completed=state.done,
                description=str(state),
                refresh=True,
            )
        elif time.monotonic() >= self._next_line_time:
            self._next_line_time = time.monotonic() + _SECONDS_BETWEEN_LINES
            say(str(state))

    def close(self) -> None:
        """Removes the bar, if it has been drawn."""
        self._bar.live.stop()


@contextlib.contextmanager
def watched_runner(
    workers: str | None, scheduler: str | None, limit: str | None = None
) -> Iterator[Runner]:
    """Provides a runner whose progress and messages appear on standard error.

    The arguments are the values of `--workers`, `--scheduler` and `--limit`.
    """
    with (
        contextlib.closing(_ProgressDisplay()) as display,
        Runner(workers, scheduler, report=display.show, limit=limit, say=say) as runner,
    ):
        yield runner
