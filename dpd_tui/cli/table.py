"""`dpd-tui table`."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.output import Destination, say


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
@shared.table_format
@shared.destination
@shared.report
def command(
    store: str,
    kind: str,
    alpha: str | None,
    test: str | None,
    target: str | None,
    decimal: str | None,
    form: str | None,
    out: str | None,
    force: bool,
    semicolons: bool,
    report: str | None,
) -> None:
    """Make a table from a store.

    KIND is summary, match (against published figures), influence (in how many pairs of points
    each factor matters), pairs (those pairs) or effects.
    """
    from dpd_tui.files.formats import render
    from dpd_tui.files.saving import user_path
    from dpd_tui.study.results import Results
    from dpd_tui.study.tables import TableRequest

    reads = [store, target or store]
    to, aside = (
        Destination(out, force, semicolons, reads),
        Destination(report, force, False, reads),
    )
    form, request = to.format(form), TableRequest(kind, alpha, test, target, decimal)
    results = Results.read(user_path(store))
    table = request.build(results)
    if table.partial and form != "text":
        say(f"This table is {table.partial}.")
    for caveat in table.caveats if form == "csv" else ():
        say(caveat)
    if report:
        aside.write([request.report(results, table).markdown()])
    to.write([render(table, form, to.style)])
