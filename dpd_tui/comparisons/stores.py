"""A store as one side of a comparison: a table with the columns of its export."""

import contextlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from dpd_tui.analyses.outcomes import from_series, of_stored, parse_outcomes
from dpd_tui.importers.columns import merged_labels
from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.derived import refuse_if_censored
from dpd_tui.importers.formats import with_tool_layout
from dpd_tui.importers.typed import STORE_KIND, TypedData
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


def _by_point(design: Design) -> dict[str, list[object]]:
    model, count = design.model, len(design.runs)
    points = [point.values(model) for point in design.runs]
    return {
        "model": [model.name] * count,
        "setting": [presets.setting_of(model, values) for values in points],
        "variant": [presets.variant_of(model, values) for values in points],
        "periods": [design.periods] * count,
        "format_version": [FORMAT_VERSION] * count,
        **{name: [values[name] for values in points] for name in model.defaults},
    }


def _remarks(store: Store, selection: Selection) -> list[str]:
    """From here on the store has the chosen points alone, so that no others are replayed."""
    partial = [f"the sweep is {store.partial}"] if store.partial else []
    with contextlib.suppress(InputError):  # the comparison says what is wrong with a condition
        narrow(store, selection.only_point_conditions(store.design.model).where)
    return [*partial, *(each.removesuffix(".") for each in Health.of(store).alerts)]


def store_dataset(path: Path, selection: Selection, runner: Runner) -> tuple[Dataset, Selection]:
    """It has a column for each derived measure, by the name that the new selection gives it."""
    with Selection().open_store(path) as store:
        model, whole_design = store.design.model, store.design
        outcomes = parse_outcomes(store.design, selection.measures)
        remarks = _remarks(store, selection)
        of_series = from_series(store, outcomes, runner)
        design = store.design if of_series else whole_design
        shape = np.dtype((float, 2 + len(model.measures)))
        blocks: list[Array] = [np.fromiter(store.rows(point), shape) for point in design.runs]
        same = [
            store.is_one_run(p, rows[:, 2:]) for p, rows in zip(design.runs, blocks, strict=True)
        ]
    runs = np.concatenate([np.empty(0, shape), *blocks])
    owners = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
    kept = ~np.array(same, bool)[owners] | (np.diff(owners, prepend=-1) > 0)
    numbers = dict(zip(["repeat", "seed", *model.measure_names], runs.T, strict=True))
    for each in outcomes:
        numbers[each.name] = (
            of_series[each.name] if each.series else of_stored(model, each, runs[:, 2:])
        )
        refuse_if_censored(each, numbers[each.name])
    if not kept.all():
        remarks.append(
            "where different seeds gave one and the same run without chance, it counts once"
        )
    by_point = _by_point(design)
    labels = (merged_labels(owners[kept], each) for each in by_point.values())
    columns = [*(each[kept] for each in numbers.values()), *labels]
    table = TypedData(
        path, STORE_KIND, [*numbers, *by_point], columns, int(kept.sum()), remarks=remarks
    )
    table.without_chance = np.array(same, bool)[owners[kept]]
    names = [parse_outcomes(design, [text])[0].name for text in selection.measures]
    return with_tool_layout(table), replace(selection, measures=names)
