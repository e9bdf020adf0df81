"""`dpd-tui search`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.output import Destination, say, suggest_reading
from engine.errors import InputError

if TYPE_CHECKING:
    from engine.sweep.grid import Options


@click.command("search")
@click.argument("store")
@click.option("--target", metavar="NAME", help="Published figures, or a CSV file of your own.")
@shared.vary
@click.option("--budget", metavar="N", help="The most runs that the search may use.")
@click.option("--runs", metavar="N", help="Fresh runs a point for finalists; 100 unless given.")
@shared.model_options
@shared.decimal
@shared.executor
@shared.table_format
@shared.destination
def command(
    store: str,
    target: str | None,
    vary: tuple[str, ...],
    budget: str | None,
    runs: str | None,
    options: Options,
    decimal: str | None,
    workers: str | None,
    scheduler: str | None,
    form: str | None,
    out: str | None,
    force: bool,
    semicolons: bool,
) -> None:
    """Race rule sets to find those that fit a target.

    The same command resumes, and so does `dpd-tui search STORE` alone.
    """
    from dpd_tui.cli.progress import watched_runner
    from dpd_tui.files.formats import render
    from dpd_tui.files.saving import user_path
    from dpd_tui.study.search.request import SearchRequest
    from engine.sweep.store import Store

    path, to = user_path(store), Destination(out, force, semicolons, [store, target or store])
    form = to.format(form)
    if target and vary:
        request = SearchRequest(target, vary, options, budget, runs, decimal)
        request.size()
        suggest_reading(request.with_model(), vary)
    elif path.exists() and not (target or vary or budget or runs or options.words()):
        with Store(path) as opened:
            request = SearchRequest.stored(opened.about)
    else:
        raise InputError("a search needs --target NAME and at least one --vary SPEC")
    with watched_runner(workers, scheduler) as (runner, meter):
        table = request.run(path, runner, lambda board: setattr(meter, "stage", board.partial))
    to.write([render(table, form, to.style)])
    for note in table.notes if form == "csv" else ():
        say(note)
