"""Finds how many digits a column's numbers show, and so how it may have been rounded."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.sheet import Sheet
from dpd_tui.output.wording import count_phrase
from engine.interface.types import Array

MOST_ROUNDED_DIGITS = 12
"""A number with more significant digits than this counts as written in full."""

_MOST_DECIMALS = 15
_ROWS_SEARCHED_FOR_ZEROS = 200
_LEAST_DISTINCT_VALUES = 5
_LEAST_DIGITS = 3
_SCALING_ERROR = 1e-14

# Matches 0.50 and 3,000, but not 3.0, which is only how Python writes a whole number.
_PADDED_NUMBER = re.compile(r"[+-]?\d*[.,](\d+0)")


@dataclass(frozen=True)
class Rounding:
    """The most digits that any number of a column shows."""

    decimals: int | None
    """The decimal places, or None for numbers so tiny that only their `digits` tell anything."""
    digits: int
    """The significant digits."""
    is_padded: bool
    """Whether numbers are filled up with zeros, as in 0.50, which shows a fixed format."""

    def unit(self, values: Array) -> Array:
        """Returns the worth of the last digit that is shown of each of the column's values."""
        last_place = 0.0 if self.decimals is None else 10.0**-self.decimals
        if self.is_padded:
            return np.full(values.shape, last_place)
        last_digit = np.where(values == 0, 0, _leading_power(values) / 10.0 ** (self.digits - 1))
        units: Array = np.maximum(last_place, last_digit)
        return units

    def phrase(self, value: float) -> str:
        """Says how this value was rounded, as in "2 decimals"."""
        if self.decimals is None or self.unit(np.array(value)) > 2 * 10.0**-self.decimals:
            return count_phrase(self.digits, "significant digit")
        return count_phrase(self.decimals, "decimal") if self.decimals else "whole numbers"


def find_rounding(values: Array, padded_decimals: int) -> Rounding | None:
    """Returns how a column may have been rounded, or None if nothing suggests that it was.

    A few short values, such as 0 and 1, do not. `padded_decimals` is from `padded_decimals_of`.
    """
    distinct = np.unique(values[~np.isnan(values)])
    mantissas = distinct / _leading_power(distinct)
    places = _least_places(mantissas, MOST_ROUNDED_DIGITS - 1)
    if places is None:
        return None

    digits = places + 1
    decimals = _least_places(distinct, _MOST_DECIMALS)
    if decimals is not None and padded_decimals >= max(1, decimals):
        return Rounding(padded_decimals, digits, is_padded=True)
    if len(distinct) < _LEAST_DISTINCT_VALUES and digits < _LEAST_DIGITS:
        return None
    return Rounding(decimals, digits, is_padded=False)


def padded_decimals_of(dataset: Dataset, columns: Sequence[int]) -> list[int]:
    """Returns the decimals to which each column's first cells are filled with zeros, or else 0."""
    decimals = [0] * len(columns)
    if not isinstance(dataset, Sheet):
        return decimals

    for row in itertools.islice(dataset.records(), _ROWS_SEARCHED_FOR_ZEROS):
        for index, column in enumerate(columns):
            match = _PADDED_NUMBER.fullmatch(row[column].strip())
            # In 1,200 the mark may part thousands, and the number is then not below 1000.
            if match and abs(dataset.notation.number(row[column])) < _size_limit(match):
                decimals[index] = max(decimals[index], len(match[1]))
    return decimals


def _size_limit(match: re.Match[str]) -> float:
    """Returns what a number must stay below if the mark in it is a decimal mark."""
    whole_part = match.string[: match.start(1) - 1].lstrip("+-")
    return float(whole_part or 0) + 1


def _leading_power(values: Array) -> Array:
    """Returns the power of ten of each value's first digit, and 1 for zero."""
    sizes = np.where(np.abs(values) > np.finfo(float).tiny, np.abs(values), 1)
    powers: Array = 10.0 ** np.floor(np.log10(sizes))
    return powers


def _least_places(values: Array, most: int) -> int | None:
    """Returns the fewest decimal places that show all the values, or None if it takes too many."""
    for places in range(most + 1):
        if np.allclose(values.round(places), values, rtol=_SCALING_ERROR, atol=0):
            return places
    return None
