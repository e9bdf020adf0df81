"""`dpd-tui replicate`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.output import say
from engine.errors import InputError

if TYPE_CHECKING:
    from engine.sweep.grid import Options


@click.command("replicate")
@click.argument("study", required=False)
@click.option("--out", metavar="DIR", help="The folder for the store, the tables and report.md.")
@click.option("--runs", metavar="N", help="Runs of each point; the study's own unless given.")
@shared.model_options
@shared.executor
@shared.force
def command(
    study: str | None,
    out: str | None,
    runs: str | None,
    options: Options,
    workers: str | None,
    scheduler: str | None,
    force: bool,
) -> None:
    """Run a published study, beside its published figures.

    Without a name, lists the studies. The same command resumes.
    """
    import textwrap

    from dpd_tui.cli.progress import watched_runner
    from dpd_tui.files.formats import as_text
    from dpd_tui.files.saving import user_path
    from dpd_tui.study.replication import REPORT, Replication, studies_table

    if study is None:
        return click.echo(as_text(studies_table()), nl=False)
    replication = Replication(study, options, runs)
    total = replication.design.total
    if out is None:
        raise InputError(f"name a folder for the results, as in --out {replication.study.name}")
    replication = replication.resuming(user_path(out))
    with watched_runner(workers, scheduler) as (runner, _):
        found = replication.run(user_path(out), runner, force)
    click.echo("\n\n".join(textwrap.fill(line, 100) for line in found.verdict))
    say(f"{total:,} runs. The report is {user_path(out) / REPORT}")
