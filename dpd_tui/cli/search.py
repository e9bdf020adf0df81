"""The command `dpd-tui search`, which fits a model's rules or values to a target."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.output import Output
from dpd_tui.cli.progress import watched_runner
from dpd_tui.output.tables.saving import user_path
from dpd_tui.searches.request import SearchRequest
from dpd_tui.sweeps.models import check_model_matches_store
from engine.interface.errors import InputError
from engine.store.options import Options
from engine.store.reader import Store
from engine.store.vary import Factor


@click.command("search")
@click.argument("store")
@click.option(
    "--target",
    metavar="NAME",
    help="Fit these results: published ones that `dpd-tui params` lists, or a CSV file of your "
    "own, which holds means or one observed series.",
)
@shared.vary
@click.option("--budget", metavar="N", help="Make at most this many runs in all.")
@click.option(
    "--runs",
    metavar="N",
    help="Test each of the best candidates with this many new runs for each of the target's "
    "experiments. The default is 100.",
)
@shared.model_options
@shared.decimal
@shared.limit
@shared.executor
@shared.output(*shared.TABLE_FLAGS, "report")
def command(
    *,
    store: str,
    target: str | None,
    vary: tuple[str, ...],
    budget: str | None,
    runs: str | None,
    options: Options,
    decimal: str | None,
    limit: str | None,
    workers: str | None,
    scheduler: str | None,
    output: Output,
) -> None:
    """Find the rules and values that best fit published results.

    Name the results with --target, and what may change with --vary. If you list values, all their
    combinations are tried, and those that fit badly are dropped early. If you give a range without
    a step, as in --vary reward=2:5, the best number in that range is estimated.

    The runs are saved in the file STORE. If a search is interrupted, the same command resumes it,
    and so does `dpd-tui search STORE` alone.
    """
    path = user_path(store)
    sets_model_values = options != Options(model=options.model)
    describes_search = target or vary or budget or runs or sets_model_values

    if target and vary:
        request = SearchRequest(
            target=target,
            vary=[Factor.parse(spec) for spec in vary],
            options=options,
            budget=budget,
            runs=runs,
            decimal=decimal,
        )
        request.size_phrase()  # refuses a faulty request before any work begins
    elif path.exists() and not describes_search:
        check_model_matches_store(path, options.model)
        with Store(path) as reader:
            request = SearchRequest.stored(reader)
    else:
        raise InputError("a search needs --target NAME and at least one --vary SPEC")

    with watched_runner(workers, scheduler, limit) as runner:
        table = request.run(path, runner)
    if output.wants_report:
        output.write_report(request.report(path, table).markdown())
    output.write_table(table)

    with Store(path, trusted=True) as reader:
        if reader.failures():
            raise click.exceptions.Exit(1)
