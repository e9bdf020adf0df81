"""Runs periods in plain Python: a call of `step`, and then a row of numbers from `measure`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from engine.interface.errors import InputError, quoted
from engine.interface.types import Array
from engine.loading.endings import check_returned, has_ended

_NUMBER_TYPES = (int, float, np.integer, np.floating, np.bool_)
_RULES_FOR_KEYS = {
    "measure": "measure must return the same keys in every period",
    "final_measures": (
        "final_measures must return the keys that appearance = display.Display(measures=[...]) "
        "declares"
    ),
}


def fill(model: Any, series: Array, names: Sequence[str]) -> int:
    """Runs a period for each row of `series` until the run ends, and returns how many it ran.

    Each row is filled with the values that `measure` gives for the `names`.
    """
    rows_done = 0
    while rows_done < len(series) and not has_ended(model):
        returned = model.step()
        if returned is not None:
            check_returned(model, returned)
        series[rows_done] = row_of(model, "measure", names)
        rows_done += 1
    return rows_done


def row_of(model: Any, method: str, names: Sequence[str]) -> list[float]:
    """Calls `measure` or `final_measures`, and returns its values in the order of the `names`.

    It raises InputError unless the method returns a dict of numbers with just these keys. With no
    `names`, as in a model's first trial, any keys will do.
    """
    measures = getattr(model, method)()
    if not (isinstance(measures, Mapping) and measures):
        example = '{"sheep": 12}'
        raise InputError(f"{method} must return a dict such as {example}, not {quoted(measures)}")

    missing_names = [name for name in names if name not in measures]
    if missing_names:
        raise InputError(f"{_RULES_FOR_KEYS[method]}, but the key {missing_names[0]} is missing")
    if names and len(measures) > len(names):
        extra_name = next(name for name in measures if name not in names)
        raise InputError(f"{_RULES_FOR_KEYS[method]}, but it has the extra key {extra_name}")

    return [_as_float(name, measures[name]) for name in names]


def _as_float(name: str, value: Any) -> float:
    """Returns the value of a measure as a float, with nan for None, or raises InputError."""
    if value is None:
        return np.nan
    if isinstance(value, _NUMBER_TYPES):
        return float(value)
    if hasattr(value, "__float__") and np.shape(value) == ():  # such as a Fraction
        return float(value)
    raise InputError(f"the measure {name} must be a number, not {quoted(repr(value))}")
