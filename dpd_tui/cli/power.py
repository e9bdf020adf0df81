"""`dpd-tui power`."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.output import Destination


@click.command("power")
@click.option("--delta", metavar="D", required=True, help="The difference to find.")
@click.option("--sd", metavar="S", required=True, help="The standard deviation of a run.")
@click.option("--power", metavar="P", help="Gives the runs needed; 0.9 unless given.")
@click.option("--n", metavar="N", help="Gives the power of this many runs.")
@click.option("--n-original", metavar="N", help="Fixes the runs on the other side.")
@shared.alpha
@shared.table_format
@shared.destination
def command(
    delta: str,
    sd: str,
    power: str | None,
    n: str | None,
    n_original: str | None,
    alpha: str | None,
    form: str | None,
    out: str | None,
    force: bool,
    semicolons: bool,
) -> None:
    """Find the runs that a test needs, or its power."""
    from dpd_tui.files.formats import render
    from dpd_tui.study.planning import Plan

    to = Destination(out, force, semicolons)
    table = Plan.parse(delta, sd, power, n, n_original, alpha).table()
    to.write([render(table, to.format(form), to.style)])
