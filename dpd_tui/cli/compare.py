"""The command `dpd-tui compare`, which tests two sets of results against each other."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.analyses import flags_for
from dpd_tui.cli.messages import say
from dpd_tui.cli.output import Output
from dpd_tui.cli.progress import watched_runner
from dpd_tui.comparisons.comparison import Comparison
from dpd_tui.comparisons.options import OPTIONS
from dpd_tui.comparisons.output import (
    comparison_report,
    points_report,
    render_comparison,
    side_description_lines,
    warning_lines,
)
from dpd_tui.comparisons.request import CompareRequest
from dpd_tui.output.tables.table import Table


@click.command("compare")
@click.argument("a")
@click.argument("b")
@flags_for(OPTIONS)
@shared.stored_model
@shared.output(*shared.TABLE_FLAGS, "report")
def command(*, a: str, b: str, model: object, output: Output, **options: object) -> None:
    """Test whether two implementations of a model agree.

    A and B are the two sides. Each can be a file of results (from NetLogo, Mesa, Repast, R, a
    spreadsheet or dpd-tui), a store that `dpd-tui sweep` has written, the name of published
    results such as epstein, or a summary such as mean=784,sd=29,n=30. It can also be a model, as
    a Python file or a built-in name, which is then run once.

    Name the result to compare with --measure. If both sides have a value for each period, it also
    finds where they part, and then needs no --measure. A COLUMN is a column's name, or its number
    counted from 1.
    """
    # `model` is not passed on: once it has been loaded, a store finds it by itself.
    with watched_runner(workers=None, scheduler=None) as runner:
        request = CompareRequest.parse(a, b, options, runner)
        result = request.by_point() or request.run()

    if isinstance(result, Table):
        _write_table_of_points(result, request, output)
    else:
        _write_comparison(result, output)


def _write_table_of_points(table: Table, request: CompareRequest, output: Output) -> None:
    """Writes the comparison of two stores at each of their points."""
    if output.wants_report:
        output.write_report(points_report(table, request.command()).markdown())
    output.write_table(table)


def _write_comparison(comparison: Comparison, output: Output) -> None:
    """Writes the comparison of two sides at one point."""
    if output.wants_report:
        output.write_report(comparison_report(comparison).markdown())
    if output.form != "text":
        say(*side_description_lines(comparison), *warning_lines(comparison))
    output.write([render_comparison(comparison, output.form, output.style)])
