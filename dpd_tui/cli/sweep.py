"""`dpd-tui sweep`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.output import say, suggest_reading
from engine.errors import InputError

if TYPE_CHECKING:
    from engine.sweep.grid import Options


@click.command("sweep")
@click.argument("store")
@click.option("--runs", metavar="N", help="Runs of each point.")
@shared.vary
@shared.model_options
@shared.executor
def command(
    store: str,
    runs: str | None,
    vary: tuple[str, ...],
    options: Options,
    workers: str | None,
    scheduler: str | None,
) -> None:
    """Run a sweep into the file STORE, or finish one.

    The same command resumes, and so does `dpd-tui sweep STORE` alone. With more runs or more
    values, only what is new is run.
    """
    import shlex

    from dpd_tui.cli.progress import watched_runner
    from dpd_tui.files.saving import user_path
    from dpd_tui.study import sweeps
    from engine.sweep.grid import grid

    path = user_path(store)
    if path.suffix.lower() == ".csv" and not path.exists():
        raise InputError(f"a sweep writes a store, such as {path.stem}.db; `export` makes the CSV")
    if runs is None and (vary or options.words() or not path.exists()):
        raise InputError("say how many runs each point gets, with --runs N")
    with watched_runner(workers, scheduler) as (runner, _):
        if runs is None:
            sweeps.resume(path, runner)
        else:
            specs = sweeps.with_readings_of(path, vary)
            design = grid(options, specs, runs)
            typed = sweeps.sweep_command(path, options, specs, runs)
            suggest_reading(options, vary)
            for notice in design.notices():
                say(notice)
            with sweeps.open_sweep(path, design, typed) as writer:
                runner.fill(writer)
    total = sweeps.Kept.read(path).total
    say(f"{path} is complete, with {total:,} runs. Next: dpd-tui table {shlex.quote(store)} match")
