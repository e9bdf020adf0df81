"""Periods as plain Python makes them: a step, and then a row of measures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from engine.interface.errors import InputError, quoted
from engine.interface.types import Array
from engine.loading.endings import check_returned, has_ended

_NUMBERS = (int, float, np.integer, np.floating, np.bool_)
_KEYS = {
    "measure": "the same keys in every period",
    "final_measures": "the keys that appearance = display.Display(measures=[...]) declares",
}


def _number(name: str, value: Any) -> float:
    if value is None:
        return np.nan
    if isinstance(value, _NUMBERS) or (hasattr(value, "__float__") and np.shape(value) == ()):
        return float(value)
    raise InputError(f"the measure {name} must be a number, not {quoted(repr(value))}")


def row_of(model: Any, method: str, names: Sequence[str]) -> list[float]:
    """What `measure` or `final_measures` gives, in the order of the `names`."""
    measured = getattr(model, method)()
    if not (isinstance(measured, Mapping) and measured):
        example = '{"sheep": 12}'
        raise InputError(f"{method} must return a dict such as {example}, not {quoted(measured)}")
    lacking = [name for name in names if name not in measured]
    if lacking:
        raise InputError(f"{method} must give {_KEYS[method]}, and lacks {lacking[0]}")
    if names and len(measured) > len(names):
        new = next(name for name in measured if name not in names)
        raise InputError(f"{method} must give {_KEYS[method]}, and {new} is new")
    return [_number(name, measured[name]) for name in names]


def fill(model: Any, series: Array, names: Sequence[str]) -> int:
    """Runs a period for each row, until the run ends. Returns how many."""
    done = 0
    while done < len(series) and not has_ended(model):
        returned = model.step()
        if returned is not None:
            check_returned(model, returned)
        series[done] = row_of(model, "measure", names)
        done += 1
    return done
