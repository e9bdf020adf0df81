"""Python's values, as the API's requests take them. A wrong type is an InputError."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from dpd_tui.importers.dataset import BARE_COLUMN, Dataset
from dpd_tui.importers.formats import with_tool_layout
from dpd_tui.importers.typed import from_columns
from dpd_tui.output.tables.saving import user_path
from dpd_tui.published.target_files import ReportedMeasure
from dpd_tui.selection.selection import Selection
from dpd_tui.selection.where import Condition
from dpd_tui.sweeps.models import named_model
from dpd_tui.sweeps.running import PointSource
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.parameters import Values, format_value
from engine.loading.program import is_model
from engine.store.health import Health
from engine.store.options import Options
from engine.store.reader import Store
from engine.store.runner import Runner
from engine.store.vary import Factor, Span

_NOISE, _NOISE_AT_ZERO = 1e-12, 5e-15


def wrong_type(name: str, wanted: str, given: object) -> InputError:
    return InputError(f"{name} must be {wanted}, not {type(given).__name__}", name)


def path(name: str, given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise wrong_type(name, "a file's name", given)
    return user_path(os.fsdecode(given))


def text(name: str, given: object) -> str | None:
    if given is not None and not isinstance(given, str | int | os.PathLike):
        raise wrong_type(name, "a text", given)
    return None if given is None else str(given)


def tidy(value: object) -> object:
    """0.1 + 0.2 means 0.3, and a DataFrame's missing value means none."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if type(value).__name__ == "NAType":  # pandas is optional
        return None
    if not isinstance(value, float | np.floating) or math.isinf(value):
        return value
    number = float(str(value))  # so that a float32 keeps its short spelling
    if abs(number - round(number, 6)) < (_NOISE if round(number, 6) else _NOISE_AT_ZERO):
        return round(number, 6) + 0.0
    return None if math.isnan(number) else float(f"{number:.14g}")


def many(name: str, given: object) -> list[object]:
    if isinstance(given, bytes | bytearray):
        raise wrong_type(name, "text or numbers", given)
    if isinstance(given, np.ndarray) and given.ndim == 0:
        return [given.item()]
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def loaded(model: object) -> Description | None:
    if not (model is None or isinstance(model, str | os.PathLike | type)):
        if is_model(type(model)):
            name = type(model).__name__
            raise InputError(f"model must be the class {name} itself, without brackets", "model")
        raise wrong_type("model", "a name, a file's name or a class", model)
    if found := named_model(model):
        for remark in found.remarks:
            warnings.warn(remark, stacklevel=4)
    return found


def options(
    model: object, presets: Iterable[object], seed: object, periods: object, values: Values
) -> Options:
    reading, setting, variant = map(tidy, presets)
    overrides = {name: tidy(value) for name, value in values.items()}
    return Options(loaded(model), reading, setting, variant, overrides, seed, periods)


def check_keywords(chosen: Options, **keywords: object) -> None:
    """A model's parameter may have the name of one of the function's own keywords."""
    for name, given in keywords.items():
        if given is not None and name in chosen.base().model.by_name:
            raise InputError(
                f"{name} is both an option here and a parameter of the model: set the parameter "
                f'with vary={{"{name}": [{given}]}}, and leave the option out',
                name,
            )


def names(name: str, given: object) -> list[str]:
    return list(map(str, many(name, given)))


def _tidied(given: list[object]) -> list[object]:
    """A value that is tiny beside the others, as np.arange leaves for 0, is 0."""
    values = list(map(tidy, given))
    size = max((abs(each) for each in values if isinstance(each, float)), default=0)
    noise = _NOISE * min(1, size)
    return [0.0 if isinstance(each, float) and abs(each) < noise else each for each in values]


def axes(vary: object, sampled: bool = False) -> list[Factor]:
    """In a sample, a tuple of two numbers is a range."""
    if not isinstance(vary, Mapping):
        return list(map(Factor.parse, names("vary", vary)))
    found = []
    for name, given in vary.items():
        values = _tidied(many("vary", given))
        numbers = all(type(each) is not bool and isinstance(each, Real) for each in values)
        is_range = sampled and isinstance(given, tuple) and len(values) == 2 and numbers
        found.append(Factor.with_values(str(name), [Span(*values)] if is_range else values))
    return found


def conditions(name: str, where: object) -> list[Condition]:
    """From what `--where` takes, or from a mapping of names to one value or several."""
    if not isinstance(where, Mapping):
        return list(map(Condition.parse, names(name, where)))
    return [_condition(name, str(key), given) for key, given in where.items()]


def _condition(name: str, key: str, given: object) -> Condition:
    if isinstance(given, str):
        return Condition.from_text(key, "=", given)
    return Condition(key, "=", list(map(tidy, many(name, given) or [None])))


def selection(where: object, measure: object) -> Selection:
    return Selection(conditions("where", where), names("measure", measure))


def point_source(design: Any, sample: object, points: object) -> PointSource:
    source = PointSource(sample=text("sample", sample), points=points)
    if design is None or isinstance(design, str | os.PathLike):
        return replace(source, file=None if design is None else path("design", design))
    rows: list[Any] = (
        design.to_dict("records") if hasattr(design, "columns") else many("design", design)
    )
    if not all(isinstance(row, Mapping) for row in rows):
        raise wrong_type("design", "a file's name, a list of dicts or a DataFrame", design)
    cells = [{str(name): format_value(tidy(value)) for name, value in row.items()} for row in rows]
    return replace(source, rows=cells)


def warn_of(store: Store) -> None:
    """Whatever makes its runs less than they seem."""
    partial = [f"{store.path} is {store.partial}."] if store.partial else []
    for alert in (*partial, *Health.of(store).alerts):
        warnings.warn(alert, stacklevel=3)


def side(name: str, given: Any, measures: list[str]) -> str | Dataset | ReportedMeasure:
    if isinstance(given, str | os.PathLike):
        return os.fsdecode(given)
    if isinstance(given, Mapping):
        columns = {key: many(name, value) for key, value in given.items()}
        if all(len(column) < 2 for column in columns.values()):
            return ReportedMeasure.of(given.items())
        return with_tool_layout(from_columns(columns))
    if not isinstance(given, Iterable) or isinstance(given, bytes | bytearray):
        raise wrong_type(name, "a file's name, rows, a DataFrame or numbers", given)
    frame: Any = given
    if not hasattr(frame, "reset_index"):
        rows = [
            row if isinstance(row, Mapping) else {BARE_COLUMN: row} for row in many(name, given)
        ]
        keys = rows[0] if rows and rows[0] else [BARE_COLUMN]
        return with_tool_layout(from_columns({key: [row.get(key) for row in rows] for key in keys}))
    frame = frame if hasattr(frame, "columns") else frame.to_frame(next(iter(measures), "value"))
    # An index with a name, or of words, tells runs, periods or points apart.
    numbered = all(isinstance(n, int) for n in frame.index[:1].tolist())
    flat = frame.reset_index(drop=numbered and not any(frame.index.names))
    found = {key: each.to_numpy() for key, each in flat.items()}
    return with_tool_layout(from_columns(found or {BARE_COLUMN: []}))


def runner(workers: int | None, scheduler: object, limit: float | None) -> Runner:
    """What it has to say while it works comes as warnings."""
    return Runner(workers, text("scheduler", scheduler), limit=limit, say=warnings.warn)
