"""The commands as functions. Each returns a list of rows, which `pandas.DataFrame` accepts."""

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from dpd_tui import arguments
from dpd_tui.authoring.loading import check_model_of
from dpd_tui.comparisons.output import flat_table
from dpd_tui.comparisons.power import Plan
from dpd_tui.comparisons.request import COLUMNS, CompareRequest
from dpd_tui.live.export import run_records
from dpd_tui.live_run import LiveRun, saved_run
from dpd_tui.plots.request import PlotRequest
from dpd_tui.searches.request import SearchRequest
from dpd_tui.sweeps.export import records_of, sweep_records
from dpd_tui.sweeps.request import TableRequest
from dpd_tui.sweeps.running import SweepRequest
from dpd_tui.sweeps.selection import Selection
from dpd_tui.sweeps.where import Condition
from dpd_tui.tables.formats import render
from dpd_tui.tables.saving import SUFFIXES, check_writable, save
from engine.errors import InputError
from engine.sweep.runner import Runner

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 1_000_000

Rows: TypeAlias = list[dict[str, Any]]
File: TypeAlias = str | os.PathLike[str]
Names: TypeAlias = str | Iterable[str]
Where: TypeAlias = Names | Mapping[str, object]


def run(
    *,
    model: File | type | None = None,
    reading: str | None = None,
    setting: int | None = None,
    variant: int | str | None = None,
    seed: int = 1,
    periods: int | None = None,
    **parameters: object,
) -> Rows:
    """One run: a row for each period, with the columns of `dpd-tui run`."""
    options = arguments.options(model, (reading, setting, variant), seed, periods, parameters)
    return run_records(options.configuration()).dicts()


def sweep(
    store: File | None = None,
    *,
    runs: int,
    vary: str | Iterable[str] | Mapping[str, object] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    model: File | type | None = None,
    reading: str | None = None,
    setting: int | None = None,
    variant: int | str | None = None,
    seed: int = 1,
    periods: int | None = None,
    design: object = None,
    sample: str | None = None,
    points: int | None = None,
    **parameters: object,
) -> Rows:
    """Run or finish a sweep: a row for each run, with the columns of `dpd-tui export`.

    `vary` takes what `--vary` does, or a mapping from names to their values. Without a
    `store`, nothing is kept on disk. `design` is a file, a list of dicts or a DataFrame.
    """
    options = arguments.options(model, (reading, setting, variant), seed, periods, parameters)
    path = None if store is None else arguments.path("store", store)
    arguments.check_keywords(options, workers=workers, design=design, sample=sample, points=points)
    source = arguments.point_source(design, sample, points)
    request = SweepRequest(options, arguments.axes(vary, sample is not None), runs, path, source)
    with (
        Runner(workers, arguments.text("scheduler", scheduler)) as runner,
        request.open(path) as writer,
    ):
        for notice in request.remarks:
            warnings.warn(notice, stacklevel=2)
        runner.fill(writer)
        return sweep_records(writer).dicts()


def compare(
    a: object,
    b: object,
    measure: str | Iterable[str],
    *,
    measure_b: str | Iterable[str] = (),
    where: Mapping[str, object] | None = None,
    where_a: Mapping[str, object] | None = None,
    where_b: Mapping[str, object] | None = None,
    period: int | None = None,
    margin: float | Iterable[float] = (),
    alpha: float = 0.05,
    decimal: str | None = None,
    run_column: str | int | None = None,
    run_column_a: str | int | None = None,
    run_column_b: str | int | None = None,
    period_column: str | int | None = None,
    period_column_a: str | int | None = None,
    period_column_b: str | int | None = None,
) -> Rows:
    """Test two sides against each other: a row for each measure.

    A side is what `dpd-tui compare` takes, or else rows from `run` or `sweep`, a DataFrame,
    or a sequence of numbers.
    """
    names, names_b = arguments.names("measure", measure), arguments.names("measure_b", measure_b)
    columns = (
        run_column,
        run_column_a,
        run_column_b,
        period_column,
        period_column_a,
        period_column_b,
    )
    request = CompareRequest(
        arguments.side("a", a, names),
        arguments.side("b", b, names_b or names),
        names,
        names_b,
        arguments.mapping("where", where),
        arguments.mapping("where_a", where_a),
        arguments.mapping("where_b", where_b),
        period,
        arguments.many("margin", margin),
        alpha,
        arguments.text("decimal", decimal),
        *map(arguments.text, COLUMNS, columns),
    )
    return flat_table(request.run()).records()


def load(
    store: File,
    *,
    series: bool = False,
    measure: Names = (),
    where: Where = (),
    model: File | type | None = None,
    workers: int | None = None,
) -> Rows:
    """A store's runs, as `dpd-tui export` gives them; with `series`, a row for each period too."""
    check_model_of(path := arguments.path("store", store), arguments.loaded(model))
    selection = Selection(list(map(Condition.parse, arguments.conditions(where))))
    with selection.opened(path) as opened, Runner(workers) as runner:
        if series and (count := opened.finished() * (opened.design.periods + 1)) > _MOST_ROWS:
            raise InputError(
                f"these series have {count:,} rows, and the limit in memory is {_MOST_ROWS:,}: "
                "choose fewer points with where, or use `dpd-tui export --series`"
            )
        arguments.warn_if_partial(opened)
        return records_of(opened, series, arguments.names("measure", measure), runner).dicts()


def table(
    store: File,
    kind: str,
    *,
    measure: Names = (),
    where: Where = (),
    columns: Names = (),
    order: int | str | None = None,
    alpha: float = 0.05,
    test: str | None = None,
    target: File | None = None,
    decimal: str | None = None,
    label: str | None = None,
    out: File | None = None,
    force: bool = False,
    model: File | type | None = None,
    workers: int | None = None,
) -> Rows:
    """The rows of `dpd-tui table`. With `out` it is saved too, in the format of that suffix."""
    check_model_of(path := arguments.path("store", store), arguments.loaded(model))
    file, forms = (
        None if out is None else arguments.path("out", out),
        {s: f for f, s in SUFFIXES.items()},
    )
    if file:
        if file.suffix.lower() not in forms or file.resolve() == path.resolve():
            raise InputError(
                f"out must be another file, and end in one of {', '.join(forms)}", "out"
            )
        check_writable(file, force)
    request = TableRequest(
        kind,
        alpha,
        test,
        arguments.text("target", target),
        decimal,
        order=order,
        measure=arguments.names("measure", measure),
        where=arguments.conditions(where),
        columns=arguments.names("columns", columns),
        label=arguments.text("label", label),
    )
    with Runner(workers) as runner:
        made = request.read(path, runner)[1]
    if file:
        save(file, [render(made, forms[file.suffix.lower()])], force)
    for caveat in (
        *filter(None, [made.partial and f"This table is {made.partial}."]),
        *made.caveats,
    ):
        warnings.warn(caveat, stacklevel=2)
    return made.records()


def plot(
    source: "File | LiveRun",
    kind: str,
    *,
    out: File | None = None,
    force: bool = False,
    measure: Names = (),
    where: Where = (),
    x: str | None = None,
    y: str | None = None,
    order: int | str | None = None,
    period: int | None = None,
    repeat: int | None = None,
    colouring: str | None = None,
    target: File | None = None,
    decimal: str | None = None,
    model: File | type | None = None,
    workers: int | None = None,
) -> "Figure":
    """The figure of `dpd-tui plot`, from a store, a run's CSV or a LiveRun. `out` saves it too."""
    from dpd_tui.charts.printing import figure_of

    request = PlotRequest(
        kind,
        None if out is None else arguments.path("out", out),
        force,
        arguments.names("measure", measure),
        arguments.conditions(where),
        *(x, y, order, period, repeat, colouring),
        arguments.text("target", target),
        decimal,
    )
    if isinstance(source, LiveRun):
        chart = request.of_run(saved_run(source))
    else:
        check_model_of(path := arguments.path("source", source), arguments.loaded(model))
        with Runner(workers) as runner:
            chart = request.of_file(path, runner)
    request.save(chart)
    return figure_of(chart)


def search(
    store: File | None = None,
    *,
    target: File,
    vary: Names | Mapping[str, object],
    budget: int | None = None,
    runs: int | None = None,
    decimal: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    model: File | type | None = None,
    reading: str | None = None,
    setting: int | None = None,
    variant: int | str | None = None,
    seed: int = 1,
    periods: int | None = None,
    **parameters: object,
) -> Rows:
    """Race rule sets against a target: a row for each finalist, the best first."""
    options = arguments.options(model, (reading, setting, variant), seed, periods, parameters)
    arguments.check_keywords(options, workers=workers, budget=budget, decimal=decimal)
    if not (axes := arguments.axes(vary)):
        raise InputError("a search needs something to vary", "vary")
    most, each = (None if count is None else str(count) for count in (budget, runs))
    request = SearchRequest(
        arguments.text("target", target) or "", axes, options, most, each, decimal
    )
    with Runner(workers, arguments.text("scheduler", scheduler)) as runner:
        return request.run(
            None if store is None else arguments.path("store", store), runner
        ).records()


def power(
    delta: float,
    sd: float,
    *,
    power: float | None = None,
    n: int | None = None,
    n_original: int | None = None,
    alpha: float = 0.05,
) -> Rows:
    """The runs that a test needs to find a difference of `delta`; or with `n`, its power."""
    return Plan.parse(delta, sd, power, n, n_original, alpha).table().records()
