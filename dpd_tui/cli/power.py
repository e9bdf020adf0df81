"""The command `dpd-tui power`, which plans the number of runs for a test."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.output import Output
from dpd_tui.comparisons.power import PowerPlan


@click.command("power")
@click.option(
    "--delta",
    metavar="D",
    required=True,
    help="Plan to detect this difference between the two means.",
)
@click.option(
    "--sd",
    metavar="S",
    required=True,
    help="Assume that the results of single runs have this standard deviation.",
)
@click.option(
    "--power", metavar="P", help="Find how many runs give this power. The default is 0.9."
)
@click.option("--n", metavar="N", help="Find the power of this many runs instead.")
@click.option(
    "--n-original",
    metavar="N",
    help="Fix the other side at this many runs, such as those of a published study. By default "
    "both sides have the same number.",
)
@shared.alpha
@shared.output(*shared.TABLE_FLAGS)
def command(*, output: Output, **options: str | None) -> None:
    """Find how many runs a test needs, or what power it has.

    The test is a two-sided t-test between two sets of runs. Its power is the chance that it
    detects a true difference of the size that --delta gives.
    """
    plan = PowerPlan.parse(**options)
    output.write_table(plan.table())
