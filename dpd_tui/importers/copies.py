"""Whether a file's runs are copies of one run. A file does not say what part chance had."""

import numpy as np

from engine.interface.types import Array

_TELLING_DIGITS = 5
_TELLING_CHANGES = 5


def _has_many_digits(value: float) -> bool:
    return not value.is_integer() and float(f"{value:.{_TELLING_DIGITS - 1}g}") != value


def are_all_equal(columns: list[Array]) -> bool:
    """Whether there are several runs, and no column tells any two apart."""
    known = [column[~np.isnan(column)] for column in columns]
    return len(columns[0]) > 1 and all(len(np.unique(column)) < 2 for column in known)


def could_be_no_coincidence(values: Array, shared_series: list[Array]) -> bool:
    """For equal runs: whether they share a long fraction, or a series with many turns."""
    if any(map(_has_many_digits, values[np.isfinite(values)].tolist())):
        return True
    steps = (np.unique(np.diff(series)) for series in shared_series)
    return any(len(distinct) >= _TELLING_CHANGES for distinct in steps)
