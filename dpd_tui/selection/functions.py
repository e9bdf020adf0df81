"""The functions of `--measure`, each of which makes one number of a run's series."""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, TypeAlias

import numpy as np

from engine.interface.types import Array
from stats import series
from stats.summary import sample, without_overflow

Reduce: TypeAlias = Callable[[Array, Array], float]
"""From a run's periods and its values in them."""


class Scale(Enum):
    NUMBER = auto()
    PROPORTION = auto()
    """0 or 1 for each run."""
    TIME = auto()
    """A period, or infinity if the run ended first."""


def _of_defined(function: Callable[[Array], Any], least: int = 1) -> Callable[[Array], float]:
    """It passes over periods without a value, but not over a run that has diverged."""

    def reduce(x: Array) -> float:
        known, diverged = sample(x), np.isinf(x).any() or np.isnan(x[-1])
        return math.nan if diverged or len(known) < least else without_overflow(function, known)

    return reduce


OVER_PERIODS: dict[str, Callable[[Array], float]] = {
    "mean": _of_defined(np.mean),
    "sd": _of_defined(lambda x: x.std(ddof=1), least=2),
    "min": _of_defined(np.min),
    "max": _of_defined(np.max),
    "at": lambda x: float(x[0]),
}


def over_periods(function: str, ends: list[int]) -> Reduce:
    """Undefined for a run that stops before the last of the `ends`, if they are given."""

    def reduce(periods: Array, x: Array) -> float:
        within = x[(periods >= ends[0]) & (periods <= ends[-1])] if ends else x
        covered = len(within) and (not ends or periods[-1] >= ends[-1])
        return OVER_PERIODS[function](within) if covered else math.nan

    return reduce


def _as_period(time: Callable[[Array], float]) -> Reduce:
    return lambda periods, x: float(periods[int(n)]) if math.isfinite(n := time(x)) else n


def _cycle_length(periods: Array, x: Array) -> float:
    """Undefined unless the periods are evenly spaced."""
    steps = np.unique(np.diff(periods))
    return series.cycle_length(x) * float(steps[0]) if len(steps) == 1 else math.nan


def is_zero(x: Any) -> Any:
    return np.where(np.isnan(x), np.nan, x == 0)


OF_THE_RUN: dict[str, tuple[Reduce, Scale]] = {
    "extinct": (lambda _, x: float(is_zero(x[-1])), Scale.PROPORTION),
    "extinction_time": (_as_period(series.extinction_time), Scale.TIME),
    "cycle_length": (_cycle_length, Scale.NUMBER),
    "settling_time": (_as_period(series.settling_time), Scale.TIME),
}
