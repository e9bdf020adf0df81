"""The command `dpd-tui verify`, which checks that saved runs can be repeated."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.messages import say
from dpd_tui.cli.output import Output
from dpd_tui.cli.progress import watched_runner
from dpd_tui.output.tables.saving import user_path
from dpd_tui.referee.verify import Verification


@click.command("verify")
@click.argument("store")
@click.option(
    "--runs",
    metavar="N",
    help="Repeat this many runs, or write all to repeat every one. The default is 200, or fewer "
    "for a slow model.",
)
@click.option(
    "--model",
    metavar="FILE.py",
    help="Name the model's file, if it is not a built-in model. Code that came with a store is "
    "never run unless you ask for that.",
)
@click.option(
    "--against",
    metavar="STORE",
    help="Compare with this second store, in which all the runs have been made again.",
)
@shared.executor
@shared.output(*shared.TABLE_FLAGS)
def command(
    *,
    store: str,
    runs: str | None,
    model: str | None,
    against: str | None,
    workers: str | None,
    scheduler: str | None,
    output: Output,
) -> None:
    """Check that the runs in a store or a package can be repeated.

    STORE is a file that `dpd-tui sweep` has written, or a folder that `dpd-tui export --package`
    has written. Its runs are made again, and any that differ or are missing are listed. The exit
    status is 0 if there are none, and 1 otherwise.
    """
    second_store = user_path(against) if against else None
    with watched_runner(workers, scheduler) as runner:
        verification = Verification(user_path(store), runs=runs, model=model, against=second_store)
        problems = verification.table(runner)

    if output.form == "text" and not problems.rows:
        output.write([f"{problems.headline}\n"])
        return

    if output.is_for_programs:
        say(problems.headline)
    output.write_table(problems)
    if problems.rows:
        raise click.exceptions.Exit(1)
