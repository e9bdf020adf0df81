"""`dpd-tui verify`."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.messages import say
from dpd_tui.cli.output import Output
from dpd_tui.cli.progress import watched_runner
from dpd_tui.output.tables.saving import user_path
from dpd_tui.referee.verify import Verification


@click.command("verify")
@click.argument("store")
@click.option("--runs", metavar="N", help="How many to repeat, or all; up to 200 unless given.")
@click.option(
    "--model", metavar="FILE.py", help="Your own model's code, which is never run unasked."
)
@click.option(
    "--against", metavar="STORE", help="A store in which all the runs have been made again."
)
@shared.executor
@shared.output(*shared.TABLE)
def command(
    store: str,
    runs: str | None,
    model: str | None,
    against: str | None,
    to: Output,
    **executor: str | None,
) -> None:
    """Repeat runs of a store, or of a package's folder, and name any that differ or are gone.

    The exit status is 0 if they all repeat, and 1 if not.
    """
    other = user_path(against) if against else None
    with watched_runner(**executor) as runner:
        table = Verification(user_path(store), runs, model, other).table(runner)
    if to.form == "text" and not table.rows:
        to.write([f"{table.headline}\n"])
    else:
        say(*[table.headline] * (to.form in ("csv", "json")))
        to.write_table(table)
    if table.rows:
        raise click.exceptions.Exit(1)
