"""`dpd-tui sweep`."""

import click

from dpd_tui import command_line
from dpd_tui.cli import options as shared
from dpd_tui.cli.advice import suggest_reading
from dpd_tui.cli.messages import say
from dpd_tui.cli.progress import watched_runner
from dpd_tui.sweeps.running import StoreInfo, SweepRequest, resume
from dpd_tui.tables.saving import user_path
from engine.errors import InputError
from engine.options import Options
from engine.sweep.vary import Axis


@click.command("sweep")
@click.argument("store")
@click.option("--runs", metavar="N", help="Runs of each point.")
@shared.vary
@shared.model_options
@shared.executor
def command(
    store: str, runs: str | None, vary: tuple[str, ...], options: Options, **executor: str | None
) -> None:
    """Run a sweep into the file STORE, or finish one.

    The same command resumes, and so does `dpd-tui sweep STORE` alone. With more runs or more
    values, only what is new is run.
    """
    path = user_path(store)
    if path.suffix.lower() == ".csv" and not path.exists():
        raise InputError(f"a sweep writes a store, such as {path.stem}.db; `export` makes the CSV")
    if runs is None and (vary or options != Options() or not path.exists()):
        raise InputError("say how many runs each point gets, with --runs N")
    with watched_runner(**executor) as runner:
        if runs is None:
            resume(path, runner)
        else:
            request = SweepRequest(options, list(map(Axis.parse, vary)), runs, path)
            with request.open(path) as writer:
                suggest_reading(options, vary)
                say(*request.design.notices())
                runner.fill(writer)
    total, then = StoreInfo.read(path).total, command_line.command("table", store, "match")
    say(f"{path} is complete, with {total:,} runs. Next: {then}")
