"""Applies a condition of `--where` to the values in a file's column."""

from collections.abc import Sequence

import numpy as np

from dpd_tui.importers.columns import level_key, level_of
from dpd_tui.importers.numbers import Notation
from dpd_tui.selection.where import Condition
from engine.interface.errors import InputError, option, quoted
from engine.interface.parameters import Value
from engine.interface.types import Array


def _key(given: object) -> object:
    is_text = isinstance(given, str)
    return level_key(
        level_of(Notation(option("where"), list).normal(str(given)) if is_text else given)
    )


def holds(condition: Condition, levels: Sequence[Value]) -> Array:
    """For each level. A comma is a decimal mark if the column has that number."""
    if condition.is_any:
        return np.ones(len(levels), bool)
    if condition.is_order:
        return np.array([isinstance(v, int | float) and condition.in_order(v) for v in levels])
    keys, wanted = list(map(level_key, levels)), list(map(_key, condition.values))
    is_typed = all(isinstance(each, str) for each in condition.values)
    if len(wanted) > 1 and is_typed and _key(condition.text) in keys:
        if all(each in keys for each in wanted):
            raise InputError(
                f"{quoted(condition)} is ambiguous, as it could be one number or a list. Write "
                "the number with a point, or each one in the list with a point, as in 0.0,5.0"
            )
        wanted = [_key(condition.text)]
    elif condition.sign == "=" and not all(each in keys for each in wanted):
        wanted = []
    return np.array([(key in wanted) == (condition.sign == "=") for key in keys])
