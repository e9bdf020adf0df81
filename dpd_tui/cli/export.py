"""The command `dpd-tui export`, which writes out what a store holds."""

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
from dpd_tui.sweeps.models import check_model_matches_store
from engine.interface.errors import InputError
from engine.store.health import Health


@click.command("export")
@click.argument("store")
@click.option("--series", is_flag=True, help="Write a row for each period of each run.")
@click.option(
    "--agents", is_flag=True, help="Write a row for each agent that is alive at the end of a run."
)
@shared.selection
@click.option(
    "--source", is_flag=True, help="Write the code of your own model as it was run, and no runs."
)
@click.option(
    "--package",
    metavar="FOLDER",
    help="Fill this folder with all that a referee needs to check your results.",
)
@click.option(
    "--x",
    metavar="NAME",
    help="With --package, report whether this parameter's effect survives all else that was "
    "varied.",
)
@click.option(
    "--target",
    metavar="NAME",
    help="With --package, compare the runs with these published results, or with those in this "
    "CSV file.",
)
@shared.stored_model
@shared.executor
@shared.output(*shared.CSV_FLAGS)
def command(
    *,
    store: str,
    series: bool,
    agents: bool,
    selection: Selection,
    source: bool,
    package: str | None,
    x: str | None,
    target: str | None,
    model: object,
    workers: str | None,
    scheduler: str | None,
    output: Output,
) -> None:
    """Write a store's runs as CSV, or as a package for a referee.

    STORE is a file that `dpd-tui sweep` has written. The CSV has a row for each run.
    """
    path = user_path(store)
    check_model_matches_store(path, model)

    if package:
        if series or agents or source or output.path:
            raise InputError(
                "--package writes a whole folder: drop --series, --agents, --source and --out"
            )
        with watched_runner(workers, scheduler) as runner:
            options = OptionValues.parse(REPORT_OPTIONS, {"x": x, "target": target})
            request = Request(selection=selection, options=options, runner=runner)
            files = write_package(path, user_path(package), request, output.force)
        for file, description in files:
            say(f"{file}: {description}")
        return

    if x or target:
        raise InputError("--x and --target are for the report in a --package")
    with selection.open_store(path) as reader, watched_runner(workers, scheduler) as runner:
        if source:
            if not reader.source:
                raise InputError(f"{path} is of a built-in model, so it holds no source")
            output.write([reader.source])
            return

        partial = reader.partial
        if partial:
            say(f"This export is {partial}.")
        say(*Health.of(reader).alerts)
        records = records_of(reader, selection.measures, runner, series=series, agents=agents)
        output.write(records.csv(output.style))
