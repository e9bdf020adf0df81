"""`dpd-tui export`."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.output import Destination, say


@click.command("export")
@click.argument("store")
@shared.destination
def command(store: str, out: str | None, force: bool, semicolons: bool) -> None:
    """Write a store's runs as CSV, a row for each run."""
    from dpd_tui.files.records import sweep_records
    from dpd_tui.files.saving import user_path
    from engine.sweep.store import Store

    to = Destination(out, force, semicolons, [store])
    with Store(user_path(store)) as opened:
        if (done := opened.finished()) < opened.design.total:
            say(f"This export is partial: {done:,} of {opened.design.total:,} runs.")
        to.write(sweep_records(opened).csv(to.style))
