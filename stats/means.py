"""Tests of a difference between two means. All but the paired test need only summaries."""

import math
from dataclasses import dataclass, field, replace

import scipy

from stats.summary import TINY, TOO_LARGE, Sample, Summary, Undefined, summarise

# The names of methods, as the tables print them.
EXACT = "exact agreement"
OWN_SD = "t with our sd for both"
PAIRED = "paired t"

_TOO_NARROW = Undefined("the spread is too small beside the difference")
_BOTH_CONSTANT = Undefined("both samples are constant")
_SINGLE_VALUE = Undefined("a sample has only one value")
_UNKNOWN_SD = Undefined("a standard deviation is not known")

_FEW_RUNS = 8
"""The sd of fewer runs is not relied on, if the other side has over twice as many."""
_WIDEST_INTERVAL = 1000
"""An interval of this many standard errors must not overflow."""
_ROUNDING_ERROR = 1e-12
"""The share by which two equal means may differ through floating-point arithmetic."""


@dataclass(frozen=True)
class TTest:
    """The result of a t-test: a difference between two means, and how uncertain it is."""

    method: str
    difference: float
    se: float
    """The standard error of the difference."""
    df: float
    """The degrees of freedom."""
    slack: float = 0.0
    """The part of the difference that a published figure's rounding can explain."""
    cautious: "TTest | None" = field(default=None, compare=False, repr=False)
    """The pooled test, where one side has too few runs for its own sd to be relied on."""

    def rejects(self, alpha: float) -> bool | None:
        """Returns whether the difference is significant at the level `alpha`.

        It returns None if that is so only because a few runs happen to lie close together.
        """
        if self.p >= alpha:
            return False
        if self.cautious is not None:
            pooled_test = replace(self.cautious, slack=self.slack)
            if pooled_test.p >= alpha:
                return None
        return True

    @property
    def t(self) -> float:
        """The t statistic: the difference beyond the slack, in standard errors."""
        if not self.se:
            return 0.0
        beyond_slack = max(0.0, abs(self.difference) - self.slack)
        t = math.copysign(beyond_slack, self.difference) / self.se
        return t + 0.0  # This turns -0.0 into 0.0.

    @property
    def p(self) -> float:
        """The two-sided p-value."""
        return float(2 * scipy.special.stdtr(self.df, -abs(self.t)))

    @property
    def z(self) -> float:
        """The size of the normal score with the same p. Unlike t, it does not depend on df."""
        one_sided_p = max(self.p / 2, TINY)
        return abs(float(scipy.special.ndtri(one_sided_p)))

    def interval(self, alpha: float = 0.05) -> tuple[float, float]:
        """Returns the confidence interval of the difference, widened by the slack."""
        critical_t = -float(scipy.special.stdtrit(self.df, alpha / 2))
        half_width = critical_t * self.se + self.slack
        return self.difference - half_width, self.difference + half_width

    def equivalence_p(self, margin: float) -> float:
        """Returns the p of two one-sided tests (Schuirmann 1987) of equivalence.

        A small p shows that the difference lies within `margin` of zero.
        """
        excess = abs(self.difference) + self.slack - margin
        if not self.se:
            return 1.0 if excess >= 0 else 0.0
        return float(scipy.special.stdtr(self.df, excess / self.se))

    def smallest_margin(self, alpha: float = 0.05) -> float:
        """Returns the margin beyond which two one-sided tests would show equivalence."""
        critical_t = -float(scipy.special.stdtrit(self.df, alpha))
        return abs(self.difference) + self.slack + critical_t * self.se


def _finite_test(
    method: str, difference: float, se: float, df: float, slack: float = 0
) -> TTest | Undefined:
    """Returns the t-test with these numbers, unless its t or its interval would be infinite."""
    if not math.isfinite(abs(difference) + _WIDEST_INTERVAL * se):
        return TOO_LARGE
    if not se or math.isinf(difference / se):
        return _TOO_NARROW
    return TTest(method, difference, se, df, slack)


def welch(a: Summary, b: Summary) -> TTest | Undefined:
    """Tests the mean of `a` minus that of `b` by Welch's (1947) t-test.

    It allows unequal variances, and takes its degrees of freedom from Satterthwaite (1946).
    """
    smaller_n, larger_n = sorted((a.n, b.n))
    if smaller_n < 2:
        return _SINGLE_VALUE
    if a.sd is None or b.sd is None:
        return _UNKNOWN_SD

    a_se = a.sd / math.sqrt(a.n)
    b_se = b.sd / math.sqrt(b.n)
    se = math.hypot(a_se, b_se)
    if not se:
        return _BOTH_CONSTANT
    df = 1 / ((a_se / se) ** 4 / (a.n - 1) + (b_se / se) ** 4 / (b.n - 1))
    test = _finite_test("Welch", a.mean - b.mean, se, df)

    is_lopsided = smaller_n < _FEW_RUNS and larger_n > 2 * smaller_n
    if is_lopsided and isinstance(test, TTest):
        pooled_test = pooled(a, b)
        if isinstance(pooled_test, TTest):
            return replace(test, cautious=pooled_test)
    return test


def _pooled_sd(a: Summary, b: Summary) -> float | Undefined:
    """Returns the sd that two samples have in common, if their variances are equal."""
    if a.n + b.n < 3:
        return Undefined("each sample has only one value")
    if any(side.sd is None and side.n > 1 for side in (a, b)):
        return _UNKNOWN_SD

    a_spread = (a.sd or 0) * math.sqrt(a.n - 1)
    b_spread = (b.sd or 0) * math.sqrt(b.n - 1)
    sd = math.hypot(a_spread, b_spread) / math.sqrt(a.n + b.n - 2)
    if sd == 0:
        return _BOTH_CONSTANT
    return sd


def pooled(a: Summary, b: Summary) -> TTest | Undefined:
    """Tests the mean of `a` minus that of `b` by the t-test for equal variances (Fisher 1925)."""
    sd = _pooled_sd(a, b)
    if isinstance(sd, Undefined):
        return sd
    se = sd * math.sqrt(1 / a.n + 1 / b.n)
    return _finite_test("pooled t", a.mean - b.mean, se, df=a.n + b.n - 2)


def paired(a: Sample, b: Sample) -> TTest | Undefined:
    """Tests the mean of `a - b`, for runs that come in pairs, by Student's (1908) t-test."""
    differences = summarise(a - b)
    if not isinstance(differences, Summary):
        return TOO_LARGE
    if not differences.sd:
        return _BOTH_CONSTANT
    se = differences.sd / math.sqrt(differences.n)
    return _finite_test(PAIRED, differences.mean, se, df=differences.n - 1)


def exact_agreement(a: Summary, b: Summary, rounded_to: float = 0.0) -> TTest | None:
    """Returns a passed test if neither side varies and both have the same value, or else None.

    If one side is a printed figure, they need agree only as far as it was `rounded_to`.
    """
    if a.sd or b.sd:
        return None
    difference = a.mean - b.mean
    slack = rounded_to / 2
    if abs(difference) > slack + _ROUNDING_ERROR * abs(b.mean):
        return None
    return TTest(EXACT, difference, se=0.0, df=max(1, a.n - 1), slack=slack)


def against_figure(
    ours: Summary, figure: Summary, rounded_to: float = 0.0, pool: bool = False
) -> TTest | Undefined:
    """Tests our runs against a published mean, or rather the nearest value that rounds to it.

    The test is Welch's, or the pooled one if `pool` is true. If the two models are the same, so
    are their sds, so a figure without an sd is given that of our runs.
    """
    agreement = exact_agreement(ours, figure, rounded_to)
    if agreement is not None:
        return agreement
    can_use_published_sd = pool and bool(figure.sd) and figure.n > 1
    if ours.sd is None and not can_use_published_sd:
        return _SINGLE_VALUE

    slack = rounded_to / 2
    if figure.sd is not None and figure.n > 1:
        test = pooled(ours, figure) if pool else welch(ours, figure)
        if isinstance(test, Undefined):
            return test
        return replace(test, slack=slack)

    if not ours.sd:
        return Undefined("the runs do not vary, and the figure has no sd")
    se = ours.sd * math.sqrt(1 / ours.n + 1 / figure.n)
    return _finite_test(OWN_SD, ours.mean - figure.mean, se, df=ours.n - 1, slack=slack)


def hedges_g(a: Summary, b: Summary) -> float | Undefined:
    """Returns the effect size g of Hedges (1981).

    That is the mean of `a` minus that of `b`, in pooled sds, corrected for its bias in small
    samples.
    """
    sd = _pooled_sd(a, b)
    if isinstance(sd, Undefined):
        return sd
    df = a.n + b.n - 2
    if df < 2:
        return Undefined("too few values")

    correction = math.exp(math.lgamma(df / 2) - math.lgamma((df - 1) / 2)) / math.sqrt(df / 2)
    g = (a.mean - b.mean) / sd * correction
    return _TOO_NARROW if math.isinf(g) else g
