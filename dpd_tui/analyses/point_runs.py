"""Holds the runs of one parameter point in memory."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dpd_tui.output.wording import count_phrase, two_groups_phrase
from engine.interface import presets
from engine.interface.description import Description
from engine.interface.parameters import Values
from engine.interface.types import Array
from engine.store.design import Point
from stats.diagnostics import split_into_two_groups
from stats.summary import Sample, Summary, Undefined, sample, summarise


@dataclass(frozen=True, eq=False)
class PointRuns:
    """The finished runs of one point, with their values of the outcomes that the user chose.

    An outcome that is a time, such as the period of extinction, is *censored* in a run that ended
    before the event. Its value is then infinity.
    """

    model: Description
    point: Point
    stored_measures: Array
    """The model's stored measures, with a row for each run and a column for each measure."""
    outcome_values: Mapping[str, Array]
    """Each chosen outcome's value in each run, by the outcome's name. A missing value is nan."""
    censoring_periods: Mapping[str, int]
    """The period at which each outcome that is a time is censored, by the outcome's name."""
    seed_count: int
    """The number of seeds that were run. If all gave the same run, the arrays hold it only once."""
    seed_numbers: Array
    """The seed of each run that the arrays hold."""

    @property
    def is_exact(self) -> bool:
        """Whether chance had no part in the runs, so that several seeds gave one and the same."""
        return self.seed_count > len(self.stored_measures)

    @functools.cached_property
    def values(self) -> Values:
        """The value of every parameter and every intervention at this point."""
        return self.point.values(self.model)

    @functools.cached_property
    def setting(self) -> int | None:
        """The number of the published experiment that has this point's values, if there is one."""
        return presets.setting_of(self.model, self.values)

    @property
    def variant(self) -> int:
        """The number that stands for this point's combination of the model's switches."""
        return presets.variant_of(self.model, self.values)

    def capped_values(self, measure: str) -> Array:
        """Returns an outcome's value in every run, with the last period for a censored time."""
        cap = self.censoring_periods.get(measure, math.inf)
        capped: Array = np.minimum(self.outcome_values[measure], cap)
        return capped

    def sample(self, measure: str) -> Sample:
        """Returns an outcome's finite values. A censored time counts as the last period."""
        return sample(self.capped_values(measure))

    def sample_of_all_seeds(self, measure: str) -> Sample:
        """Returns an outcome's `sample`, with the value of an exact point once for each seed.

        A test of an exact point against one in which chance has a part needs it in this form.
        """
        copies = self.seed_count if self.is_exact else 1
        return np.repeat(self.sample(measure), copies)

    def sample_with_censored(self, measure: str) -> Sample:
        """Returns an outcome's `sample`, except that a censored time stays infinite."""
        values = self.outcome_values[measure]
        if measure in self.censoring_periods:
            return values[~np.isnan(values)]
        return sample(values)

    @functools.cached_property
    def summaries(self) -> dict[str, Summary | Undefined]:
        """The number of runs, the mean and the standard deviation of each outcome, by its name."""
        return {name: summarise(self.sample(name)) for name in self.outcome_values}

    @functools.cached_property
    def run_count(self) -> int:
        """The number of runs that have a value for at least one of the outcomes."""
        has_value = [np.isfinite(self.capped_values(name)) for name in self.outcome_values]
        return int(np.any(has_value, axis=0).sum())

    @property
    def extinct_count(self) -> int | None:
        """The number of runs that ended with no agent left, or None if a run cannot die out."""
        died_out = self.model.died_out(self.stored_measures)
        if died_out is None:
            return None
        return int(died_out.sum())

    def count_runs_without(self, population: str) -> int:
        """Returns the number of runs that ended with no agent of this population."""
        column = self.model.measure_names.index(population)
        sizes = self.stored_measures[:, column]
        return int((sizes == 0).sum())

    @functools.cached_property
    def bimodality_remarks(self) -> dict[str, str]:
        """A remark on each outcome whose values fall into two distant groups, by its name.

        The mean and the standard deviation of such an outcome mislead.
        """
        remarks = {}
        for name in self.outcome_values:
            if name in self.censoring_periods or name.startswith("extinct("):
                continue  # censored times and shares of runs fall into two groups by their nature
            groups = split_into_two_groups(self.sample(name))
            if groups:
                low, high = groups
                remarks[name] = two_groups_phrase(name, low.tolist(), high.tolist())
        return remarks

    @property
    def remarks(self) -> list[str]:
        """The remarks for this point's row in a table, on whatever makes its means mislead."""
        remarks = list(self.bimodality_remarks.values())
        run_count = len(self.stored_measures)
        for name in self.outcome_values:
            missing_count = run_count - len(self.sample(name))
            if 0 < missing_count < run_count:
                runs = count_phrase(missing_count, "run")
                remarks.append(f"the results for {name} leave out {runs} with no finite value")
        return remarks
