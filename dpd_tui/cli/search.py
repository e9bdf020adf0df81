"""`dpd-tui search`."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.output import Output
from dpd_tui.cli.progress import watched_runner
from dpd_tui.output.tables.saving import user_path
from dpd_tui.searches.request import SearchRequest
from dpd_tui.sweeps.models import check_model_of
from engine.interface.errors import InputError
from engine.store.options import Options
from engine.store.reader import Store
from engine.store.vary import Factor


@click.command("search")
@click.argument("store")
@click.option("--target", metavar="NAME", help="Published figures, or a CSV file of your own.")
@shared.vary
@click.option("--budget", metavar="N", help="The most runs that the search may use.")
@click.option("--runs", metavar="N", help="Fresh runs a point for finalists; 100 unless given.")
@shared.model_options
@shared.decimal
@shared.limit
@shared.executor
@shared.output(*shared.TABLE, "report")
def command(
    store: str,
    target: str | None,
    vary: tuple[str, ...],
    budget: str | None,
    runs: str | None,
    options: Options,
    decimal: str | None,
    to: Output,
    **executor: str | None,
) -> None:
    """Find the rules, and the numbers, that fit a target.

    A range such as --vary reward=2:5 is calibrated; listed values race.
    The same command resumes, and so does `dpd-tui search STORE` alone.
    """
    path = user_path(store)
    if target and vary:
        request = SearchRequest(
            target, list(map(Factor.parse, vary)), options, budget, runs, decimal
        )
        request.size()
    elif path.exists() and not (
        target or vary or budget or runs or options != Options(options.model)
    ):
        check_model_of(path, options.model)
        with Store(path) as opened:
            request = SearchRequest.stored(opened)
    else:
        raise InputError("a search needs --target NAME and at least one --vary SPEC")
    with watched_runner(**executor) as runner:
        table = request.run(path, runner)
    if to.wants_report:
        to.write([request.report(path, table).markdown()], report=True)
    to.write_table(table)
    with Store(path, trusted=True) as done:
        if done.failures():
            raise click.exceptions.Exit(1)
