"""`dpd-tui replicate`."""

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
    force: bool,
    **executor: str | None,
) -> None:
    """Run a published study, beside its published figures.

    Without a name, lists the studies. The same command resumes.
    """
    if study is None:
        return click.echo(as_text(studies_table()), nl=False)
    replication = Replication(study, options, runs)
    total = replication.design.total
    if out is None:
        raise InputError(f"name a folder for the results, as in --out {replication.study.name}")
    folder = user_path(out)
    with watched_runner(**executor) as runner:
        found = replication.run(folder, runner, force)
    click.echo("\n\n".join(paragraphs([line]) for line in found.verdict))
    say(f"{total:,} runs. The report is {folder / REPORT}")
