"""Runs a model as one side of a comparison, and gives the run as a dataset."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from dpd_tui.comparisons.stores import point_columns
from dpd_tui.importers.columns import MAX_ROWS, merged_labels
from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.formats import with_tool_layout
from dpd_tui.importers.typed import MODEL_KIND, TypedData
from dpd_tui.sweeps.models import load_named_model
from engine.interface.description import Description
from engine.interface.errors import InputError, normalise_name, option
from engine.interface.types import Array
from engine.loading.registry import MODELS
from engine.store.design import MAX_SERIES_VALUES, Design, Point
from engine.store.dispatch import Dispatch, PlannedRun
from engine.store.options import Options
from engine.store.runner import Runner

_LONGEST_NAME = 200
_MODEL_FILE = re.compile(r".+\.py(:\w+)?", re.IGNORECASE)
_MODULE_AND_CLASS = re.compile(r"\w\w+(\.\w+)*:\w+")  # one letter would be a drive on Windows


def model_of_side(side: object) -> Description | None:
    """Loads the model that a side names, or returns None if the side is no model.

    A file of results that has a model's name comes first.
    """
    if isinstance(side, Description):
        return side
    if not isinstance(side, str):
        return None
    is_name_of_model = side in MODELS or _MODULE_AND_CLASS.fullmatch(side)
    if _MODEL_FILE.fullmatch(side) or (
        is_name_of_model and not Path(side[:_LONGEST_NAME]).is_file()
    ):
        return load_named_model(side)
    return None


def overrides_for(
    model: Description, models: Sequence[Description], overrides: Mapping[str, object]
) -> dict[str, object]:
    """Returns the `overrides`, without any for parameters that only another of the `models` has.

    So a new version's new parameter can be set, and a name that no model has is still refused.
    """
    known_to_any = {normalise_name(name) for other in models for name in other.defaults}
    foreign_names = known_to_any - set(map(normalise_name, model.defaults))
    return {
        name: value
        for name, value in overrides.items()
        if normalise_name(name.partition("@")[0]) not in foreign_names
    }


def run_dataset(options: Options, runner: Runner) -> Dataset:
    """Makes a run in a worker, and returns it with the columns that `dpd-tui run` writes."""
    run = options.configuration()
    model = run.model
    point = Point.of(model, run.point_values)
    design = Design(model, run.seed, run.periods, {point: 1})
    series = _make_run(design, PlannedRun(point, 1, run.seed), runner)

    constants = {"seed": [run.seed]} | point_columns(design)
    codes = np.zeros(len(series), int)
    labels = [merged_labels(codes, cells) for cells in constants.values()]
    dataset = TypedData(
        model.origin,
        MODEL_KIND,
        header=["period", *model.series_names, *constants],
        columns=[np.arange(len(series)), *series.T, *labels],
        row_count=len(series),
        remarks=[remark.removesuffix(".") for remark in (*model.remarks, *design.notices())],
    )
    return replace(with_tool_layout(dataset), kind=MODEL_KIND)


def _make_run(design: Design, planned_run: PlannedRun, runner: Runner) -> Array:
    """Returns a run's series. Raises InputError if they are too long, or if the run fails."""
    most_periods = min(MAX_ROWS, MAX_SERIES_VALUES // len(design.model.series)) - 1
    if design.periods > most_periods:
        raise InputError(f"{option('periods')} can be at most {most_periods:,} here", "periods")

    # Two versions of a model may have modules of the same name, so they do not share a process.
    is_fresh = not design.model.is_self_contained
    dispatch = Dispatch(runner.executor, design, [planned_run], with_series=True, fresh=is_fresh)
    [run] = runner.runs_of(dispatch)
    if run.result.failure:
        raise InputError(f"the run of {design.model.origin} failed: {run.result.failure}")
    assert run.result.series is not None
    return run.result.series
