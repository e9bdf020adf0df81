"""Reads a store's model and design back from its file. No code of the model is loaded for that."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from engine.interface import interventions
from engine.interface.configuration import MAX_PERIODS, MAX_SEED
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.parameters import Parameter, Values, parse_whole_number
from engine.loading.registry import find_model, loaded_models
from engine.store import damage, declarations, migration
from engine.store.damage import DamageError
from engine.store.design import Design, Point
from engine.store.metadata import Metadata
from engine.store.model_files import StoredCode
from engine.workers import queries


class _StoredModel(NamedTuple):
    """A store's model, and what it takes to read the stored parameter values for it."""

    description: Description
    first_defaults: Values
    """The parameters' defaults when the store was begun."""
    retyped_parameters: Sequence[Parameter] = ()
    """The parameters that were of another kind then."""


def read_design(
    db: sqlite3.Connection, path: Path, metadata: Metadata, code: StoredCode
) -> tuple[Design, dict[Point, int]]:
    """Returns a store's design, and the id that each point has in its tables.

    The design's model can be run only if it is built in, or the user has loaded the very same
    files. Otherwise it is the stored description, which is enough for every table.
    """
    stored_model = _read_model(db, metadata, code)
    model = stored_model.description

    run_counts: dict[Point, int] = {}
    point_ids: dict[Point, int] = {}
    rows = db.execute("SELECT id, parameters, runs FROM points ORDER BY position")
    for point_id, parameters_json, run_count in rows:
        point = _parse_point(parameters_json, stored_model, path)
        if point in run_counts or not isinstance(run_count, int) or run_count < 0:
            raise DamageError(f"its point {point_id} is there twice, or has no number of runs")
        run_counts[point] = run_count
        point_ids[point] = point_id

    with damage.bad_input_as_damage():
        damage.check_points(model, run_counts)
        seed = parse_whole_number("seed", metadata.seed, 0, MAX_SEED)
        periods = parse_whole_number("periods", metadata.periods, 0, MAX_PERIODS)

    design = Design(
        model,
        seed,
        periods,
        run_counts,
        by_setting=metadata.by_setting,
        first_defaults=stored_model.first_defaults,
        matches_points=metadata.is_sweep and metadata.sample is None,
    )
    damage.check_interventions(design)
    return design, point_ids


def _parse_point(parameters_json: str, stored_model: _StoredModel, path: Path) -> Point:
    """Returns the point that a row of the table `points` stands for."""
    model = stored_model.description
    values = migration.retype_values(json.loads(parameters_json), stored_model.retyped_parameters)
    other_names = values.keys() - model.defaults.keys()
    unknown_names = [name for name in other_names if not interventions.is_intervention(model, name)]
    if unknown_names:
        raise InputError(
            f"{path} has the parameter {min(unknown_names)}, which this dpd-tui lacks: "
            "upgrade dpd-tui"
        )
    return Point.of(model, {**model.defaults, **values})


def _read_model(db: sqlite3.Connection, metadata: Metadata, code: StoredCode) -> _StoredModel:
    """Returns a loaded model that has the store's files, or else the stored description."""
    if not metadata.declarations:  # an old store of a built-in model has only its name
        return _StoredModel(find_model(metadata.model), first_defaults={})

    stored = declarations.from_json(migration.upgraded_declarations(metadata))
    for loaded in loaded_models(stored.name):
        if not code.edited_file(loaded.require_code()):
            return _adapt_to_store(db, loaded, stored)
    return _StoredModel(stored, stored.defaults)


def _adapt_to_store(
    db: sqlite3.Connection, loaded: Description, stored: Description
) -> _StoredModel:
    """Returns the loaded model with the series and the figures that the store has for it."""
    retyped_parameters = migration.retyped_parameters(stored, loaded)
    first_defaults = migration.retype_values(stored.defaults, retyped_parameters)

    if not loaded.series_names:  # it could not be tried without values, so take the first point's
        points = []
        for (parameters_json,) in db.execute("SELECT parameters FROM points LIMIT 1").fetchall():
            values = migration.retype_values(json.loads(parameters_json), retyped_parameters)
            points.append({**loaded.defaults, **values})
        loaded = queries.fit_to_points(loaded, points)

    figures = stored.figures or loaded.figures
    has_same_series = list(loaded.series_names) == list(stored.series_names)
    if not has_same_series or list(loaded.figures) != list(figures):
        loaded = replace(loaded, series_names=stored.series_names, figures=figures)
    return _StoredModel(loaded, first_defaults, retyped_parameters)
