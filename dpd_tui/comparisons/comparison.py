"""Makes every test of two sides that their data allow, and gives a verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dpd_tui.comparisons.method_choice import main_test, paired_values
from dpd_tui.comparisons.over_time import SeriesComparison
from dpd_tui.comparisons.sources import Source
from dpd_tui.importers.columns import level_key
from dpd_tui.output.wording import listing, number, p_phrase, two_groups_phrase
from dpd_tui.published.figure import TOO_FEW_RUNS, notes_on_missing_sd
from engine.interface.parameters import format_value
from engine.interface.types import Array
from stats import diagnostics, distributions, exact, means, power
from stats.distributions import Test
from stats.means import TTest
from stats.summary import Sample, Summary, Undefined

# The verdicts. Where the data allow none, the verdict is None.
DIFFERENT = "different"
NOT_REJECTED = "not-rejected"
EQUIVALENT = "equivalent"

_NEEDS_BOTH_SAMPLES = Undefined("it needs the runs of both sides")
_NOT_PARAMETERS = ("setting", "variant", "periods", "format_version")
"""Columns of an export that are constant, as a parameter's is, but hold no parameter."""
_MOST_PARAMETERS_LISTED = 40


class PowerToDetect(NamedTuple):
    """A difference between the means, and the chance that the main test would detect it."""

    delta: float
    power: float


class MeasureComparison:
    """All the tests of one measure on two sides.

    `index` is the position of the measure among those of the sides. `margin` is the largest
    difference that still counts as equivalent, if the user has given one. A test that the data do
    not allow is an `Undefined`, which gives the reason.
    """

    def __init__(
        self, a: Source, b: Source, index: int, margin: float | None, alpha: float
    ) -> None:
        self.index = index
        self.name = a.measures[index]
        self.margin = margin
        self.alpha = alpha

        self.a = a.summaries[index]
        self.b = b.summaries[index]
        self.summaries = {"A": self.a, "B": self.b}
        """Each side's number of runs, mean and sd, by its letter."""
        self.samples = {"A": a.sample(index), "B": b.sample(index)}
        """Each side's value in each run, or None if only its summary is known."""

        self.welch = means.welch(self.a, self.b)
        self.pooled = means.pooled(self.a, self.b)
        self.hedges_g = means.hedges_g(self.a, self.b)
        self.main = main_test(a, b, index)
        """The test that the verdict rests on."""

        sample_a, sample_b = self.samples.values()
        self.mann_whitney: Test | Undefined = _NEEDS_BOTH_SAMPLES
        self.kolmogorov_smirnov: Test | Undefined = _NEEDS_BOTH_SAMPLES
        if sample_a is not None and sample_b is not None:
            self.mann_whitney = distributions.mann_whitney(sample_a, sample_b)
            self.kolmogorov_smirnov = distributions.kolmogorov_smirnov(sample_a, sample_b)
        self.shapiro_wilk = {"A": _normality_test(sample_a), "B": _normality_test(sample_b)}
        """Each side's test of whether its runs are normally distributed."""

    @property
    def known_samples(self) -> dict[str, Sample]:
        """The `samples` of those sides whose runs are known."""
        return {letter: sample for letter, sample in self.samples.items() if sample is not None}

    @property
    def one_sample(self) -> TTest | Undefined:
        """The main test, if that lends one side's sd to a published figure which has none."""
        if isinstance(self.main, TTest) and self.main.method == means.OWN_SD:
            return self.main
        return Undefined("it is for a figure without an sd")

    @property
    def equivalence_p(self) -> float | Undefined:
        """The p of two one-sided tests (Schuirmann 1987), which is small if the sides agree."""
        if isinstance(self.main, Undefined):
            return self.main
        if not self.margin:
            return Undefined("no margin given")
        return self.main.equivalence_p(self.margin)

    @property
    def verdict(self) -> str | None:
        """One of the three verdicts, or None. Equivalence outranks a significant difference."""
        if isinstance(self.main, Undefined):
            return None

        equivalence_p = self.equivalence_p
        if isinstance(equivalence_p, float) and equivalence_p < self.alpha:
            return EQUIVALENT

        is_rejected = self.main.rejects(self.alpha)
        if is_rejected is None:
            return None
        return DIFFERENT if is_rejected else NOT_REJECTED

    @property
    def is_paired(self) -> bool:
        """Whether the verdict rests on pairs of runs with the same seed."""
        return isinstance(self.main, TTest) and "paired" in self.main.method

    @property
    def difference(self) -> float:
        """The mean of A minus that of B, over the runs that the verdict rests on."""
        if self.is_paired and isinstance(self.main, TTest):
            return self.main.difference
        return self.a.mean - self.b.mean

    @property
    def power(self) -> PowerToDetect | Undefined:
        """The main test's power to detect the margin, or else half a standard deviation."""
        if isinstance(self.main, Undefined):
            return self.main
        if not self.main.se:
            return Undefined("neither side varies")

        delta = self.margin or self._typical_sd() / 2
        # A printed figure's rounding hides that much of any difference.
        shift = max(0.0, delta - self.main.slack) / self.main.se
        chance = power.rejection_chance(shift, self.main.df, self.alpha, both_tails=True)
        return PowerToDetect(delta, chance)

    def _typical_sd(self) -> float:
        """Returns the root mean square of the sides' standard deviations, as far as known."""
        sds = [summary.sd for summary in (self.a, self.b) if summary.sd is not None]
        return math.hypot(*sds) / math.sqrt(len(sds))

    @property
    def sentence(self) -> str:
        """The verdict in words, with the numbers behind it."""
        test = self.main
        if isinstance(test, Undefined):
            both_means = f"A has {number(self.a.mean)} and B {number(self.b.mean)}"
            return f"No verdict on {self.name}, since {test.reason}: {both_means}."
        return self._sentence_without_chance(test) or self._sentence_with_interval(test)

    def _sentence_without_chance(self, test: TTest) -> str | None:
        """Returns the sentence for a result that has no uncertainty, or None for any other."""
        if test.method == means.EXACT:
            return f"A and B agree exactly in {self.name}, which is {self.a.mean:g} in every run."
        if test.method == exact.NO_CHANCE and self.verdict == DIFFERENT:
            both_means = f"A has {self.a.mean:g} and B {self.b.mean:g}"
            return f"A and B differ in {self.name}, which does not depend on chance: {both_means}."
        if isinstance(test, exact.ExactTest) and test.difference == 0 and test.se == 0:
            return f"A and B agree exactly in {self.name}, in each pair of runs with the same seed."
        return None

    def _sentence_with_interval(self, test: TTest) -> str:
        """Returns the verdict in words, followed by the difference and its confidence interval."""
        low, high = test.interval(self.alpha)
        direction = "lower" if test.difference < 0 else "higher"
        confidence = 100 * (1 - self.alpha)
        evidence = (
            f"A is {number(abs(test.difference))} {direction} than B ({confidence:g}% interval for "
            f"A - B: {number(low)} to {number(high)}; {test.method}, {p_phrase(test.p)})."
        )

        verdict = self.verdict
        if verdict == EQUIVALENT:
            return f"A and B are equivalent in {self.name}, within {self.margin:g}. {evidence}"
        if verdict is None:
            return f"No verdict on {self.name}, since {TOO_FEW_RUNS}. {evidence}"

        smallest_margin = number(test.smallest_margin(self.alpha))
        evidence += f" A margin above {smallest_margin} would make them equivalent."
        if verdict == DIFFERENT:
            return f"A and B differ in {self.name}. {evidence}"
        return f"No difference in {self.name} shows, which does not prove A and B equal. {evidence}"


def _normality_test(sample: Sample | None) -> Test | Undefined:
    if sample is None:
        return Undefined("it needs the runs")
    return distributions.shapiro_wilk(sample)


def compare_measures(
    a: Source, b: Source, margins: Sequence[float], alpha: float
) -> list[MeasureComparison]:
    """Compares each measure. There may be no margin, one for all the measures, or one for each."""
    comparisons = []
    for index in range(len(a.measures)):
        margin = margins[index % len(margins)] if margins else None
        comparisons.append(MeasureComparison(a, b, index, margin, alpha))
    return comparisons


@dataclass(frozen=True)
class Comparison:
    """Two sides at one parameter point each, compared in one measure or several."""

    a: Source
    b: Source
    measures: list[MeasureComparison]
    command: str
    """The command line that makes this comparison, for a report."""
    series: SeriesComparison | None = None
    """Where the sides' series part, if both have any. There may then be no `measures`."""
    remarks: Sequence[str] = ()
    """Warnings about what could not be compared."""
    names_period: bool = False
    """Whether the user has asked for the values in one period."""

    @property
    def tested_measures(self) -> list[MeasureComparison]:
        """The measures whose tests are worth showing. The end of two single runs has none."""
        if self.names_period or not (self.series and self.series.has_one_run_a_side):
            return self.measures
        return [
            measure
            for measure in self.measures
            if measure.verdict or self.series_of(measure) is None
        ]

    def description_of(self, letter: str) -> str:
        """Returns what was taken from a side, and what was assumed."""
        side = self.sides[letter]
        if side.observations and not self.tested_measures:
            return side.observations.series_description
        return side.description

    def series_of(self, measure: MeasureComparison) -> int | None:
        """Returns the position of a measure among the series that were compared, if it is one."""
        if self.series is None or measure.index not in self.series.measure_indexes:
            return None
        return self.series.measure_indexes.index(measure.index)

    @property
    def sides(self) -> dict[str, Source]:
        """Each side, by its letter."""
        return {"A": self.a, "B": self.b}

    @property
    def verdict(self) -> str | None:
        """The verdict over all measures. The sides are equivalent only if they are so in each."""
        verdicts = {measure.verdict for measure in self.measures}
        if not verdicts:
            return None
        if len(verdicts) == 1:
            return verdicts.pop()
        if DIFFERENT in verdicts:
            return DIFFERENT
        if None in verdicts:
            return None
        return NOT_REJECTED

    @property
    def hotelling(self) -> Test | Undefined:
        """Hotelling's (1931) test of all the measures at once, on the runs that have them all."""
        if len(self.measures) < 2:
            return Undefined("it needs several measures")
        if not self.a.observations or not self.b.observations:
            return _NEEDS_BOTH_SAMPLES
        runs_a = _complete_rows(self.a.observations.values)
        runs_b = _complete_rows(self.b.observations.values)
        return distributions.hotelling(runs_a, runs_b)

    @property
    def warnings(self) -> list[str]:
        """All that a reader should know before trusting the verdict."""
        warnings = list(self.remarks)
        for letter, side in self.sides.items():
            warnings += [f"{letter}: {warning}" for warning in side.warnings]

        are_periods_known = self.a.period is not None and self.b.period is not None
        if self.tested_measures and are_periods_known and self.a.period != self.b.period:
            warnings.append(f"A is taken at period {self.a.period:g} and B at {self.b.period:g}")

        printed_summaries: list[Summary] = []
        for side in self.sides.values():
            if side.is_printed_figure:
                printed_summaries += side.summaries
        warnings += notes_on_missing_sd(printed_summaries)

        parameters = self._differing_parameters()
        if parameters:
            warnings.append(f"the sides differ in {listing(parameters, _MOST_PARAMETERS_LISTED)}")

        for index in range(len(self.measures)):
            warnings += self._warnings_on_measure(index)
        return warnings

    def _differing_parameters(self) -> list[str]:
        """Returns a phrase for each parameter that both sides record, but with different values."""
        phrases = []
        for name, value_a in self.a.parameters.items():
            if name in _NOT_PARAMETERS or name not in self.b.parameters:
                continue
            value_b = self.b.parameters[name]
            if level_key(value_a) != level_key(value_b):
                both_values = f"{format_value(value_a)} in A, {format_value(value_b)} in B"
                phrases.append(f"{name} ({both_values})")
        return phrases

    def _warnings_on_measure(self, index: int) -> list[str]:
        """Warns of runs that a paired test leaves out, and of runs that fall into two groups."""
        measure = self.measures[index]
        warnings = []

        pairs = paired_values(self.a, self.b, index) if measure.is_paired else None
        if pairs:
            pair_count = len(pairs[0])
            if pair_count < max(measure.a.n, measure.b.n):
                warnings.append(
                    f"the difference in {measure.name} is that of the {pair_count:,} pairs of runs "
                    "with the same seed; the other runs have no partner, and are left out"
                )

        for letter, sample in measure.known_samples.items():
            groups = diagnostics.split_into_two_groups(sample)
            if groups:
                low, high = groups
                phrase = two_groups_phrase(measure.name, low.tolist(), high.tolist())
                warnings.append(f"{letter}: {phrase}")
        return warnings


def _complete_rows(values: Array) -> Array:
    """Returns the rows in which no value is missing."""
    rows: Array = values[~np.isnan(values).any(axis=1)]
    return rows
