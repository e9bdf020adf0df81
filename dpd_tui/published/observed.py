"""One observed history of some of a model's series, as a target that runs can be tested against."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dpd_tui.output.wording import count_phrase, listing
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, option
from engine.interface.types import Array
from stats import synthetic
from stats.summary import Undefined
from stats.synthetic import SeriesSummary, SeriesTest

CALENDAR_YEARS = range(1500, 2200)
"""Periods that all lie in this range may be years of the calendar."""

_MOST_DECIMALS = 12
_LEAST_VALUES_TO_SHOW_ROUNDING = 3
"""Fewer distinct values do not show how finely they were measured: 0 may well be 0.000."""
_SUMMARY_WORDS = {"mean": "the mean", "step": "the mean step", "sd": "the sd over time"}


class ObservedColumn(NamedTuple):
    """What was observed of one of the model's series."""

    name: str
    periods: Sequence[int]
    """The periods that have a value, in rising order."""
    values: Sequence[float]


def _decimals_of(values: Sequence[float]) -> int | None:
    """Returns the number of decimals to which some values were rounded, if they show one."""
    if len(set(values)) < _LEAST_VALUES_TO_SHOW_ROUNDING:
        return None
    for decimals in range(_MOST_DECIMALS + 1):
        if all(round(value, decimals) == value for value in values):
            return decimals
    return None


@dataclass(frozen=True)
class ObservedSeries:
    """One observed history. It may have several columns, each with gaps of its own."""

    columns: Sequence[ObservedColumn]

    @property
    def names(self) -> list[str]:
        """The names of the model's series that were observed."""
        return [column.name for column in self.columns]

    @property
    def first_period(self) -> int:
        """The first period that has a value."""
        return min(column.periods[0] for column in self.columns)

    @property
    def last_period(self) -> int:
        """The last period that has a value."""
        return max(column.periods[-1] for column in self.columns)

    def check_within(self, periods: int) -> None:
        """Raises InputError if runs of this length end before the observed series does."""
        if self.last_period > periods:
            raise InputError(
                f"the observed series goes on to period {self.last_period:,}, but the runs end at "
                f"{periods:,}: make runs with {option('periods', self.last_period)}, or delete the "
                "later rows",
                "target",
            )

    # Summaries

    @cached_property
    def _summaries(self) -> list[SeriesSummary]:
        return synthetic.choose_summaries([len(column.periods) for column in self.columns])

    @cached_property
    def _decimals(self) -> list[int | None]:
        return [_decimals_of(column.values) for column in self.columns]

    @cached_property
    def _periods(self) -> list[Array]:
        return [np.array(column.periods) for column in self.columns]

    def _summarise(self, values_by_column: Sequence[Array]) -> Array:
        return np.array([item.of(values_by_column[item.series]) for item in self._summaries])

    @cached_property
    def summaries(self) -> Array:
        """The value of each summary for the observed series."""
        return self._summarise([np.array(column.values) for column in self.columns])

    @property
    def rounded_to(self) -> list[float]:
        """How coarse the rounding of the observed values makes each summary. Zero means exact."""
        units = [0 if decimals is None else 10**-decimals for decimals in self._decimals]
        pairs = zip(self._summaries, self.summaries.tolist(), strict=True)
        return [summary.rounded_to(value, units[summary.series]) for summary, value in pairs]

    def _values_in_run(self, model: Description, series: Array) -> list[Array]:
        """Returns a run's values in the observed periods, for each column."""
        values_by_column = []
        for name, periods in zip(self.names, self._periods, strict=True):
            index = model.series_names.index(lookup(name, model.series_names, "series"))
            values_by_column.append(series[periods, index].astype(float))
        return values_by_column

    def summaries_of_run(self, model: Description, series: Array) -> Array:
        """Returns the value of each summary for a run, as if it had been observed in the same way.

        So it takes only the observed periods, and rounds the values as the observed ones are.
        """
        pairs = zip(self._values_in_run(model, series), self._decimals, strict=True)
        with np.errstate(over="ignore"):  # a value that overflows counts as missing
            rounded = [
                values if digits is None else values.round(digits) for values, digits in pairs
            ]
        return self._summarise(rounded)

    def test(self, summaries_by_run: Sequence[Array] | Array) -> SeriesTest | Undefined:
        """Tests the observed series against some runs, given their `summaries_of_run`."""
        runs = np.reshape(summaries_by_run, (-1, len(self._summaries)))
        return synthetic.monte_carlo_test(self.summaries, runs)

    # Words

    def worst_phrase(self, test: SeriesTest) -> str:
        """Says in which summary the observed series is furthest from the runs, and which way."""
        summary = self._summaries[test.worst]
        column = self.columns[summary.series]
        periods = column.periods[summary.start : summary.stop]
        stretch = f"periods {periods[0]:,} to {periods[-1]:,}"
        if len(periods) == 1:
            stretch = f"period {periods[0]:,}"
        side = "above" if test.worst_t > 0 else "below"
        return (
            f"{_SUMMARY_WORDS[summary.kind]} of the observed {column.name} in {stretch} is "
            f"{abs(test.worst_t):,.1f} sds {side} that of the runs"
        )

    @property
    def method_note(self) -> str:
        """The note that says what was observed, and how it is compared with the runs."""
        values = count_phrase(sum(len(column.values) for column in self.columns), "value")
        return (
            f"The target is one observed series, with {values} of {listing(self.names)} in periods "
            f"{self.first_period:,} to {self.last_period:,}. Its periods are not independent, so "
            "it is compared with the simulated runs by a few summaries, whose mean and covariance "
            f"come from the runs: Wood's (2010) {synthetic.METHOD}. The rms t is the Mahalanobis "
            "distance for each summary, and is about 1 for the true model. Any error of "
            "measurement counts as a misfit, unless the model has it too."
        )

    # Keeping it

    def as_json(self) -> list[dict[str, Any]]:
        """Returns the series as a store keeps it."""
        return [
            {"name": name, "periods": list(periods), "values": list(values)}
            for name, periods, values in self.columns
        ]

    @classmethod
    def from_json(cls, stored: Sequence[Mapping[str, Any]]) -> "ObservedSeries":
        """Returns the series that `as_json` described."""
        return cls(
            [ObservedColumn(item["name"], item["periods"], item["values"]) for item in stored]
        )

    def as_rows(self) -> list[list[object]]:
        """Returns the header and the rows of a file that holds this series."""
        by_period = [dict(zip(periods, values, strict=True)) for _, periods, values in self.columns]
        rows: list[list[object]] = [["period", *self.names]]
        for period in sorted(set(itertools.chain.from_iterable(by_period))):
            rows.append([period, *(values.get(period) for values in by_period)])
        return rows
