"""How a model's attributes are held in the record that compiled code has in place of `self`."""

import numbers
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.interface.parameters import Choice, Number, Parameter

_FIRST_TEXT = 2**40
"""Texts become numbers from here on, so that each is true and equals none of a model's numbers."""
_WHOLE = bool | int | np.bool_ | np.integer


class PackingError(Exception):
    """An attribute has a value that the compiled code was not made for."""


def numbered_texts(parameters: Mapping[str, Parameter]) -> dict[str, int]:
    """A number for each option of each Choice. The numbers are in the order of the texts."""
    texts: set[str] = set()
    for parameter in parameters.values():
        if isinstance(parameter, Choice):
            texts.update(parameter.options)
    return {text: number for number, text in enumerate(sorted(texts), _FIRST_TEXT)}


@dataclass(frozen=True)
class Attribute:
    """One attribute of a model."""

    name: str
    dtype: np.dtype[Any]
    dimensions: int = 0
    is_strided: bool = False
    """It is a view, such as a column, whose elements do not follow each other in memory."""
    optional: bool = False
    texts: Mapping[str, int] | None = None

    @property
    def fields(self) -> Iterator[tuple[str, Any]]:
        """The names and types of its part of the record."""
        if not self.dimensions:
            yield self.name, self.dtype
        else:
            yield self.name, np.int64
        for axis in range(self.dimensions):
            yield f"{self.name}_size_{axis}", np.int64
        for axis in range(self.dimensions * self.is_strided):
            yield f"{self.name}_stride_{axis}", np.int64
        if self.optional:
            yield f"{self.name}_is_none", np.bool_

    def _packed_array(self, array: Any) -> tuple[Any, ...]:
        is_alike = type(array) is np.ndarray and array.dtype == self.dtype
        if is_alike and array.ndim == self.dimensions:
            if self.is_strided:
                return array.ctypes.data, *array.shape, *array.strides
            if array.flags.c_contiguous:
                return array.ctypes.data, *array.shape
        raise PackingError(f"self.{self.name} is another kind of array than under the defaults")

    def _can_hold(self, value: Any) -> bool:
        if self.dtype.kind == "f":
            if self.dtype.itemsize < 8:
                return type(value) is self.dtype.type
            if isinstance(value, _WHOLE):
                return abs(int(value)) < 2**53
            return isinstance(value, float)
        if not isinstance(value, _WHOLE):
            return False
        if self.dtype.kind == "b":
            return value in (0, 1)
        if self.dtype == np.int64:
            return -(2**63) <= int(value) < 2**63
        return type(value) is self.dtype.type

    def packed(self, model: Any) -> tuple[Any, ...]:
        """The values of its fields. Raises PackingError rather than change its value."""
        value = getattr(model, self.name, None)
        if self.dimensions:
            return self._packed_array(value)
        if self.texts:
            if isinstance(value, str) and value in self.texts:
                return (self.texts[value],)
        elif self.optional and value is None:
            return 0, True
        elif self._can_hold(value):
            return (value, False) if self.optional else (value,)
        raise PackingError(
            f"self.{self.name} is {value!r:.40}, which is another kind of value than it began "
            "with under the defaults"
        )

    def unpacked(self, record: Any) -> Any:
        """The value that the record has for it."""
        value = record[self.name]
        if self.optional and record[f"{self.name}_is_none"]:
            return None
        if self.texts:
            return list(self.texts)[value - _FIRST_TEXT]
        if self.dtype in (np.bool_, np.int64, np.float64):
            return value.item()
        return value


def attribute_for(
    name: str, value: object, parameter: Parameter | None, texts: Mapping[str, int]
) -> Attribute | None:
    """None for a value that compiled code cannot hold."""
    if isinstance(parameter, Number) and not isinstance(value, np.ndarray):
        is_whole = parameter.decimals == 0 and not isinstance(value, float)
        dtype = np.dtype(np.int64 if is_whole else np.float64)
        return Attribute(name, dtype, optional=parameter.optional)
    if type(value) is np.ndarray and value.ndim and value.dtype.kind in "biufV":
        return Attribute(name, value.dtype, value.ndim, not value.flags.c_contiguous)
    if isinstance(value, str) and value in texts:
        return Attribute(name, np.dtype(np.int64), texts=texts)
    if isinstance(value, np.bool_ | np.integer | np.float32 | np.float64):
        return Attribute(name, value.dtype)
    for kind, stored in ((bool, np.bool_), (numbers.Integral, np.int64), (float, np.float64)):
        if isinstance(value, kind):
            return Attribute(name, np.dtype(stored))
    return None
