"""`dpd-tui export`."""

import click

from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.export import records_of
from dpd_tui.analyses.options import OptionValues
from dpd_tui.cli import options as shared
from dpd_tui.cli.messages import say
from dpd_tui.cli.output import Output
from dpd_tui.cli.progress import watched_runner
from dpd_tui.output.tables.saving import user_path
from dpd_tui.referee.package import REPORT_OPTIONS, write_package
from dpd_tui.selection.selection import Selection
from dpd_tui.sweeps.models import check_model_of
from engine.interface.errors import InputError
from engine.store.health import Health


@click.command("export")
@click.argument("store")
@click.option("--series", is_flag=True, help="A row for each run and period.")
@shared.selection
@click.option("--source", is_flag=True, help="Write the code of your own model, as it was run.")
@click.option("--package", metavar="FOLDER", help="Write all that a referee needs to check it.")
@click.option("--x", metavar="NAME", help="For --package: report the claim about this parameter.")
@click.option("--target", metavar="NAME", help="For --package: the figures to report against.")
@shared.stored_model
@shared.executor
@shared.output(*shared.CSV)
def command(
    store: str,
    series: bool,
    selection: Selection,
    source: bool,
    package: str | None,
    x: str | None,
    target: str | None,
    model: object,
    to: Output,
    **executor: str | None,
) -> None:
    """Write a store's runs as CSV, a row for each run; or a package for a referee."""
    check_model_of(path := user_path(store), model)
    if package:
        if series or source or to.path:
            raise InputError("--package writes a whole folder: drop --series, --source and --out")
        with watched_runner(**executor) as runner:
            options = OptionValues.parse(REPORT_OPTIONS, {"x": x, "target": target})
            request = Request(selection=selection, options=options, runner=runner)
            files = write_package(path, user_path(package), request, to.force)
        return say(*(f"{file}: {what}" for file, what in files))
    if x or target:
        raise InputError("--x and --target are for the report in a --package")
    with selection.open_store(path) as opened, watched_runner(**executor) as runner:
        if source:
            if not opened.source:
                raise InputError(f"{path} is of a built-in model, so it holds no source")
            return to.write([opened.source])
        if partial := opened.partial:
            say(f"This export is {partial}.")
        say(*Health.of(opened).alerts)
        to.write(records_of(opened, series, selection.measures, runner).csv(to.style))
