"""The commands as functions. Each returns a list of rows, which `pandas.DataFrame` accepts."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from dpd_tui.analyses import requests
from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.export import records_of, sweep_records
from dpd_tui.analyses.options import OptionValues
from dpd_tui.api import arguments, keywords
from dpd_tui.api.stepping import LiveRun, saved_run
from dpd_tui.comparisons.options import OPTIONS as COMPARE_OPTIONS
from dpd_tui.comparisons.output import flat_table
from dpd_tui.comparisons.power import PowerPlan
from dpd_tui.comparisons.request import CompareRequest
from dpd_tui.live.export import run_records
from dpd_tui.live.saved_run import SavedRun
from dpd_tui.output.tables.formats import render
from dpd_tui.output.tables.saving import SUFFIXES, check_writable, save
from dpd_tui.referee.package import REPORT_OPTIONS, write_package
from dpd_tui.referee.verify import Verification
from dpd_tui.searches.request import SearchRequest
from dpd_tui.sweeps.models import check_model_of
from dpd_tui.sweeps.running import SweepRequest
from engine.interface.errors import InputError
from engine.store.filling import fill
from engine.store.runner import Runner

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
    limit: float | None = None,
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
    arguments.check_keywords(
        options, workers=workers, limit=limit, design=design, sample=sample, points=points
    )
    source = arguments.point_source(design, sample, points)
    request = SweepRequest(options, arguments.axes(vary, sample is not None), runs, source)
    with arguments.runner(workers, scheduler, limit) as runner, request.open(path) as writer:
        for notice in request.remarks:
            warnings.warn(notice, stacklevel=2)
        fill(writer, runner)
        arguments.warn_of(writer)
        return sweep_records(writer).dicts()


@keywords.with_keywords(COMPARE_OPTIONS)
def compare(
    a: object,
    b: object,
    measure: str | Iterable[str],
    *,
    where: Where | None = None,
    where_a: Where | None = None,
    where_b: Where | None = None,
    **options: object,
) -> Rows:
    """Test two sides against each other: a row for each measure.

    A side is what `dpd-tui compare` takes, or else rows from `run` or `sweep`, a DataFrame,
    or a sequence of numbers.
    """
    names = arguments.names("measure", measure)
    names_b = arguments.names("measure_b", options.get("measure_b"))
    options["measure"] = names
    options["measure_b"] = names_b
    options["margin"] = arguments.many("margin", options.get("margin"))
    options["where"] = arguments.conditions("where", where)
    options["where_a"] = arguments.conditions("where_a", where_a)
    options["where_b"] = arguments.conditions("where_b", where_b)
    side_a = arguments.side("a", a, names)
    side_b = arguments.side("b", b, names_b or names)

    with Runner() as runner:
        request = CompareRequest.parse(side_a, side_b, options, runner)
        return (request.by_point() or flat_table(request.run())).records()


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
    selection = arguments.selection(where, measure)
    with selection.open_store(path) as opened, Runner(workers) as runner:
        if series and (count := opened.finished() * (opened.design.periods + 1)) > _MOST_ROWS:
            raise InputError(
                f"these series have {count:,} rows, and the limit in memory is {_MOST_ROWS:,}: "
                "choose fewer points with where, or use `dpd-tui export --series`"
            )
        arguments.warn_of(opened)
        return records_of(opened, series, selection.measures, runner).dicts()


@keywords.from_register(is_chart=False)
def table(
    store: File,
    kind: str,
    *,
    measure: Names = (),
    where: Where = (),
    columns: Names = (),
    out: File | None = None,
    force: bool = False,
    model: File | type | None = None,
    workers: int | None = None,
    **options: object,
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
    with Runner(workers) as runner:
        selection = arguments.selection(where, measure)
        request = requests.parse_request(
            kind, options, is_chart=False, selection=selection, runner=runner
        )
        request = replace(request, columns=arguments.names("columns", columns))
        made = requests.read_table(path, request)[1]
    if file:
        save(file, [render(made, forms[file.suffix.lower()])], force)
    for caveat in (
        *filter(None, [made.partial and f"This table is {made.partial}."]),
        *made.alerts,
        *made.caveats,
    ):
        warnings.warn(caveat, stacklevel=2)
    return made.records()


@keywords.from_register(is_chart=True)
def plot(
    source: "File | LiveRun",
    kind: str,
    *,
    out: File | None = None,
    force: bool = False,
    measure: Names = (),
    where: Where = (),
    model: File | type | None = None,
    workers: int | None = None,
    **options: object,
) -> "Figure":
    """The figure of `dpd-tui plot`, from a store, a run's CSV or a LiveRun. `out` saves it too."""
    from dpd_tui.output.charts.printing import figure_of

    if isinstance(source, LiveRun):
        read: Path | SavedRun = saved_run(source)
    else:
        check_model_of(read := arguments.path("source", source), arguments.loaded(model))
    with Runner(workers) as runner:
        selection = arguments.selection(where, measure)
        request = requests.parse_request(
            kind, options, is_chart=True, selection=selection, runner=runner
        )
        chart = requests.plot(
            read, request, None if out is None else arguments.path("out", out), force
        )
    return figure_of(chart)


def search(
    store: File | None = None,
    *,
    target: File,
    vary: Names | Mapping[str, object],
    budget: int | None = None,
    report: File | None = None,
    runs: int | None = None,
    decimal: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    limit: float | None = None,
    model: File | type | None = None,
    reading: str | None = None,
    setting: int | None = None,
    variant: int | str | None = None,
    seed: int = 1,
    periods: int | None = None,
    **parameters: object,
) -> Rows:
    """Race rule sets against a target: a row for each finalist, the best first.

    A range, as in `vary="reward=2:5"`, is calibrated instead, and gets a row of its own.
    """
    options = arguments.options(model, (reading, setting, variant), seed, periods, parameters)
    arguments.check_keywords(options, workers=workers, limit=limit, budget=budget, decimal=decimal)
    if not (axes := arguments.axes(vary)):
        raise InputError("a search needs something to vary", "vary")
    request = SearchRequest(
        arguments.text("target", target) or "", axes, options, budget, runs, decimal
    )
    path = None if store is None else arguments.path("store", store)
    if file := None if report is None else arguments.path("report", report):
        check_writable(file, False)
    with arguments.runner(workers, scheduler, limit) as runner:
        found = request.run(path, runner)
    if file:
        save(file, [request.report(path, found).markdown()])
    for alert in found.alerts:
        warnings.warn(alert, stacklevel=2)
    return found.records()


def export(
    store: File,
    *,
    package: File,
    x: str | None = None,
    measure: Names = (),
    where: Where = (),
    target: File | None = None,
    force: bool = False,
    model: File | type | None = None,
    workers: int | None = None,
) -> Rows:
    """Write a package for a referee, as `dpd-tui export --package` does: a row for each file."""
    check_model_of(path := arguments.path("store", store), arguments.loaded(model))
    selection = arguments.selection(where, measure)
    with Runner(workers) as runner:
        options = OptionValues.parse(REPORT_OPTIONS, {"x": x, "target": target})
        request = Request(selection=selection, options=options, runner=runner)
        files = write_package(path, arguments.path("package", package), request, force)
    return [{"file": file, "what": what} for file, what in files]


def verify(
    store: File,
    *,
    runs: int | str | None = None,
    against: File | None = None,
    model: File | type | None = None,
    workers: int | None = None,
) -> Rows:
    """Repeat runs of a store or a package: a row for each that differs, so none if all repeat."""
    other = None if against is None else arguments.path("against", against)
    verification = Verification(arguments.path("store", store), runs, model, other)
    with Runner(workers) as runner:
        return verification.table(runner).records()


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
    return PowerPlan.parse(delta, sd, power, n, n_original, alpha).table().records()
