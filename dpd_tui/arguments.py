"""Python's values, as the API's requests take them. A wrong type is an InputError."""

import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dpd_tui.importers.dataset import BARE_COLUMN, Dataset
from dpd_tui.importers.formats import recognised
from dpd_tui.importers.typed import from_columns
from dpd_tui.published.target_files import Reported
from dpd_tui.tables.saving import user_path
from engine.errors import InputError
from engine.options import Options
from engine.parameters import Values
from engine.sweep.vary import Axis

_NOISE = 1e-12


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
    if abs(number - round(number, 6)) < _NOISE:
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


def mapping(name: str, given: object) -> dict[str, object]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise wrong_type(name, 'a dict, such as {"setting": 2}', given)
    return {str(key): value for key, value in given.items()}


def options(
    model: object, presets: Iterable[object], seed: object, periods: object, values: Values
) -> Options:
    reading, setting, variant = map(tidy, presets)
    overrides = {name: tidy(value) for name, value in values.items()}
    return Options(model, reading, setting, variant, overrides, seed, periods)


def axes(vary: object) -> list[Axis]:
    if isinstance(vary, Mapping):
        return [Axis(str(n), list(map(tidy, many("vary", each)))) for n, each in vary.items()]
    return [Axis.parse(str(spec)) for spec in many("vary", vary)]


def side(name: str, given: Any, measures: list[str]) -> str | Dataset | Reported:
    if isinstance(given, str | os.PathLike):
        return os.fsdecode(given)
    if isinstance(given, Mapping):
        columns = {key: many(name, value) for key, value in given.items()}
        if all(len(column) < 2 for column in columns.values()):
            return Reported.of(given.items())
        return recognised(from_columns(columns))
    if not isinstance(given, Iterable) or isinstance(given, bytes | bytearray):
        raise wrong_type(name, "a file's name, rows, a DataFrame or numbers", given)
    frame: Any = given
    if not hasattr(frame, "reset_index"):
        rows = [
            row if isinstance(row, Mapping) else {BARE_COLUMN: row} for row in many(name, given)
        ]
        keys = rows[0] if rows and rows[0] else [BARE_COLUMN]
        return recognised(from_columns({key: [row.get(key) for row in rows] for key in keys}))
    frame = frame if hasattr(frame, "columns") else frame.to_frame(next(iter(measures), "value"))
    # An index with a name, or of words, tells runs, periods or points apart.
    numbered = all(isinstance(n, int) for n in frame.index[:1].tolist())
    flat = frame.reset_index(drop=numbered and not any(frame.index.names))
    found = {key: each.to_numpy() for key, each in flat.items()}
    return recognised(from_columns(found or {BARE_COLUMN: []}))
