"""`dpd-tui search`."""

import click

from dpd_tui.authoring.loading import check_model_of
from dpd_tui.cli import options as shared
from dpd_tui.cli.advice import suggest_reading
from dpd_tui.cli.output import Output
from dpd_tui.cli.progress import watched_runner
from dpd_tui.searches.request import SearchRequest
from dpd_tui.tables.saving import user_path
from engine.errors import InputError
from engine.options import Options
from engine.sweep.store import Store
from engine.sweep.vary import Axis


@click.command("search")
@click.argument("store")
@click.option("--target", metavar="NAME", help="Published figures, or a CSV file of your own.")
@shared.vary
@click.option("--budget", metavar="N", help="The most runs that the search may use.")
@click.option("--runs", metavar="N", help="Fresh runs a point for finalists; 100 unless given.")
@shared.model_options
@shared.decimal
@shared.executor
@shared.output(*shared.TABLE)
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
    """Race rule sets to find those that fit a target.

    The same command resumes, and so does `dpd-tui search STORE` alone.
    """
    path = user_path(store)
    if target and vary:
        request = SearchRequest(target, list(map(Axis.parse, vary)), options, budget, runs, decimal)
        request.size()
        suggest_reading(request.with_model(), vary)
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
    to.write_table(table)
