"""A bar with the time left on a terminal; a quiet line now and then elsewhere."""

import contextlib
import sys
import time
from collections.abc import Iterator

from rich import console, progress

from dpd_tui.cli.messages import say
from engine.store.progress import Progress
from engine.store.runner import Runner

_FIRST_LINE_SECONDS, _LINE_SECONDS = 2.0, 10.0


@contextlib.contextmanager
def watched_runner(
    workers: str | None, scheduler: str | None, limit: str | None = None
) -> Iterator[Runner]:
    columns = progress.BarColumn(20), progress.TextColumn("{task.description}", markup=False)
    terminal, said = (
        console.Console(stderr=True),
        time.monotonic() - _LINE_SECONDS + _FIRST_LINE_SECONDS,
    )
    bar = progress.Progress(
        *columns, console=terminal, transient=True, auto_refresh=False, redirect_stdout=False
    )
    task = bar.add_task("")

    def show(now: Progress) -> None:
        nonlocal said
        if sys.stderr.isatty():
            bar.start()
            bar.update(
                task, total=now.total, completed=now.done, description=str(now), refresh=True
            )
        elif time.monotonic() - said >= _LINE_SECONDS:
            said = time.monotonic()
            say(str(now))

    with contextlib.ExitStack() as stack:
        stack.callback(bar.live.stop)
        yield stack.enter_context(Runner(workers, scheduler, report=show, limit=limit, say=say))
