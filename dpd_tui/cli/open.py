"""`dpd-tui open`, and the way into the explorer."""

import contextlib
import sys

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.messages import say
from dpd_tui.live.opening import Opening
from engine.interface.errors import InputError
from engine.workers.process import BEHIND_A_SCREEN, POOL


def launch(opening: Opening, plain: bool, advice: str) -> None:
    if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr)):
        if opening.saved:
            found = opening.saved.difference() or "The replay equals the file."
            raise InputError(f"the explorer needs a terminal. {found}")
        raise InputError(f"the explorer needs a terminal; {advice}")
    BEHIND_A_SCREEN.set()
    POOL.give_back(POOL.take(urgent=True))  # the live run's worker starts while Textual loads
    from dpd_tui.ui.interpreter import tune

    tune()
    from dpd_tui.ui.app import Explorer

    app = Explorer(opening, plain)
    app.run()
    app.shared.job.wait()
    if app.farewell:
        with contextlib.suppress(OSError):  # the terminal may be gone
            say(app.farewell)
    if app.return_code:
        sys.exit(app.return_code)


@click.command("open")
@click.argument("file")
@shared.decimal
@shared.ascii_only
@shared.stored_model
def command(file: str, decimal: str | None, plain: bool, model: object) -> None:
    """Open a run's CSV or a store in the explorer.

    A run is replayed, live edits included, and checked against the file.
    """
    launch(Opening.of_file(file, decimal, model), plain, "use `dpd-tui table` or `dpd-tui export`")
