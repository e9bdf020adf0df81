"""Tests of a difference in means. All but the paired one need summaries only."""

import math
from dataclasses import dataclass, field, replace

import scipy

from stats.summary import TOO_LARGE, Sample, Summary, Undefined, summarise

_TOO_NARROW = Undefined("the spread is too small beside the difference")
EXACT, OWN_SD = "exact agreement", "t with our sd for both"
PAIRED = "paired t"
_FEW_RUNS = 8
_LEAST_P = 1e-300
_CONSTANT = Undefined("both samples are constant")


@dataclass(frozen=True)
class TTest:
    method: str
    difference: float
    se: float
    df: float
    slack: float = 0.0
    """The part of the difference that a published figure's rounding can explain."""
    cautious: "TTest | None" = field(default=None, compare=False, repr=False)
    """The pooled test, where one side has too few runs for its own sd to be relied on."""

    def rejects(self, alpha: float) -> bool | None:
        """None if it does so only because a few runs happen to lie close together."""
        if self.p >= alpha:
            return False
        if self.cautious and replace(self.cautious, slack=self.slack).p >= alpha:
            return None
        return True

    @property
    def t(self) -> float:
        beyond = max(0.0, abs(self.difference) - self.slack)
        return math.copysign(beyond, self.difference) / self.se + 0.0 if self.se else 0.0

    @property
    def p(self) -> float:
        return float(2 * scipy.special.stdtr(self.df, -abs(self.t)))

    @property
    def z(self) -> float:
        """The size of the normal score with the same p. Unlike t, it does not depend on df."""
        return abs(float(scipy.special.ndtri(max(self.p / 2, _LEAST_P))))

    def interval(self, alpha: float = 0.05) -> tuple[float, float]:
        reach = -float(scipy.special.stdtrit(self.df, alpha / 2)) * self.se + self.slack
        return self.difference - reach, self.difference + reach

    def equivalence_p(self, margin: float) -> float:
        """Two one-sided tests that the difference lies within the margin."""
        excess = abs(self.difference) + self.slack - margin
        return float(scipy.special.stdtr(self.df, excess / self.se) if self.se else excess >= 0)

    def smallest_margin(self, alpha: float = 0.05) -> float:
        """Any wider margin shows equivalence."""
        reach = -float(scipy.special.stdtrit(self.df, alpha)) * self.se
        return abs(self.difference) + self.slack + reach


def _test(
    method: str, difference: float, se: float, df: float, slack: float = 0
) -> TTest | Undefined:
    if not math.isfinite(abs(difference) + 1000 * se):
        return TOO_LARGE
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
    test = _test("Welch", a.mean - b.mean, se, df)
    is_lopsided = min(a.n, b.n) < _FEW_RUNS and max(a.n, b.n) > 2 * min(a.n, b.n)
    cautious = pooled(a, b) if is_lopsided else None
    if isinstance(test, TTest) and isinstance(cautious, TTest):
        return replace(test, cautious=cautious)
    return test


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


def paired(a: Sample, b: Sample) -> TTest | Undefined:
    """The paired t-test of A minus B."""
    differences = summarise(a - b)
    if not isinstance(differences, Summary):
        return TOO_LARGE
    if not differences.sd:
        return _CONSTANT
    se = differences.sd / math.sqrt(differences.n)
    return _test(PAIRED, differences.mean, se, differences.n - 1)


def exact_agreement(a: Summary, b: Summary, rounded_to: float = 0.0) -> TTest | None:
    """For two sides that do not vary and have the same value, as far as one is printed."""
    difference, slack = a.mean - b.mean, rounded_to / 2
    if a.sd or b.sd or abs(difference) > slack + 1e-12 * abs(b.mean):
        return None
    return TTest(EXACT, difference, 0.0, max(1, a.n - 1), slack)


def against_figure(
    ours: Summary, figure: Summary, rounded_to: float = 0.0, pool: bool = False
) -> TTest | Undefined:
    """Our runs against a published mean, or rather the nearest value that rounds to it.

    If the two models are the same, so are their sds. So a figure without one is given ours.
    """
    if agreement := exact_agreement(ours, figure, rounded_to):
        return agreement
    if ours.sd is None and not (pool and figure.sd and figure.n > 1):
        return Undefined("a sample has only one value")
    if figure.sd is not None and figure.n > 1:
        test = (pooled if pool else welch)(ours, figure)
        return replace(test, slack=rounded_to / 2) if isinstance(test, TTest) else test
    if not ours.sd:
        return Undefined("the runs do not vary, and the figure has no sd")
    se = ours.sd * math.sqrt(1 / ours.n + 1 / figure.n)
    return _test(OWN_SD, ours.mean - figure.mean, se, ours.n - 1, rounded_to / 2)


def hedges_g(a: Summary, b: Summary) -> float | Undefined:
    sd, df = _pooled_sd(a, b), a.n + b.n - 2
    if isinstance(sd, Undefined):
        return sd
    if df < 2:
        return Undefined("too few values")
    correction = math.exp(math.lgamma(df / 2) - math.lgamma((df - 1) / 2)) / math.sqrt(df / 2)
    g = (a.mean - b.mean) / sd * correction
    return _TOO_NARROW if math.isinf(g) else g
