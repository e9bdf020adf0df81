"""Decides when two sides' values of a series count as equal, although they were rounded."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dpd_tui.importers.rounding import MOST_ROUNDED_DIGITS, Rounding
from dpd_tui.importers.series import SeriesOfRuns
from engine.interface.types import Array

_ARITHMETIC_ERROR = 10.0**-MOST_ROUNDED_DIGITS
_HALF = 0.5
_TIE_DECIMALS = 6
_OPENING_VALUES = 10
_RUNS_SEARCHED_FOR_DIGITS = 10


@dataclass(frozen=True)
class Tolerance:
    """How each side has rounded one series. None stands for numbers that are given in full."""

    a: Rounding | None
    b: Rounding | None

    @classmethod
    def of(cls, a: SeriesOfRuns, b: SeriesOfRuns, series: int) -> Self:
        """Returns the tolerance for the series at this position."""
        return cls(_credible_rounding(a, b, series), _credible_rounding(b, a, series))

    def agree(self, a: Array, b: Array) -> Array:
        """Returns whether each two values could be one number. A missing one agrees with none."""
        are_whole = (a == np.rint(a)) & (b == np.rint(b))
        arithmetic_error = np.where(are_whole, 0, _ARITHMETIC_ERROR * np.fmax(abs(a), abs(b)))
        unit = np.maximum(_unit(self.a, a), _unit(self.b, b))
        agree: Array = abs(a - b) <= unit / 2 + arithmetic_error
        return agree

    def cause(self, a: float, b: float) -> str:
        """Says why two values that `agree` are not exactly equal."""
        unit_a = _unit(self.a, np.array(a))
        unit_b = _unit(self.b, np.array(b))
        letter, rounding, value = ("A", self.a, a) if unit_a > unit_b else ("B", self.b, b)
        if rounding is None or abs(a - b) <= _ARITHMETIC_ERROR * max(abs(a), abs(b)):
            return f"the rounding of arithmetic, beyond {MOST_ROUNDED_DIGITS} digits"
        return f"the rounding of {letter} to {rounding.phrase(value)}"

    def levelled_pairs(self, a: Array, b: Array) -> tuple[Array, Array]:
        """Returns paired runs in which the values that agree are made equal."""
        return self._rounded_alike(a, np.where(self.agree(a, b), a, b))

    def levelled_runs(self, a: Array, b: Array) -> tuple[Array, Array]:
        """Returns independent runs that cannot be told apart by their rounding.

        The arrays have a row for each run. A period in which all the runs agree becomes constant.
        """
        low_agrees = self.agree(np.fmin.reduce(a), np.fmax.reduce(b))
        high_agrees = self.agree(np.fmax.reduce(a), np.fmin.reduce(b))
        is_constant = low_agrees & high_agrees
        return self._rounded_alike(np.where(is_constant, 0, a), np.where(is_constant, 0, b))

    def _rounded_alike(self, a: Array, b: Array) -> tuple[Array, Array]:
        """Rounds both sides' values as the coarser side would."""
        if self.a is None and self.b is None:
            return a, b
        values = np.vstack([a, b])
        unit = np.maximum(_unit(self.a, values), _unit(self.b, values))
        unit = np.where(unit > 0, unit, 1)  # only a zero or a missing value has no unit
        rounded = _nearest_whole((values / unit).round(_TIE_DECIMALS)) * unit
        return rounded[: len(a)], rounded[len(a) :]


def _nearest_whole(values: Array) -> Array:
    """Rounds to whole numbers. Tools differ on halves, so those go to a neighbour that occurs."""
    nearest: Array = np.rint(values)
    is_half = abs(values - nearest) == _HALF
    usual = nearest[is_half]
    other = 2 * values[is_half] - usual
    takes_other = np.isin(other, values) & ~np.isin(usual, values)
    nearest[is_half] = np.where(takes_other, other, usual)
    return nearest


def _unit(rounding: Rounding | None, values: Array) -> Array:
    return np.zeros(values.shape) if rounding is None else rounding.unit(values)


def _credible_rounding(side: SeriesOfRuns, other: SeriesOfRuns, series: int) -> Rounding | None:
    """Returns a side's rounding, unless its numbers are more likely short by nature.

    Counts are, and so is whatever dpd-tui wrote, as it never rounds. Those count as rounded only
    if the other side has more digits from the start, and does not get them by a later change.
    """
    rounding = side.rounding(series)
    if rounding is None or rounding.is_padded:
        return rounding

    is_doubtful = side.is_ours or rounding.decimals == 0
    for run in range(min(other.run_count, _RUNS_SEARCHED_FOR_DIGITS)):
        values = other.values(run, series)
        values = values[~np.isnan(values)]
        if is_doubtful:
            _, first_positions = np.unique(values, return_index=True)
            values = values[np.sort(first_positions)[:_OPENING_VALUES]]
        if _has_more_digits(values, rounding):
            return rounding
    return None


def _has_more_digits(values: Array, rounding: Rounding) -> bool:
    """Returns whether any value has a fraction that the rounding would have changed."""
    fractions = values[values != np.rint(values)]
    in_units = fractions / rounding.unit(fractions)
    return not np.allclose(in_units, np.rint(in_units), rtol=_ARITHMETIC_ERROR, atol=0)
