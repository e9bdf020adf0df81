"""Reads a store as one side of a comparison: as a dataset with the columns of its export."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dpd_tui.analyses.outcomes import (
    parse_outcomes,
    values_from_stored_measures,
)
from dpd_tui.analyses.replayed_outcomes import replayed_values
from dpd_tui.comparisons.stored_series import StoredRuns, series_position
from dpd_tui.importers.columns import merged_labels
from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.derived import refuse_if_censored
from dpd_tui.importers.final_values import NoFinalValueError
from dpd_tui.importers.formats import with_tool_layout
from dpd_tui.importers.typed import STORE_KIND, TypedData
from dpd_tui.selection.measures import Outcome
from dpd_tui.selection.selection import Selection
from dpd_tui.selection.where import narrow
from engine import FORMAT_VERSION
from engine.interface import presets
from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.store.design import Design
from engine.store.health import Health
from engine.store.reader import Store
from engine.store.runner import Runner

_LEADING_COLUMNS = ("repeat", "seed")
"""What comes before the measures in a stored run's row."""


class _RunArrays(NamedTuple):
    """A store's runs, point by point. Each array has an entry for each run."""

    rows: Array
    """Each run's repeat, its seed and its measures."""
    point_indexes: Array
    """The position of each run's point in the design."""
    is_deterministic: Array
    """Whether chance had no part in the run, so that all the runs of its point are the same."""


class StoreData(NamedTuple):
    """A store's runs as a dataset."""

    dataset: Dataset
    selection: Selection
    """The selection to apply to the dataset."""
    design: Design
    runs: _RunArrays
    """The runs that the dataset's rows hold."""

    def runs_in(self, path: Path, rows: Array) -> StoredRuns:
        """Returns the runs in these rows of the dataset."""
        points = list(self.design.runs)
        seeds = self.runs.rows[rows, _LEADING_COLUMNS.index("seed")].astype(int)
        return StoredRuns(path, self.design, points, self.runs.point_indexes[rows], seeds)


def store_dataset(path: Path, selection: Selection, runner: Runner) -> StoreData:
    """Returns a store's runs as a dataset, and the selection to apply to that.

    The dataset has a column for each derived measure, such as mean(births,400,500), and the
    selection that is returned names those columns.
    """
    with Selection().open_store(path) as store:
        whole_design = store.design
        outcomes = _parse_final_outcomes(whole_design, selection.measures)
        partial = store.partial
        _narrow_to_selected_points(store, selection)
        remarks = _remarks(store, partial)

        # Series are read for the selected points only. If none is needed, all the points go into
        # the dataset, and the comparison selects among them as it does in any file.
        series_outcomes = replayed_values(store, outcomes, runner)
        design = store.design if series_outcomes else whole_design
        runs = _read_runs(store, design)

    model = design.model
    run_columns = dict(zip([*_LEADING_COLUMNS, *model.measure_names], runs.rows.T, strict=True))
    for outcome in outcomes:
        if outcome.needs_replay:
            values = series_outcomes[outcome.name]
        else:
            values = values_from_stored_measures(model, outcome, _measures_in(runs.rows))
        refuse_if_censored(outcome, values)
        run_columns[outcome.name] = values

    dataset = _dataset(path, design, runs, run_columns, remarks)
    column_names = [parse_outcomes(design, [text])[0].name for text in selection.measures]
    is_counted = _is_counted(runs)
    counted_runs = _RunArrays(*(array[is_counted] for array in runs))
    return StoreData(dataset, replace(selection, measures=column_names), design, counted_runs)


def _parse_final_outcomes(design: Design, texts: Sequence[str]) -> list[Outcome]:
    """Parses the measures. If that fails although all are series, the error tells the caller so."""
    try:
        return parse_outcomes(design, texts)
    except InputError as error:
        if any(series_position(design.model, text) is None for text in texts):
            raise
        raise NoFinalValueError(str(error)) from None


def _is_counted(runs: _RunArrays) -> Array:
    """Returns a flag for each run, which is false for all but the first copy of one run."""
    is_first_of_point = np.diff(runs.point_indexes, prepend=-1) > 0
    is_counted: Array = is_first_of_point | ~runs.is_deterministic
    return is_counted


def _narrow_to_selected_points(store: Store, selection: Selection) -> None:
    """Leaves the store with only the selected points, so that no others are replayed."""
    # If a condition is faulty, the comparison will say what is wrong with it.
    with contextlib.suppress(InputError):
        narrow(store, selection.only_point_conditions(store.design.model).where)


def _remarks(store: Store, partial: str) -> list[str]:
    """Returns what a user should know of the store's runs, as phrases without a full stop."""
    remarks = [alert.removesuffix(".") for alert in Health.of(store).alerts]
    if partial:
        remarks.insert(0, f"the sweep is {partial}")
    return remarks


def _measures_in(rows: Array) -> Array:
    return rows[:, len(_LEADING_COLUMNS) :]


def _read_runs(store: Store, design: Design) -> _RunArrays:
    """Reads the stored runs of all the design's points."""
    row_type = np.dtype((float, len(_LEADING_COLUMNS) + len(design.model.measures)))
    blocks: list[Array] = []
    is_point_deterministic = []
    for point in design.runs:
        block = np.fromiter(store.rows(point), row_type)
        blocks.append(block)
        is_point_deterministic.append(store.is_one_run(point, _measures_in(block)))

    point_indexes = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
    return _RunArrays(
        rows=np.concatenate([np.empty(0, row_type), *blocks]),
        point_indexes=point_indexes,
        is_deterministic=np.array(is_point_deterministic, bool)[point_indexes],
    )


def _dataset(
    path: Path, design: Design, runs: _RunArrays, run_columns: dict[str, Array], remarks: list[str]
) -> Dataset:
    """Joins the runs' columns with those of their points. Copies of one run count only once."""
    is_counted = _is_counted(runs)
    if not is_counted.all():
        remark = "where chance had no part and all seeds gave the same run, that run counts once"
        remarks = [*remarks, remark]

    columns_of_points = point_columns(design)
    point_indexes = runs.point_indexes[is_counted]
    numbers = [column[is_counted] for column in run_columns.values()]
    labels = [merged_labels(point_indexes, column) for column in columns_of_points.values()]
    dataset = TypedData(
        path,
        STORE_KIND,
        header=[*run_columns, *columns_of_points],
        columns=[*numbers, *labels],
        row_count=len(point_indexes),
        remarks=remarks,
    )
    dataset.without_chance = runs.is_deterministic[is_counted]
    return with_tool_layout(dataset)


def point_columns(design: Design) -> dict[str, list[object]]:
    """Returns the columns of an export that describe a run's point, with a value for each point."""
    model = design.model
    points = [point.values(model) for point in design.runs]
    columns: dict[str, list[object]] = {
        "model": [model.name] * len(points),
        "setting": [presets.setting_of(model, values) for values in points],
        "variant": [presets.variant_of(model, values) for values in points],
        "periods": [design.periods] * len(points),
        "format_version": [FORMAT_VERSION] * len(points),
    }
    for name in design.parameters:
        columns[name] = [values[name] for values in points]
    return columns
