"""Copies, restores and compares all that a model's compiled code can change."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from engine.interface.types import Array
from engine.loading.generators import bit_generator_of

_ROUNDING_TOLERANCE = 1e-12
"""The greatest relative difference that is put down to rounding."""


class StateDifference(NamedTuple):
    """The first value in which two states differ."""

    name: str
    """The value as the model's code would name it, such as `self.wealth[3]`."""
    first: Any
    second: Any

    @property
    def is_rounding(self) -> bool:
        """Whether the two values are floats that differ only in their last digits."""
        if not (isinstance(self.first, float) and isinstance(self.second, float)):
            return False
        return abs(self.first - self.second) <= _ROUNDING_TOLERANCE * abs(self.first)


class StateCopy:
    """A copy of the named attributes of a model, and of the state of its `rng`."""

    def __init__(self, model: Any, names: Iterable[str]) -> None:
        self._model = model
        self._values = {}
        for name in names:
            value = getattr(model, name)
            self._values[name] = value.copy() if isinstance(value, np.ndarray) else value
        self._generator = bit_generator_of(model)
        self._generator_state = self._generator.state if self._generator else None

    def restore(self) -> None:
        """Puts the model back as it was when this copy was made.

        Arrays are refilled in place, so that views of them stay views of them.
        """
        for name, saved_value in self._values.items():
            present_value = getattr(self._model, name)
            if isinstance(saved_value, np.ndarray):
                if present_value.flags.writeable:
                    present_value[...] = saved_value
            elif present_value is not saved_value:
                setattr(self._model, name, saved_value)
        if self._generator:
            self._generator.state = self._generator_state

    def difference_to(self, other: "StateCopy") -> StateDifference | None:
        """Returns the first difference to another copy, or None if every digit is equal."""
        for name, value in self._values.items():
            difference = _first_difference(f"self.{name}", value, other._values[name])
            if difference:
                return difference
        if repr(self._generator_state) != repr(other._generator_state):
            return StateDifference("self.rng", "in one state", "in another")
        return None


def _first_difference(name: str, first: Any, second: Any) -> StateDifference | None:
    """Compares two numbers or two arrays. Here nan, which differs even from itself, equals nan."""
    if not isinstance(first, np.ndarray):
        return _difference_of_numbers(name, first, second)
    if not first.dtype.names:
        return _difference_of_arrays(name, first, second)

    for field in first.dtype.names:
        difference = _first_difference(f"{name}[{field!r}]", first[field], second[field])
        if difference:
            return difference
    return None


def _difference_of_arrays(name: str, first: Array, second: Array) -> StateDifference | None:
    are_both_nan = (first != first) & (second != second)
    differs = (first != second) & ~are_both_nan
    if not differs.any():
        return None
    index = tuple(np.argwhere(differs)[0].tolist())
    return _first_difference(f"{name}{list(index)}", first[index], second[index])


def _difference_of_numbers(name: str, first: Any, second: Any) -> StateDifference | None:
    # Python compares its own numbers exactly, where NumPy would first round one of them.
    if isinstance(first, np.generic):
        first = first.item()
    if isinstance(second, np.generic):
        second = second.item()

    are_both_nan = first != first and second != second
    if first == second or are_both_nan:
        return None
    return StateDifference(name, first, second)
