"""`dpd-tui run`."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.messages import say
from dpd_tui.cli.output import Output
from dpd_tui.live.export import run_records
from engine.store.options import Options
from engine.workers import queries


@click.command("run")
@shared.model_options
@shared.output(*shared.CSV)
def command(options: Options, to: Output) -> None:
    """Write one run as CSV, a row for each period."""
    run = options.configuration()
    say(*queries.notices(run.model, run.values))
    to.write(run_records(run).csv(to.style))
