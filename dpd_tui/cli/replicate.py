"""The command `dpd-tui replicate`, which repeats a published study."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.messages import say
from dpd_tui.cli.progress import watched_runner
from dpd_tui.output.tables.formats import as_text, paragraphs
from dpd_tui.output.tables.saving import user_path
from dpd_tui.studies.replication import REPORT, Replication, studies_table
from engine.interface.errors import InputError
from engine.store.options import Options


@click.command("replicate")
@click.argument("study", required=False)
@click.option(
    "--out", metavar="DIR", help="Write the runs, the tables and report.md into this folder."
)
@click.option(
    "--runs",
    metavar="N",
    help="Make this many runs of each combination of parameter values. The default is the "
    "study's own number.",
)
@shared.model_options
@shared.executor
@shared.force
def command(
    *,
    study: str | None,
    out: str | None,
    runs: str | None,
    options: Options,
    workers: str | None,
    scheduler: str | None,
    force: bool,
) -> None:
    """Repeat a published study, and compare with its results.

    Without a STUDY, this lists the studies that you can repeat. If a study is interrupted, the
    same command resumes it.
    """
    if study is None:
        click.echo(as_text(studies_table()), nl=False)
        return

    replication = Replication(study, options, runs)
    run_count = replication.design.total
    if out is None:
        raise InputError(f"name a folder for the results, as in --out {replication.study.name}")

    folder = user_path(out)
    with watched_runner(workers, scheduler) as runner:
        findings = replication.run(folder, runner, force)
    click.echo("\n\n".join(paragraphs([line]) for line in findings.verdict))
    say(f"{run_count:,} runs. The report is {folder / REPORT}")
