"""The command `dpd-tui open`, and the launch of the explorer, which `dpd-tui` alone uses too."""

import contextlib
import sys

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.messages import say
from dpd_tui.live.opening import Opening
from engine.interface.errors import InputError
from engine.workers.process import BEHIND_A_SCREEN, POOL


def launch(opening: Opening, *, ascii_only: bool, advice: str) -> None:
    """Runs the explorer until the user quits it.

    Without a terminal it raises InputError, with the `advice` on what to do instead.
    """
    _require_terminal(opening, advice)
    BEHIND_A_SCREEN.set()

    # Start the live run's worker, so that it gets ready while Textual is being imported.
    worker = POOL.take(urgent=True)
    POOL.give_back(worker)

    from dpd_tui.ui.interpreter import tune

    tune()

    from dpd_tui.ui.app import Explorer

    app = Explorer(opening, ascii_only)
    app.run()
    app.shared.job.wait()

    if app.farewell:
        with contextlib.suppress(OSError):  # the terminal may be gone
            say(app.farewell)
    if app.return_code:
        sys.exit(app.return_code)


def _require_terminal(opening: Opening, advice: str) -> None:
    """Raises InputError unless all three standard streams are a terminal.

    If a saved run was to be opened, the message still says whether its replay equals the file.
    """
    streams = (sys.stdin, sys.stdout, sys.stderr)
    if all(stream and stream.isatty() for stream in streams):
        return
    if opening.saved:
        result_of_replay = opening.saved.difference() or "The replay equals the file."
        raise InputError(f"the explorer needs a terminal. {result_of_replay}")
    raise InputError(f"the explorer needs a terminal; {advice}")


@click.command("open")
@click.argument("file")
@shared.decimal
@shared.ascii_only
@shared.stored_model
def command(*, file: str, decimal: str | None, ascii_only: bool, model: object) -> None:
    """Open a run's CSV file or a store in the explorer.

    FILE is a run that `dpd-tui run` or the explorer has written, or a store that `dpd-tui sweep`
    has written. A run is made again, with any edits that were made while it ran, and is checked
    against the file.
    """
    opening = Opening.of_file(file, decimal, model)
    launch(opening, ascii_only=ascii_only, advice="use `dpd-tui table` or `dpd-tui export`")
