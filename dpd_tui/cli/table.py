"""`dpd-tui table`."""

from typing import Any

import click

from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.report import table_report
from dpd_tui.analyses.requests import read_table
from dpd_tui.cli import options as shared
from dpd_tui.cli.analyses import from_register
from dpd_tui.cli.output import Output
from dpd_tui.cli.progress import watched_runner
from dpd_tui.output.tables.saving import user_path
from dpd_tui.sweeps.models import check_model_of


@click.command("table")
@click.argument("store")
@click.argument("kind")
@from_register(of_charts=False)
@shared.alpha
@shared.decimal
@shared.selection
@click.option("--columns", metavar="a,b", multiple=True, help="Only these, by their names in CSV.")
@click.option("--label", metavar="TEXT", help="The table's label in LaTeX.")
@shared.stored_model
@shared.executor
@shared.output(*shared.TABLE, "report")
def command(
    store: str, model: object, workers: str | None, scheduler: str | None, to: Output, **given: Any
) -> None:
    """Make a table from a store."""
    check_model_of(path := user_path(store), model)
    with watched_runner(workers, scheduler) as runner:
        results, table = read_table(path, request := Request(**given, runner=runner))
    if to.wants_report:
        to.write([table_report(results, request, table).markdown()], report=True)
    to.write_table(table)
