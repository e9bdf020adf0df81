"""`dpd-tui plot`."""

import click
from rich.console import Console

from dpd_tui.analyses.requests import parse_request, plot
from dpd_tui.cli import options as shared
from dpd_tui.cli.analyses import from_register
from dpd_tui.cli.progress import watched_runner
from dpd_tui.output.charts.drawing import Area
from dpd_tui.output.charts.terminal import draw_page
from dpd_tui.output.tables.saving import user_path
from dpd_tui.selection.selection import Selection
from dpd_tui.sweeps.models import check_model_of

_MOST_COLUMNS, _ROWS = 120, 16


@click.command("plot")
@click.argument("source")
@click.argument("kind")
@click.option("--out", metavar="FILE", help="A .pdf, .svg or .png; for a torus also a .gif.")
@shared.force
@shared.selection
@from_register(is_chart=True)
@shared.stored_model
@shared.executor
def command(
    *,
    source: str,
    kind: str,
    selection: Selection,
    out: str | None,
    force: bool,
    model: object,
    workers: str | None,
    scheduler: str | None,
    **options: object,
) -> None:
    """Draw a figure of a store or of a run's CSV: in the terminal, or for print with --out."""
    check_model_of(path := user_path(source), model)
    with watched_runner(workers, scheduler) as runner:
        file = None if out is None else user_path(out)
        request = parse_request(kind, options, is_chart=True, selection=selection, runner=runner)
        chart = plot(path, request, file, force)
    if file:
        return
    console = Console(highlight=False)
    plain = console.no_color or not console.is_terminal
    for line in draw_page(chart, Area(max(40, min(console.width, _MOST_COLUMNS)), _ROWS, plain)):
        console.print(line)
