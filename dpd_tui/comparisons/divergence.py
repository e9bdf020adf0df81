"""Finds the periods in which the two sides' series differ."""

from dataclasses import dataclass

import numpy as np

from dpd_tui.importers.observations import MeanSeries
from stats import corrections, means
from stats.means import TTest
from stats.summary import Summary

_MOST_PERIODS_TESTED = 5000
_METHOD = "Welch's test, with Holm's correction"


@dataclass(frozen=True)
class Divergence:
    """The result of testing a series in each period that both sides have.

    Each test is Welch's (1947), and Holm's (1979) method corrects for their number.
    """

    tested_count: int
    """The number of periods that were tested."""
    differing_periods: list[float]
    """The periods in which the means differ significantly, in ascending order."""

    @classmethod
    def of(cls, a: MeanSeries, b: MeanSeries, alpha: float) -> "Divergence":
        """Tests the two series. If they are very long, it tests evenly spaced periods only."""
        periods, indexes_a, indexes_b = np.intersect1d(a.periods, b.periods, return_indices=True)
        stride = 1 + len(periods) // _MOST_PERIODS_TESTED

        p_by_period = {}
        for position in range(0, len(periods), stride):
            summary_a = _summary_at(a, indexes_a[position])
            summary_b = _summary_at(b, indexes_b[position])
            p = _p_of_difference(summary_a, summary_b)
            if p is not None:
                p_by_period[float(periods[position])] = p

        corrected = zip(p_by_period, corrections.holm(list(p_by_period.values())), strict=True)
        differing_periods = [period for period, p in corrected if p < alpha]
        return cls(len(p_by_period), differing_periods)

    @property
    def first_period(self) -> float | None:
        """The first period in which the means differ, or None if they never do."""
        return self.differing_periods[0] if self.differing_periods else None

    def __str__(self) -> str:
        if not self.tested_count:
            return "The series cannot be tested period by period: that takes two runs on each side."
        if self.first_period is None:
            return f"The series differ in none of {self.tested_count:,} periods ({_METHOD})."
        return (
            f"The series first differ at period {self.first_period:g}, and differ in "
            f"{len(self.differing_periods):,} of {self.tested_count:,} periods ({_METHOD})."
        )


def _summary_at(series: MeanSeries, index: int) -> Summary:
    return Summary(int(series.n[index]), series.mean[index], series.sd[index])


def _p_of_difference(a: Summary, b: Summary) -> float | None:
    """Returns the p-value of the difference in one period, or None if there are too few runs."""
    test = means.welch(a, b)
    if isinstance(test, TTest):
        return test.p
    if min(a.n, b.n) > 1:  # then there was no test because neither side varies
        return 1.0 if a.mean == b.mean else 0.0
    return None
