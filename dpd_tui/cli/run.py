"""The command `dpd-tui run`, which writes one run as CSV."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.messages import say
from dpd_tui.cli.output import Output
from dpd_tui.live.export import run_records
from engine.store.options import Options
from engine.workers import queries


@click.command("run")
@shared.model_options
@shared.output(*shared.CSV_FLAGS)
def command(*, options: Options, output: Output) -> None:
    """Run a model once, and write a row of CSV for each period (time step)."""
    configuration = options.configuration()
    say(*queries.notices(configuration.model, configuration.point_values))
    output.write(run_records(configuration).csv(output.style))
