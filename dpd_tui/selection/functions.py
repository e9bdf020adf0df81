"""The functions of `--measure`, each of which reduces a run's series to one number."""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from engine.interface.types import Array
from stats import series
from stats.summary import sample, without_overflow

Reducer: TypeAlias = Callable[[Array, Array], float]
"""Makes one number of a run's periods and its values in them. It gives nan if that is undefined."""

Statistic: TypeAlias = Callable[[Array], float]
"""Makes one number of some values."""


class Scale(Enum):
    """The kind of number that a measure gives, which decides how it is summarised and tested."""

    NUMBER = auto()
    """Any number."""
    PROPORTION = auto()
    """0 or 1 for each run."""
    TIME = auto()
    """A period, or infinity if the run ended first."""


def _skipping_gaps(function: Callable[[Array], Any], *, least_values: int = 1) -> Statistic:
    """Returns a statistic that passes over periods without a value.

    It is undefined for a run that has diverged: one with an infinite value, or none at its end.
    """

    def statistic(values: Array) -> float:
        finite_values = sample(values)
        has_diverged = np.isinf(values).any() or np.isnan(values[-1])
        if has_diverged or len(finite_values) < least_values:
            return math.nan
        return without_overflow(function, finite_values)

    return statistic


def _sample_sd(values: Array) -> Any:
    return values.std(ddof=1)


def _first_value(values: Array) -> float:
    return float(values[0])


WINDOW_FUNCTIONS: dict[str, Statistic] = {
    "mean": _skipping_gaps(np.mean),
    "sd": _skipping_gaps(_sample_sd, least_values=2),
    "min": _skipping_gaps(np.min),
    "max": _skipping_gaps(np.max),
    "at": _first_value,
}
"""The functions that take a window of periods, as mean(x,400,500) and at(x,400) do."""


def window_reducer(function: str, window: list[int]) -> Reducer:
    """Returns a reducer that applies one of the `WINDOW_FUNCTIONS` to the periods in a window.

    `window` has the first and the last period, or a single period, or is empty for the whole run.
    The result is undefined for a run that stops before the window's end.
    """
    statistic = WINDOW_FUNCTIONS[function]

    def reduce(periods: Array, values: Array) -> float:
        if window:
            values = values[(periods >= window[0]) & (periods <= window[-1])]
        if len(values) == 0:
            return math.nan
        if window and periods[-1] < window[-1]:
            return math.nan
        return statistic(values)

    return reduce


def _as_period(find_index: Statistic) -> Reducer:
    """Returns a reducer that gives the period at an index. Infinity and nan pass through it."""

    def reduce(periods: Array, values: Array) -> float:
        index = find_index(values)
        return float(periods[int(index)]) if math.isfinite(index) else index

    return reduce


def _cycle_length(periods: Array, values: Array) -> float:
    """Returns the length of a cycle in periods. It is undefined unless they are evenly spaced."""
    step_sizes = np.unique(np.diff(periods))
    if len(step_sizes) != 1:
        return math.nan
    return series.cycle_length(values) * float(step_sizes[0])


def is_zero(values: Any) -> Any:
    """Returns 1 for each value that is zero and 0 for any other, but keeps nan as it is."""
    return np.where(np.isnan(values), np.nan, values == 0)


def _ends_at_zero(periods: Array, values: Array) -> float:
    return float(is_zero(values[-1]))


class RunFunction(NamedTuple):
    """A function of a run's whole series."""

    reduce: Reducer
    scale: Scale


RUN_FUNCTIONS = {
    "extinct": RunFunction(_ends_at_zero, Scale.PROPORTION),
    "extinction_time": RunFunction(_as_period(series.extinction_time), Scale.TIME),
    "cycle_length": RunFunction(_cycle_length, Scale.NUMBER),
    "settling_time": RunFunction(_as_period(series.settling_time), Scale.TIME),
}
"""The functions that always take the whole run."""
