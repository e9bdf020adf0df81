"""`dpd-tui compare`."""

from typing import Any

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.messages import say
from dpd_tui.cli.output import Output
from dpd_tui.comparisons import output
from dpd_tui.comparisons.request import CompareRequest
from dpd_tui.selection.where import Condition


def _repeatable(flag: str, metavar: str, text: str) -> shared.Command:
    return click.option(flag, metavar=metavar, multiple=True, help=text)


@click.command("compare")
@click.argument("a")
@click.argument("b")
@_repeatable("--measure", "NAME", "A column, or any measure that `table` takes. Repeatable.")
@_repeatable("--measure-b", "NAME", "Its name in B, if that differs; once for each --measure.")
@_repeatable("--where", "COLUMN=VALUE", "Choose a point; *, a list, < or > pool. Repeatable.")
@_repeatable("--where-a", "COLUMN=VALUE", "The same, for A alone.")
@_repeatable("--where-b", "COLUMN=VALUE", "The same, for B alone.")
@click.option("--period", metavar="N", help="The period to take; each run's last unless given.")
@click.option("--run-column", metavar="COLUMN", help="The column that tells runs apart, or none.")
@click.option("--run-column-a", metavar="COLUMN", help="The same, for A alone.")
@click.option("--run-column-b", metavar="COLUMN", help="The same, for B alone.")
@click.option("--period-column", metavar="COLUMN", help="The column of periods, row or none.")
@click.option("--period-column-a", metavar="COLUMN", help="The same, for A alone.")
@click.option("--period-column-b", metavar="COLUMN", help="The same, for B alone.")
@_repeatable("--margin", "D", "Test for equivalence within this; once, or for each --measure.")
@shared.alpha
@shared.decimal
@shared.stored_model
@shared.output(*shared.TABLE, "report")
def command(to: Output, **given: Any) -> None:
    """Test whether two implementations agree.

    A and B are each a file (from NetLogo, Mesa, Repast, R, a spreadsheet or dpd-tui), a store,
    a published figure such as epstein, or a summary such as mean=784,sd=29,n=30. A COLUMN is a
    name, or a number from 1.
    """
    del given["model"]  # once it is loaded, a store finds it
    for name in ("where", "where_a", "where_b"):
        given[name] = list(map(Condition.parse, given[name]))
    request = CompareRequest(**given)
    if table := request.by_point():
        if to.wants_report:
            to.write([output.points_report(table, request.command()).markdown()], report=True)
        return to.write_table(table)
    comparison = request.run()
    if to.wants_report:
        to.write([output.comparison_report(comparison).markdown()], report=True)
    if to.form != "text":
        say(*output.taken_lines(comparison), *output.warning_lines(comparison))
    to.write([output.render_comparison(comparison, to.form, to.style)])
