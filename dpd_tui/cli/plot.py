"""`dpd-tui plot`."""

from typing import Any

import click
from rich.console import Console

from dpd_tui.authoring.loading import check_model_of
from dpd_tui.charts.drawing import Area
from dpd_tui.charts.terminal import page
from dpd_tui.cli import options as shared
from dpd_tui.cli.progress import watched_runner
from dpd_tui.plots.request import PlotRequest
from dpd_tui.tables.saving import user_path

_MOST_COLUMNS, _ROWS = 120, 16


@click.command("plot")
@click.argument("source")
@click.argument("kind")
@click.option("--out", metavar="FILE", help="A .pdf, .svg or .png; for a torus also a .gif.")
@shared.force
@shared.selection
@click.option("--x", metavar="NAME", help="For heatmap: the parameter that goes across.")
@click.option("--y", metavar="NAME", help="For heatmap: the parameter that goes up.")
@shared.order
@click.option("--period", metavar="N", help="For torus: the period; the last unless given.")
@click.option("--repeat", metavar="N", help="For torus and phase: which of a point's runs.")
@click.option("--colouring", metavar="NAME", help="For torus: what the colours show.")
@shared.target
@shared.decimal
@shared.stored_model
@shared.executor
def command(
    source: str,
    out: str | None,
    model: object,
    workers: str | None,
    scheduler: str | None,
    **given: Any,
) -> None:
    """Draw a figure of a store or of a run's CSV: in the terminal, or for print with --out.

    KIND is series (over the periods), heatmap (over two parameters), effects, sensitivity,
    histogram, phase (one series against another) or torus (the world in one period).
    """
    request = PlotRequest(out=None if out is None else user_path(out), **given)
    check_model_of(user_path(source), model)
    with watched_runner(workers, scheduler) as runner:
        chart = request.of_file(source, runner)
    if request.out:
        return request.save(chart)
    console = Console(highlight=False)
    plain = console.no_color or not console.is_terminal
    for line in page(chart, Area(max(40, min(console.width, _MOST_COLUMNS)), _ROWS, plain)):
        console.print(line)
