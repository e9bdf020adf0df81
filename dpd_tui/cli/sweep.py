"""`dpd-tui sweep`."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.messages import say
from dpd_tui.cli.progress import watched_runner
from dpd_tui.output import commands as command_line
from dpd_tui.output.tables.saving import user_path
from dpd_tui.published.targets import default_target
from dpd_tui.sweeps.models import check_model_of
from dpd_tui.sweeps.running import PointSource, SweepRequest, resume
from engine.interface.errors import InputError
from engine.store.filling import fill
from engine.store.health import Health
from engine.store.options import Options
from engine.store.reader import Store
from engine.store.vary import Factor


@click.command("sweep")
@click.argument("store")
@click.option("--runs", metavar="N", help="Runs of each point.")
@shared.vary
@click.option("--design", metavar="FILE", help="A table with a row for each point, or a target.")
@shared.decimal
@click.option(
    "--sample", metavar="KIND", help="lhs or sobol: draw points from --vary NAME=from:to."
)
@click.option("--points", metavar="N", help="The size of the sample.")
@shared.model_options
@shared.limit
@shared.executor
def command(
    store: str,
    runs: str | None,
    vary: tuple[str, ...],
    design: str | None,
    decimal: str | None,
    sample: str | None,
    points: str | None,
    options: Options,
    **executor: str | None,
) -> None:
    """Run a sweep into the file STORE, or finish one.

    The same command resumes, and so does `dpd-tui sweep STORE` alone. With more runs or more
    values, only what is new is run.
    """
    path = user_path(store)
    if path.suffix.lower() == ".csv" and not path.exists():
        raise InputError(f"a sweep writes a store, such as {path.stem}.db; `export` makes the CSV")
    source = PointSource(user_path(design) if design else None, decimal, None, sample, points)
    described = vary or source != PointSource() or options != Options(options.model)
    if runs is None and (described or not path.exists()):
        raise InputError("say how many runs each point gets, with --runs N")
    with watched_runner(**executor) as runner:
        if runs is None:
            check_model_of(path, options.model)
            resume(path, runner)
        else:
            request = SweepRequest(options, list(map(Factor.parse, vary)), runs, source)
            with request.open(path) as writer:
                say(*request.notices())
                fill(writer, runner)
    with Store(path, trusted=True) as done:
        has_figures = bool(default_target(done.design.model).figures)
        kind = "sensitivity" if done.metadata.sample else "match" if has_figures else "summary"
        kind = "fit" if done.metadata.target else kind
        health = Health.of(done)
    say(*health.alerts)
    if health.failures:
        say(f"{command_line.command('table', store, 'failures')} lists the runs that failed.")
        raise click.exceptions.Exit(1)
    then = command_line.command("table", store, kind)
    say(f"{path} is complete, with {done.design.total:,} runs. Next: {then}")
