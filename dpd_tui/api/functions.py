"""The commands as Python functions.

All but `plot` return a list of rows. A row is a dict, so `pandas.DataFrame` accepts the list. Bad
input raises InputError, and anything that makes a result doubtful gives a warning.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from dpd_tui.analyses import requests
from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.export import records_of, sweep_records
from dpd_tui.analyses.options import OptionValues
from dpd_tui.api import arguments, keywords
from dpd_tui.api.sides import assignments, parse_side
from dpd_tui.api.stepping import LiveRun, saved_run
from dpd_tui.api.user_warnings import warn, warn_about_store
from dpd_tui.api.values import as_list, as_optional_path, as_optional_text, as_path, as_texts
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
from dpd_tui.sweeps.running import SweepRequest
from engine.interface.errors import InputError
from engine.store.filling import fill
from engine.store.reader import Store
from engine.store.runner import Runner

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS_IN_MEMORY = 1_000_000
_FORMAT_BY_SUFFIX = {suffix: form for form, suffix in SUFFIXES.items()}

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
    """Runs a model once, and returns a row for each period (time step), from period 0 on.

    `model` is "dpd" (the default), "ethnocentrism", "tags", or the file or the class of a model of
    your own. `seed` starts the random numbers. `periods` is the length of the run, which by
    default is the model's own.

    The remaining arguments choose the model's values, and each overrides those before it.
    `reading` names a set of answers to what the model's paper leaves open. `setting` is the number
    of one of the paper's experiments. `variant` sets all the numbered switches (choices between
    rules), as a number or as letters such as "TTTTTFF". Any other keyword sets the parameter of
    that name, as in `run(reward=2)`. The command `dpd-tui params` lists them all.

    An intervention changes a parameter in mid-run: `run(**{"reward@200": 2})` gives the reward the
    value 2 after period 200.
    """
    options = arguments.model_options(
        model=model,
        reading=reading,
        setting=setting,
        variant=variant,
        seed=seed,
        periods=periods,
        parameters=parameters,
    )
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
    """Runs a model many times, and returns a row for each run.

    `vary` maps parameters to their values, as in `{"reward": [2, 5]}`, or is one or more texts
    such as "reward=2:5:0.5". Each combination of the values is called a point, and gets as many
    runs as `runs` says. `store` names a file in which to save them, and the same call then resumes
    an interrupted sweep. Without a store, nothing is kept on disk.

    A name such as "reward@200" is an intervention, which gives the reward a value after period 200.
    Points that differ only in their interventions share their seeds, and are tested in pairs.

    There are two other ways to choose the points. `design` lists them, as a file, a list of dicts
    or a DataFrame. `sample` draws them from ranges, and is "lhs" for a Latin hypercube or "sobol"
    for Sobol's design. `points` is then the size of the sample, and a tuple in `vary` is a range,
    as in `{"reward": (1, 5)}`.

    `workers` is the number of runs to make at a time, by default one for each processor core.
    `scheduler` is the address of a Dask cluster to use instead. A run that takes more than `limit`
    seconds counts as failed, and failed runs give a warning.

    `model`, `reading`, `setting`, `variant`, `periods` and any other keywords choose the model and
    the values that stay fixed, as they do for `run`. The seeds of the runs follow from `seed`.
    """
    options = arguments.model_options(
        model=model,
        reading=reading,
        setting=setting,
        variant=variant,
        seed=seed,
        periods=periods,
        parameters=parameters,
    )
    path = as_optional_path("store", store)
    arguments.refuse_ambiguous_keywords(
        options, workers=workers, limit=limit, design=design, sample=sample, points=points
    )
    point_source = arguments.point_source(design, sample, points)
    factors = arguments.factors(vary, is_sample=sample is not None)
    request = SweepRequest(options, factors, runs, point_source)

    with arguments.runner(workers, scheduler, limit) as runner, request.open(path) as writer:
        for remark in request.remarks:
            warn(remark)
        fill(writer, runner)
        warn_about_store(writer)
        return sweep_records(writer).dicts()


@keywords.with_keywords(COMPARE_OPTIONS)
def compare(
    a: object,
    b: object,
    measure: str | Iterable[str] = (),
    *,
    where: Where | None = None,
    where_a: Where | None = None,
    where_b: Where | None = None,
    **options: object,
) -> Rows:
    """Tests whether two sets of results differ, and returns a row for each measure.

    `a` and `b` are the two sides. Each can be the name of a file of results, of a sweep's store,
    or of published results such as "epstein". It can also be rows from `run` or `sweep`, a
    DataFrame, a number for each run, or a summary such as `{"mean": 784, "sd": 29, "n": 30}`. Two
    stores with the same combinations of parameter values are compared at each of those.

    `measure` names the result to compare, or several. `measure_b` gives their names on side B, if
    they differ there. `where` keeps only some runs, and is a dict such as `{"setting": 2}` or a
    text such as "setting=2". `period` is the period to take from each run, by default its last.

    `alpha` is the significance level. A row's verdict is "different" or "not-rejected", or None if
    the data allow none. If you give a `margin` (one, or one for each measure), it is "equivalent"
    where the difference is shown to be smaller than that.

    Three keywords help with a file that could be read in two ways. `run_column` names the column
    that tells runs apart, and `period_column` the one that counts periods. `decimal` is the
    decimal mark, "point" or "comma".

    `where_a`, `where_b`, `run_column_a`, `run_column_b`, `period_column_a` and `period_column_b`
    each apply to one side only.

    If both sides have series, a row's "parts_at" is the period in which they part. Without a
    `measure`, there is a row for each series that they share, with the first to part at the top. A
    side can also be a model, which is run once. `seed`, `periods`, `reading`, `setting` and
    `variant` then mean what they do for `run`, and `set` is a dict of parameter values.
    """
    measures = as_texts("measure", measure)
    measures_b = as_texts("measure_b", options.get("measure_b"))
    options["measure"] = measures
    options["measure_b"] = measures_b
    options["margin"] = as_list("margin", options.get("margin"))
    options["set"] = assignments(options.get("set"))
    options["where"] = arguments.conditions("where", where)
    options["where_a"] = arguments.conditions("where_a", where_a)
    options["where_b"] = arguments.conditions("where_b", where_b)
    side_a = parse_side("a", a, measures)
    side_b = parse_side("b", b, measures_b or measures)

    with Runner() as runner:
        request = CompareRequest.parse(side_a, side_b, options, runner)
        result = request.by_point() or flat_table(request.run())
        return result.records()


def load(
    store: File,
    *,
    series: bool = False,
    agents: bool = False,
    measure: Names = (),
    where: Where = (),
    model: File | type | None = None,
    workers: int | None = None,
) -> Rows:
    """Returns a row for each run in a `store`, which is the file that a sweep has written.

    With `series`, there is a row for each period of each run. With `agents`, there is one for each
    agent that is alive at the end of a run. `measure` names one or more results to take from each
    run, which may be formulas such as "mean(births,400,500)" or "gini(agents.wealth)". `where`
    keeps only some runs, and is a dict such as `{"reward": [2, 5]}` or a text such as "reward>2".

    Runs are made again if the store lacks what you ask for. `model` is then the file or the class
    of your own model, and `workers` the number of runs to make at a time.
    """
    path = arguments.path_of_runs("store", store, model)
    selection = arguments.selection(where, measure)
    with selection.open_store(path) as reader, Runner(workers) as runner:
        if series:
            _check_series_fit_in_memory(reader)
        warn_about_store(reader)
        records = records_of(reader, selection.measures, runner, series=series, agents=agents)
        if (records.row_count or 0) > _MOST_ROWS_IN_MEMORY:
            raise InputError(
                f"these runs have {records.row_count:,} agents, and the limit in memory is "
                f"{_MOST_ROWS_IN_MEMORY:,}: choose fewer points with where, or use "
                "`dpd-tui export --agents`"
            )
        return records.dicts()


def _check_series_fit_in_memory(store: Store) -> None:
    row_count = store.finished() * (store.design.periods + 1)
    if row_count > _MOST_ROWS_IN_MEMORY:
        raise InputError(
            f"these series have {row_count:,} rows, and the limit in memory is "
            f"{_MOST_ROWS_IN_MEMORY:,}: choose fewer points with where, or use "
            "`dpd-tui export --series`"
        )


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
    """Returns the rows of a table about a `store`, which is the file that a sweep has written.

    `measure` names one or more results to analyse, which may be formulas such as
    "mean(births,400,500)". `where` keeps only some points (combinations of parameter values), and
    is a dict such as `{"reward": [2, 5]}` or a text such as "reward>2". `columns` keeps only the
    columns that it names.

    `out` also saves the table to a file, in the format that its suffix stands for. A file that
    exists is replaced only if `force` is true.

    Runs are made again if the store lacks what you ask for. `model` is then the file or the class
    of your own model, and `workers` the number of runs to make at a time.
    """
    path = arguments.path_of_runs("store", store, model)
    out_path = as_optional_path("out", out)
    if out_path:
        _check_table_can_be_saved(out_path, store=path, force=force)

    with Runner(workers) as runner:
        selection = arguments.selection(where, measure)
        request = requests.parse_request(
            kind, options, is_chart=False, selection=selection, runner=runner
        )
        request = replace(request, columns=as_texts("columns", columns))
        _, result = requests.read_table(path, request)

    if out_path:
        form = _FORMAT_BY_SUFFIX[out_path.suffix.lower()]
        save(out_path, [render(result, form)], force)
    if result.partial:
        warn(f"This table is {result.partial}.")
    for warning in (*result.alerts, *result.caveats):
        warn(warning)
    return result.records()


def _check_table_can_be_saved(out: Path, *, store: Path, force: bool) -> None:
    """Raises InputError if `out` has an unknown suffix, is the store, or cannot be written."""
    if out.suffix.lower() not in _FORMAT_BY_SUFFIX or out.resolve() == store.resolve():
        suffixes = ", ".join(_FORMAT_BY_SUFFIX)
        raise InputError(f"out must be another file, and end in one of {suffixes}", "out")
    check_writable(out, force)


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
    """Draws a figure, and returns it as a matplotlib Figure.

    `source` is the store that a sweep has written, the CSV file of one run, or a LiveRun.
    `measure` names one or more results to draw. `where` keeps only some points (combinations of
    parameter values), and is a dict such as `{"reward": [2, 5]}` or a text such as "reward>2".

    `out` also saves the figure as a .pdf, .svg or .png file, or a torus as an animated .gif. A
    file that exists is replaced only if `force` is true.

    Runs are made again if the source lacks what you ask for. `model` is then the file or the class
    of your own model, and `workers` the number of runs to make at a time.
    """
    from dpd_tui.output.charts.printing import figure_of

    runs: Path | SavedRun
    if isinstance(source, LiveRun):
        runs = saved_run(source)
    else:
        runs = arguments.path_of_runs("source", source, model)

    with Runner(workers) as runner:
        selection = arguments.selection(where, measure)
        request = requests.parse_request(
            kind, options, is_chart=True, selection=selection, runner=runner
        )
        chart = requests.plot(runs, request, as_optional_path("out", out), force)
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
    """Finds the rules and values that best fit a target, and returns the best ones first.

    `target` is the name of published results, such as "epstein", or a CSV file of your own.
    `decimal` is that file's decimal mark, "point" or "comma", if it could be either.

    `vary` says what may change, as it does for `sweep`. If it lists values, all their combinations
    are tried, and those that fit badly are dropped early. For a range without a step, as in
    `vary="reward=2:5"`, the best number is estimated, and gets a row of its own.

    `budget` is the most runs to make in all. `runs` is the number of new runs with which each of
    the best candidates is tested on each of the target's experiments, by default 100. `store`
    names a file in which to save the runs, and the same call then resumes an interrupted search.
    `report` names a new file for a report in Markdown.

    `workers`, `scheduler` and `limit` say how the runs are made, as they do for `sweep`. `model`,
    `reading`, `setting`, `variant`, `seed`, `periods` and any other keywords choose the model and
    the values that stay fixed, as they do for `run`.
    """
    options = arguments.model_options(
        model=model,
        reading=reading,
        setting=setting,
        variant=variant,
        seed=seed,
        periods=periods,
        parameters=parameters,
    )
    arguments.refuse_ambiguous_keywords(
        options, workers=workers, limit=limit, budget=budget, decimal=decimal
    )
    factors = arguments.factors(vary)
    if not factors:
        raise InputError("a search needs something to vary", "vary")
    request = SearchRequest(
        target=as_optional_text("target", target) or "",
        vary=factors,
        options=options,
        budget=budget,
        runs=runs,
        decimal=decimal,
    )

    path = as_optional_path("store", store)
    report_path = as_optional_path("report", report)
    if report_path:
        check_writable(report_path, overwrite=False)

    with arguments.runner(workers, scheduler, limit) as runner:
        ranking = request.run(path, runner)

    if report_path:
        save(report_path, [request.report(path, ranking).markdown()])
    for alert in ranking.alerts:
        warn(alert)
    return ranking.records()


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
    """Writes all that a referee needs to check a sweep, and returns a row for each file written.

    `store` is the file that the sweep has written, and `package` the folder to fill. Files that
    exist are replaced only if `force` is true.

    The package has a report. `x` names a parameter, and the report then says whether its effect
    survives all else that was varied. `target` names published results, or a CSV file, to compare
    the runs with. `measure` and `where` choose the results and the runs, as they do for `table`.

    Runs are made again if the store lacks what you ask for. `model` is then the file or the class
    of your own model, and `workers` the number of runs to make at a time.
    """
    path = arguments.path_of_runs("store", store, model)
    selection = arguments.selection(where, measure)
    with Runner(workers) as runner:
        options = OptionValues.parse(REPORT_OPTIONS, {"x": x, "target": target})
        request = Request(selection=selection, options=options, runner=runner)
        files = write_package(path, as_path("package", package), request, force)
    return [{"file": file, "what": description} for file, description in files]


def verify(
    store: File,
    *,
    runs: int | str | None = None,
    against: File | None = None,
    model: File | type | None = None,
    workers: int | None = None,
) -> Rows:
    """Makes saved runs again, and returns a row for each that differs. No rows means all is well.

    `store` is the file that a sweep has written, or the folder that `export` has written. `runs`
    is the number of runs to repeat, or "all". The default is 200, or fewer for a slow model.
    `against` names a second store to compare with, in which all the runs have been made again.

    `model` is the model's file or class, if it is not a built-in one: code that came with a store
    is never run unless you ask for that. `workers` is the number of runs to make at a time.
    """
    second_store = as_optional_path("against", against)
    path = as_path("store", store)
    verification = Verification(path, runs=runs, model=model, against=second_store)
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
    """Returns one row that says how many runs a two-sided t-test needs, or what power it has.

    The power is the chance of detecting a true difference of `delta` between two means, when
    single runs have the standard deviation `sd` and the significance level is `alpha`.

    Give the `power` that you want, by default 0.9, to get the number of runs. Or give that number
    as `n` to get the power. Both sides have the same number of runs, unless `n_original` fixes
    that of the other side, as for a published study.
    """
    plan = PowerPlan.parse(delta=delta, sd=sd, power=power, n=n, n_original=n_original, alpha=alpha)
    return plan.table().records()
