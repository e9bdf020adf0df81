"""`dpd-tui table`."""

from typing import Any

import click

from dpd_tui.authoring.loading import check_model_of
from dpd_tui.cli import options as shared
from dpd_tui.cli.output import Output
from dpd_tui.cli.progress import watched_runner
from dpd_tui.sweeps.request import TableRequest
from dpd_tui.tables.saving import user_path


@click.command("table")
@click.argument("store")
@click.argument("kind")
@shared.alpha
@click.option(
    "--test",
    metavar="NAME",
    help="For match: welch or pooled. For influence and pairs: mann-whitney, welch, pooled or ks.",
)
@shared.target
@shared.decimal
@shared.selection
@click.option("--columns", metavar="a,b", multiple=True, help="Only these, by their names in CSV.")
@shared.order
@click.option("--label", metavar="TEXT", help="The table's label in LaTeX.")
@shared.stored_model
@shared.executor
@shared.output(*shared.TABLE, "report")
def command(
    store: str, model: object, workers: str | None, scheduler: str | None, to: Output, **given: Any
) -> None:
    """Make a table from a store.

    KIND is summary, match (against published figures), influence (in how many pairs of points
    each factor matters), pairs (those pairs), effects, sensitivity (of a sampled design) or
    series (period by period).
    """
    request = TableRequest(**given)
    check_model_of(path := user_path(store), model)
    with watched_runner(workers, scheduler) as runner:
        results, table = request.read(path, runner)
    if to.wants_report:
        to.write([request.report(results, table).markdown()], report=True)
    to.write_table(table)
