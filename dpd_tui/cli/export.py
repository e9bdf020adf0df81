"""`dpd-tui export`."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.messages import say
from dpd_tui.cli.output import Output
from dpd_tui.sweeps.export import sweep_records
from dpd_tui.tables.saving import user_path
from engine.sweep.store import Store


@click.command("export")
@click.argument("store")
@shared.output(*shared.CSV)
def command(store: str, to: Output) -> None:
    """Write a store's runs as CSV, a row for each run."""
    with Store(user_path(store)) as opened:
        if (done := opened.finished()) < opened.design.total:
            say(f"This export is partial: {done:,} of {opened.design.total:,} runs.")
        to.write(sweep_records(opened).csv(to.style))
