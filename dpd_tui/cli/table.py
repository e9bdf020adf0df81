"""`dpd-tui table`."""

from typing import Any

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.output import Output
from dpd_tui.sweeps.request import TableRequest
from dpd_tui.sweeps.results import Results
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
@click.option(
    "--target", metavar="NAME", help="Published figures, a CSV file, or mean=784,sd=29,n=30."
)
@shared.decimal
@shared.output(*shared.TABLE, "report")
def command(store: str, to: Output, **given: Any) -> None:
    """Make a table from a store.

    KIND is summary, match (against published figures), influence (in how many pairs of points
    each factor matters), pairs (those pairs) or effects.
    """
    request, results = TableRequest(**given), Results.read(user_path(store))
    table = request.build(results)
    if to.wants_report:
        to.write([request.report(results, table).markdown()], report=True)
    to.write_table(table)
