"""`dpd-tui power`."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.output import Output
from dpd_tui.comparisons.power import PowerPlan


@click.command("power")
@click.option("--delta", metavar="D", required=True, help="The difference to find.")
@click.option("--sd", metavar="S", required=True, help="The standard deviation of a run.")
@click.option("--power", metavar="P", help="Gives the runs needed; 0.9 unless given.")
@click.option("--n", metavar="N", help="Gives the power of this many runs.")
@click.option("--n-original", metavar="N", help="Fixes the runs on the other side.")
@shared.alpha
@shared.output(*shared.TABLE)
def command(to: Output, **given: str | None) -> None:
    """Find the runs that a test needs, or its power."""
    to.write_table(PowerPlan.parse(**given).table())
