"""The command `dpd-tui table`, which analyses a store's runs."""

from dataclasses import replace

import click

from dpd_tui.analyses.report import table_report
from dpd_tui.analyses.requests import parse_request, read_table
from dpd_tui.cli import options as shared
from dpd_tui.cli.analyses import from_register
from dpd_tui.cli.output import Output
from dpd_tui.cli.progress import watched_runner
from dpd_tui.output.tables.saving import user_path
from dpd_tui.selection.selection import Selection
from dpd_tui.sweeps.models import check_model_matches_store


@click.command("table")
@click.argument("store")
@click.argument("kind")
@from_register(is_chart=False)
@shared.selection
@click.option(
    "--columns",
    metavar="a,b",
    multiple=True,
    help="Show only these columns. Name them as the table's CSV format does.",
)
@shared.stored_model
@shared.executor
@shared.output(*shared.TABLE_FLAGS, "report")
def command(
    *,
    store: str,
    kind: str,
    selection: Selection,
    columns: tuple[str, ...],
    model: object,
    workers: str | None,
    scheduler: str | None,
    output: Output,
    **options: object,
) -> None:
    """Make a table from the runs in a store.

    STORE is a file that `dpd-tui sweep` has written. A point is one combination of parameter
    values in that sweep.
    """
    path = user_path(store)
    check_model_matches_store(path, model)
    with watched_runner(workers, scheduler) as runner:
        request = parse_request(kind, options, is_chart=False, selection=selection, runner=runner)
        request = replace(request, columns=columns)
        results, table = read_table(path, request)

    if output.wants_report:
        output.write_report(table_report(results, request, table).markdown())
    output.write_table(table)
