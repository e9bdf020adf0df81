"""A copy of all that a model's compiled code can change."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

_LAST_DIGITS = 1e-12


class Difference(NamedTuple):
    """The first value in which two states differ."""

    name: str
    first: Any
    second: Any

    @property
    def is_rounding(self) -> bool:
        """Whether the two are fractions that differ only in their last digits."""
        if not (isinstance(self.first, float) and isinstance(self.second, float)):
            return False
        return abs(self.first - self.second) <= _LAST_DIGITS * abs(self.first)


def _plain(value: Any) -> Any:
    """Python compares its own numbers exactly, where NumPy would first round one of them."""
    return value.item() if isinstance(value, np.generic) else value


def _difference(name: str, first: Any, second: Any) -> Difference | None:
    if not isinstance(first, np.ndarray):
        first = _plain(first)
        second = _plain(second)
        are_undefined = first != first and second != second
        return None if first == second or are_undefined else Difference(name, first, second)
    if first.dtype.names:
        fields = first.dtype.names
        found = (_difference(f"{name}[{key!r}]", first[key], second[key]) for key in fields)
        return next(filter(None, found), None)
    differs = (first != second) & ((first == first) | (second == second))
    if not differs.any():
        return None
    place = tuple(np.argwhere(differs)[0].tolist())
    return _difference(f"{name}{list(place)}", first[place], second[place])


class StateCopy:
    """It is put back in place, so that views of the model's arrays stay views of them."""

    def __init__(self, model: Any, names: Iterable[str]) -> None:
        self._model = model
        self._values = {}
        for name in names:
            value = getattr(model, name)
            self._values[name] = value.copy() if isinstance(value, np.ndarray) else value
        self._generator = getattr(getattr(model, "rng", None), "bit_generator", None)
        self._generator_state = self._generator and self._generator.state

    def restore(self) -> None:
        """Makes the model as it was."""
        for name, value in self._values.items():
            present = getattr(self._model, name)
            if not isinstance(value, np.ndarray):
                if present is not value:
                    setattr(self._model, name, value)
            elif present.flags.writeable:
                present[...] = value
        if self._generator:
            self._generator.state = self._generator_state

    def difference_to(self, other: "StateCopy") -> Difference | None:
        """None only if the two are equal to the last digit."""
        for name, value in self._values.items():
            found = _difference(f"self.{name}", value, other._values[name])
            if found:
                return found
        if repr(self._generator_state) != repr(other._generator_state):
            return Difference("self.rng", "in one state", "in another")
        return None
