"""Tests for matched runs, which come in pairs that share their seed and their past.

The two runs of a pair differ only through a change, so the differences within pairs carry the
test. Each function takes two samples of one length, whose runs are paired by their places.
"""

import math

import numpy as np
import scipy

from stats import exact, means
from stats.distributions import Test
from stats.means import TTest
from stats.summary import EMPTY_SAMPLE, Sample, Undefined

SIGN_TEST = "sign test, paired"
SIGNED_RANK = "Wilcoxon's signed-rank, paired"
_LEAST_PAIRS_FOR_AGREEMENT = 5
_LEAST_PAIRS_FOR_SIGN_TEST = 6  # with fewer, its two-sided p cannot fall below 0.05
_LEAST_PAIRS_FOR_APPROXIMATION = 50
"""From so many unequal pairs on, the signed-rank test takes the normal distribution, as in R."""


def mean_difference(a: Sample, b: Sample, are_shares: bool = False) -> TTest | Undefined | None:
    """Tests the mean of `a - b`. Returns None if there are few pairs, all with one difference.

    Runs with just two values get McNemar's test, and others the paired t-test. `are_shares` says
    that the outcome is known to be 0 or 1.
    """
    two_values = exact.two_values(a, b, are_shares)
    if two_values:
        return exact.paired_test(a, b, two_values)

    differences = a - b
    if np.ptp(differences):
        return means.paired(a, b)

    # All the pairs have the same difference, so there is no spread for a t-test to use.
    difference = float(differences[0])
    pair_count = len(differences)
    if difference == 0 and pair_count >= _LEAST_PAIRS_FOR_AGREEMENT:
        return exact.constant_difference("paired, exact", difference=0.0, p=1.0)
    if pair_count >= _LEAST_PAIRS_FOR_SIGN_TEST:
        return exact.constant_difference(SIGN_TEST, difference=difference, p=least_p(pair_count))
    return None


def least_p(pair_count: int) -> float:
    """Returns the chance that so many pairs all go one way, which no exact p can fall below."""
    return min(1.0, 2.0 ** (1 - pair_count))


def sign_test(a: Sample, b: Sample) -> Test | Undefined:
    """Tests whether `a` is as often the larger as `b` (Dixon and Mood 1946). Ties are left out.

    It suits censored times, which are infinite. The statistic is the excess of pairs with a > b.
    """
    if not len(a):
        return EMPTY_SAMPLE
    higher = int(np.sum(a > b))
    lower = int(np.sum(a < b))
    one_sided_p = float(scipy.stats.binom.cdf(min(higher, lower), higher + lower, 0.5))
    return Test(SIGN_TEST, higher - lower, min(1.0, 2 * one_sided_p))


def signed_rank(a: Sample, b: Sample) -> Test | Undefined:
    """Tests whether `a - b` is symmetric about 0, by the signed-rank test of Wilcoxon (1945).

    Equal pairs are left out. With few others the p is exact, even if some differences are tied.
    """
    if not len(a):
        return EMPTY_SAMPLE
    differences = (a - b)[a != b]
    ranks = scipy.stats.rankdata(np.abs(differences))
    rank_sum = float(ranks[differences > 0].sum())
    smaller_sum = min(rank_sum, ranks.sum() - rank_sum)

    if len(ranks) < _LEAST_PAIRS_FOR_APPROXIMATION:
        one_sided_p = _chance_of_rank_sum_up_to(smaller_sum, ranks)
    else:
        sd = math.sqrt(np.square(ranks).sum()) / 2
        one_sided_p = float(scipy.special.ndtr((smaller_sum + 0.5 - ranks.sum() / 2) / sd))
    return Test(SIGNED_RANK, rank_sum, min(1.0, 2 * one_sided_p))


def _chance_of_rank_sum_up_to(limit: float, ranks: Sample) -> float:
    """Returns the chance that a sum is at most `limit`, if a coin decides on each of the ranks."""
    doubled_ranks = np.rint(2 * ranks).astype(int)  # a tied rank can end in a half
    chances = np.zeros(doubled_ranks.sum() + 1)
    chances[0] = 1
    for rank in doubled_ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    return float(chances[: round(2 * limit) + 1].sum())
