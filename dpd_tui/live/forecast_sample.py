"""Collects the fresh runs of one point, and sums such samples up as a forecast."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from dpd_tui.live.forecast import Assignment, Change, Flip, Forecast
from dpd_tui.live.forecast_runs import SeriesSketch, band_step
from dpd_tui.published.figure import Tests, matches
from dpd_tui.published.targets import default_target
from engine.interface.description import Description
from engine.interface.parameters import Value, Values
from engine.interface.types import Array
from engine.workers.batch import Result
from stats import means
from stats.summary import Summary, Undefined, summarise

_EARLY_ALPHA = 0.001
"""The level of a test while more runs are to come (Haybittle, 1971; Peto et al., 1976)."""
_BAND_TAIL = 0.1
"""The share of the runs that lies below the band, and the share that lies above it."""


@dataclass
class ForecastSample:
    """The fresh runs that have been made at one point. Each list has an item for each run."""

    outcomes: list[tuple[float, ...]] = field(default_factory=list)
    """The values of the model's measures."""
    band_values: list[Array] = field(default_factory=list)
    """The values of the series at the periods of the chart's band."""
    late_means: list[Array] = field(default_factory=list)
    """The mean of each series over the last periods."""
    traces_of_chance: set[int] = field(default_factory=set)
    """A number from each run's random state. Runs with different ones are not copies."""
    seconds: float = 0.0
    """The time that all the runs took together."""
    is_too_slow: bool = False
    """Whether a run was given up because it would take too long."""
    failure: str = ""
    """Why a run failed, if the point is that of a flip."""

    def add(self, result: Result) -> None:
        """Takes in the next run, which has not failed."""
        sketch: SeriesSketch = result.details
        self.traces_of_chance.add(result.chance)
        self.outcomes.append(result.measures)
        self.band_values.append(sketch.band)
        self.late_means.append(sketch.late_means)
        self.seconds += result.seconds

    @property
    def run_count(self) -> int:
        """How many runs the sample has."""
        return len(self.outcomes)

    @property
    def is_given_up(self) -> bool:
        """Whether the sample is to get no more runs, because they are too slow or fail."""
        return self.is_too_slow or bool(self.failure)

    @property
    def is_one_run(self) -> bool:
        """Whether different seeds gave one and the same run, in which chance had no part."""
        if self.run_count < 2 or len(self.traces_of_chance) != 1:
            return False
        first_run, *other_runs = self.band_values
        return all(np.array_equal(first_run, run, equal_nan=True) for run in other_runs)

    def summaries(self, model: Description) -> dict[str, Summary | Undefined]:
        """Returns the summary of each measure, by its name. Copies of one run count once."""
        outcomes = self.outcomes[:1] if self.is_one_run else self.outcomes
        columns = np.reshape(outcomes, (-1, len(model.measures))).T
        return dict(zip(model.measure_names, map(summarise, columns), strict=True))

    def extinctions(self, model: Description) -> dict[str, int]:
        """Returns in how many runs each population died out, for those that did in any."""
        zero_counts = (np.array(self.outcomes) == 0).sum(axis=0).tolist()
        count_by_name = dict(zip(model.measure_names, zero_counts, strict=True))
        return {name: count_by_name[name] for name in model.populations if count_by_name[name] > 0}

    def band(self) -> Array:
        """Returns the lower and the upper edge of the band, each by period and series."""
        sorted_values = np.sort(np.array(self.band_values), axis=0)
        runs_in_tail = round(_BAND_TAIL * (self.run_count - 1))
        edges: Array = sorted_values[[runs_in_tail, -1 - runs_in_tail]]
        return edges


def make_forecast(
    model: Description,
    values: Values,
    sample: ForecastSample,
    flipped_samples: Mapping[Assignment, ForecastSample],
    final_run_count: int,
) -> Forecast:
    """Returns the forecast from the sample of these values, and from the samples of some flips.

    `final_run_count` is the number of runs that `sample` will have in the end.
    """
    flips = {}
    failures = {}
    for assignment, flipped_sample in flipped_samples.items():
        if flipped_sample.failure:
            failures[assignment] = flipped_sample.failure
            continue
        _name, value = assignment
        flip = _measure_flip(model, value, sample, flipped_sample)
        if flip is not None:
            flips[assignment] = flip

    summaries = sample.summaries(model)
    target = default_target(model)
    figure = target.figure_for(values, model.periods)
    tests = figure.tests(summaries) if figure else {}
    is_still_growing = sample.run_count < final_run_count

    return Forecast(
        runs=sample.run_count,
        summaries=summaries,
        extinctions=sample.extinctions(model),
        figure=figure,
        authors=target.authors,
        periods=np.arange(0, model.periods + 1, band_step(model)),
        band=sample.band(),
        flips=flips,
        tests=tests,
        is_undecided=is_still_growing and _rejects_narrowly(tests),
        is_one_run=sample.is_one_run,
        failures=failures,
    )


def _rejects_narrowly(tests: Tests) -> bool:
    """Returns whether the tests reject at the usual level, but not at that of an early look.

    Each look at a growing sample is a chance to reject wrongly, so early ones need a smaller p.
    """
    return matches(tests) is False and matches(tests, _EARLY_ALPHA) is True


def _measure_flip(
    model: Description, value: Value, present: ForecastSample, flipped: ForecastSample
) -> Flip | None:
    """Returns what a flip to this value does, or None if it has too few runs to say."""
    if not flipped.outcomes:
        return None
    present_outcomes = np.array(present.outcomes)[:, 0]
    flipped_outcomes = np.array(flipped.outcomes)[:, 0]
    change = _change_in_mean(present_outcomes, flipped_outcomes)
    if change is None:
        return None

    # The lists are copied, since the samples may grow before another thread compares the series.
    compare_series = partial(
        _changes_by_series, model, list(present.late_means), list(flipped.late_means)
    )
    return Flip(value, change, compare_series, flipped.run_count)


def _changes_by_series(
    model: Description, present_means: list[Array], flipped_means: list[Array]
) -> dict[str, Change]:
    """Returns the change in each series that has enough values. The lists have a row a run."""
    present_columns = np.array(present_means).T
    flipped_columns = np.array(flipped_means).T
    changes = {}
    for name, present, flipped in zip(
        model.series_names, present_columns, flipped_columns, strict=True
    ):
        change = _change_in_mean(present, flipped)
        if change is not None:
            changes[name] = change
    return changes


def _change_in_mean(present_values: Array, flipped_values: Array) -> Change | None:
    """Returns two means with the margin of their difference (Welch, 1947), if there are enough."""
    present = summarise(present_values)
    flipped = summarise(flipped_values)
    if not (isinstance(present, Summary) and isinstance(flipped, Summary) and flipped.n > 1):
        return None

    margin = 0.0
    test = means.welch(flipped, present)
    if isinstance(test, means.TTest):
        _, upper_end = test.interval()
        margin = upper_end - (flipped.mean - present.mean)
    return Change(present.mean, flipped.mean, margin)
