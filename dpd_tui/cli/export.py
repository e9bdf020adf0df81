"""`dpd-tui export`."""

import click

from dpd_tui.authoring.loading import check_model_of
from dpd_tui.cli import options as shared
from dpd_tui.cli.messages import say
from dpd_tui.cli.output import Output
from dpd_tui.cli.progress import watched_runner
from dpd_tui.sweeps.export import records_of
from dpd_tui.sweeps.selection import Selection
from dpd_tui.sweeps.where import Condition
from dpd_tui.tables.saving import user_path
from engine.errors import InputError


@click.command("export")
@click.argument("store")
@click.option("--series", is_flag=True, help="A row for each run and period.")
@shared.selection
@click.option("--source", is_flag=True, help="Write the code of your own model, as it was run.")
@shared.stored_model
@shared.executor
@shared.output(*shared.CSV)
def command(
    store: str,
    series: bool,
    measure: tuple[str, ...],
    where: tuple[str, ...],
    source: bool,
    model: object,
    to: Output,
    **executor: str | None,
) -> None:
    """Write a store's runs as CSV, a row for each run."""
    check_model_of(path := user_path(store), model)
    selection = Selection(list(map(Condition.parse, where)))
    with selection.opened(path) as opened, watched_runner(**executor) as runner:
        if source:
            if "source" not in opened.about:
                raise InputError(f"{path} is of a built-in model, so it holds no source")
            return to.write([opened.about["source"]])
        if (done := opened.finished()) < opened.design.total:
            say(f"This export is partial: {done:,} of {opened.design.total:,} runs.")
        to.write(records_of(opened, series, measure, runner).csv(to.style))
