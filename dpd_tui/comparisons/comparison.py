"""Every test of two sides that their data allow, and a verdict."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dpd_tui.comparisons.sources import Source
from dpd_tui.importers.columns import level_key
from dpd_tui.importers.observations import MeanSeries
from dpd_tui.output.wording import listing, number, p_phrase, two_groups_phrase
from dpd_tui.published.figure import TOO_FEW_RUNS, notes_on_missing_sd
from engine.interface.parameters import format_value
from stats import corrections, diagnostics, distributions, exact, means, power
from stats.distributions import Test
from stats.means import TTest
from stats.summary import Sample, Summary, Undefined

DIFFERENT, NOT_REJECTED, EQUIVALENT = "different", "not-rejected", "equivalent"
_VERDICTS = {True: DIFFERENT, False: NOT_REJECTED, None: None}
_NO_RAW = Undefined("it needs the runs of both sides")
_MOST_PERIODS = 5000
_LEAST_EQUAL_PAIRS = 5
_LEAST_EQUAL_RUNS = 8
_NO_PARAMETERS = ("setting", "variant", "periods", "format_version")


@dataclass(frozen=True)
class Divergence:
    """Welch's test in each period that both sides have, with Holm's correction."""

    tested: int
    differing: list[float]

    @classmethod
    def of(cls, a: MeanSeries, b: MeanSeries, alpha: float) -> "Divergence":
        common, in_a, in_b = np.intersect1d(a.periods, b.periods, return_indices=True)
        step, p = 1 + len(common) // _MOST_PERIODS, {}
        for period, i, j in zip(common[::step], in_a[::step], in_b[::step], strict=True):
            x, y = (Summary(int(c.n[k]), c.mean[k], c.sd[k]) for c, k in ((a, i), (b, j)))
            if isinstance(test := means.welch(x, y), TTest):
                p[float(period)] = test.p
            elif min(x.n, y.n) > 1:  # both are constant
                p[float(period)] = float(x.mean == y.mean)
        rejected = corrections.holm(list(p.values())) < alpha
        return cls(len(p), [period for period, out in zip(p, rejected, strict=True) if out])

    def __str__(self) -> str:
        if not self.tested:
            return "Where the series part cannot be tested: that takes two runs a side."
        if not self.differing:
            return f"The series part in none of {self.tested:,} periods (Welch, Holm-corrected)."
        return (
            f"The series part at period {self.differing[0]:g}, and differ in "
            f"{len(self.differing):,} of {self.tested:,} periods (Welch, Holm-corrected)."
        )


def _pairs(a: Source, b: Source, index: int) -> tuple[Sample, Sample] | None:
    """None unless at least half of the smaller side's runs have their seed on the other."""
    ours, theirs = a.by_seed(index), b.by_seed(index)
    shared = [seed for seed in ours if seed in theirs]
    if len(shared) < max(2, min(len(ours), len(theirs)) / 2):
        return None
    return np.array([ours[seed] for seed in shared]), np.array([theirs[seed] for seed in shared])


def _paired_test(first: Sample, second: Sample) -> TTest | Undefined | None:
    """None if a few pairs all have one and the same difference."""
    values = exact.two_values(first, second)
    if values:
        return exact.paired_test(first, second, values)
    differences = first - second
    if np.ptp(differences):
        return means.paired(first, second)
    if differences[0] == 0 and len(first) >= _LEAST_EQUAL_PAIRS:
        return exact.constant_difference("paired, exact", 0.0, 1.0)
    if len(first) > _LEAST_EQUAL_PAIRS:  # all go one way, which the sign test takes for a finding
        chance = 2.0 ** (1 - len(first))
        return exact.constant_difference("sign test, paired", float(differences[0]), chance)
    return None


def _of_independent_runs(a: Source, b: Source, index: int) -> TTest | Undefined:
    first, second = a.sample(index), b.sample(index)
    if first is not None and second is not None and min(len(first), len(second)) > 1:
        values = exact.two_values(first, second)
        if values:
            return exact.independent_test(first, second, values)
    return means.welch(a.summaries[index], b.summaries[index])


def _main_test(a: Source, b: Source, index: int) -> TTest | Undefined:
    """The one that the verdict rests on. A side with a rounding is a printed figure."""
    x, y = a.summaries[index], b.summaries[index]
    if a.rounded_to and (not b.rounded_to or (x.sd is None and y.sd is not None)):
        test = means.against_figure(y, x, a.rounded_to[index])
        return replace(test, difference=-test.difference) if isinstance(test, TTest) else test
    if b.rounded_to:
        return means.against_figure(x, y, b.rounded_to[index])
    if a.observed and b.observed and a.observed.is_exact and b.observed.is_exact:
        return exact.compare_deterministic_runs(x, y)
    agreement = means.exact_agreement(x, y)
    first, second = a.sample(index), b.sample(index)
    is_too_few = 1 < min(x.n, y.n) < _LEAST_EQUAL_RUNS
    if agreement and x.mean in (0, 1) and is_too_few and first is not None and second is not None:
        return exact.independent_test(first, second, (0.0, 1.0))  # a few coins often fall alike
    pairs = _pairs(a, b, index)
    paired = _paired_test(*pairs) if pairs else None
    return agreement or paired or _of_independent_runs(a, b, index)


class MeasureComparison:
    """One measure on both sides."""

    def __init__(
        self, a: Source, b: Source, index: int, margin: float | None, alpha: float
    ) -> None:
        self.name, self.margin, self.alpha = a.measures[index], margin, alpha
        self.a, self.b = a.summaries[index], b.summaries[index]
        self.samples: tuple[Sample | None, Sample | None] = a.sample(index), b.sample(index)
        self.series = [side.observed.series[index] if side.observed else None for side in (a, b)]
        self.welch, self.pooled = means.welch(self.a, self.b), means.pooled(self.a, self.b)
        self.hedges_g = means.hedges_g(self.a, self.b)
        self.main = _main_test(a, b, index)
        self.one_sample: TTest | Undefined = Undefined("it is for a figure without an sd")
        if isinstance(self.main, TTest) and self.main.method == means.OWN_SD:
            self.one_sample = self.main
        x, y = self.samples
        self.mann_whitney: Test | Undefined = _NO_RAW
        self.ks: Test | Undefined = _NO_RAW
        if x is not None and y is not None:
            self.mann_whitney = distributions.mann_whitney(x, y)
            self.ks = distributions.kolmogorov_smirnov(x, y)
        self.shapiro = [
            Undefined("it needs the runs") if each is None else distributions.shapiro_wilk(each)
            for each in self.samples
        ]

    @property
    def equivalence_p(self) -> float | Undefined:
        if isinstance(self.main, Undefined):
            return self.main
        return self.main.equivalence_p(self.margin) if self.margin else Undefined("no margin given")

    @property
    def verdict(self) -> str | None:
        if isinstance(self.main, Undefined):
            return None
        if isinstance(p := self.equivalence_p, float) and p < self.alpha:
            return EQUIVALENT
        return _VERDICTS[self.main.rejects(self.alpha)]

    @property
    def is_paired(self) -> bool:
        """Whether the verdict rests on pairs of runs with one seed."""
        return isinstance(self.main, TTest) and "paired" in self.main.method

    @property
    def difference(self) -> float:
        """A minus B, of the runs that the verdict rests on."""
        if self.is_paired and isinstance(self.main, TTest):
            return self.main.difference
        return self.a.mean - self.b.mean

    @property
    def power(self) -> tuple[float, float] | Undefined:
        """A difference (the margin, or else half a standard deviation) and the power to find it."""
        if isinstance(self.main, Undefined):
            return self.main
        if not self.main.se:
            return Undefined("neither side varies")
        known = [side for side in (self.a, self.b) if side.sd is not None]
        delta = self.margin or math.hypot(*(s.sd or 0 for s in known)) / math.sqrt(len(known)) / 2
        shift = max(0.0, delta - self.main.slack) / self.main.se
        return delta, power.rejection_chance(shift, self.main.df, self.alpha, both_tails=True)

    @cached_property
    def divergence(self) -> Divergence | None:
        a, b = self.series
        return Divergence.of(a, b, self.alpha) if a and b else None

    @property
    def sentence(self) -> str:
        test = self.main
        if isinstance(test, Undefined):
            both = f"A has {number(self.a.mean)} and B {number(self.b.mean)}"
            return f"No verdict on {self.name}, since {test.reason}: {both}."
        if test.method == means.EXACT:
            return f"A and B agree exactly in {self.name}, which is {self.a.mean:g} in every run."
        if test.method == exact.NO_CHANCE and self.verdict == DIFFERENT:
            both = f"A has {self.a.mean:g} and B {self.b.mean:g}"
            return f"A and B differ in {self.name}, which chance has no part in: {both}."
        if isinstance(test, exact.ExactTest) and not (test.difference or test.se):
            return f"A and B agree exactly in {self.name}, in each pair of runs with one seed."
        low, high = test.interval(self.alpha)
        gap = (
            f"A is {number(abs(test.difference))} {'lower' if test.difference < 0 else 'higher'} "
            f"than B ({100 * (1 - self.alpha):g}% interval for A - B: {number(low)} to "
            f"{number(high)}; {test.method}, {p_phrase(test.p)})."
        )
        if self.verdict == EQUIVALENT:
            return f"A and B are equivalent in {self.name}, within {self.margin:g}. {gap}"
        if self.verdict is None:
            return f"No verdict on {self.name}, since {TOO_FEW_RUNS}. {gap}"
        margin = number(test.smallest_margin(self.alpha))
        gap += f" A margin above {margin} would make them equivalent."
        if self.verdict == DIFFERENT:
            return f"A and B differ in {self.name}. {gap}"
        return f"No difference in {self.name} shows, which does not prove A and B equal. {gap}"


@dataclass(frozen=True)
class Comparison:
    a: Source
    b: Source
    measures: list[MeasureComparison]
    command: str

    @property
    def verdict(self) -> str | None:
        verdicts = {contrast.verdict for contrast in self.measures}
        if len(verdicts) == 1:
            return verdicts.pop()
        return DIFFERENT if DIFFERENT in verdicts else None if None in verdicts else NOT_REJECTED

    @property
    def hotelling(self) -> Test | Undefined:
        if len(self.measures) < 2:
            return Undefined("it needs several measures")
        if not self.a.observed or not self.b.observed:
            return _NO_RAW
        both = self.a.observed.values, self.b.observed.values
        return distributions.hotelling(*(rows[~np.isnan(rows).any(axis=1)] for rows in both))

    @property
    def differing(self) -> list[str]:
        """The parameters that both sides record, with other values."""
        a, b = (side.observed.parameters if side.observed else {} for side in (self.a, self.b))
        return [
            f"{name} ({format_value(a[name])} in A, {format_value(b[name])} in B)"
            for name in a
            if name in b and name not in _NO_PARAMETERS and level_key(a[name]) != level_key(b[name])
        ]

    @property
    def warnings(self) -> list[str]:
        sides = {"A": self.a, "B": self.b}
        warnings = [f"{key}: {each}" for key, side in sides.items() for each in side.warnings]
        if self.a.period is not None and self.b.period not in (None, self.a.period):
            warnings.append(f"A is taken at period {self.a.period:g} and B at {self.b.period:g}")
        warnings += notes_on_missing_sd(
            s for side in sides.values() if side.rounded_to for s in side.summaries
        )
        if differing := self.differing:
            warnings.append(f"the sides differ in {listing(differing, 40)}")
        for index, each in enumerate(self.measures):
            pairs = _pairs(self.a, self.b, index) if each.is_paired else None
            if pairs and len(pairs[0]) < max(each.a.n, each.b.n):
                warnings.append(
                    f"the difference in {each.name} is of the {len(pairs[0]):,} pairs of runs with "
                    "one seed; the other runs have no partner"
                )
            for key, runs in zip("AB", each.samples, strict=True):
                if runs is not None and (halves := diagnostics.split_into_two_groups(runs)):
                    warnings.append(
                        f"{key}: {two_groups_phrase(each.name, *(h.tolist() for h in halves))}"
                    )
        return warnings
