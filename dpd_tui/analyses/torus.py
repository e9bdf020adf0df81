"""Draws a run's world in one period, or as a film.

The analysis is named for the usual world, a grid whose edges wrap around.
"""

import math
from dataclasses import replace

from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.options import FormState, Option, text, whole_number
from dpd_tui.analyses.panels import REPEAT, repeat_of, run_title
from dpd_tui.analyses.results import Results
from dpd_tui.live.saved_run import SavedRun
from dpd_tui.output.charts.chart import Chart, Pictures
from engine.interface.configuration import MAX_PERIODS, Configuration
from engine.interface.description import Description
from engine.interface.display import Colouring, Shade
from engine.interface.errors import InputError, lookup, option
from engine.interface.parameters import parse_whole_number
from engine.loading.tracing import pictures
from engine.store.replays import check_replay
from engine.store.series import check_series_size
from engine.workers import single

_MOST_FRAMES = 100
_PICTURE_SIZE = (120, 80)
"""The width and the height of the picture, for a model that has no grid to set them."""


def _colouring_choices(form: FormState) -> dict[str, str]:
    """Returns the colourings that the explorer offers, if the model has more than one."""
    colourings = form.results.model.colourings
    if len(colourings) < 2:
        return {}
    return {colouring.name: colouring.name for colouring in colourings}


PERIOD = Option[int | None](
    name="period",
    label="Period",
    metavar="N",
    help="The period to show. It is the last unless given.",
    parse=whole_number(0, MAX_PERIODS),
    default=None,
    hint=lambda form: str(form.results.design.periods),
)
COLOURING = Option[str | None](
    name="colouring",
    label="Colours",
    help="What the colours show.",
    parse=text,
    default=None,
    choices=_colouring_choices,
)


def _periods_to_show(run: Configuration, request: Request) -> list[int]:
    """Returns the requested period. For a film, evenly spaced periods lead up to it."""
    requested = request.options[PERIOD]
    if requested is None:
        last_period = run.periods
    else:
        last_period = parse_whole_number(PERIOD.name, requested, 0, run.periods)

    if not request.animated:
        return [last_period]
    stride = max(1, math.ceil(last_period / _MOST_FRAMES))
    return [*range(0, last_period, stride), last_period]


def _choose_colouring(model: Description, request: Request) -> Colouring:
    """Returns the requested colouring, or else the model's first."""
    by_name = {colouring.name: colouring for colouring in model.colourings}
    name = request.options[COLOURING] or model.colourings[0].name
    colouring = by_name[lookup(name, by_name, "colouring")]
    if not colouring.shades:
        raise InputError(f"the model {model.name} has no picture: give it the method picture")
    return colouring


def _shades_for_legend(run: Configuration, colouring: Colouring) -> list[Shade]:
    """Returns the colouring's shades. Those that this run does not use lose their labels."""
    used_count = run.values[colouring.count] if colouring.count else len(colouring.shades)
    return [
        shade if index < used_count else replace(shade, label="")
        for index, shade in enumerate(colouring.shades)
    ]


def draw_world(run: Configuration, request: Request, point_name: str = "") -> Pictures:
    """Makes the run in a worker, and returns the picture of its world, or a film of it.

    A `point_name` goes into the title. Raises InputError if the model's code is not loaded.
    """
    model = run.model
    if request.selection.measures:
        raise InputError(f"{option('measure')} is not for torus, which shows agents", "measure")
    model.require_code()

    periods = _periods_to_show(run, request)
    colouring = _choose_colouring(model, request)
    frames = single.in_worker(pictures, run, periods, colouring, _PICTURE_SIZE)

    title = run_title(run)
    if point_name:
        title += f", {point_name}"
    if colouring.heading:
        title += f", by {colouring.heading}"
    frames_by_period = dict(zip(periods, frames, strict=True))
    return Pictures(frames_by_period, _shades_for_legend(run, colouring), title, model.display.axes)


def torus_chart(results: Results, request: Request) -> Chart:
    """Returns the picture of one run of the first chosen point, which is replayed for it."""
    check_series_size(results.store)
    point = results.points[0]
    repeat = repeat_of(results, request, point)
    check_replay(results.store, request.runner, point.point, repeat)

    run = results.design.configuration(point.point, repeat)
    point_name = results.name_of(point) if len(results.points) > 1 else results.where
    return draw_world(run, request, point_name)


def torus_chart_of_run(saved: SavedRun, request: Request) -> Chart:
    """Returns the picture of a saved run. Raises InputError if a replay would differ from it."""
    difference = saved.difference()
    if difference:
        raise InputError(f"the torus needs a replay of the run. {difference}")
    return draw_world(saved.configuration, request)


ANALYSIS = Analysis(
    name="torus",
    title="Picture of the world",
    help="the world in one period",
    chart=torus_chart,
    chart_of_run=torus_chart_of_run,
    chart_options=(PERIOD, REPEAT, COLOURING),
    can_be_animated=True,
    reads_series=True,
    outcomes="",
    most_points=1,
    suits=lambda results: results.model.code and results.model.colourings[0].shades,
)
