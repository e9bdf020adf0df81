"""The command `dpd-tui sweep`, which fills a store with runs."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.messages import say
from dpd_tui.cli.progress import watched_runner
from dpd_tui.output import commands as command_line
from dpd_tui.output.tables.saving import user_path
from dpd_tui.published.targets import default_target
from dpd_tui.sweeps.models import check_model_matches_store
from dpd_tui.sweeps.running import PointSource, SweepRequest, resume_sweep
from engine.interface.errors import InputError
from engine.store.filling import fill
from engine.store.health import Health
from engine.store.options import Options
from engine.store.reader import Store
from engine.store.vary import Factor


@click.command("sweep")
@click.argument("store")
@click.option(
    "--runs", metavar="N", help="Make this many runs at each point, each with another seed."
)
@shared.vary
@click.option(
    "--design",
    metavar="FILE",
    help="Take the points from this file, which has a row for each point and a column for each "
    "parameter. A file of target results will also do.",
)
@shared.decimal
@click.option(
    "--sample",
    metavar="KIND",
    help="Draw the points from the ranges that --vary NAME=from:to gives. KIND is lhs for a "
    "Latin hypercube, or sobol for Sobol's design.",
)
@click.option("--points", metavar="N", help="With --sample, draw a sample of this size.")
@shared.model_options
@shared.limit
@shared.executor
def command(
    *,
    store: str,
    runs: str | None,
    vary: tuple[str, ...],
    design: str | None,
    decimal: str | None,
    sample: str | None,
    points: str | None,
    options: Options,
    limit: str | None,
    workers: str | None,
    scheduler: str | None,
) -> None:
    """Run a model many times, and save the runs in a store.

    A sweep runs every combination of the values that you give with --vary. Each combination is
    called a point. STORE is the file for the results, such as s.db, which `dpd-tui table`, `plot`
    and `export` can then read.

    If a sweep is interrupted, the same command resumes it, and so does `dpd-tui sweep STORE`
    alone. If you ask for more runs or more values, only the new runs are made.
    """
    path = user_path(store)
    if path.suffix.lower() == ".csv" and not path.exists():
        raise InputError(f"a sweep writes a store, such as {path.stem}.db; `export` makes the CSV")

    point_source = PointSource(
        file=user_path(design) if design else None,
        decimal=decimal,
        sample=sample,
        points=points,
    )
    sets_model_values = options != Options(model=options.model)
    describes_sweep = vary or point_source != PointSource() or sets_model_values
    if runs is None and (describes_sweep or not path.exists()):
        raise InputError("say how many runs each point gets, with --runs N")

    with watched_runner(workers, scheduler, limit) as runner:
        if runs is None:
            check_model_matches_store(path, options.model)
            resume_sweep(path, runner)
        else:
            factors = [Factor.parse(spec) for spec in vary]
            request = SweepRequest(options, factors, runs, point_source)
            with request.open(path) as writer:
                say(*request.notices())
                fill(writer, runner)
    _report_ending(store)


def _report_ending(store: str) -> None:
    """Says how the sweep has ended, and what to do next. Exits with status 1 if any run failed."""
    path = user_path(store)
    with Store(path, trusted=True) as reader:
        table_kind = _suggested_table(reader)
        health = Health.of(reader)
        run_count = reader.design.total

    say(*health.alerts)
    if health.failures:
        say(f"{command_line.command('table', store, 'failures')} lists the runs that failed.")
        raise click.exceptions.Exit(1)

    next_command = command_line.command("table", store, table_kind)
    say(f"{path} is complete, with {run_count:,} runs. Next: {next_command}")


def _suggested_table(store: Store) -> str:
    """Returns the kind of table that best suits what the store holds."""
    if store.metadata.target:
        return "fit"
    if store.metadata.sample:
        return "sensitivity"
    if default_target(store.design.model).figures:
        return "match"
    return "summary"
