"""`dpd-tui run`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.output import Destination, say, suggest_reading

if TYPE_CHECKING:
    from engine.sweep.grid import Options


@click.command("run")
@shared.model_options
@shared.destination
def command(options: Options, out: str | None, force: bool, semicolons: bool) -> None:
    """Write one run as CSV, a row for each period."""
    from dpd_tui.files.records import run_records

    run, to = options.configuration(), Destination(out, force, semicolons)
    suggest_reading(options)
    for notice in run.model.notices(run.values):
        say(notice)
    to.write(run_records(run).csv(to.style))
