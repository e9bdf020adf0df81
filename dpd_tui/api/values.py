"""Turns the values that Python, NumPy and pandas hand over into plain ones.

The argument `name` is that of the user's keyword, for the InputError that a wrong type raises.
"""

import math
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from dpd_tui.output.tables.saving import user_path
from engine.interface.errors import InputError

_ROUND_NUMBER_PLACES = 6
_SIGNIFICANT_DIGITS = 14
# A float that lies closer than this to a round number is taken to mean that number. Zero gets a
# narrower margin, since a tiny value may well be meant.
_NOISE = 1e-12
_NOISE_AT_ZERO = 5e-15


def wrong_type(name: str, expected: str, value: object) -> InputError:
    """Returns the error for an argument that is not of the `expected` kind."""
    return InputError(f"{name} must be {expected}, not {type(value).__name__}", name)


def as_path(name: str, value: object) -> Path:
    """Returns a file's name as a path."""
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(name, "a file's name", value)
    return user_path(os.fsdecode(value))


def as_optional_path(name: str, value: object) -> Path | None:
    """Returns a file's name as a path, or None for None."""
    return None if value is None else as_path(name, value)


def as_optional_text(name: str, value: object) -> str | None:
    """Returns a text, a whole number or a path as a text, or None for None."""
    if value is None:
        return None
    if not isinstance(value, str | int | os.PathLike):
        raise wrong_type(name, "a text", value)
    return str(value)


def as_list(name: str, value: object) -> list[object]:
    """Returns one value or a collection of several as a list. None gives an empty list."""
    if value is None:
        return []
    if isinstance(value, bytes | bytearray):
        raise wrong_type(name, "text or numbers", value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return [value.item()]
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    return [value]


def as_texts(name: str, value: object) -> list[str]:
    """Returns one value or a collection of several as a list of texts."""
    return [str(item) for item in as_list(name, value)]


def tidy(value: object) -> object:
    """Returns a value as the user meant it.

    A float loses the noise of its arithmetic, so that 0.1 + 0.2 becomes 0.3. A missing value from
    NumPy or pandas becomes None.
    """
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if type(value).__name__ == "NAType":  # by its name, since pandas need not be installed
        return None
    if not isinstance(value, float | np.floating) or math.isinf(value):
        return value
    if math.isnan(value):
        return None

    number = float(str(value))  # by way of its text, so that a float32 of 2.1 stays 2.1
    round_number = round(number, _ROUND_NUMBER_PLACES)
    noise = _NOISE if round_number else _NOISE_AT_ZERO
    if abs(number - round_number) < noise:
        return round_number + 0.0  # adding zero turns -0.0 into 0.0
    return float(f"{number:.{_SIGNIFICANT_DIGITS}g}")


def tidy_together(values: Iterable[object]) -> list[object]:
    """Tidies each value, and makes 0 of a float that is tiny beside the others.

    `np.arange(-5, 1, 0.1)` has such a float where it should have 0.
    """
    tidy_values = [tidy(value) for value in values]
    sizes = [abs(value) for value in tidy_values if isinstance(value, float)]
    noise = _NOISE * min(1, max(sizes, default=0))
    for index, value in enumerate(tidy_values):
        if isinstance(value, float) and abs(value) < noise:
            tidy_values[index] = 0.0
    return tidy_values
