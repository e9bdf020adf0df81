"""Tests of a difference in means. They need summaries only."""

import math
from dataclasses import dataclass

import scipy

from stats.summary import Summary, Undefined

_TOO_NARROW = Undefined("the spread is too small beside the difference")
_CONSTANT = Undefined("both samples are constant")


@dataclass(frozen=True)
class TTest:
    method: str
    difference: float
    se: float
    df: float
    slack: float = 0.0
    """The part of the difference that a published figure's rounding can explain."""

    @property
    def t(self) -> float:
        beyond = max(0.0, abs(self.difference) - self.slack)
        return math.copysign(beyond, self.difference) / self.se + 0.0

    @property
    def p(self) -> float:
        return float(2 * scipy.special.stdtr(self.df, -abs(self.t)))

    def interval(self, alpha: float = 0.05) -> tuple[float, float]:
        reach = -float(scipy.special.stdtrit(self.df, alpha / 2)) * self.se + self.slack
        return self.difference - reach, self.difference + reach

    def equivalence_p(self, margin: float) -> float:
        """Two one-sided tests that the difference lies within the margin."""
        return float(
            scipy.special.stdtr(self.df, (abs(self.difference) + self.slack - margin) / self.se)
        )

    def smallest_margin(self, alpha: float = 0.05) -> float:
        """Any wider margin shows equivalence."""
        reach = -float(scipy.special.stdtrit(self.df, alpha)) * self.se
        return abs(self.difference) + self.slack + reach


def _test(
    method: str, difference: float, se: float, df: float, slack: float = 0
) -> TTest | Undefined:
    if not se or math.isinf(difference / se):
        return _TOO_NARROW
    return TTest(method, difference, se, df, slack)


def welch(a: Summary, b: Summary) -> TTest | Undefined:
    if min(a.n, b.n) < 2:
        return Undefined("a sample has only one value")
    if a.sd is None or b.sd is None:
        return Undefined("a standard deviation is not known")
    errors = a.sd / math.sqrt(a.n), b.sd / math.sqrt(b.n)
    se = math.hypot(*errors)
    if not se:
        return _CONSTANT
    df = 1 / ((errors[0] / se) ** 4 / (a.n - 1) + (errors[1] / se) ** 4 / (b.n - 1))
    return _test("Welch", a.mean - b.mean, se, df)


def _pooled_sd(a: Summary, b: Summary) -> float | Undefined:
    if a.n + b.n < 3:
        return Undefined("each sample has only one value")
    if any(side.sd is None and side.n > 1 for side in (a, b)):
        return Undefined("a standard deviation is not known")
    spread = math.hypot(*((side.sd or 0) * math.sqrt(side.n - 1) for side in (a, b)))
    return spread / math.sqrt(a.n + b.n - 2) or _CONSTANT


def pooled(a: Summary, b: Summary) -> TTest | Undefined:
    sd = _pooled_sd(a, b)
    if isinstance(sd, Undefined):
        return sd
    return _test("pooled t", a.mean - b.mean, sd * math.sqrt(1 / a.n + 1 / b.n), a.n + b.n - 2)


def one_sample(a: Summary, mean: float, rounded_to: float = 0.0) -> TTest | Undefined:
    """Against a mean with no sd: the nearest value that would be rounded to it."""
    if not a.sd:
        return Undefined("the sample is constant" if a.n > 1 else "a sample has only one value")
    return _test("one-sample t", a.mean - mean, a.sd / math.sqrt(a.n), a.n - 1, rounded_to / 2)


def hedges_g(a: Summary, b: Summary) -> float | Undefined:
    sd, df = _pooled_sd(a, b), a.n + b.n - 2
    if isinstance(sd, Undefined):
        return sd
    if df < 2:
        return Undefined("too few values")
    correction = math.exp(math.lgamma(df / 2) - math.lgamma((df - 1) / 2)) / math.sqrt(df / 2)
    g = (a.mean - b.mean) / sd * correction
    return _TOO_NARROW if math.isinf(g) else g
