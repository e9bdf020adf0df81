"""Lays out a model's attributes in the record, which compiled code has in place of `self`."""

import numbers
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.interface.parameters import Choice, Number, Parameter

_FIRST_OPTION_NUMBER = 2**40
"""Options are numbered from here, so that each is true and equals none of a model's numbers."""
_EXACT_IN_A_FLOAT = 2**53
"""A float holds every whole number below this exactly."""
_WHOLE_NUMBER = bool | int | np.bool_ | np.integer
_KINDS_OF_ARRAY = "biufV"
"""NumPy's codes for arrays of truth values, integers, unsigned integers, floats and records."""


class PackingError(Exception):
    """An attribute has a value that the compiled code was not made for."""


def number_the_options(parameters: Mapping[str, Parameter]) -> dict[str, int]:
    """Returns a number for each option of each Choice, since the record cannot hold a text.

    The numbers are in the order of the texts, so they compare as the texts do.
    """
    options: set[str] = set()
    for parameter in parameters.values():
        if isinstance(parameter, Choice):
            options.update(parameter.options)
    return {option: number for number, option in enumerate(sorted(options), _FIRST_OPTION_NUMBER)}


@dataclass(frozen=True)
class Attribute:
    """How the record holds one attribute of a model.

    A number is copied into the record. An array stays where it is, and the record holds its
    address and shape.
    """

    name: str
    dtype: np.dtype[Any]
    dimensions: int = 0
    """The number of axes of an array, or 0 for a single value."""
    is_strided: bool = False
    """Whether it is a view, such as a column, whose elements are not adjacent in memory."""
    optional: bool = False
    """Whether it may be None. That is held as 0, with a flag in the field `NAME_is_none`."""
    option_numbers: Mapping[str, int] | None = None
    """The number for each text, if the attribute holds an option of a Choice."""

    @property
    def is_array(self) -> bool:
        """Whether it is an array, and not a single value."""
        return self.dimensions > 0

    @property
    def fields(self) -> Iterator[tuple[str, Any]]:
        """The name and type of each of its fields in the record."""
        if self.is_array:
            yield self.name, np.int64  # the address
            for axis in range(self.dimensions):
                yield f"{self.name}_size_{axis}", np.int64
            if self.is_strided:
                for axis in range(self.dimensions):
                    yield f"{self.name}_stride_{axis}", np.int64
        else:
            yield self.name, self.dtype
        if self.optional:
            yield f"{self.name}_is_none", np.bool_

    def _pack_array(self, array: Any) -> tuple[Any, ...]:
        """Returns an array's address, its shape, and its strides if the record holds those."""
        is_same_kind = (
            type(array) is np.ndarray
            and array.dtype == self.dtype
            and array.ndim == self.dimensions
        )
        if is_same_kind and self.is_strided:
            return array.ctypes.data, *array.shape, *array.strides
        if is_same_kind and array.flags.c_contiguous:
            return array.ctypes.data, *array.shape
        raise PackingError(f"self.{self.name} is another kind of array than under the defaults")

    def _can_hold(self, value: Any) -> bool:
        """Returns whether its field can hold this single value without changing it."""
        if self.dtype == np.float64:
            if isinstance(value, _WHOLE_NUMBER):
                return abs(int(value)) < _EXACT_IN_A_FLOAT
            return isinstance(value, float)
        if self.dtype == np.bool_:
            return isinstance(value, _WHOLE_NUMBER) and value in (0, 1)
        if self.dtype == np.int64:
            return isinstance(value, _WHOLE_NUMBER) and -(2**63) <= int(value) < 2**63
        # Any other type has its own arithmetic, so the value must be of exactly that type.
        return type(value) is self.dtype.type

    def pack(self, model: Any) -> tuple[Any, ...]:
        """Returns the values of its fields, from a model.

        It raises a PackingError if the record cannot hold the model's value unchanged.
        """
        value = getattr(model, self.name, None)
        if self.is_array:
            return self._pack_array(value)

        if self.option_numbers:
            if isinstance(value, str) and value in self.option_numbers:
                return (self.option_numbers[value],)
        elif self.optional and value is None:
            return (0, True)
        elif self._can_hold(value):
            return (value, False) if self.optional else (value,)
        raise PackingError(
            f"self.{self.name} is {value!r:.40}, which is another kind of value than it began "
            "with under the defaults"
        )

    def unpack(self, record: Any) -> Any:
        """Returns the single value that the record holds for it, as plain Python would have it."""
        value = record[self.name]
        if self.optional and record[f"{self.name}_is_none"]:
            return None
        if self.option_numbers:
            options = list(self.option_numbers)
            return options[value - _FIRST_OPTION_NUMBER]
        if self.dtype in (np.bool_, np.int64, np.float64):
            return value.item()
        return value


def attribute_for(
    name: str, value: object, parameter: Parameter | None, option_numbers: Mapping[str, int]
) -> Attribute | None:
    """Returns how the record can hold an attribute with this value, or None if it cannot.

    `parameter` is the attribute's declaration, if it is one of the model's parameters.
    """
    if isinstance(parameter, Number) and not isinstance(value, np.ndarray):
        is_whole = parameter.decimals == 0 and not isinstance(value, float)
        dtype = np.dtype(np.int64 if is_whole else np.float64)
        return Attribute(name, dtype, optional=parameter.optional)

    if type(value) is np.ndarray and value.ndim > 0 and value.dtype.kind in _KINDS_OF_ARRAY:
        is_strided = not value.flags.c_contiguous
        return Attribute(name, value.dtype, dimensions=value.ndim, is_strided=is_strided)
    if isinstance(value, str) and value in option_numbers:
        return Attribute(name, np.dtype(np.int64), option_numbers=option_numbers)
    if isinstance(value, np.bool_ | np.integer | np.float32 | np.float64):
        return Attribute(name, value.dtype)
    if isinstance(value, bool):
        return Attribute(name, np.dtype(np.bool_))
    if isinstance(value, numbers.Integral):
        return Attribute(name, np.dtype(np.int64))
    if isinstance(value, float):
        return Attribute(name, np.dtype(np.float64))
    return None
