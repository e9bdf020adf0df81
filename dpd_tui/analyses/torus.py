"""The world in one period, or as a film."""

import math
from dataclasses import replace

from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.options import FormState, Option, text, whole_number
from dpd_tui.analyses.panels import REPEAT, repeat_of, run_title
from dpd_tui.analyses.results import Results
from dpd_tui.live.saved_run import SavedRun
from dpd_tui.output.charts.chart import Chart, Pictures
from engine.interface.configuration import MAX_PERIODS, Configuration
from engine.interface.errors import InputError, lookup, option
from engine.interface.parameters import whole
from engine.loading.tracing import pictures
from engine.store.series import check_replay, check_size
from engine.workers import single

_MOST_FRAMES, _PICTURE_SIZE = 100, (120, 80)


def _colouring_choices(form: FormState) -> dict[str, str]:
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


def pictures_of(run: Configuration, request: Request, name: str = "") -> Pictures:
    model, by_name = run.model, {each.name: each for each in run.model.colourings}
    if request.selection.measures:
        raise InputError(f"{option('measure')} is not for torus, which shows agents", "measure")
    model.needed_code()
    period = request.options[PERIOD]
    period = run.periods if period is None else whole(PERIOD.name, period, 0, run.periods)
    colouring = request.options[COLOURING] or model.colourings[0].name
    chosen = by_name[lookup(colouring, by_name, "colouring")]
    if not chosen.shades:
        raise InputError(f"the model {model.name} has no picture: give it the method picture")
    step = max(1, math.ceil(period / _MOST_FRAMES))
    periods = [*(range(0, period, step) if request.animated else ()), period]
    drawn = single.in_worker(pictures, run, periods, chosen, _PICTURE_SIZE)
    count = run.values[chosen.count] if chosen.count else len(chosen.shades)
    shades = [
        each if n < count else replace(each, label="") for n, each in enumerate(chosen.shades)
    ]
    title = ", ".join(
        filter(None, [run_title(run), name, chosen.heading and f"by {chosen.heading}"])
    )
    return Pictures(dict(zip(periods, drawn, strict=True)), shades, title, model.display.axes)


def of_point(results: Results, request: Request) -> Chart:
    check_size(results.store)
    first = results.points[0]
    repeat = repeat_of(results, request, first)
    check_replay(results.store, request.runner, first.point, repeat)
    run = results.design.configuration(first.point, repeat)
    return pictures_of(
        run, request, results.name_of(first) if len(results.points) > 1 else results.where
    )


def of_run(saved: SavedRun, request: Request) -> Chart:
    if difference := saved.difference():
        raise InputError(f"the torus needs a replay of the run. {difference}")
    return pictures_of(saved.configuration, request)


ANALYSIS = Analysis(
    name="torus",
    title="Picture of the world",
    help="the world in one period",
    chart=of_point,
    chart_of_run=of_run,
    chart_options=(PERIOD, REPEAT, COLOURING),
    can_be_animated=True,
    of_series=True,
    outcomes="",
    most_points=1,
    suits=lambda results: results.model.code and results.model.colourings[0].shades,
)
