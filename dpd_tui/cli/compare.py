"""`dpd-tui compare`."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.analyses import flags_for
from dpd_tui.cli.messages import say
from dpd_tui.cli.output import Output
from dpd_tui.cli.progress import watched_runner
from dpd_tui.comparisons import output
from dpd_tui.comparisons.options import OPTIONS
from dpd_tui.comparisons.request import CompareRequest
from dpd_tui.output.tables.table import Table


@click.command("compare")
@click.argument("a")
@click.argument("b")
@flags_for(OPTIONS)
@shared.stored_model
@shared.output(*shared.TABLE, "report")
def command(a: str, b: str, model: object, to: Output, **options: object) -> None:
    """Test whether two implementations agree.

    A and B are each a file (from NetLogo, Mesa, Repast, R, a spreadsheet or dpd-tui), a store,
    a published figure such as epstein, or a summary such as mean=784,sd=29,n=30. A COLUMN is a
    name, or a number from 1.
    """
    # Once `model` is loaded, a store finds it by itself.
    with watched_runner(workers=None, scheduler=None) as runner:
        request = CompareRequest.parse(a, b, options, runner)
        comparison = request.by_point() or request.run()

    if isinstance(comparison, Table):
        if to.wants_report:
            report = output.points_report(comparison, request.command())
            to.write([report.markdown()], report=True)
        to.write_table(comparison)
        return

    if to.wants_report:
        to.write([output.comparison_report(comparison).markdown()], report=True)
    if to.form != "text":
        say(*output.taken_lines(comparison), *output.warning_lines(comparison))
    to.write([output.render_comparison(comparison, to.form, to.style)])
