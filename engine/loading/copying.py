"""Copies an instance of a model in mid-run, and estimates the memory that a copy takes."""

import copy
import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

_BYTES_PER_ITEM = 300
"""Roughly what a Python object in a list, a dict or a set takes."""


def exact_copy(model: Any) -> Any | None:
    """Returns a deep copy of a model, or None if the copy would not behave as the model does.

    That is so if two of its arrays share memory, since their copies would not. It raises whatever
    the model's objects raise when they cannot be copied.
    """
    memo: dict[int, Any] = {}
    model_copy = copy.deepcopy(model, memo)
    originals = memo[id(memo)]  # `deepcopy` keeps all that it has copied alive in this list
    if _has_overlapping_arrays(originals):
        return None
    return model_copy


def _has_overlapping_arrays(objects: Iterable[object]) -> bool:
    arrays = [array for array in objects if isinstance(array, np.ndarray) and array.size]
    bounds = sorted(np.lib.array_utils.byte_bounds(array) for array in arrays)
    return any(next_start < end for (_, end), (next_start, _) in itertools.pairwise(bounds))


def estimated_bytes(model: Any) -> int:
    """Returns roughly how much memory the arrays and containers among its attributes take."""
    total = 0
    for value in vars(model).values():
        if hasattr(value, "nbytes"):
            total += value.nbytes
        elif isinstance(value, list | dict | set):
            total += _BYTES_PER_ITEM * len(value)
    return total
