"""The command `dpd-tui plot`, which draws a figure."""

import click
from rich.console import Console

from dpd_tui.analyses.requests import parse_request, plot
from dpd_tui.cli import options as shared
from dpd_tui.cli.analyses import from_register
from dpd_tui.cli.progress import watched_runner
from dpd_tui.output.charts.chart import Chart
from dpd_tui.output.charts.drawing import Area
from dpd_tui.output.charts.terminal import draw_page
from dpd_tui.output.tables.saving import user_path
from dpd_tui.selection.selection import Selection
from dpd_tui.sweeps.models import check_model_matches_store

# The size of a chart in the terminal, in characters.
_LEAST_WIDTH = 40
_GREATEST_WIDTH = 120
_HEIGHT = 16


@click.command("plot")
@click.argument("source")
@click.argument("kind")
@click.option(
    "--out",
    metavar="FILE",
    help="Save the figure as this .pdf, .svg or .png file. A torus can also be an animated .gif.",
)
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
    """Draw a figure in the terminal, or save it for print with --out.

    SOURCE is a store that `dpd-tui sweep` has written, or the CSV file of one run. A point is one
    combination of parameter values in a sweep.
    """
    path = user_path(source)
    check_model_matches_store(path, model)
    with watched_runner(workers, scheduler) as runner:
        out_path = None if out is None else user_path(out)
        request = parse_request(kind, options, is_chart=True, selection=selection, runner=runner)
        chart = plot(path, request, out_path, force)
    if out_path is None:
        _print_chart(chart)


def _print_chart(chart: Chart) -> None:
    """Draws a chart on standard output, as wide as the terminal within limits."""
    console = Console(highlight=False)
    width = max(_LEAST_WIDTH, min(console.width, _GREATEST_WIDTH))
    lacks_colour = console.no_color or not console.is_terminal
    for line in draw_page(chart, Area(width, _HEIGHT, glyphs=lacks_colour)):
        console.print(line)
